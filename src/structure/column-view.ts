// Columns that are made when they are first read.
import { getOrCreate } from "../core/collections.js";
import { type Column, columnLength, gather, isText, type Rows } from "../core/column.js";

/** A selection of fewer rows is resolved at once, which is cheap and lets go of the larger arrays. So is a deeper one. */
const DEFERRED = { rows: 8192, depth: 6 } as const;

/** The rows `inner[rows[i]]`. Cleaning selects nearly all of a large structure several times, before a crop wants a few rows. */
class Selection {
  #rows: Rows;
  #inner: Rows | Selection | null;
  readonly depth: number;

  constructor(inner: Rows | Selection, rows: Rows) {
    this.#rows = rows;
    this.#inner = inner;
    this.depth = inner instanceof Selection ? inner.depth + 1 : 1;
  }

  get length(): number {
    return this.#rows.length;
  }

  at(row: number): number {
    return rowAt(this.#inner, this.#rows[row]);
  }

  pick(rows: Rows): Rows {
    return pickRows(this.#inner, gather(this.#rows, rows));
  }

  resolve(): Rows {
    this.#rows = pickRows(this.#inner, this.#rows);
    this.#inner = null;
    return this.#rows;
  }
}

function rowAt(from: Rows | Selection | null, row: number): number {
  if (from === null) return row;
  return from instanceof Selection ? from.at(row) : from[row];
}

function pickRows(from: Rows | Selection | null, rows: Rows): Rows {
  if (from === null) return rows;
  return from instanceof Selection ? from.pick(rows) : gather(from, rows);
}

/**
 * A column that is `source[rows[i]]`, gathered when it is first read. Selections and per-residue or per-chain facts are
 * held this way, so a column that only the crop reads is only ever made for the crop.
 */
export class ColumnView<C extends Column = Column> {
  constructor(
    private source: C,
    private rows: Rows | Selection | null,
  ) {}

  /** Gives each view at `rows`. Views that shared their rows still do. */
  static selecting(rows: Rows): (view: ColumnView) => ColumnView {
    const made = new Map<Rows | Selection, Rows | Selection>();
    const within = (inner: Rows | Selection): Rows | Selection =>
      getOrCreate(made, inner, () => {
        const selection = new Selection(inner, rows);
        return rows.length < DEFERRED.rows || selection.depth > DEFERRED.depth ? selection.resolve() : selection;
      });
    return (view) => new ColumnView(view.source, view.rows ? within(view.rows) : rows);
  }

  get length(): number {
    return this.rows ? this.rows.length : columnLength(this.source);
  }

  read(): C {
    if (this.rows) this.source = gather(this.source, this.rows instanceof Selection ? this.rows.resolve() : this.rows);
    this.rows = null;
    return this.source;
  }

  at(row: number): string | number {
    const { source } = this;
    const from = rowAt(this.rows, row);
    return isText(source) ? source.values[source.codes[from]] : source[from];
  }

  /** The values at some rows, without making the whole column. */
  gather(rows: Rows): C {
    return gather(this.source, pickRows(this.rows, rows));
  }
}

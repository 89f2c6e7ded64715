import { type Column, isText, type Mask, maskToRows, type Rows } from "../core/column.js";
import { UsageError } from "../core/errors.js";
import { suggest } from "../core/schema.js";
import { firstRows, type Starts, segmentIndex, startsOfRuns } from "../core/segments.js";
import type { Coordinates } from "../geometry/motion.js";
import { gatherPoints } from "../geometry/points.js";
import type { Annotations } from "./annotations.js";
import { Bonds } from "./bonds.js";
import { ColumnView } from "./column-view.js";

export type Columns = { readonly [Name in keyof Annotations]?: Annotations[Name] | ColumnView<Annotations[Name]> } & {
  readonly [name: string]: Column | ColumnView | undefined;
};

const CHAIN_KEYS = ["chain_id", "transformation_id"];
const RESIDUE_KEYS = [...CHAIN_KEYS, "res_id", "ins_code", "res_name"];

/** Where the segments of `starts` begin among the ascending `rows`; those with no row left are dropped. */
function keptStarts(starts: Starts, rows: Rows): Int32Array {
  const kept = new Int32Array(Math.min(starts.length, rows.length + 1));
  let count = 0;
  for (let i = 0, segment = 0; i < rows.length; i++) {
    if (rows[i] < starts[segment]) continue;
    while (starts[segment] <= rows[i]) segment++;
    kept[count++] = i;
  }
  kept[count] = rows.length;
  return kept.subarray(0, count + 1);
}

function badSelection(problem: string): UsageError {
  const fix = "Give a Uint8Array with one value an atom, or an Int32Array of distinct atom indices.";
  return new UsageError({ code: "atoms/selection", problem, fix });
}

function isAscending(rows: Rows): boolean {
  for (let i = 1; i < rows.length; i++) if (rows[i - 1] >= rows[i]) return false;
  return true;
}

/** The rows of a selection, once it is known to fit the atoms. */
function checkSelection(which: Mask | Rows, atomCount: number): { rows: Rows; ascending: boolean } {
  if (which instanceof Uint8Array) {
    if (which.length !== atomCount) throw badSelection(`the mask has ${which.length} values for ${atomCount} atoms`);
    return { rows: maskToRows(which), ascending: true };
  }
  if (!(which instanceof Int32Array))
    throw badSelection(`the selection is of the type ${which.constructor.name}, not Uint8Array or Int32Array`);
  const ascending = isAscending(which);
  const sorted = ascending ? which : which.slice().sort();
  for (const row of [sorted[0], sorted[sorted.length - 1]]) {
    if (row < 0 || row >= atomCount)
      throw badSelection(`the selection has the index ${row}, and there are ${atomCount} atoms`);
  }
  const repeated = ascending ? undefined : sorted.find((row, i) => row === sorted[i - 1]);
  if (repeated !== undefined) throw badSelection(`the selection has the index ${repeated} more than once`);
  return { rows: which, ascending };
}

/**
 * Atoms as columns: coordinates, one typed array for each annotation, and a bond list. It is immutable, and what it
 * hands out must not be written to; updates share the columns that they leave alone.
 */
export class AtomArray {
  readonly length: number;
  readonly #columns = new Map<string, ColumnView>();
  #residueStarts: Starts | undefined;
  #chainStarts: Starts | undefined;
  #residueIndex: Rows | undefined;
  #chainIndex: Rows | undefined;

  /** @param coord [atoms, 3]; NaN for an unresolved atom */
  constructor(
    readonly coord: Coordinates,
    columns: Columns,
    readonly bonds: Bonds = Bonds.NONE,
  ) {
    this.length = coord.length / 3;
    for (const name in columns) this.#set(name, columns[name]);
  }

  #set(name: string, column: Column | ColumnView | undefined): void {
    if (column === undefined) return;
    const view = column instanceof ColumnView ? column : new ColumnView(column, null);
    if (view.length !== this.length) {
      const problem = `the annotation ${name} has ${view.length} values for ${this.length} atoms`;
      throw new UsageError({ code: "atoms/column-length", problem, fix: "Give one value an atom." });
    }
    this.#columns.set(name, view);
  }

  get names(): string[] {
    return [...this.#columns.keys()];
  }

  has(name: string): boolean {
    return this.#columns.has(name);
  }

  #view(name: string): ColumnView {
    const view = this.#columns.get(name);
    if (view) return view;
    throw new UsageError({
      code: "atoms/no-annotation",
      problem: `the atoms have no ${name}`,
      fix: suggest(name, this.names),
    });
  }

  get<Name extends keyof Annotations>(name: Name): Annotations[Name];
  get(name: string): Column;
  get(name: string): Column {
    return this.#view(name).read();
  }

  /** One atom's value. For loops over atoms, `get` the column. */
  at<Name extends keyof Annotations>(
    name: Name,
    atom: number,
  ): Annotations[Name] extends { codes: unknown } ? string : number;
  at(name: string, atom: number): string | number;
  at(name: string, atom: number): string | number {
    return this.#view(name).at(atom);
  }

  /** A column's values at some atoms, without making the whole column. */
  gather<Name extends keyof Annotations>(name: Name, atoms: Rows): Annotations[Name];
  gather(name: string, atoms: Rows): Column;
  gather(name: string, atoms: Rows): Column {
    return this.#view(name).gather(atoms);
  }

  /** A column's value at the first atom of each residue. */
  perResidue<Name extends keyof Annotations>(name: Name): Annotations[Name] {
    return this.gather(name, firstRows(this.residueStarts));
  }

  /** A column's value at the first atom of each chain. */
  perChain<Name extends keyof Annotations>(name: Name): Annotations[Name] {
    return this.gather(name, firstRows(this.chainStarts));
  }

  #runs(names: readonly string[]): Starts {
    const keys = names.filter((name) => this.has(name)).map((name) => this.get(name));
    return startsOfRuns(
      keys.map((key) => (isText(key) ? key.codes : (key as Int32Array))),
      this.length,
    );
  }

  /** The first atom of each residue, then the atom count. One starts where chain, copy, number, insertion code or name changes. */
  get residueStarts(): Starts {
    this.#residueStarts ??= this.#runs(RESIDUE_KEYS);
    return this.#residueStarts;
  }

  /** The first atom of each chain, then the atom count. Each copy in an assembly is a chain. */
  get chainStarts(): Starts {
    this.#chainStarts ??= this.#runs(CHAIN_KEYS);
    return this.#chainStarts;
  }

  get residueCount(): number {
    return this.residueStarts.length - 1;
  }

  get chainCount(): number {
    return this.chainStarts.length - 1;
  }

  /** Each atom's residue, counted from 0. */
  get residueIndex(): Rows {
    this.#residueIndex ??= segmentIndex(this.residueStarts);
    return this.#residueIndex;
  }

  /** Each atom's chain, counted from 0. */
  get chainIndex(): Rows {
    this.#chainIndex ??= segmentIndex(this.chainStarts);
    return this.#chainIndex;
  }

  /** The same atoms with columns added, replaced or, where a value is `undefined`, removed. */
  with(
    columns: Columns,
    { coord = this.coord, bonds = this.bonds }: { coord?: Coordinates; bonds?: Bonds } = {},
  ): AtomArray {
    const next = new AtomArray(coord, {}, bonds);
    for (const [name, view] of this.#columns) next.#set(name, view);
    for (const name in columns) {
      if (columns[name] === undefined) next.#columns.delete(name);
      else next.#set(name, columns[name]);
    }
    if (!CHAIN_KEYS.some((name) => name in columns)) {
      next.#chainStarts = this.#chainStarts;
      next.#chainIndex = this.#chainIndex;
    }
    if (!RESIDUE_KEYS.some((name) => name in columns)) {
      next.#residueStarts = this.#residueStarts;
      next.#residueIndex = this.#residueIndex;
    }
    return next;
  }

  /** The atoms of a mask, or the distinct atoms of a list in its order, with the bonds among them. `rows` are their old indices. */
  select(which: Mask | Rows): { atoms: AtomArray; rows: Rows } {
    const { rows, ascending } = checkSelection(which, this.length);
    if (ascending && rows.length === this.length) return { atoms: this, rows };
    const atoms = this.take(rows, gatherPoints(this.coord, rows), this.bonds.among(rows, this.length));
    if (ascending) {
      atoms.#residueStarts = this.#residueStarts && keptStarts(this.#residueStarts, rows);
      atoms.#chainStarts = this.#chainStarts && keptStarts(this.#chainStarts, rows);
    }
    return { atoms, rows };
  }

  /** @internal The annotations at `rows`, which may repeat, with the given coordinates and bonds. */
  take(rows: Rows, coord: Coordinates, bonds: Bonds): AtomArray {
    const next = new AtomArray(coord, {}, bonds);
    const select = ColumnView.selecting(rows);
    for (const [name, view] of this.#columns) next.#columns.set(name, select(view));
    return next;
  }

  /** @internal Sets the offsets of a new array whose maker knows them, which spares the scan for them. */
  adoptStarts(residueStarts: Starts, chainStarts: Starts): this {
    this.#residueStarts = residueStarts;
    this.#chainStarts = chainStarts;
    return this;
  }
}

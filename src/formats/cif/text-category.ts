import { CARRIAGE_RETURN, LINE_FEED } from "../../core/ascii.js";
import { ParseError } from "../../core/errors.js";
import type { CifScanner, ValueRange } from "../../kernels/cif-scanner.js";
import { CifCategory, type CodedValues, type RowRange } from "./document.js";

/** A tag's place in the text, and its column's among the values. */
export interface Tag {
  readonly start: number;
  /** Where the name after the category's dot starts. */
  readonly nameStart: number;
  readonly end: number;
  first: number;
  stride: number;
}

/** Lines end in LF, CR LF or CR. */
export function lineAt(text: Uint8Array, offset: number): number {
  let line = 1;
  for (let at = 0; at < offset; at++) {
    if (text[at] === LINE_FEED || (text[at] === CARRIAGE_RETURN && text[at + 1] !== LINE_FEED)) line++;
  }
  return line;
}

export class TextCategory extends CifCategory {
  #columns: Map<string, Tag> | undefined;

  constructor(
    file: string,
    name: string,
    private readonly scanner: CifScanner,
    readonly rowCount: number,
    /** The grammar adds to these as it meets more items of the category. */
    readonly tags: Tag[],
  ) {
    super(file, name);
  }

  get columnNames(): string[] {
    return this.tags.map(({ nameStart, end }) => this.scanner.text.toString("latin1", nameStart, end));
  }

  // Most categories are never read, so their tags become strings only on demand.
  #index(): Map<string, Tag> {
    if (this.#columns) return this.#columns;
    const columns = new Map<string, Tag>();
    for (const [at, name] of this.columnNames.entries()) {
      const tag = this.tags[at];
      if (columns.has(name.toLowerCase())) {
        throw new ParseError({
          code: "cif/duplicate-tag",
          file: this.file,
          line: lineAt(this.scanner.text, tag.start),
          problem: `_${this.name}.${name} is given twice`,
          fix: "Remove one of them.",
        });
      }
      columns.set(name.toLowerCase(), tag);
    }
    this.#columns = columns;
    return columns;
  }

  has(column: string): boolean {
    return this.#index().has(column.toLowerCase());
  }

  #values(column: string, { from, to }: RowRange = { from: 0, to: this.rowCount }): ValueRange {
    const tag = this.#index().get(column.toLowerCase());
    if (!tag) {
      const problem = `_${this.name} has no column ${column}`;
      throw this.fail(0, undefined, { code: "cif/missing-column", problem, fix: "Add the column." });
    }
    return { first: tag.first + from * tag.stride, stride: tag.stride, count: to - from };
  }

  coded(column: string, unknownCode: 0 | 1, rows?: RowRange): CodedValues {
    return this.scanner.strings(this.#values(column, rows), unknownCode);
  }

  borrowNumbers(column: string, rows?: RowRange): Readonly<Float64Array> {
    const range = this.#values(column, rows);
    const { values, unusual } = this.scanner.numbers(range);
    if (unusual === 0) return values;
    for (let at = 0; at < values.length; at++) {
      if (values[at] !== Number.POSITIVE_INFINITY) continue;
      values[at] = this.parseNumber(
        this.scanner.contentOf(range.first + at * range.stride),
        (rows?.from ?? 0) + at,
        column,
      );
    }
    return values;
  }

  lineOf(row: number, column?: string): number {
    const tag = (column !== undefined && this.#index().get(column.toLowerCase())) || this.tags[0];
    return lineAt(
      this.scanner.text,
      row < this.rowCount ? this.scanner.offsetOf(tag.first + row * tag.stride) : tag.start,
    );
  }
}

// mmJSON, PDBj's spelling of the same tables: {"data_ID": {category: {column: [values]}}}, with null for a missing value.
import { Dictionary } from "../../core/column.js";
import { ParseError } from "../../core/errors.js";
import { CifCategory, type CifDocument, type CodedValues, type RowRange } from "./document.js";

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function malformed(file: string, problem: string, cause?: unknown): ParseError {
  return new ParseError(
    { code: "mmjson/malformed", file, problem, fix: "Download or write the file again." },
    { cause },
  );
}

class JsonCategory extends CifCategory {
  readonly rowCount: number;
  readonly columnNames: readonly string[];
  readonly #columns = new Map<string, unknown[]>();

  constructor(file: string, name: string, columns: unknown) {
    super(file, name.toLowerCase());
    if (!isRecord(columns)) throw malformed(file, `the mmJSON category ${name} is not an object of columns`);
    this.columnNames = Object.keys(columns);
    const [first] = Object.values(columns);
    this.rowCount = Array.isArray(first) ? first.length : 0;
    for (const [column, values] of Object.entries(columns)) {
      if (!Array.isArray(values) || values.length !== this.rowCount)
        throw malformed(file, `the mmJSON column ${name}.${column} is not a list of ${this.rowCount} values`);
      if (values.some((value) => typeof value === "object" && value !== null))
        throw malformed(file, `the mmJSON column ${name}.${column} holds a list or an object`);
      this.#columns.set(column.toLowerCase(), values);
    }
  }

  /** Some writers drop the brackets of names such as `matrix[1][2]`. */
  #find(column: string): unknown[] | undefined {
    return this.#columns.get(column.toLowerCase()) ?? this.#columns.get(column.toLowerCase().replace(/[[\]]/g, ""));
  }

  has(column: string): boolean {
    return this.#find(column) !== undefined;
  }

  #values(column: string, rows?: RowRange): unknown[] {
    return (this.#find(column) ?? []).slice(rows?.from, rows?.to);
  }

  coded(column: string, unknownCode: 0 | 1, rows?: RowRange): CodedValues {
    const dictionary = new Dictionary();
    const codes = Int32Array.from(this.#values(column, rows), (value) => {
      if (value === null) return unknownCode;
      if (value === false) return 0;
      return 1 + unknownCode + dictionary.code(String(value));
    });
    return { codes, values: [...(unknownCode === 0 ? [""] : ["", ""]), ...dictionary.values] };
  }

  borrowNumbers(column: string, rows?: RowRange): Readonly<Float64Array> {
    return Float64Array.from(this.#values(column, rows), (value, row) =>
      typeof value === "number" ? value : this.parseNumber(value ? String(value) : "", row, column),
    );
  }

  lineOf(): undefined {
    return undefined;
  }
}

export function readJsonCif(file: string, bytes: Uint8Array): CifDocument {
  let tree: Record<string, unknown>;
  try {
    tree = JSON.parse(new TextDecoder().decode(bytes));
  } catch (error) {
    throw malformed(file, `the mmJSON text is cut off or damaged (${(error as Error).message})`, error);
  }
  if (!isRecord(tree)) throw malformed(file, "the mmJSON text is not an object of blocks");
  const blocks = Object.entries(tree).map(([name, categories]) => {
    if (!isRecord(categories)) throw malformed(file, `the mmJSON block ${name} is not an object of categories`);
    const tables = Object.entries(categories).map(([category, columns]) => new JsonCategory(file, category, columns));
    return {
      name: name.replace(/^data_/, ""),
      categories: new Map(tables.map((table) => [table.name, table])),
      frames: [],
    };
  });
  return { blocks };
}

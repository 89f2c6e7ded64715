import { closeSync, openSync, readdirSync, readSync, statSync } from "node:fs";
import { join } from "node:path";
import { unescape as unescapeUrl } from "node:querystring";
import { compareText, getOrCreate } from "../core/collections.js";
import { AtomloomError, faultOf, ParseError } from "../core/errors.js";
import { readSource, unpack } from "../formats/bytes.js";
import {
  type Cell,
  type ColumnKind,
  cellAt,
  columnFromCells,
  type TableColumn,
  type TableSource,
} from "../formats/table/column.js";
import { readCsv } from "../formats/table/csv.js";
import { openParquet } from "../formats/table/parquet.js";
import { asPublishedLayout } from "./atomworks3-tables.js";
import { collectTable, Filter, type Table } from "./table.js";

const NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__";

function isParquet(path: string): boolean {
  const head = Buffer.alloc(4);
  const file = openSync(path, "r");
  try {
    readSync(file, head);
  } finally {
    closeSync(file);
  }
  return head.toString("latin1") === "PAR1";
}

/** Parquet files of like columns, as one table. A column that is all null in one file has no type there. */
async function openFolder(folder: string): Promise<TableSource> {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".parquet"))
    .sort(compareText);
  const fail = (problem: string): ParseError =>
    new ParseError({
      code: "table/folder",
      file: folder,
      problem,
      fix: "Give one table: a file, or a folder of its parts alone.",
    });
  if (names.length === 0) throw fail("there are no .parquet files here");
  const kinds = new Map<string, ColumnKind>();
  for (const name of names) {
    const part = await openParquet(join(folder, name));
    if (kinds.size > 0 && [...part.kinds.keys()].join() !== [...kinds.keys()].join())
      throw fail(`${names[0]} and ${name} have different columns`);
    for (const [column, kind] of part.kinds)
      if ((kinds.get(column) ?? "text") === "text" || kind === "number") kinds.set(column, kind);
  }
  // pandas keeps a partition's column in the names of its folders alone.
  const partitionsOf = (name: string): Map<string, string> =>
    new Map(Array.from(name.matchAll(/([^/\\=]+)=([^/\\]*)[/\\]/g), ([, key, value]) => [key, unescapeUrl(value)]));
  const stored = new Set(kinds.keys());
  for (const key of partitionsOf(names[0]).keys())
    if (!stored.has(key))
      kinds.set(key, names.every((name) => /^-?\d+$/.test(partitionsOf(name).get(key) ?? "")) ? "integer" : "text");
  return {
    file: folder,
    kinds,
    metadata: (await openParquet(join(folder, names[0]))).metadata,
    async *batches(columns) {
      for (const name of names) {
        const part = await openParquet(join(folder, name));
        for await (const { length, column } of part.batches(columns.filter((key) => stored.has(key)))) {
          const partitions = partitionsOf(name);
          const cellOf = (key: string, row: number): Cell => {
            if (stored.has(key)) return cellAt(column(key), row);
            const value = partitions.get(key) ?? NULL_PARTITION;
            if (value === NULL_PARTITION) return null;
            return kinds.get(key) === "text" ? value : Number(value);
          };
          const retyped = (key: string) =>
            columnFromCells(
              kinds.get(key) ?? "text",
              Array.from({ length }, (_, row) => cellOf(key, row)),
            );
          const made = new Map<string, TableColumn>();
          yield {
            length,
            column: (key) =>
              stored.has(key) && column(key).kind === kinds.get(key)
                ? column(key)
                : getOrCreate(made, key, () => retyped(key)),
          };
        }
      }
    },
  };
}

/** Parquet, a folder of Parquet files, or CSV, with the columns that it has. */
export async function openStored(path: string): Promise<TableSource> {
  try {
    if (statSync(path).isDirectory()) return await openFolder(path);
    if (isParquet(path)) return await openParquet(path);
    const bytes = unpack(readSource(path));
    if (!/\.parquet$/i.test(path) && !bytes.subarray(0, 4096).includes(0)) return readCsv(path, bytes);
    throw new ParseError({
      code: "table/format",
      file: path,
      problem: "this is neither Parquet nor CSV",
      fix: "Download or write the table again.",
    });
  } catch (cause) {
    throw cause instanceof AtomloomError ? cause : new ParseError(faultOf(cause, { file: path }), { cause });
  }
}

/** The same, and a table in AtomWorks 3's layout also has the published tables' columns. */
export async function openTable(path: string): Promise<TableSource> {
  return asPublishedLayout(await openStored(path), openStored);
}

/** The filters and columns of `readTable`. */
export interface TableOptions {
  /** pandas-style; a row must pass them all. */
  readonly filters?: readonly string[];
  /** All unless given. */
  readonly columns?: readonly string[];
}

/** Reads a Parquet or CSV table in batches, and keeps only the rows and columns that are asked for. */
export async function readTable(path: string, { filters = [], columns }: TableOptions = {}): Promise<Table> {
  const source = await openTable(path);
  return collectTable(
    source,
    filters.map((text) => new Filter(text, source)),
    columns ?? [...source.kinds.keys()],
  );
}

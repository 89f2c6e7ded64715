// From a table's row to the file, assembly and units that it means.
import { existsSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve } from "node:path";
import { ParseError } from "../core/errors.js";
import { stemOf } from "../formats/names.js";
import type { Item } from "./dataset.js";
import { readLiteral } from "./python-literal.js";
import type { Row } from "./table.js";

export interface RowReader {
  readonly columns: readonly string[];
  /** Added to every row. */
  readonly attrs?: Row;
  read(row: Row): Omit<Item, "extraInfo">;
}

function textOf(row: Row, name: string): string {
  if (row[name] !== null && row[name] !== undefined) return String(row[name]);
  throw new ParseError({
    code: "table/null",
    problem: `the row has no ${name}`,
    fix: `Add the filter ${name}.notnull(), or read such rows by their path with GenericDFParser.`,
  });
}

/** A path, and its name below `base`; outside it, the file's own name. */
export function placed(path: string, base: string): Pick<Item, "path" | "file"> {
  const below = relative(base, path).replaceAll("\\", "/");
  return { path, file: below.startsWith("../") || isAbsolute(below) ? basename(path) : below };
}

/** Python's `text[from:to]`. */
const sliced = (text: string, from: string, to: string): string =>
  text.slice(Number(from), to === "" ? undefined : Number(to));

/** Python's `{name}` and `{name[1:3]}`. */
const TEMPLATE_FIELD = /\{(\w+)(?:\[(-?\d*):(-?\d*)\])?\}/g;

/** A file is named after its entry, which an id in AtomWorks' spelling has as its second part. */
function fieldOf(row: Row, name: string): string {
  const text = textOf(row, name);
  return name === "pdb_id" ? text.toLowerCase() : (/^\{.*?\}\{(.*?)\}/.exec(text)?.[1] ?? text);
}

export interface Mirror {
  readonly base_dir: string;
  readonly file_extension: string;
  readonly path_template: string;
}

/** What a validation row says to score, as JSON. */
function scoreTargets(row: Row, columns: Readonly<Record<string, string>>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(columns).map(([key, name]) => [
      `ground_truth.${key}`,
      JSON.stringify(readLiteral(String(row[name] ?? "[]"))),
    ]),
  );
}

/** Rows whose file is found by a template, in the first of the mirrors that has it. */
export function mirrorReader(
  mirrors: readonly Mirror[],
  idColumn: string,
  queries: readonly string[],
  options: { hasAssembly: boolean; scored?: Readonly<Record<string, string>> },
): RowReader {
  const { hasAssembly, scored = {} } = options;
  const fields = mirrors.flatMap((mirror) =>
    [...mirror.path_template.matchAll(TEMPLATE_FIELD)].flatMap(([, name]) => (name in mirror ? [] : [name])),
  );
  return {
    columns: [idColumn, ...fields, ...queries, ...(hasAssembly ? ["assembly_id"] : []), ...Object.values(scored)],
    read(row) {
      const places = mirrors.map((mirror) => {
        const path = mirror.path_template.replace(TEMPLATE_FIELD, (_, name: string, from?: string, to?: string) => {
          const text = name in mirror ? mirror[name as keyof Mirror] : fieldOf(row, name);
          return from === undefined ? text : sliced(text, from, to ?? "");
        });
        return placed(resolve(existsSync(path) || !existsSync(`${path}.gz`) ? path : `${path}.gz`), mirror.base_dir);
      });
      return {
        exampleId: textOf(row, idColumn),
        ...(places.slice(0, -1).find(({ path }) => existsSync(path)) ?? places[places.length - 1]),
        assemblyId: hasAssembly ? textOf(row, "assembly_id") : undefined,
        queryUnits: queries.length > 0 ? queries.map((name) => textOf(row, name)) : undefined,
        metadata: scoreTargets(row, scored),
      };
    },
  };
}

export interface PathColumns {
  readonly id: string;
  readonly path: string;
  readonly queries: readonly string[];
  readonly assembly: string | null;
  readonly altlocSeed: string | null;
  readonly scored: Readonly<Record<string, string>>;
}

export interface PathRules {
  /** These beat a row's own `base_path` and `extension`, which beat `defaults`. */
  readonly attrs: Row;
  readonly defaults: Row;
  /** Where a relative path starts if none of them has a `base_path`. */
  readonly folder: string;
  /** `/1:3/`: a folder for each slice of the file's name. */
  readonly sharding: string | null;
}

/** Rows that hold their file's path. */
export function pathReader(columns: PathColumns, { attrs, defaults, folder, sharding }: PathRules): RowReader {
  const { id, path, queries, assembly, altlocSeed, scored } = columns;
  return {
    columns: [id, path, ...queries, assembly ?? [], altlocSeed ?? [], ...Object.values(scored)].flat(),
    read(row) {
      const [base, extension] = ["base_path", "extension"].map((key) =>
        String(attrs[key] ?? row[key] ?? defaults[key] ?? ""),
      );
      const stated = textOf(row, path);
      const ending = extension === "" || extension.startsWith(".") ? extension : `.${extension}`;
      const shards = [...(sharding ?? "").matchAll(/(\d+):(\d+)/g)].map(([, from, to]) =>
        sliced(stemOf(stated), from, to),
      );
      const root = resolve(folder, base);
      const units = queries
        .flatMap((name) => (row[name] === null ? [] : [String(row[name])]))
        .flatMap((text) => (text.startsWith("[") ? (readLiteral(text) as unknown[]).map(String) : [text]));
      return {
        exampleId: textOf(row, id),
        ...placed(
          resolve(root, join(dirname(stated), ...shards, basename(stated) + (stated.endsWith(ending) ? "" : ending))),
          root,
        ),
        assemblyId: assembly === null || row[assembly] === null ? undefined : String(row[assembly]),
        queryUnits: units.length > 0 ? units : undefined,
        altlocSeed: altlocSeed === null || row[altlocSeed] === null ? undefined : Number(row[altlocSeed]),
        metadata: scoreTargets(row, scored),
      };
    },
  };
}

// AtomWorks' row parsers and loaders, as a config names them.
import { dirname, resolve } from "node:path";
import { z } from "zod";
import { type Mirror, mirrorReader, pathReader, type RowReader } from "../datasets/row-readers.js";
import type { TableSource } from "../formats/table/column.js";
import { isTree } from "../formats/yaml.js";
import type { Section } from "./section.js";

/** A reader is made once the table's columns are known. `idColumn` is its dataset's. */
export type ReaderMaker = (source: Pick<TableSource, "file" | "kinds" | "metadata">, idColumn: string) => RowReader;

const texts = z.union([z.string(), z.array(z.string())]).transform((value) => [value].flat());
const column = z.string().nullable().optional().describe("the name of a column");
const SCORED = ["interfaces_to_score", "pn_units_to_score"] as const;
const UNIT_QUERY = ["q_pn_unit_iid"];
const INTERFACE_QUERY = ["pn_unit_1_iid", "pn_unit_2_iid"];

const mirrorSchema = z.strictObject({
  base_dir: texts.nullable().optional().describe("a mirror's folder, or a list of them; PDB_MIRROR_PATH unless given"),
  file_extension: texts.optional().describe("such as .cif.gz"),
  path_template: texts.optional().describe("such as {base_dir}/{pdb_id[1:3]}/{pdb_id}{file_extension}"),
});

const ARCHIVE = { file_extension: ".cif.gz", path_template: "{base_dir}/{pdb_id[1:3]}/{pdb_id}{file_extension}" };
const MIRRORS = {
  PNUnitsDFParser: { ...ARCHIVE, queries: UNIT_QUERY },
  InterfacesDFParser: { ...ARCHIVE, queries: INTERFACE_QUERY },
  ValidationDFParserLikeAF3: { ...ARCHIVE, queries: [] },
  AF2FB_DistillationParser: {
    file_extension: ".cif",
    path_template: "{base_dir}/cif/{sequence_hash[0:2]}/{sequence_hash[2:4]}/{example_id}{file_extension}",
    queries: [],
  },
};

const pathSchema = z.strictObject({
  example_id_colname: column,
  path_colname: z.string().default("path").describe("the name of a column"),
  pn_unit_iid_colnames: texts.nullable().optional().describe("the columns of the units to crop on"),
  assembly_id_colname: column,
  base_path: z.string().nullable().optional().describe("the folder that relative paths start from"),
  extension: z.string().nullable().optional().describe("added to a path that lacks it"),
  attrs: z
    .record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()]))
    .nullable()
    .optional(),
  storage: z.literal("filesystem", "bytes and blob storage are not supported").optional().describe("only filesystem"),
  column_mapping: z
    .strictObject({
      query_pn_unit_iids: texts.optional(),
      interfaces_to_score: z.string().optional(),
      pn_units_to_score: z.string().optional(),
    })
    .nullable()
    .optional()
    .describe("columns for query_pn_unit_iids, interfaces_to_score and pn_units_to_score"),
  interfaces_to_score_colname: column,
  pn_units_to_score_colname: column,
  sharding_pattern: z
    .string()
    .regex(/^(\/\d+:\d+)+\/?$/)
    .nullable()
    .optional()
    .describe("slices of the file's name, such as /1:3/"),
  altloc_seed_colname: column,
  parser_args: z.record(z.string(), z.unknown()).nullable().optional().describe("options of parse"),
});

const SCORING_LOADER = "create_loader_with_interfaces_and_pn_units_to_score";
const PATH_READERS = [
  "GenericDFParser",
  "create_structure_loader",
  "create_base_loader",
  "create_loader_with_query_pn_units",
  SCORING_LOADER,
];

function readMirrors(section: Section, name: keyof typeof MIRRORS): ReaderMaker | undefined {
  const [args, named] = section.read(mirrorSchema, `${name} argument`);
  if (!args) return undefined;
  const usual = MIRRORS[name];
  const isDistilled = name === "AF2FB_DistillationParser";
  const mirror = isDistilled ? undefined : section.origin.variables.PDB_MIRROR_PATH;
  const folders = args.base_dir ?? (mirror ? [resolve(mirror)] : []);
  const lists = [folders, args.file_extension ?? [usual.file_extension], args.path_template ?? [usual.path_template]];
  const count = Math.max(...lists.map(({ length }) => length));
  const key = named.child("base_dir");
  if (folders.length === 0)
    key.fail({
      code: "config/no-mirror",
      problem: "nothing says where the structures are",
      fix: isDistilled ? "Give base_dir." : "Set PDB_MIRROR_PATH, or give base_dir.",
    });
  else if (lists.some(({ length }) => length !== 1 && length !== count))
    named.fail({
      code: "option/invalid",
      problem: "base_dir, file_extension and path_template are lists of different lengths",
      fix: "Give each one value, or one for each mirror.",
    });
  if (folders.length === 0) return undefined;
  const mirrors = Array.from({ length: count }, (_, at): Mirror => {
    const [folder = ".", file_extension, path_template] = lists.map((list) => list[at] ?? list[0]);
    return { base_dir: key.existing(folder) ?? folder, file_extension, path_template };
  });
  return ({ kinds }, idColumn) => {
    const scored =
      name === "ValidationDFParserLikeAF3"
        ? Object.fromEntries(SCORED.flatMap((key) => (kinds.has(key) ? [[key, key]] : [])))
        : {};
    return mirrorReader(mirrors, idColumn, usual.queries, {
      hasAssembly: usual.queries.length > 0 || kinds.has("assembly_id"),
      scored,
    });
  };
}

function readPaths(section: Section, name: string | undefined): ReaderMaker | undefined {
  const [args, named] = section.read(pathSchema, `${name} argument`);
  if (!args) return undefined;
  const stated = args.attrs?.base_path ?? args.base_path;
  const base_path = stated
    ? ((args.attrs?.base_path ? named.child("attrs") : named).child("base_path").existing(String(stated)) ?? null)
    : null;
  return ({ file, kinds, metadata }, idColumn) => {
    const ifThere = (columnName: string): string | null => (kinds.has(columnName) ? columnName : null);
    const usualQueries =
      name === undefined ? [UNIT_QUERY, INTERFACE_QUERY].find((list) => list.every(ifThere)) : undefined;
    const scored = SCORED.flatMap((key) => {
      const columnName =
        args.column_mapping?.[key] ?? args[`${key}_colname`] ?? (name === SCORING_LOADER ? ifThere(key) : null);
      return columnName === null ? [] : [[key, columnName]];
    });
    const columns = {
      id: args.example_id_colname ?? idColumn,
      path: args.path_colname,
      queries: args.column_mapping?.query_pn_unit_iids ?? args.pn_unit_iid_colnames ?? usualQueries ?? [],
      assembly:
        args.assembly_id_colname === undefined && name !== "GenericDFParser"
          ? ifThere("assembly_id")
          : (args.assembly_id_colname ?? null),
      altlocSeed: args.altloc_seed_colname ?? null,
      scored: Object.fromEntries(scored),
    };
    const attrs = { extension: args.extension || null, ...args.attrs, base_path };
    const reader = pathReader(columns, {
      attrs,
      defaults: Object.fromEntries(metadata),
      folder: dirname(file),
      sharding: args.sharding_pattern ?? null,
    });
    return { ...reader, attrs: args.attrs ?? undefined };
  };
}

/** With none named, a row's own `path`, assembly and units are used. */
export function readRowReader(section: Section): ReaderMaker | undefined {
  if (!section.isGiven) return readPaths(section.with({}), undefined);
  const name = section.target([...Object.keys(MIRRORS), ...PATH_READERS], "row parser or loader");
  if (name === undefined || !isTree(section.value)) return undefined;
  return Object.hasOwn(MIRRORS, name) ? readMirrors(section, name as keyof typeof MIRRORS) : readPaths(section, name);
}

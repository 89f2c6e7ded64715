// The dataset classes that a config can name.
import { z } from "zod";
import { groupBy } from "../core/collections.js";
import { listStructures } from "../datasets/folder.js";
import { columnKinds } from "../datasets/index/columns/groups.js";
import { openTable } from "../datasets/open-table.js";
import type { TableName } from "../datasets/published-layout.js";
import { pathReader } from "../datasets/row-readers.js";
import { stemOf } from "../formats/names.js";
import { sourceOfCells } from "../formats/table/column.js";
import type { ParseSettings } from "../parse/options.js";
import { keysOf } from "./document.js";
import { openPart, type PartPlan, type TablePart } from "./parts.js";
import type { ProcessingList } from "./processing.js";
import { readRowReader } from "./row-readers.js";
import { type Section, targetName } from "./section.js";
import { syntheticArguments, syntheticRows } from "./synthetic.js";
import { trajectoryArguments, trajectoryRows } from "./trajectories.js";

export interface DatasetContext {
  readonly processing: ProcessingList;
  /** The config's `source`. */
  readonly source: Section;
  /** The path of a table of a folder's structures. Without it, no structure may be read. */
  readonly index?: (folder: string, table: TableName, parse: ParseSettings, withAreas: boolean) => Promise<string>;
}

/** What the wrappers around a dataset say of it. The outermost comes first. */
interface Inherited {
  readonly wanted: readonly string[];
  readonly wrappers: readonly Section[];
}

export interface Opened {
  readonly parts: readonly TablePart[];
  readonly fallback?: readonly TablePart[];
}

const node = z.record(z.string(), z.unknown()).describe("a map with a _target_");
const path = z.string().min(1).describe("a path, relative to the config");
const names = z.array(z.string()).nullable().optional();
const COMMON = {
  transform: node.nullable().optional().describe("a pipeline or a Compose"),
  save_failed_examples_to_dir: path.nullable().optional().describe("a folder for a description of each failure"),
};
const TABLE = {
  filters: names.describe("a list of pandas-style filters, each in quotes"),
  columns_to_load: names.describe("a list of columns for extra_info"),
  allow_empty: z.boolean().optional().describe("true if it may have no rows"),
};
const files = {
  name: z.string().default("files"),
  max_depth: z.int().min(1).default(3).describe("how many folders deep to look, from 1"),
  filter_fn: z.null("a function cannot be given").optional().describe("only null; list the files in file_paths"),
  loader: node.nullable().optional(),
  ...COMMON,
};

const SCHEMAS = {
  PandasDataset: z.strictObject({
    data: path.describe("a Parquet or CSV table, relative to the config"),
    name: z.string().optional(),
    id_column: z.string().nullable().default("example_id").describe("a column that is different in every row"),
    ...TABLE,
    ...COMMON,
    loader: node.nullable().optional(),
    load_kwargs: z
      .strictObject({})
      .nullable()
      .optional()
      .describe("only null or {}: the format and the separator are found from the contents"),
    memory_map: z.boolean().optional(),
    metadata: z
      .record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()]))
      .nullable()
      .optional(),
  }),
  IndexedFolder: z.strictObject({
    directory: path.optional().describe("a folder of structures; the config's source unless given"),
    table: z.enum(["pn_units", "interfaces"]).default("pn_units").describe("pn_units or interfaces"),
    interface_areas: z.boolean().default(false).describe("true to have each interface's buried area and residues"),
    name: z.string().optional(),
    ...TABLE,
    ...COMMON,
  }),
  FileDataset: z.strictObject({ file_paths: z.array(path).min(1).optional(), directory: path.optional(), ...files }),
  TrajectoryDataset: z.strictObject({
    ...trajectoryArguments.shape,
    name: z.string().default("frames"),
    ...TABLE,
    ...COMMON,
  }),
  SyntheticDataset: z.strictObject({
    ...syntheticArguments.shape,
    name: z.string().default("peptides"),
    ...TABLE,
    ...COMMON,
  }),
  StructuralDatasetWrapper: z.strictObject({
    dataset: node,
    dataset_parser: node.nullable().optional(),
    cif_parser_args: node.nullable().optional().describe("options of parse"),
    return_key: z.null().optional().describe("only null: the whole example is stored"),
    ...COMMON,
  }),
  ConcatDatasetWithID: z.strictObject({ datasets: z.array(z.unknown()).min(1).describe("a list of datasets") }),
  FallbackDatasetWrapper: z.strictObject({ dataset: node, fallback_dataset: node }),
};
type Name = keyof typeof SCHEMAS;
const UNSUPPORTED = ["LmdbDataset", "AseDBDataset"];

export function isDataset(value: unknown): boolean {
  return [...Object.keys(SCHEMAS), ...UNSUPPORTED].includes(targetName(value) ?? "");
}

/** The innermost node that gives one of these keys. */
function nearest(nodes: readonly Section[], ...keys: string[]): Section {
  const all = nodes.flatMap((owner) => keys.map((key) => owner.child(key)));
  return all.findLast(({ isGiven }) => isGiven) ?? all[all.length - 1];
}

/** What every kind of dataset takes from itself and its wrappers. */
async function planOf(section: Section, { wanted, wrappers }: Inherited, { processing, index }: DatasetContext) {
  const nodes = [...wrappers, section];
  const readerSection = nearest(nodes, "dataset_parser", "loader");
  const transforms = nodes.map((owner) => owner.child("transform")).filter(({ isGiven }) => isGiven);
  if (transforms.length > 1)
    transforms[0].fail({
      code: "option/invalid",
      problem: "both a dataset and its wrapper have a transform",
      fix: "Keep one, as a Compose of both if need be.",
    });
  const parseArgs = [...nodes.map((owner) => owner.child("cif_parser_args")), readerSection.child("parser_args")];
  const failed = nearest(nodes, "save_failed_examples_to_dir");
  const probing: PartPlan["probing"] = index ? "some" : "all";
  return {
    section,
    wanted,
    readerSection,
    probing,
    failedFolder: failed.isGiven ? failed.location() : null,
    ...(await processing.of(transforms[0], parseArgs)),
  };
}

function folderKey(section: Section, { source }: DatasetContext): Section {
  return keysOf(section.value).includes("directory") ? section.child("directory") : source;
}

const plainColumns = { id: "example_id", queries: [], assembly: null, altlocSeed: null, scored: {} };
const below = (folder: string) => ({ attrs: { base_path: folder }, defaults: {}, folder, sharding: null });

async function openPandas(
  given: Section,
  inherited: Inherited,
  context: DatasetContext,
): Promise<TablePart | undefined> {
  const [args, section] = given.read(SCHEMAS.PandasDataset, "PandasDataset argument");
  const plan = await planOf(section, inherited, context);
  const makeReader = readRowReader(plan.readerSection);
  const data = args && section.child("data").existing();
  const source = data && (await section.child("data").attemptAsync(() => openTable(data)));
  if (!args || !source) return undefined;
  const idColumn = args.id_column ?? "example_id";
  return openPart({
    ...plan,
    source,
    idColumn,
    name: args.name ?? stemOf(data),
    reader: makeReader?.(source, idColumn),
    metadata: args.metadata ?? undefined,
  });
}

async function openIndexed(
  given: Section,
  inherited: Inherited,
  context: DatasetContext,
): Promise<TablePart | undefined> {
  const [args, section] = given.read(SCHEMAS.IndexedFolder, "IndexedFolder argument");
  const plan = await planOf(section, inherited, context);
  const where = folderKey(section, context);
  if (!where.isGiven)
    return where.fail({
      code: "option/invalid",
      problem: "a config must say where the structures are",
      fix: "Set source to a folder of structures, relative to the config.",
    });
  const folder = where.existing();
  if (!args || folder === undefined) return undefined;
  const { index } = context;
  // Indexing takes long, so it is not begun for a config that is known to be faulty.
  const mayIndex = index && plan.parse && section.origin.faults.length === 0;
  if (!mayIndex) where.attempt(() => listStructures(folder));
  const source = mayIndex
    ? await openTable(await index(folder, args.table, plan.parse as ParseSettings, args.interface_areas))
    : sourceOfCells(folder, columnKinds(args.table, args.interface_areas), []);
  const queries = args.table === "pn_units" ? ["q_pn_unit_iid"] : ["pn_unit_1_iid", "pn_unit_2_iid"];
  const reader = pathReader(
    { ...plainColumns, path: "relative_path", assembly: "assembly_id", queries },
    below(folder),
  );
  return openPart({
    ...plan,
    source,
    reader,
    idColumn: "example_id",
    name: args.name ?? args.table,
    probing: mayIndex ? "some" : "none",
  });
}

async function openFiles(
  given: Section,
  inherited: Inherited,
  context: DatasetContext,
): Promise<TablePart | undefined> {
  const [args, section] = given.read(SCHEMAS.FileDataset, "FileDataset argument");
  const plan = await planOf(section, inherited, context);
  if (!args) return undefined;
  const where = folderKey(section, context);
  if (!args.file_paths && !where.isGiven)
    return section.child("directory").fail({
      code: "option/invalid",
      problem: "FileDataset has no files",
      fix: "Give file_paths or directory.",
    });
  const folder = args.file_paths ? section.folder(String(args.file_paths[0])) : where.location();
  const paths = args.file_paths
    ? section
        .child("file_paths")
        .children()
        .map((file) => file.existing() ?? file.location())
    : where.attempt(() => listStructures(folder).names.filter((name) => name.split("/").length <= args.max_depth));
  if (!paths) return undefined;
  const sharing = groupBy(paths, stemOf);
  const rows = paths.map((name) => ({
    example_id: sharing.get(stemOf(name))?.length === 1 ? stemOf(name) : name,
    path: name,
  }));
  const source = sourceOfCells(
    folder,
    new Map([
      ["example_id", "text"],
      ["path", "text"],
    ]),
    rows,
  );
  return openPart({
    ...plan,
    source,
    reader: pathReader({ ...plainColumns, path: "path" }, below(folder)),
    idColumn: "example_id",
    name: args.name,
  });
}

async function openFrames(
  given: Section,
  inherited: Inherited,
  context: DatasetContext,
): Promise<TablePart | undefined> {
  const [args, section] = given.read(SCHEMAS.TrajectoryDataset, "TrajectoryDataset argument");
  const plan = await planOf(section, inherited, context);
  const rows = args && trajectoryRows(section, args, plan.parse);
  return rows && openPart({ ...plan, ...rows, idColumn: "example_id", name: args.name, probing: "known" });
}

async function openPeptides(
  given: Section,
  inherited: Inherited,
  context: DatasetContext,
): Promise<TablePart | undefined> {
  const [args, section] = given.read(SCHEMAS.SyntheticDataset, "SyntheticDataset argument");
  const plan = await planOf(section, inherited, context);
  const rows = args && syntheticRows(section, args);
  return rows && openPart({ ...plan, ...rows, idColumn: "example_id", name: args.name, probing: "known" });
}

const LEAVES = {
  SyntheticDataset: openPeptides,
  PandasDataset: openPandas,
  IndexedFolder: openIndexed,
  FileDataset: openFiles,
  TrajectoryDataset: openFrames,
};

/** Parts that are faulty are left out, and the faults noted. */
export async function openParts(section: Section, inherited: Inherited, context: DatasetContext): Promise<Opened> {
  const stated = targetName(section.value) ?? "";
  if (UNSUPPORTED.includes(stated))
    section.child("_target_").fail({
      code: "config/unsupported",
      problem: `${stated} is not supported`,
      fix: "Write the structures as files, and use PandasDataset or FileDataset.",
    });
  const name = section.target(Object.keys(SCHEMAS) as Name[], "dataset");
  if (name === undefined) return { parts: [] };
  if (name in LEAVES) {
    const part = await LEAVES[name as keyof typeof LEAVES](section, inherited, context);
    return { parts: part ? [part] : [] };
  }
  const [args, named] = section.read(SCHEMAS[name], `${name} argument`);
  if (!args) return { parts: [] };
  if (name === "StructuralDatasetWrapper")
    return openParts(named.child("dataset"), { ...inherited, wrappers: [...inherited.wrappers, named] }, context);
  const members =
    name === "ConcatDatasetWithID"
      ? named.child("datasets").children()
      : [named.child("dataset"), named.child("fallback_dataset")];
  const opened: TablePart[][] = [];
  for (const member of members) opened.push([...(await openParts(member, inherited, context)).parts]);
  return name === "ConcatDatasetWithID" ? { parts: opened.flat() } : { parts: opened[0], fallback: opened[1] };
}

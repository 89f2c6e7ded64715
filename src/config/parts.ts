// One table of a config: its filters, the columns that must be loaded, and how its rows become items.
import { existsSync } from "node:fs";
import { faultOf } from "../core/errors.js";
import type { Part } from "../datasets/dataset.js";
import { STANDARD_COLUMNS } from "../datasets/index/columns/groups.js";
import type { RowReader } from "../datasets/row-readers.js";
import { collectTable, Filter, type Row, requireColumns, type Table } from "../datasets/table.js";
import { archiveMember } from "../formats/names.js";
import type { TableSource } from "../formats/table/column.js";
import type { Section } from "./section.js";

/** The pipeline keeps only these units. */
const KEPT_UNITS_COLUMN = "all_pn_unit_iids_after_processing";
/** How many rows' files are looked for before a build, to catch a wrong folder. */
const PROBES = 200;

export interface TablePart extends Part {
  readonly source: TableSource;
}

export interface PartPlan extends Pick<Part, "name" | "idColumn" | "processingIndex" | "failedFolder"> {
  /** The dataset's node, with its `filters` and `columns_to_load`. */
  readonly section: Section;
  readonly source: TableSource;
  /** undefined if the config's is faulty. */
  readonly reader: RowReader | undefined;
  readonly readerSection: Section;
  /** Columns that the sampling reads, if the table has them. */
  readonly wanted: readonly string[];
  readonly metadata?: Row;
  /** How many rows' files are looked for: `known` if they are there, and `none` for a stand-in that has no rows. */
  readonly probing: "some" | "all" | "known" | "none";
}

const listed = (section: Section): Section[] =>
  section.children().filter(({ value }) => Array.isArray(section.value) && typeof value === "string");

/** The first row whose code is −1 or that of an earlier row; −1 if there is none. */
function firstNullOrRepeat(codes: Readonly<Int32Array>, count: number): number {
  const isSeen = new Uint8Array(count);
  for (let row = 0; row < codes.length; row++) {
    if (codes[row] < 0 || isSeen[codes[row]]) return row;
    isSeen[codes[row]] = 1;
  }
  return -1;
}

function checkRows(table: Table, filters: readonly Section[], { section, idColumn }: PartPlan): void {
  const mayBeEmpty = section.child("allow_empty").value === true;
  const emptied = table.filters.findIndex(({ left }) => left === 0);
  if (table.length === 0) {
    const isEmptied = emptied >= 0 && table.filters[emptied].removed > 0;
    const fault = {
      code: "table/no-rows",
      problem: isEmptied
        ? `this filter leaves none of ${table.filters[emptied].removed} rows`
        : "the table has no rows",
      fix: isEmptied ? "Loosen it; atomloom query shows what a table holds." : "Give another table.",
    };
    const culprit = isEmptied ? filters[emptied] : section;
    if (!mayBeEmpty) culprit.fail(fault);
    return;
  }
  if (!mayBeEmpty) {
    for (const [at, { removed }] of table.filters.entries()) {
      if (removed > 0) continue;
      filters[at].note({
        code: "table/idle-filter",
        problem: "this filter removes no row",
        fix: "Check that this is meant.",
      });
    }
  }
  if (!table.has(idColumn)) return;
  const { codes, count } = table.groups(idColumn);
  if (count >= table.length) return;
  const row = firstNullOrRepeat(codes, count);
  section.child("id_column").fail({
    code: "table/ids",
    problem: codes[row] < 0 ? `a row has no ${idColumn}` : `${table.at(idColumn, row)} is in ${idColumn} twice`,
    fix: "Name a column that is different in every row, or filter the others out.",
  });
}

/** A missing file fails only its own examples, so it is a fault only if they all are. */
function checkFiles(part: Part, { readerSection, probing }: PartPlan): void {
  const { length } = part.table;
  const step = probing === "all" ? 1 : Math.ceil(length / PROBES);
  const found = new Map<string, boolean>();
  for (let row = 0; row < length; row += step) {
    try {
      const { path } = part.item(row);
      if (!found.has(path)) found.set(path, existsSync(archiveMember(path)?.archive ?? path));
    } catch (error) {
      found.set(`row ${row} (${faultOf(error).problem})`, false);
    }
  }
  const missing = [...found].flatMap(([path, isThere]) => (isThere ? [] : [path]));
  const problem = `${missing.length} of the ${found.size} files ${step > 1 ? "that were looked for " : ""}of ${part.name} are missing, such as ${missing[0]}`;
  if (missing.length === found.size && length > 0)
    readerSection.fail({
      code: "dataset/no-files",
      problem,
      fix: "Index them again if they have moved, or check where the dataset's parser or loader looks.",
    });
  else if (missing.length > 0)
    readerSection.note({ code: "dataset/missing-files", problem, fix: "Their positions will take other rows." });
}

export async function openPart(plan: PartPlan): Promise<TablePart | undefined> {
  const { section, source, reader, idColumn } = plan;
  const before = section.origin.faults.length;
  const made = listed(section.child("filters")).flatMap((key) => {
    const filter = key.attempt(() => new Filter(String(key.value), source));
    return filter ? [{ key, filter }] : [];
  });
  const chosen = section.child("columns_to_load");
  const requireColumn = (key: Section, name: string): unknown => key.attempt(() => requireColumns(source, [name]));
  requireColumn(section.child("id_column"), idColumn);
  for (const key of listed(chosen)) requireColumn(key, String(key.value));
  for (const name of reader?.columns ?? []) if (name !== idColumn) requireColumn(plan.readerSection, name);
  // Millions of rows of the published columns would fill the memory, so of those only what is used is loaded.
  const carried = chosen.isGiven
    ? listed(chosen).map(({ value }) => String(value))
    : [...source.kinds.keys()].filter((name) => !STANDARD_COLUMNS.has(name));
  const needed = new Set([
    idColumn,
    ...(reader?.columns ?? []),
    ...plan.wanted,
    ...carried,
    KEPT_UNITS_COLUMN,
    "base_path",
    "extension",
  ]);
  const columns = [...source.kinds.keys()].filter((name) => needed.has(name));
  const table = await section.attemptAsync(() =>
    collectTable(
      source,
      made.map(({ filter }) => filter),
      columns,
    ),
  );
  if (!table) return undefined;
  const part: TablePart = {
    name: plan.name,
    idColumn,
    processingIndex: plan.processingIndex,
    failedFolder: plan.failedFolder,
    source,
    table,
    item(index) {
      const row = table.row(index);
      // A machine's own paths stay out of examples.
      const { path, base_path, ...extraInfo } = {
        dataset_name: plan.name,
        ...plan.metadata,
        ...row,
        ...reader?.attrs,
      } as Row;
      return { ...(reader as RowReader).read(row), extraInfo };
    },
  };
  if (plan.probing === "none") {
    if (section.origin.faults.length === 0)
      section.note({
        code: "dataset/not-counted",
        problem: "the filters suit the columns, but the rows are known only once the folder is indexed",
        fix: "A build does that first.",
      });
    return part;
  }
  const isSound = section.origin.faults.length === before;
  checkRows(
    table,
    made.map(({ key }) => key),
    plan,
  );
  if (reader && isSound && plan.probing !== "known") checkFiles(part, plan);
  return part;
}

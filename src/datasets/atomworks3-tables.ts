// AtomWorks 3 splits its records over three tables: assemblies, pn_units and interfaces. Here each of the last two also gets
// the columns of the published tables, by joins that are made only for the columns that are read.
import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { getOrCreate } from "../core/collections.js";
import {
  type Batch,
  type Cell,
  type ColumnKind,
  cellAt,
  columnFromCells,
  type TableColumn,
  type TableSource,
  takeCells,
} from "../formats/table/column.js";
import { COUNT_COLUMNS, exampleId, pairCluster } from "./published-layout.js";
import { collectTable } from "./table.js";

/** Where a column comes from: the table itself, its row's assembly, or its first or second unit. */
type Side = "table" | "assembly" | "1" | "2";
type Input = readonly [side: Side, column: string];

interface Derived {
  readonly kind: ColumnKind;
  readonly inputs: readonly Input[];
  /** From its inputs' cells. Without it, the column is its one input. */
  readonly combine?: (...cells: Cell[]) => Cell;
}

const ENTRY_KEYS = ["pdb_id", "assembly_id"];
const keysOf = (side: Side): string[] => (side === "assembly" ? ENTRY_KEYS : [...ENTRY_KEYS, `pn_unit_${side}_iid`]);
/** `pn_unit_type` was `type`, and `primary_polymer_partner_iid` had no `_iid`. */
const oldName = (name: string): string => name.replace(/^pn_unit_/, "").replace(/(?<=partner)_iid$/, "");
const clusterColumn = ({ kinds }: TableSource): string | undefined =>
  kinds.has("cluster") ? "cluster" : [...kinds.keys()].find((name) => /^protein_cluster_\d+$/.test(name));

function derivedColumns(
  table: TableSource,
  assemblies: TableSource,
  units: TableSource | undefined,
): Map<string, Derived> {
  const derived = new Map<string, Derived>();
  for (const [name, kind] of assemblies.kinds) derived.set(name, { kind, inputs: [["assembly", name]] });
  const sides: readonly Side[] = units ? ["1", "2"] : ["table"];
  const cluster = clusterColumn(units ?? table);
  for (const [name, kind] of (units ?? table).kinds) {
    for (const side of sides)
      derived.set(`${units ? `pn_unit_${side}` : "q_pn_unit"}_${oldName(name)}`, { kind, inputs: [[side, name]] });
    const inputs = sides.map((side): Input => [side, name]);
    if (units && COUNT_COLUMNS.includes(name))
      derived.set(name, { kind, inputs, combine: (a, b) => Number(a) + Number(b) });
    if (name === cluster)
      derived.set("cluster", units ? { kind: "text", inputs, combine: pairCluster } : { kind, inputs });
  }
  const iids = units ? ["pn_unit_1_iid", "pn_unit_2_iid"] : ["pn_unit_iid"];
  derived.set("example_id", {
    kind: "text",
    inputs: [...ENTRY_KEYS, ...iids].map((name) => ["table", name]),
    combine: (entry, assembly, ...ids) => exampleId(String(entry), String(assembly), ids.map(String)),
  });
  for (const [name, kind] of table.kinds) derived.set(name, { kind, inputs: [["table", name]] });
  return derived;
}

function keyAt(columns: readonly TableColumn[], row: number): string {
  return columns.map((column) => cellAt(column, row)).join(" ");
}

/** Some columns of another table, for the rows of a batch. Units are found by assembly as well as by id. */
async function joinTo(
  other: TableSource,
  keys: readonly string[],
  columns: readonly string[],
): Promise<(batch: Batch, side: Side) => (name: string) => TableColumn> {
  const table = await collectTable(other, [], [...new Set([...keys, ...columns])]);
  const keyColumns = keys.map((name) => table.column(name));
  const index = new Map(Array.from({ length: table.length }, (_, row) => [keyAt(keyColumns, row), row]));
  return (batch, side) => {
    const batchKeys = keysOf(side).map((name) => batch.column(name));
    const rows = Int32Array.from({ length: batch.length }, (_, row) => index.get(keyAt(batchKeys, row)) ?? -1);
    return (name) => takeCells(table.column(name), rows);
  };
}

export async function asPublishedLayout(
  table: TableSource,
  open: (path: string) => Promise<TableSource>,
): Promise<TableSource> {
  const isInterfaces = table.kinds.has("pn_unit_1_iid") && !table.kinds.has("pn_unit_1_type");
  if (!(isInterfaces || table.kinds.has("pn_unit_iid")) || !ENTRY_KEYS.every((name) => table.kinds.has(name)))
    return table;
  const sibling = (name: string): string =>
    join(dirname(table.file), basename(table.file).replace(/pn_units|interfaces/, name));
  if (sibling("assemblies") === table.file || ![sibling("assemblies"), sibling("pn_units")].every(existsSync))
    return table;
  const assemblies = await open(sibling("assemblies"));
  const units = isInterfaces ? await open(sibling("pn_units")) : undefined;
  const derived = derivedColumns(table, assemblies, units);
  return {
    ...table,
    kinds: new Map([...derived].map(([name, { kind }]) => [name, kind])),
    async *batches(columns) {
      const inputs = columns.flatMap((name) => derived.get(name)?.inputs ?? []);
      const from = (...sides: Side[]): string[] =>
        inputs.flatMap(([side, name]) => (sides.includes(side) ? [name] : []));
      const joins = {
        assembly: from("assembly").length > 0 ? await joinTo(assemblies, ENTRY_KEYS, from("assembly")) : undefined,
        unit:
          units && from("1", "2").length > 0
            ? await joinTo(units, [...ENTRY_KEYS, "pn_unit_iid"], from("1", "2"))
            : undefined,
      };
      const joinKeys = inputs.filter(([side]) => side !== "table").flatMap(([side]) => keysOf(side));
      for await (const batch of table.batches([...from("table"), ...joinKeys])) {
        const readerOf = (side: Side): ((name: string) => TableColumn) => {
          if (side === "table") return batch.column;
          const joinBatch = side === "assembly" ? joins.assembly : joins.unit;
          return joinBatch?.(batch, side) ?? batch.column;
        };
        const readers = new Map<Side, (name: string) => TableColumn>();
        const read = ([side, name]: Input): TableColumn => getOrCreate(readers, side, () => readerOf(side))(name);
        const made = new Map<string, TableColumn>();
        const make = ({ kind, inputs: needed, combine }: Derived): TableColumn => {
          const parts = needed.map(read);
          return combine
            ? columnFromCells(
                kind,
                Array.from({ length: batch.length }, (_, row) => combine(...parts.map((part) => cellAt(part, row)))),
              )
            : parts[0];
        };
        yield {
          length: batch.length,
          column: (name) => getOrCreate(made, name, () => make(derived.get(name) as Derived)),
        };
      }
    },
  };
}

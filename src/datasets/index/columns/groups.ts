// The columns of pn_units_df and interfaces_df, from their groups.
import type { Cell, ColumnKind } from "../../../formats/table/column.js";
import type { TableName } from "../../published-layout.js";
import { ASSEMBLY_COLUMNS, COMPOSITION_COLUMNS } from "./assembly.js";
import { CLUSTER_COLUMNS } from "./cluster.js";
import type { ColumnGroup, Columns, IndexRow, InterfaceRow, ParsedUnit } from "./define.js";
import { AREA_COLUMNS, INTERFACE_COLUMNS } from "./interface.js";
import type { UnitFacts } from "./record.js";
import { SEQUENCE_COLUMNS, UNIT_COLUMNS, UNIT_DETAIL_COLUMNS } from "./unit.js";

/** A table has the `row` columns of all groups in this order, then those of each unit, then the `interface` columns. */
export const COLUMN_GROUPS: readonly ColumnGroup[] = [
  ASSEMBLY_COLUMNS,
  COMPOSITION_COLUMNS,
  UNIT_COLUMNS,
  CLUSTER_COLUMNS,
  UNIT_DETAIL_COLUMNS,
  SEQUENCE_COLUMNS,
  INTERFACE_COLUMNS,
  AREA_COLUMNS,
];

export interface IndexColumn {
  readonly name: string;
  readonly kind: ColumnKind;
  /** Takes a row of the column's own table. */
  readonly read: (row: IndexRow) => Cell;
}

function bind<Subject>(
  columns: Columns<Subject> | undefined,
  prefix: string,
  subjectOf: (row: IndexRow) => Subject,
): IndexColumn[] {
  return Object.entries(columns ?? {}).map(([name, { kind, cell }]) => ({
    name: prefix + name,
    kind,
    read: (row) => cell(subjectOf(row), name),
  }));
}

export function indexColumns(table: TableName, withAreas: boolean): IndexColumn[] {
  const groups = COLUMN_GROUPS.filter(({ option }) => option !== "interface_areas" || withAreas);
  const ofRow = groups.flatMap((group) => bind(group.row, "", (row) => row));
  const ofUnit = (prefix: string, side: number, more: "queryUnit" | "interfaceUnit"): IndexColumn[] =>
    groups.flatMap((group) => bind({ ...group.unit, ...group[more] }, prefix, (row) => row.units[side]));
  if (table === "pn_units") return [...ofRow, ...ofUnit("q_pn_unit_", 0, "queryUnit")];
  return [
    ...ofRow,
    ...ofUnit("pn_unit_1_", 0, "interfaceUnit"),
    ...ofUnit("pn_unit_2_", 1, "interfaceUnit"),
    ...groups.flatMap((group) => bind(group.interface, "", (row) => row as InterfaceRow)),
  ];
}

export function columnKinds(table: TableName, withAreas: boolean): ReadonlyMap<string, ColumnKind> {
  return new Map(indexColumns(table, withAreas).map(({ name, kind }) => [name, kind]));
}

/** The names that either table has when no option adds to them. */
export const STANDARD_COLUMNS: ReadonlySet<string> = new Set([
  ...columnKinds("pn_units", false).keys(),
  ...columnKinds("interfaces", false).keys(),
]);

const OF_UNITS = COLUMN_GROUPS.flatMap(({ unit, queryUnit, interfaceUnit }) =>
  Object.entries({ ...unit, ...queryUnit, ...interfaceUnit }),
);

/** The cells of every `measured` column. */
export function measureUnit(unit: ParsedUnit): UnitFacts {
  const facts: Record<string, Cell> = {};
  for (const [name, { measure }] of OF_UNITS) if (measure) facts[name] = measure(unit);
  return facts as UnitFacts;
}

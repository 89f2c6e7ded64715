// The chem_comp tables, which the dictionary's files and, in part, an entry's own file hold.
import { getOrCreate } from "../../core/collections.js";
import { BondType, TO_AROMATIC } from "../../structure/bonds.js";
import type { CifBlock, CifCategory } from "../cif/document.js";

/** The rows that one component has in a table, by column. A column that the file lacks is undefined. */
export class ComponentRows {
  constructor(
    private readonly table: ComponentTable,
    readonly rows: readonly number[],
  ) {}

  strings(column: string): string[] | undefined {
    return this.table.strings(column, this.rows);
  }

  numbers(column: string): number[] | undefined {
    return this.table.numbers(column, this.rows);
  }
}

/** Decodes each column once for all components. */
class ComponentTable {
  readonly #strings = new Map<string, string[]>();
  readonly #numbers = new Map<string, Float64Array>();

  constructor(private readonly category: CifCategory) {}

  strings(column: string, rows: readonly number[]): string[] | undefined {
    if (!this.category.has(column)) return undefined;
    const all = getOrCreate(this.#strings, column, () => this.category.strings(column));
    return rows.map((row) => all[row]);
  }

  numbers(column: string, rows: readonly number[]): number[] | undefined {
    if (!this.category.has(column)) return undefined;
    const all = getOrCreate(this.#numbers, column, () => this.category.numbers(column));
    return rows.map((row) => all[row]);
  }
}

function byComponent(category: CifCategory | undefined, key: string): Map<string, ComponentRows> {
  if (!category?.has(key)) return new Map();
  const { codes, values } = category.text(key);
  const rows: number[][] = values.map(() => []);
  for (let row = 0; row < codes.length; row++) rows[codes[row]].push(row);
  const table = new ComponentTable(category);
  return new Map(
    values.flatMap((id, code) => (rows[code].length > 0 ? [[id, new ComponentRows(table, rows[code])]] : [])),
  );
}

export interface ComponentTables {
  readonly facts: ReadonlyMap<string, ComponentRows>;
  readonly atoms: ReadonlyMap<string, ComponentRows>;
  readonly bonds: ReadonlyMap<string, ComponentRows>;
}

export function readComponentTables({ categories }: CifBlock): ComponentTables {
  return {
    facts: byComponent(categories.get("chem_comp"), "id"),
    atoms: byComponent(categories.get("chem_comp_atom"), "comp_id"),
    bonds: byComponent(categories.get("chem_comp_bond"), "comp_id"),
  };
}

const ORDERS: Readonly<Record<string, number>> = { sing: 1, doub: 2, trip: 3, quad: 4, arom: BondType.AROMATIC };

/** The bond type of a `value_order`, or UNKNOWN. */
export function bondTypeFromOrder(order: string, isAromatic = false): number {
  const type = ORDERS[order.slice(0, 4).toLowerCase()] ?? BondType.UNKNOWN;
  return isAromatic && type >= BondType.SINGLE && type <= BondType.TRIPLE ? type + TO_AROMATIC : type;
}

/** The reverse, less the aromatic flag; "" for a bond without an order. */
export function orderName(type: number): string {
  const plain = type >= BondType.AROMATIC_SINGLE && type <= BondType.AROMATIC_TRIPLE ? type - TO_AROMATIC : type;
  // The dictionary writes bonds to metals as single.
  return Object.keys(ORDERS).find((name) => ORDERS[name] === plain) ?? (type === BondType.COORDINATION ? "sing" : "");
}

export interface NamedBond {
  readonly names: readonly [string, string];
  readonly type: number;
  /** 0, or 1 for E, or 2 for Z. */
  readonly stereo: number;
}

const STEREO_CODES = new Map([
  ["E", 1],
  ["Z", 2],
]);

export function readNamedBonds(rows: ComponentRows | undefined): NamedBond[] {
  const first = rows?.strings("atom_id_1");
  const second = rows?.strings("atom_id_2");
  if (!rows || !first || !second) return [];
  const [orders, aromatic, stereo] = ["value_order", "pdbx_aromatic_flag", "pdbx_stereo_config"].map((column) =>
    rows.strings(column),
  );
  return first.map((name, at) => ({
    names: [name, second[at]],
    type: bondTypeFromOrder(orders?.[at] ?? "", aromatic?.[at] === "Y" || aromatic?.[at] === "y"),
    stereo: STEREO_CODES.get(stereo?.[at] ?? "") ?? 0,
  }));
}

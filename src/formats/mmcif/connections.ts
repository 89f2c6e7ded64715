import { gather, maskToRows, textMask, textToStrings } from "../../core/column.js";
import { type CifBlock, numberFromText } from "../cif/document.js";
import type { Connection, ConnectionEnd } from "../structure-file.js";
import { bondTypeFromOrder } from "./components.js";

/** The `struct_conn` rows of some kinds. Most rows of a large entry are hydrogen bonds, which are never decoded to objects. */
export function readConnections(block: CifBlock, kinds: readonly string[]): Connection[] {
  const table = block.categories.get("struct_conn");
  if (!table?.has("conn_type_id")) return [];
  const kind = table.text("conn_type_id");
  const rows = maskToRows(textMask(kind, (value) => kinds.includes(value.toLowerCase())));
  if (rows.length === 0) return [];
  const range = { from: rows[0], to: rows[rows.length - 1] + 1 };
  const within = rows.map((row) => row - range.from);
  const read = (...names: string[]): string[] | null => {
    const name = names.find((candidate) => table.has(candidate));
    return name === undefined ? null : textToStrings(gather(table.text(name, range), within));
  };
  const [first, second] = ["ptnr1", "ptnr2"].map((partner) => {
    const label = (item: string): string[] | null => read(`${partner}_label_${item}`, `${partner}_auth_${item}`);
    const chains = label("asym_id");
    const authorChains = read(`${partner}_auth_asym_id`);
    const names = label("comp_id");
    const atoms = label("atom_id");
    const labels = read(`${partner}_label_seq_id`);
    const authors = read(`${partner}_auth_seq_id`);
    const insCodes = read(`pdbx_${partner}_PDB_ins_code`);
    const altIds = read(`pdbx_${partner}_label_alt_id`);
    const symmetry = read(`${partner}_symmetry`);
    return {
      symmetry: (at: number): string => symmetry?.[at] || "1_555",
      end: (at: number): ConnectionEnd => ({
        chainId: chains?.[at] || (authorChains?.[at] ?? ""),
        resName: names?.[at] ?? "",
        labelSeqId: labels?.[at] ?? "",
        authSeqId: authors?.[at] ?? "",
        insCode: insCodes?.[at] ?? null,
        atomName: atoms?.[at] ?? "",
        altId: altIds?.[at] ?? null,
      }),
    };
  });
  const distances = read("pdbx_dist_value");
  const orders = read("pdbx_value_order");
  const roles = read("pdbx_role");
  return Array.from(rows, (row, at) => ({
    kind: kind.values[kind.codes[row]].toLowerCase(),
    ends: [first.end(at), second.end(at)],
    symmetry: [first.symmetry(at), second.symmetry(at)],
    distance: numberFromText(distances?.[at] ?? "") ?? Number.NaN,
    bondType: bondTypeFromOrder(orders?.[at] ?? ""),
    role: roles?.[at].toLowerCase() ?? "",
  }));
}

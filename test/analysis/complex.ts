import { randomMotion } from "../../src/geometry/motion.js";
import * as loom from "../../src/index.js";
import { sample } from "../helpers.js";

const { AtomArray, textColumn } = loom;
export const part = (atoms, chains) => loom.applyMask(atoms, loom.chainMask(atoms, chains));
/** A protease, U, and a peptide, P. */
export const complex = loom.query(loom.loadStructure(sample("4zhl")), "is_polymer");
export const [U, P] = [part(complex, "U"), part(complex, "P")];
export const motionOf = (...draws) => randomMotion(draws, 0, 1, new Float64Array(12));
export const TURN = motionOf(1, 2, 3, 4, 5, 6, 7);
export const shifted = (atoms, mask, by) =>
  atoms.with({}, { coord: atoms.coord.map((value, at) => value + (at % 3 === 0 && mask[at / 3] ? by : 0)) });
/** Rows of chain, number with insertion code, residue, name, element and x. */
export function atomsOf(...rows) {
  const text = (at) => textColumn(rows.map((row) => row[at]));
  return new AtomArray(Float32Array.from(rows.flatMap((row) => [row[5], row[6] ?? 0, row[7] ?? 0])), {
    ...{ chain_id: text(0), res_name: text(2), atom_name: text(3), element: text(4) },
    res_id: Int32Array.from(rows, (row) => Number.parseInt(row[1], 10)),
    ins_code: textColumn(rows.map((row) => String(row[1]).replace(/^-?\d+/, ""))),
  });
}
export const loop = (chain, y = 0) =>
  ["100", "100A", "100B"].map((number, at) => [chain, number, ["GLY", "TRP", "SER"][at], "CA", "C", 10 * at, y]);

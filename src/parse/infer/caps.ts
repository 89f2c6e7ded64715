// CHARMM patches a chain's caps into its first and last residues. They become the residues that the CCD has for them.
import { replaceText, rowsWhere, sequence, textAt } from "../../core/column.js";
import { startsOfRuns } from "../../core/segments.js";
import type { AtomArray } from "../../structure/atom-array.js";
import type { ParseContext } from "../context.js";

/** The atom that shows each cap, its code, which side it lies on, and its atoms' names there. */
const CAPS: readonly (readonly [string, string, number, Readonly<Record<string, string>>])[] = [
  ["CAY", "ACE", -1, { CAY: "CH3", HY1: "H1", HY2: "H2", HY3: "H3", CY: "C", OY: "O" }],
  ["CAT", "NME", 1, { NT: "N", HNT: "HN2", CAT: "C", HT1: "H1", HT2: "H2", HT3: "H3" }],
  ["NT", "NH2", 1, { NT: "N", HT1: "HN1", HT2: "HN2" }],
];

/** @param raw a model's rows, as the file has them */
export function splitCaps(raw: AtomArray, context: ParseContext): AtomArray {
  if (context.file.isDeposited || context.file.naming === "label") return raw;
  const names = raw.get("atom_name");
  const codes = raw.get("res_name");
  const numbers = raw.get("auth_seq_id");
  if (!CAPS.some(([mark]) => names.values.includes(mark))) return raw;
  const starts = startsOfRuns([raw.get("chain_id").codes, numbers.codes, codes.codes], raw.length);
  const order = sequence(raw.length);
  const sides = new Int8Array(raw.length);
  const newNames: [number, string][] = [];
  const newCodes: [number, string][] = [];
  const newNumbers: [number, string][] = [];
  for (const [mark, code, side, renamed] of CAPS) {
    for (const row of rowsWhere(names.codes, names.values.indexOf(mark))) {
      const residue = starts.findLastIndex((start) => start <= row);
      const rows = order.subarray(starts[residue], starts[residue + 1]);
      const isAmino = /^(ALA|ARG|AS[NP]|CYS|GL[NUY]|H[IS].|ILE|LEU|LYS|MET|PHE|PRO|SER|THR|TRP|TYR|VAL)$/.test(
        textAt(codes, row),
      );
      if (sides[row] !== 0 || !isAmino) continue;
      for (const atom of rows.filter((atom) => Object.hasOwn(renamed, textAt(names, atom)))) {
        sides[atom] = side;
        newNames.push([atom, renamed[textAt(names, atom)]]);
        newCodes.push([atom, code]);
        newNumbers.push([atom, String(Number(textAt(numbers, atom)) + side)]);
      }
      rows.sort((a, b) => sides[a] - sides[b] || a - b);
      context.infer("residue_names", `${textAt(codes, row)}/${mark} → ${code}`);
    }
  }
  const atom_name = replaceText(names, newNames);
  const res_name = replaceText(codes, newCodes);
  const auth_seq_id = replaceText(numbers, newNumbers);
  return raw.with({ atom_name, res_name, auth_seq_id }).select(order).atoms;
}

// Step 17: bonds whose atoms lie too far apart. Unresolved atoms pass.
import { longestBond } from "../chemistry/elements.js";
import { STANDARD_RESIDUES, UNKNOWN_RESIDUE } from "../chemistry/residue-names.js";
import { listSome } from "../core/collections.js";
import { distance, squaredDistance } from "../geometry/points.js";
import type { AtomArray } from "../structure/atom-array.js";
import { describeAtom } from "../structure/residues.js";
import type { ParseContext } from "./context.js";

const STRICTEST = 1.7;
const EXEMPT = new Set([...STANDARD_RESIDUES, ...Object.values(UNKNOWN_RESIDUE)]);

export function checkLongBonds(atoms: AtomArray, context: ParseContext): AtomArray {
  const [action, scope] = context.settings.long_bond_policy.split("_");
  if (action === "keep") return atoms;
  const { coord } = atoms;
  const { pairs } = atoms.bonds;
  const numbers = atoms.get("atomic_number");
  const isExempt = (atom: number): boolean =>
    scope !== undefined && atoms.at("is_polymer", atom) === 1 && EXEMPT.has(atoms.at("res_name", atom));
  const long = new Map<number, string>();
  for (let at = 0; at < pairs.length; at += 2) {
    const a = pairs[at];
    const b = pairs[at + 1];
    if (!(squaredDistance(coord, a, coord, b) > STRICTEST * STRICTEST)) continue;
    const length = distance(coord, a, b);
    if (length <= longestBond(numbers[a], numbers[b]) || (isExempt(a) && isExempt(b))) continue;
    long.set(at >> 1, `${describeAtom(atoms, a)} to ${describeAtom(atoms, b)} (${length.toFixed(2)} Å)`);
  }
  if (long.size === 0) return atoms;
  if (action === "raise")
    throw context.fail(
      "long-bond",
      `bonds are too long: ${listSome([...long.values()], 3)}`,
      "Set long_bond_policy to warn or filter.",
    );
  context.warn(`${action === "filter" ? "left out" : "kept"} bonds that are too long`, [...long.values()]);
  return action === "filter" ? atoms.with({}, { bonds: atoms.bonds.filter((bond) => !long.has(bond)) }) : atoms;
}

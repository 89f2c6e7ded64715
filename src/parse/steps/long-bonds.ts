// Bonds whose atoms lie too far apart. Unresolved atoms pass.

import { listSome } from "../../core/collections.js";
import { distance, squaredDistance } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { longestBond } from "../../structure/elements.js";
import { STANDARD_RESIDUES, UNKNOWN_RESIDUE } from "../../structure/residue-names.js";
import { describeBond } from "../../structure/residues.js";
import type { ParseContext } from "../context.js";

const STRICTEST = 1.7;
/** Well below any bond, hydrogen's too. */
const SHORTEST = 0.5;
const EXEMPT = new Set([...STANDARD_RESIDUES, ...Object.values(UNKNOWN_RESIDUE)]);

/** The bonds that are worth a closer look. */
function unusualBonds({ coord, bonds: { pairs } }: AtomArray): number[] {
  const found: number[] = [];
  for (let at = 0; at < pairs.length; at += 2) {
    const squared = squaredDistance(coord, pairs[at], coord, pairs[at + 1]);
    if (squared > STRICTEST * STRICTEST || squared < SHORTEST * SHORTEST) found.push(at >> 1);
  }
  return found;
}

export function checkLongBonds(atoms: AtomArray, context: ParseContext): AtomArray {
  const [action, scope] = context.settings.long_bond_policy.split("_");
  if (action === "keep") return atoms;
  const isExempt = (atom: number): boolean =>
    scope !== undefined && atoms.at("is_polymer", atom) === 1 && EXEMPT.has(atoms.at("res_name", atom));
  const long = new Map<number, string>();
  const short: string[] = [];
  for (const bond of unusualBonds(atoms)) {
    const a = atoms.bonds.pairs[2 * bond];
    const b = atoms.bonds.pairs[2 * bond + 1];
    const length = distance(atoms.coord, a, b);
    if (length >= SHORTEST && length <= longestBond(atoms.at("atomic_number", a), atoms.at("atomic_number", b)))
      continue;
    if (length < SHORTEST) short.push(describeBond(atoms, a, b, length));
    else if (!isExempt(a) || !isExempt(b)) long.set(bond, describeBond(atoms, a, b, length));
  }
  context.warn("bonded atoms lie on each other", short);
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

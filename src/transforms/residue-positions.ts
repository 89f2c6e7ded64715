import { textAt } from "../core/column.js";
import { TransformError } from "../core/errors.js";
import type { Fields } from "../dataflow/example.js";
import type { AtomArray } from "../structure/atom-array.js";
import { describeResidue } from "../structure/residues.js";

/**
 * Each polymer residue's place in its chain's sequence, and −1 for the others. That is its rank, unless residues were
 * left out before they were ranked; then its number tells.
 */
export function sequencePositions(atoms: AtomArray, chainInfo: Fields["chainInfo"]): Int32Array {
  const chains = atoms.perResidue("chain_id");
  const numbers = atoms.perResidue("res_id");
  return atoms.perResidue("within_poly_res_idx").map((rank, residue) => {
    const stated = chainInfo[textAt(chains, residue)]?.res_id;
    if (rank < 0 || !stated || stated[rank] === numbers[residue]) return rank;
    const position = stated.indexOf(numbers[residue], rank);
    if (position >= 0) return position;
    throw new TransformError({
      code: "example/sequence",
      problem: `${describeResidue(atoms, atoms.residueStarts[residue])} is not in its chain's sequence`,
      fix: "Change chainInfo in the step that adds or renumbers residues.",
    });
  });
}

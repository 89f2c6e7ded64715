// Puts residues in another order. A chain whose residues part is two chains from then on.
import { z } from "zod";
import { defineTransform } from "../../dataflow/transform.js";
import { sortResidues } from "../../structure/residues.js";

export const SortPolyThenNonPoly = defineTransform({
  name: "SortPolyThenNonPoly",
  summary: "Puts polymers first, and keeps the order otherwise.",
  args: z.strictObject({ treat_atomized_as_non_poly: z.boolean().default(true) }),
  needs: ["atoms", "#expanded"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }, { treat_atomized_as_non_poly }) => {
    const isAtomized = treat_atomized_as_non_poly && atoms.has("atomize") ? atoms.perResidue("atomize") : [];
    const isLate = atoms
      .perResidue("is_polymer")
      .map((isPolymer, residue) => Number(!isPolymer || isAtomized[residue] === 1));
    return { atoms: sortResidues(atoms, [isLate]) };
  },
});

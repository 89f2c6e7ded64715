// Steps that put residues in another order. A chain whose residues part is two chains from then on.
import { z } from "zod";
import { compareText } from "../../core/collections.js";
import { gather, type TextColumn } from "../../core/column.js";
import { defineTransform } from "../../dataflow/transform.js";
import { sortResidues } from "../../structure/residues.js";

/** Each row's place among the sorted strings. */
function textRanks({ codes, values }: TextColumn): Int32Array {
  const ranks = new Map(values.toSorted(compareText).map((value, rank) => [value, rank]));
  return gather(
    Int32Array.from(values, (value) => ranks.get(value) ?? 0),
    codes,
  );
}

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

export const SortLikeRF2AA = defineTransform({
  name: "SortLikeRF2AA",
  summary:
    "Residue tokens, then the atom tokens of their units, then the rest; each by molecule entity, molecule, unit, chain entity and chain.",
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["atoms", "#sorted"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }) => {
    const [isAtomized, units] = [atoms.perResidue("atomize"), atoms.perResidue("pn_unit_iid")];
    const withResidues = new Set(units.codes.filter((_, residue) => !isAtomized[residue]));
    const keys = [
      isAtomized.map((own, residue) => own && (withResidues.has(units.codes[residue]) ? 1 : 2)),
      atoms.perResidue("molecule_entity"),
      atoms.perResidue("molecule_iid"),
      textRanks(units),
      atoms.perResidue("chain_entity"),
      textRanks(atoms.perResidue("chain_iid")),
    ];
    return { atoms: sortResidues(atoms, keys) };
  },
});

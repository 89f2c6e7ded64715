import { compareText } from "../../core/collections.js";
import { gather, type TextColumn } from "../../core/column.js";
import { defineTransform } from "../../dataflow/transform.js";
import { sortResidues } from "../../structure/residues.js";

const Place = { RESIDUE: 0, BONDED_ATOM: 1, FREE_ATOM: 2 } as const;

/** Each row's place among the sorted strings. */
function textRanks({ codes, values }: TextColumn): Int32Array {
  const ranks = new Map(values.toSorted(compareText).map((value, rank) => [value, rank]));
  return gather(
    Int32Array.from(values, (value) => ranks.get(value) ?? 0),
    codes,
  );
}

export const SortLikeRF2AA = defineTransform({
  name: "SortLikeRF2AA",
  summary:
    "Residue tokens, then the atom tokens of their units, then the rest; each by molecule entity, molecule, unit, chain entity and chain.",
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["atoms", "#sorted"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }) => {
    const isAtomized = atoms.perResidue("atomize");
    const units = atoms.perResidue("pn_unit_iid");
    const withResidues = new Set(units.codes.filter((_, residue) => !isAtomized[residue]));
    const places = isAtomized.map((isAtom, residue) => {
      if (!isAtom) return Place.RESIDUE;
      return withResidues.has(units.codes[residue]) ? Place.BONDED_ATOM : Place.FREE_ATOM;
    });
    const keys = [
      places,
      atoms.perResidue("molecule_entity"),
      atoms.perResidue("molecule_iid"),
      textRanks(units),
      atoms.perResidue("chain_entity"),
      textRanks(atoms.perResidue("chain_iid")),
    ];
    return { atoms: sortResidues(atoms, keys) };
  },
});

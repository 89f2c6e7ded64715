// Steps that mark atoms as unresolved by setting their occupancy to 0. Their coordinates stay.
import { z } from "zod";
import { defineTransform } from "../../dataflow/transform.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { ChainType, isNucleicChain, isProteinChain } from "../../structure/chain-type.js";
import { findAtom } from "../../structure/residues.js";
import { byChainType } from "../arguments.js";

export const SetOccToZeroOnBfactor = defineTransform({
  name: "SetOccToZeroOnBfactor",
  summary: "Atoms whose B-factor is outside the range become unresolved. Their coordinates stay.",
  args: z.strictObject({ bmin: z.number().nullable().default(null), bmax: z.number().nullable().default(null) }),
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }, { bmin, bmax }) => {
    if (bmin === null && bmax === null) return { atoms };
    const low = Math.fround(bmin ?? -Infinity);
    const high = Math.fround(bmax ?? Infinity);
    const b = atoms.get("b_factor");
    return {
      atoms: atoms.with({
        occupancy: atoms.get("occupancy").map((value, atom) => (b[atom] < low || b[atom] > high ? 0 : value)),
      }),
    };
  },
});

/** The atoms of a residue's frame, by chain type. */
const FRAME_ATOMS: Readonly<Record<string, readonly string[]>> = Object.fromEntries([
  ...Object.values(ChainType)
    .filter(isProteinChain)
    .map((type) => [type, ["N", "CA", "C"]]),
  ...Object.values(ChainType)
    .filter(isNucleicChain)
    .map((type) => [type, ["C1'", "C3'", "C4'"]]),
]);

function maskResidues(atoms: AtomArray, namesByType: typeof FRAME_ATOMS, threshold: number): AtomArray {
  const names = atoms.get("atom_name");
  const types = atoms.perResidue("chain_type");
  const starts = atoms.residueStarts;
  const occupancy = atoms.get("occupancy").slice();
  const codes = Object.values(ChainType).map((type) =>
    (namesByType[type] ?? []).map((name) => names.values.indexOf(name)),
  );
  for (let residue = 0; residue < types.length; residue++) {
    for (const code of codes[types[residue]]) {
      const atom = findAtom(names.codes, starts, residue, code);
      if (atom >= 0 && !(occupancy[atom] > threshold)) occupancy.fill(0, starts[residue], starts[residue + 1]);
    }
  }
  return atoms.with({ occupancy });
}

export const occupancyThreshold = z.number().default(0).describe("an atom is resolved if its occupancy is above this");

export const MaskPolymerResiduesWithUnresolvedFrameAtoms = defineTransform({
  name: "MaskPolymerResiduesWithUnresolvedFrameAtoms",
  summary: "A residue becomes unresolved as a whole if its N, CA or C is, or its C1', C3' or C4'.",
  args: z.strictObject({ occupancy_threshold: occupancyThreshold }),
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }, { occupancy_threshold }) => ({ atoms: maskResidues(atoms, FRAME_ATOMS, occupancy_threshold) }),
});

export const MaskResiduesWithSpecificUnresolvedAtoms = defineTransform({
  name: "MaskResiduesWithSpecificUnresolvedAtoms",
  summary: "A residue becomes unresolved as a whole if one of the atoms named for its chain's type is.",
  args: z.strictObject({
    chain_type_to_atom_names: byChainType(z.array(z.string()))
      .nullable()
      .default(null)
      .describe("null for the frame atoms"),
    occupancy_threshold: occupancyThreshold,
  }),
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }, args) => ({
    atoms: maskResidues(atoms, args.chain_type_to_atom_names ?? FRAME_ATOMS, args.occupancy_threshold),
  }),
});

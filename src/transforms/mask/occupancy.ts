// Steps that mark atoms as unresolved by setting their occupancy to 0. Their coordinates stay.
import { z } from "zod";
import type { AtomArray } from "../../structure/atom-array.js";
import { isNucleicChain, isProteinChain } from "../../structure/chain-type.js";
import { findAtom } from "../../structure/residues.js";
import { defineTransform } from "../transform.js";

export const SetOccToZeroOnBfactor = defineTransform({
  name: "SetOccToZeroOnBfactor",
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

function maskBrokenFrames(atoms: AtomArray): AtomArray {
  const names = atoms.get("atom_name");
  const types = atoms.perResidue("chain_type");
  const starts = atoms.residueStarts;
  const occupancy = atoms.get("occupancy").slice();
  const [protein, nucleic] = [
    ["N", "CA", "C"],
    ["C1'", "C3'", "C4'"],
  ].map((frame) => frame.map((name) => names.values.indexOf(name)));
  for (let residue = 0; residue < types.length; residue++) {
    if (!isProteinChain(types[residue]) && !isNucleicChain(types[residue])) continue;
    for (const code of isProteinChain(types[residue]) ? protein : nucleic) {
      const atom = findAtom(names.codes, starts, residue, code);
      if (atom >= 0 && !(occupancy[atom] > 0)) occupancy.fill(0, starts[residue], starts[residue + 1]);
    }
  }
  return atoms.with({ occupancy });
}

export const MaskPolymerResiduesWithUnresolvedFrameAtoms = defineTransform({
  name: "MaskPolymerResiduesWithUnresolvedFrameAtoms",
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }) => ({ atoms: maskBrokenFrames(atoms) }),
});

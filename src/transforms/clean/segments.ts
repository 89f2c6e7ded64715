import { z } from "zod";
import { sequence } from "../../core/column.js";
import { TransformError } from "../../core/errors.js";
import { defineTransform } from "../../dataflow/transform.js";
import { chainResidueStarts, describeResidue } from "../../structure/residues.js";
import { MASK_RESIDUE } from "../../structure/tokens.js";
import { keyedRng } from "../arguments.js";
import { type Layout, type NewResidue, rebuildChains } from "./rebuild.js";

const LEAST = "expandable_segment_min";
const MOST = "expandable_segment_max";
const MASKED: NewResidue = {
  name: MASK_RESIDUE.name,
  component: null,
  atoms: new Map([[MASK_RESIDUE.atom, [Number.NaN, Number.NaN, Number.NaN]]]),
};

export const RealizeExpandableSegments = defineTransform({
  name: "RealizeExpandableSegments",
  summary: `A residue whose \`${MOST}\` is above 0 becomes a run of unresolved one-atom \`<M>\` residues, of a length uniform from \`${LEAST}\` to that. Its chain is numbered from 1 again.`,
  args: z.strictObject({ rng: keyedRng }),
  needs: ["atoms", "chainInfo", "#expanded"],
  gives: ["atoms", "chainInfo"],
  before: ["#tokenized", "#cropped", "#featurized", "@atom_id", "@within_poly_res_idx", "@within_chain_res_idx"],
  apply: ({ atoms, chainInfo }, _, rng) => {
    if (!atoms.has(MOST)) return { atoms, chainInfo };
    const firsts = chainResidueStarts(atoms);
    const layouts = new Map<number, Layout>();
    for (let chain = 0; chain < atoms.chainCount; chain++) {
      const residues = Array.from(sequence(firsts[chain + 1] - firsts[chain]), (at) => firsts[chain] + at);
      const bound = (name: string, residue: number): number => Number(atoms.at(name, atoms.residueStarts[residue]));
      if (!residues.some((residue) => bound(MOST, residue) > 0)) continue;
      const realized = (residue: number): Layout => {
        const least = bound(LEAST, residue);
        const most = bound(MOST, residue);
        if (!(most > 0)) return [residue];
        if (least >= 0 && least <= most) return new Array(least + rng.integer(most - least + 1)).fill(MASKED);
        const problem = `the segment at ${describeResidue(atoms, atoms.residueStarts[residue])} is from ${least} to ${most} long`;
        throw new TransformError({ code: "design/segment", problem, fix: "Give 0 ≤ min ≤ max." });
      };
      layouts.set(chain, residues.flatMap(realized));
    }
    const rebuilt = rebuildChains({ atoms, chainInfo }, layouts);
    return { ...rebuilt, atoms: rebuilt.atoms.with({ [LEAST]: undefined, [MOST]: undefined }) };
  },
});

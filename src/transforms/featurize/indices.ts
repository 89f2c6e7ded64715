// Steps that number atoms, residues and tokens.
import { sequence } from "../../core/column.js";
import { Tensor } from "../../core/tensor.js";
import type { AtomArray, ColumnView } from "../../structure/atom-array.js";
import { chainResidueStarts, overResidues } from "../../structure/residues.js";
import { tokenIndexOf } from "../tokens.js";
import { defineTransform } from "../transform.js";

/** `fill` writes one chain's values, given its residues' range. */
function perChainResidue(
  atoms: AtomArray,
  fill: (values: Int32Array, from: number, chain: number) => void,
): ColumnView<Int32Array> {
  const starts = chainResidueStarts(atoms);
  const values = new Int32Array(atoms.residueCount);
  for (let chain = 0; chain < atoms.chainCount; chain++)
    fill(values.subarray(starts[chain], starts[chain + 1]), starts[chain], chain);
  return overResidues(atoms, values);
}

function rank(values: Int32Array): void {
  for (let at = 0; at < values.length; at++) values[at] = at;
}

export const AddGlobalAtomIdAnnotation = defineTransform({
  name: "AddGlobalAtomIdAnnotation",
  needs: ["atoms", "#expanded"],
  gives: ["atoms", "@atom_id"],
  apply: ({ atoms }) => ({ atoms: atoms.with({ atom_id: sequence(atoms.length) }) }),
});

export const AddWithinChainInstanceResIdx = defineTransform({
  name: "AddWithinChainInstanceResIdx",
  needs: ["atoms"],
  gives: ["atoms", "@within_chain_res_idx"],
  before: ["#cropped"],
  apply: ({ atoms }) => ({ atoms: atoms.with({ within_chain_res_idx: perChainResidue(atoms, rank) }) }),
});

export const AddWithinPolyResIdxAnnotation = defineTransform({
  name: "AddWithinPolyResIdxAnnotation",
  needs: ["atoms"],
  gives: ["atoms", "@within_poly_res_idx"],
  before: ["#cropped"],
  apply: ({ atoms }) => {
    const isPolymer = atoms.perChain("is_polymer");
    return {
      atoms: atoms.with({
        within_poly_res_idx: perChainResidue(atoms, (values, _, chain) =>
          isPolymer[chain] ? rank(values) : values.fill(-1),
        ),
      }),
    };
  },
});

export const AddWithinChainSourceResIdx = defineTransform({
  name: "AddWithinChainSourceResIdx",
  needs: ["atoms"],
  gives: ["atoms", "@within_chain_source_res_idx"],
  before: ["#cropped"],
  apply: ({ atoms }) => {
    const resIds = atoms.perResidue("res_id");
    const column = perChainResidue(atoms, (values, from) => {
      let lowest = resIds[from];
      for (let at = 0; at < values.length; at++) lowest = Math.min(lowest, resIds[from + at]);
      for (let at = 0; at < values.length; at++) values[at] = resIds[from + at] - lowest;
    });
    return { atoms: atoms.with({ within_chain_source_res_idx: column }) };
  },
});

export const AddGlobalTokenIdAnnotation = defineTransform({
  name: "AddGlobalTokenIdAnnotation",
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["atoms", "@token_id"],
  apply: ({ atoms }) => ({ atoms: atoms.with({ token_id: tokenIndexOf(atoms) }) }),
});

export const ComputeAtomToTokenMap = defineTransform({
  name: "ComputeAtomToTokenMap",
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["feats.atom_to_token_map", "#featurized"],
  apply: ({ atoms }) => ({ "feats.atom_to_token_map": Tensor.vector("I32", tokenIndexOf(atoms)) }),
});

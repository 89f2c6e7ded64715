// Steps that number atoms, residues and tokens.

import { z } from "zod";
import { getOrCreate } from "../../core/collections.js";
import { sequence } from "../../core/column.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { ChainType } from "../../structure/chain-type.js";
import type { ColumnView } from "../../structure/column-view.js";
import { chainResidueStarts, overChains, overResidues } from "../../structure/residues.js";
import { tokenIndexOf } from "../../structure/tokens.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { convention, ignored } from "../arguments.js";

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

const overwrites = z.strictObject({ allow_overwrite: ignored("an earlier numbering is replaced") });

export const AddGlobalAtomIdAnnotation = defineTransform({
  name: "AddGlobalAtomIdAnnotation",
  summary: "Counts the atoms from 0, as `atom_id`.",
  args: overwrites,
  needs: ["atoms", "#expanded"],
  gives: ["atoms", "@atom_id"],
  apply: ({ atoms }) => ({ atoms: atoms.with({ atom_id: sequence(atoms.length) }) }),
});

export const AddWithinChainInstanceResIdx = defineTransform({
  name: "AddWithinChainInstanceResIdx",
  summary: "Ranks the residues within their chain.",
  args: z.strictObject({ convention: convention.describe("supplement ranks a ligand's residues across its unit") }),
  needs: ["atoms"],
  gives: ["atoms", "@within_chain_res_idx"],
  before: ["#cropped"],
  declare: (args) => ({ needs: args.convention === "supplement" ? ["#expanded"] : [] }),
  apply: ({ atoms }, args) => {
    const earlier = new Map<string, number>();
    const acrossUnit = (values: Int32Array, _: number, chain: number): void => {
      const unit = atoms.at("pn_unit_iid", atoms.chainStarts[chain]);
      const first = atoms.at("is_polymer", atoms.chainStarts[chain]) ? 0 : (earlier.get(unit) ?? 0);
      values.set(sequence(values.length).map((at) => first + at));
      earlier.set(unit, first + values.length);
    };
    const ranks = perChainResidue(atoms, args.convention === "supplement" ? acrossUnit : rank);
    return { atoms: atoms.with({ within_chain_res_idx: ranks }) };
  },
});

export const AddWithinPolyResIdxAnnotation = defineTransform({
  name: "AddWithinPolyResIdxAnnotation",
  summary: "Ranks the residues within their polymer. The others get −1.",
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

function fromLowest(values: Int32Array, resIds: Readonly<Int32Array>, from: number): void {
  let lowest = resIds[from];
  for (let at = 0; at < values.length; at++) lowest = Math.min(lowest, resIds[from + at]);
  for (let at = 0; at < values.length; at++) values[at] = resIds[from + at] - lowest;
}

export const AddWithinChainSourceResIdx = defineTransform({
  name: "AddWithinChainSourceResIdx",
  summary: "Each residue's number, less the lowest of its chain.",
  needs: ["atoms"],
  gives: ["atoms", "@within_chain_source_res_idx"],
  before: ["#cropped"],
  apply: ({ atoms }) => {
    const resIds = atoms.perResidue("res_id");
    const column = perChainResidue(atoms, (values, from) => fromLowest(values, resIds, from));
    return { atoms: atoms.with({ within_chain_source_res_idx: column }) };
  },
});

export const AddGlobalTokenIdAnnotation = defineTransform({
  name: "AddGlobalTokenIdAnnotation",
  summary: "Counts the tokens from 0, as `token_id`.",
  args: overwrites,
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["atoms", "@token_id"],
  apply: ({ atoms }) => ({ atoms: atoms.with({ token_id: tokenIndexOf(atoms) }) }),
});

export const ComputeAtomToTokenMap = defineTransform({
  name: "ComputeAtomToTokenMap",
  summary: "Each atom's token.",
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["feats.atom_to_token_map", "#featurized"],
  apply: ({ atoms }) => ({ "feats.atom_to_token_map": Tensor.vector("I32", tokenIndexOf(atoms)) }),
});

export const AddGlobalResIdAnnotation = defineTransform({
  name: "AddGlobalResIdAnnotation",
  summary: "Counts the residues from 0, as `res_id_global`.",
  needs: ["atoms", "#expanded"],
  gives: ["atoms", "@res_id_global"],
  apply: ({ atoms }) => ({ atoms: atoms.with({ res_id_global: atoms.residueIndex }) }),
});

export const AddMoleculeSymmetricIdAnnotation = defineTransform({
  name: "AddMoleculeSymmetricIdAnnotation",
  summary: "Ranks each molecule among those of its entity, as `molecule_symmetric_id`.",
  needs: ["atoms", "#expanded"],
  gives: ["atoms", "@molecule_symmetric_id"],
  apply: ({ atoms }) => {
    const entities = atoms.perChain("molecule_entity");
    const molecules = atoms.perChain("molecule_iid");
    const members = new Map<number, Map<number, number>>();
    const ranks = new Int32Array(atoms.chainCount);
    for (const chain of sequence(ranks.length).sort((a, b) => molecules[a] - molecules[b])) {
      const rankOfMolecule = getOrCreate(members, entities[chain], () => new Map<number, number>());
      ranks[chain] = getOrCreate(rankOfMolecule, molecules[chain], () => rankOfMolecule.size);
    }
    return { atoms: atoms.with({ molecule_symmetric_id: overChains(atoms, ranks) }) };
  },
});

export const AddProteinTerminiAnnotation = defineTransform({
  name: "AddProteinTerminiAnnotation",
  summary: "In L- and D-peptides, marks residue number 1 `is_N_terminus`, and the last residue `is_C_terminus`.",
  needs: ["atoms"],
  gives: ["atoms", "@is_N_terminus", "@is_C_terminus"],
  before: ["#cropped"],
  apply: ({ atoms }) => {
    const types = atoms.perResidue("chain_type");
    const numbers = atoms.perResidue("res_id");
    const starts = new Set(chainResidueStarts(atoms));
    const marked = (test: (residue: number) => boolean): ColumnView<Uint8Array> =>
      overResidues(
        atoms,
        Uint8Array.from(types, (type, residue) =>
          Number((type === ChainType.POLYPEPTIDE_L || type === ChainType.POLYPEPTIDE_D) && test(residue)),
        ),
      );
    return {
      atoms: atoms.with({
        is_N_terminus: marked((residue) => numbers[residue] === 1),
        is_C_terminus: marked((residue) => starts.has(residue + 1)),
      }),
    };
  },
});

export const RenumberNonPolymerResidueIdx = defineTransform({
  name: "RenumberNonPolymerResidueIdx",
  summary: "Numbers the residues of each non-polymer chain from 1.",
  needs: ["atoms", "#expanded"],
  gives: ["atoms"],
  apply: ({ atoms }) => {
    const isPolymer = atoms.perChain("is_polymer");
    const numbers = atoms.perResidue("res_id");
    const res_id = perChainResidue(atoms, (values, from, chain) =>
      values.set(values.map((_, at) => (isPolymer[chain] ? numbers[from + at] : at + 1))),
    );
    return { atoms: atoms.with({ res_id }) };
  },
});

export const atomTokens = defineExpansion({
  name: "shared.atom_tokens",
  stored: { "feats.atom_to_token_map": { dtype: "I32", axes: ["atom"], meaning: "Each atom's token" } },
});

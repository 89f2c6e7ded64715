import { groupBy } from "../../core/collections.js";
import { TransformError } from "../../core/errors.js";
import { firstRows } from "../../core/segments.js";
import type { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { describeResidue } from "../../structure/residues.js";
import { resolvedTokens, tokensOf } from "../../structure/tokens.js";

/** Why RF2AA could not train on these tokens; "" if it could. */
function brokenAssumption(atoms: AtomArray, xyz: Tensor, mask: Tensor): string {
  const first = firstRows(tokensOf(atoms).starts);
  const resolved = resolvedTokens(atoms);
  const isAtomized = atoms.gather("atomize", first);
  const labels = atoms.gather("post_crop_molecule_entity", first);
  const [, slots] = mask.shape;
  if ((mask.data as Uint8Array).some((isSet, at) => isSet && Number.isNaN(xyz.data[3 * at])))
    return "an atom that counts as resolved has no position";
  if (!first.some((_, token) => !isAtomized[token] && [0, 1, 2].every((slot) => mask.data[token * slots + slot])))
    return "no residue has all three atoms of its frame";
  const molecules = atoms.gather("molecule_iid", first);
  for (const tokens of groupBy(first.keys(), (token) => labels[token]).values()) {
    const ligands = [...groupBy(tokens, (token) => molecules[token]).values()].filter((molecule) =>
      molecule.every((token) => isAtomized[token]),
    );
    const unresolved = [tokens, ...ligands].find((group) => !group.some((token) => resolved[token]));
    if (unresolved)
      return `the crop holds no resolved atom of the molecule at ${describeResidue(atoms, first[unresolved[0]])}`;
    if (ligands.some(({ length }) => length !== ligands[0].length))
      return `the ligands labelled like ${describeResidue(atoms, first[tokens[0]])} differ in size`;
  }
  return "";
}

export const AssertRF2AAAssumptions = defineTransform({
  name: "AssertRF2AAAssumptions",
  summary:
    "Refuses NaN under a mask, a crop with no whole residue frame, an entity or ligand with nothing resolved, and ligands of one label and unequal size. Shapes and symmetry hold by construction.",
  needs: ["atoms", "rf2aa.seq", "rf2aa.true_xyz", "rf2aa.true_mask", "@post_crop_molecule_entity"],
  gives: [],
  apply: (example) => {
    const problem = example.isBuilt
      ? ""
      : brokenAssumption(example.atoms, example["rf2aa.true_xyz"], example["rf2aa.true_mask"]);
    if (problem === "") return {};
    throw new TransformError({
      code: "rf2aa/assumption",
      problem,
      fix: "Another crop may pass. Else leave the entry out, or set assert_rf2aa_assumptions=false.",
    });
  },
});

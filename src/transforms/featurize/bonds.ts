// Which tokens and atoms are bonded.

import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { tokenIndexOf, tokensOf } from "../../structure/tokens.js";
import { pairTable, rowsTensor } from "../../tensors/dense.js";
import { defineExpansion } from "../../tensors/expansion.js";

/** The pairs of tokens that a bond which passes joins, sorted and the lower first, each with one such bond. */
export function bondedTokens(
  atoms: AtomArray,
  passes: (a: number, b: number) => boolean = () => true,
): [first: number, second: number, bond: number][] {
  const tokenOf = tokenIndexOf(atoms);
  const { pairs } = atoms.bonds;
  const { count } = tokensOf(atoms);
  const bonds = new Map<number, number>();
  for (const bond of atoms.bonds.between(tokenOf)) {
    const a = pairs[2 * bond];
    const b = pairs[2 * bond + 1];
    if (passes(a, b)) bonds.set(tokenOf[a] * count + tokenOf[b], bond);
  }
  return [...bonds].sort(([a], [b]) => a - b).map(([key, bond]) => [Math.floor(key / count), key % count, bond]);
}

/** [pairs, 2] */
export const pairsTensor = (bonded: ReturnType<typeof bondedTokens>): Tensor =>
  rowsTensor(
    bonded.flatMap((row) => row.slice(0, 2)),
    2,
  );

export const AddTokenBondAdjacency = defineTransform({
  name: "AddTokenBondAdjacency",
  summary: "All pairs of bonded tokens, as [pairs, 2].",
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["bonds.token_pairs", "#featurized"],
  apply: ({ atoms }) => ({ "bonds.token_pairs": pairsTensor(bondedTokens(atoms)) }),
});

export const AddAtomLevelBondAdjacencyMatrix = defineTransform({
  name: "AddAtomLevelBondAdjacencyMatrix",
  summary: "An int8 table of [atoms, atoms], 1 where they are bonded.",
  needs: ["atoms", "#expanded"],
  gives: ["bonds.atom_adjacency", "#featurized"],
  apply: ({ atoms }) => {
    const { shape, data } = pairTable(Tensor.vector("I32", atoms.bonds.pairs), atoms.length);
    return {
      "bonds.atom_adjacency": new Tensor("I8", shape, new Int8Array(data.buffer, data.byteOffset, data.length)),
    };
  },
});

export const bondLists = defineExpansion({
  name: "shared.bonds",
  stored: {
    "bonds.token_pairs": { dtype: "I32", axes: ["token_bond", 2], meaning: "All bonded tokens" },
    "bonds.atom_adjacency": { dtype: "I8", axes: ["atom", "atom"], meaning: "1 where two atoms are bonded" },
  },
});

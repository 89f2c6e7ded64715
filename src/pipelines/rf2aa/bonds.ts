// RF2AA's bond types, path lengths and chirality, as lists over tokens.

import { neighborsIn } from "../../chemistry/component.js";
import { groupBy } from "../../core/collections.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { dihedral, IDEAL_DIHEDRAL } from "../../geometry/frames.js";
import { Bonds, BondType, isAromaticBond } from "../../structure/bonds.js";
import { tokenIndexOf, tokensOf } from "../../structure/tokens.js";
import { rowsTensor, toInt64 } from "../../tensors/dense.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { bondedTokens } from "../../transforms/featurize/bonds.js";

/** The bond types above 1, 2 and 3, which are the orders. */
const Kind = { AROMATIC: 4, RESIDUE_RESIDUE: 5, RESIDUE_ATOM: 6, OTHER: 7 } as const;

function kindOf(type: number): number {
  if (isAromaticBond(type)) return Kind.AROMATIC;
  return type >= BondType.SINGLE && type <= BondType.TRIPLE ? type : Kind.OTHER;
}

export const AddRF2AABondFeaturesMatrix = defineTransform({
  name: "AddRF2AABondFeaturesMatrix",
  summary:
    "Bonded tokens with their type: 1 to 3 the order, 4 aromatic, 5 residue to residue, 6 residue to atom, 7 any other.",
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["rf2aa.bonds", "#featurized"],
  apply: ({ atoms }) => {
    const { starts } = tokensOf(atoms);
    const rows = bondedTokens(atoms).flatMap(([a, b, bond]) => {
      const atomized = atoms.at("atomize", starts[a]) + atoms.at("atomize", starts[b]);
      return [a, b, [Kind.RESIDUE_RESIDUE, Kind.RESIDUE_ATOM, kindOf(atoms.bonds.types[bond])][atomized]];
    });
    return { "rf2aa.bonds": rowsTensor(rows, 3) };
  },
});

export const AddRF2AATraversalDistanceMatrix = defineTransform({
  name: "AddRF2AATraversalDistanceMatrix",
  summary: "The pairs of tokens that bonds of types 1 to 4 connect, with the length of the shortest path.",
  needs: ["atoms", "rf2aa.bonds"],
  gives: ["rf2aa.paths"],
  apply: (example) => {
    const { count } = tokensOf(example.atoms);
    const data = example["rf2aa.bonds"].data as Int32Array;
    const bonds = Array.from(
      { length: data.length / 3 },
      (_, at) => [data[3 * at], data[3 * at + 1], data[3 * at + 2]] as const,
    );
    const adjacency = Bonds.from(bonds.filter(([, , kind]) => kind <= Kind.AROMATIC)).adjacency(count);
    const rows: number[] = [];
    for (let from = 0; from < count; from++) {
      const lengths = new Map([[from, 0]]);
      for (const [token, length] of lengths) {
        if (token > from) rows.push(from, token, length);
        for (const next of neighborsIn(adjacency, token)) if (!lengths.has(next)) lengths.set(next, length + 1);
      }
    }
    return { "rf2aa.paths": rowsTensor(rows, 3) };
  },
});

export const AddRF2AAChiralFeatures = defineTransform({
  name: "AddRF2AAChiralFeatures",
  summary:
    "Three rows for every triple of a stereocentre's neighbours, as tokens, signed by the true coordinates. A centre that the crop cuts has none.",
  needs: ["atoms", "chiralCentres", "@atom_id"],
  gives: ["feats.chirals", "#featurized"],
  apply: ({ atoms, chiralCentres }) => {
    const ids = atoms.get("atom_id");
    const atomOf = chiralCentres.length > 0 ? groupBy(ids.keys(), (atom) => ids[atom]) : new Map<number, number[]>();
    const rows = chiralCentres.flatMap((members) => {
      const [centre, ...around] = members.map((id) => atomOf.get(id)?.[0] ?? -1);
      if (centre < 0 || around.includes(-1)) return [];
      const triples = around.length === 3 ? [around] : [3, 2, 1, 0].map((left) => around.toSpliced(left, 1));
      return triples
        .flatMap(([i, j, k]) => [
          [i, j, k],
          [i, k, j],
          [j, k, i],
        ])
        .map(([a, b, c]) => [
          ...[centre, a, b, c].map((atom) => tokenIndexOf(atoms)[atom]),
          IDEAL_DIHEDRAL * Math.sign(dihedral(atoms.coord, centre, a, b, c)),
        ])
        .filter((row) => row[4]);
    });
    rows.sort((a, b) => a[0] - b[0] || a[1] - b[1] || a[2] - b[2] || a[3] - b[3]);
    return { "feats.chirals": new Tensor("F32", [rows.length, 5], Float32Array.from(rows.flat())) };
  },
});

/** Writes rows of (i, j, value) into a symmetric table. */
function scatter(rows: Int32Array, count: number, table: Int32Array | Float64Array): void {
  for (let at = 0; at < rows.length; at += 3) {
    table[rows[at] * count + rows[at + 1]] = rows[at + 2];
    table[rows[at + 1] * count + rows[at]] = rows[at + 2];
  }
}

export const pairTables = defineExpansion({
  name: "rf2aa.pair_tables",
  stored: {
    "feats.chirals": { dtype: "F32", axes: ["chiral_row", 5], meaning: "As `feats.chiral_feats` of `af3`, by token" },
    "rf2aa.bonds": { dtype: "I32", axes: ["token_bond", 3], isCompactOnly: true, meaning: "Two tokens and a type" },
    "rf2aa.paths": { dtype: "I32", axes: ["path", 3], isCompactOnly: true, meaning: "Two tokens and a length" },
    "rf2aa.molecule": { dtype: "I32", axes: ["token"], isCompactOnly: true, meaning: "Each token's molecule" },
  },
  needs: ["rf2aa.bonds", "rf2aa.paths", "rf2aa.molecule"],
  gives: {
    "feats.bond_feats": {
      dtype: "I64",
      axes: ["token", "token"],
      meaning: "1 to 3 the order, 4 aromatic, 5 residue to residue, 6 residue to atom, 7 other",
    },
    "feats.dist_matrix": {
      dtype: "F64",
      axes: ["token", "token"],
      meaning: "Bonds of types 1 to 4 on the shortest path, or infinity",
    },
    "feats.same_chain": { dtype: "BOOL", axes: ["token", "token"], meaning: "Of the same molecule" },
  },
  expand: ({ tensors }) => {
    const molecules = tensors["rf2aa.molecule"].data;
    const count = molecules.length;
    const bonds = Tensor.zeros("I32", [count, count]);
    const paths = Tensor.zeros("F64", [count, count]);
    const isSame = Tensor.zeros("BOOL", [count, count]);
    for (let i = 0, at = 0; i < count; i++) {
      for (let j = 0; j < count; j++, at++) {
        isSame.data[at] = molecules[i] === molecules[j] ? 1 : 0;
        paths.data[at] = i === j ? 0 : Number.POSITIVE_INFINITY;
      }
    }
    scatter(tensors["rf2aa.bonds"].data, count, bonds.data);
    scatter(tensors["rf2aa.paths"].data, count, paths.data);
    return { "feats.bond_feats": toInt64(bonds), "feats.dist_matrix": paths, "feats.same_chain": isSame };
  },
});

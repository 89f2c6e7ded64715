import { z } from "zod";
import { defineTransform } from "../../dataflow/transform.js";
import { distance } from "../../geometry/points.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { scalar } from "../../tensors/kernels/kernels.js";
import { convention } from "../../transforms/arguments.js";
import { bondedTokens, pairsTensor } from "../../transforms/featurize/bonds.js";

export const AddAF3TokenBondFeatures = defineTransform({
  name: "AddAF3TokenBondFeatures",
  summary: "The pairs of bonded tokens of which at least one is atomized.",
  args: z.strictObject({
    convention: convention.describe("supplement keeps only the bonds of ligands"),
    distance_cutoff: z
      .number()
      .positive()
      .nullable()
      .default(null)
      .describe("bonds of this length in Å, or longer, are left out"),
  }),
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["feats.token_bonds", "#featurized"],
  apply: ({ atoms }, args) => {
    const isCounted =
      args.convention === "supplement"
        ? atoms.get("is_polymer").map((isPolymer) => 1 - isPolymer)
        : atoms.get("atomize");
    const passes = (a: number, b: number): boolean =>
      isCounted[a] + isCounted[b] > 0 && !(distance(atoms.coord, a, b) >= (args.distance_cutoff ?? Infinity));
    return { "feats.token_bonds": pairsTensor(bondedTokens(atoms, passes)) };
  },
});

export const tokenBonds = defineExpansion({
  name: "af3.token_bonds",
  stored: {
    "feats.token_bonds": { dtype: "I32", axes: ["token_bond", 2], isCompactOnly: true },
  },
  needs: ["feats.token_bonds", "feats.restype"],
  gives: {
    "feats.token_bonds": { dtype: "BOOL", axes: ["token", "token"], meaning: "Bonded tokens of which one is atomized" },
  },
  expand: ({ tensors }, { kernels }) => {
    const size = scalar("I32", tensors["feats.restype"].data.length);
    return { "feats.token_bonds": kernels.token_bonds({ pairs: tensors["feats.token_bonds"], size }).table };
  },
});

import { z } from "zod";
import { maskToRows, type Rows } from "../../core/column.js";
import type { Rng } from "../../core/random.js";
import type { Starts } from "../../core/segments.js";
import { defineTransform } from "../../dataflow/transform.js";
import { chainTokenStarts, tokensOf } from "../../structure/tokens.js";
import { cropOptions, cropTo, drawCropSize } from "./select.js";

/** One run of tokens from each chain, `size` in all or every token if there are fewer: AlphaFold-Multimer's Algorithm 1. */
export function contiguousTokens(chainStarts: Starts, size: number, rng: Rng): Rows {
  let toCome = chainStarts[chainStarts.length - 1];
  let budget = size;
  const keep = new Uint8Array(toCome);
  for (const chain of rng.shuffled(chainStarts.length - 1)) {
    const length = chainStarts[chain + 1] - chainStarts[chain];
    toCome -= length;
    const least = Math.min(length, Math.max(0, budget - toCome));
    const taken = least + rng.integer(Math.min(length, budget) - least + 1);
    const start = chainStarts[chain] + rng.integer(length - taken + 1);
    keep.fill(1, start, start + taken);
    budget -= taken;
  }
  return maskToRows(keep);
}

export const CropContiguousLikeAF3 = defineTransform({
  name: "CropContiguousLikeAF3",
  summary: "Keeps one run of tokens from each chain.",
  args: z.strictObject(cropOptions),
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["atoms", "crop", "#cropped"],
  before: ["#featurized"],
  apply: (example, args, rng) => {
    const size = drawCropSize(tokensOf(example.atoms).count, args, rng);
    return cropTo(example, "contiguous", contiguousTokens(chainTokenStarts(example.atoms), size, rng), args, null);
  },
});

// The diffusion batch. The steps store one copy of the coordinates and the keys of their draws; `expand` makes the draws.
import { z } from "zod";
import { maskToRows } from "../../core/column.js";
import type { RandomKey } from "../../core/random.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { MOTION_DRAWS } from "../../geometry/motion.js";
import { centroid, gatherPoints, relativeTo } from "../../geometry/points.js";
import { normals } from "../../kernels/normals.js";
import { pointsTensor, resolvedMask } from "../../pipelines/af3/ground-truth.js";
import { type Kernels, scalar } from "../../tensors/kernels/index.js";
import { keyTensor } from "../../tensors/keys.js";
import { ignored } from "../arguments.js";

const sameBatch = ignored("BatchStructuresForDiffusionNoising sets it");

export const BatchStructuresForDiffusionNoising = defineTransform({
  name: "BatchStructuresForDiffusionNoising",
  summary: "Sets how many copies of the coordinates `expand` makes.",
  args: z.strictObject({ batch_size: z.int().min(1).default(48) }),
  needs: ["placedCoord", "metadata", "#placed"],
  gives: ["diffusion.coord", "metadata"],
  apply: ({ placedCoord, metadata }, { batch_size }) => ({
    "diffusion.coord": pointsTensor(placedCoord),
    metadata: { ...metadata, diffusion_batch_size: String(batch_size) },
  }),
});

export const CenterRandomAugmentation = defineTransform({
  name: "CenterRandomAugmentation",
  summary:
    "Subtracts the mean of the resolved atoms. Each copy will get a uniform rotation and a shift of N(0, scale²) on each axis.",
  args: z.strictObject({ scale: z.number().min(0).default(1), batch_size: sameBatch }),
  needs: ["atoms", "diffusion.coord", "metadata"],
  gives: ["diffusion.coord", "diffusion.augmentation_key", "metadata"],
  apply: (example, { scale }, rng) => {
    const coord = example["diffusion.coord"].data as Float32Array;
    return {
      "diffusion.coord": pointsTensor(
        relativeTo(coord, centroid(gatherPoints(coord, maskToRows(resolvedMask(example.atoms))))),
      ),
      "diffusion.augmentation_key": keyTensor(rng.key),
      metadata: { ...example.metadata, augmentation_scale: String(scale) },
    };
  },
});

export const SampleEDMNoise = defineTransform({
  name: "SampleEDMNoise",
  summary: "The key by which `expand` draws each copy's noise level and noise.",
  args: z.strictObject({ sigma_data: z.number().positive().default(16), diffusion_batch_size: sameBatch }),
  needs: ["diffusion.coord", "metadata"],
  gives: ["diffusion.noise_key", "metadata"],
  apply: ({ metadata }, { sigma_data }, rng) => ({
    "diffusion.noise_key": keyTensor(rng.key),
    metadata: { ...metadata, sigma_data: String(sigma_data) },
  }),
});

/** [copies, atoms, 3]. With no key the copies are not moved. */
export function augmentedCopies(
  coord: Tensor,
  copies: number,
  key: RandomKey | null,
  scale: number,
  pass: number,
  kernels: Kernels,
): Tensor {
  const count = MOTION_DRAWS * copies;
  const draws = key
    ? normals(key, 0, pass, count)
    : Float32Array.from({ length: count }, (_, at) => Number(at % MOTION_DRAWS === 0));
  return kernels.augment({
    coord,
    draws: new Tensor("F32", [copies, MOTION_DRAWS], draws),
    scale: scalar("F32", key ? scale : 0),
  }).moved;
}

/** Noise levels t = σ·exp(−1.2 + 1.5·N(0, 1)) and noise t·N(0, 1), as in section 3.7.1 of the AlphaFold 3 supplement. */
export function edmNoise(
  atomCount: number,
  copies: number,
  key: RandomKey,
  sigmaData: number,
  pass: number,
): { t: Tensor; noise: Tensor } {
  const levels = normals(key, 0, pass, copies).map((draw) => sigmaData * Math.exp(-1.2 + 1.5 * draw));
  const noise = Tensor.zeros("F32", [copies, atomCount, 3]);
  for (let copy = 0; copy < copies; copy++) {
    const draws = normals(key, 1 + copy, pass, 3 * atomCount);
    const level = levels[copy];
    const offset = 3 * atomCount * copy;
    const { data } = noise;
    for (let at = 0; at < draws.length; at++) data[offset + at] = level * draws[at];
  }
  return { t: Tensor.vector("F32", levels), noise };
}

// The diffusion batch. The steps store one copy of the coordinates and the keys of their draws; `expand` makes the draws.
import { z } from "zod";
import { maskToRows } from "../../core/column.js";
import type { RandomKey } from "../../core/random.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { MOTION_DRAWS } from "../../geometry/motion.js";
import { centroid, gatherPoints, relativeTo } from "../../geometry/points.js";
import { normals } from "../../kernels/normals.js";
import { pointsTensor } from "../../tensors/dense.js";
import { defineExpansion, type Tensors } from "../../tensors/expansion.js";
import { scalar } from "../../tensors/kernels/kernels.js";
import { KEY_TENSOR, keyFrom, keyTensor } from "../../tensors/keys.js";
import { ignored } from "../arguments.js";
import { resolvedMask } from "../units.js";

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

/** The draws of motions that move nothing: each is the quaternion (1, 0, 0, 0) and no shift. */
function identityDraws(copies: number): Float32Array {
  const draws = new Float32Array(MOTION_DRAWS * copies);
  for (let copy = 0; copy < copies; copy++) draws[MOTION_DRAWS * copy] = 1;
  return draws;
}

export const diffusionCopies = defineExpansion({
  name: "shared.diffusion_copies",
  stored: {
    "diffusion.coord": {
      dtype: "F32",
      axes: ["atom", 3],
      isCompactOnly: true,
      meaning: "Centred on the resolved atoms, with the others placed",
    },
    "diffusion.augmentation_key": KEY_TENSOR,
  },
  settings: z.object({ diffusion_batch_size: z.int().min(1), augmentation_scale: z.number().default(0) }),
  uses: ["diffusion.augmentation_key"],
  needs: ["diffusion.coord"],
  gives: {
    coord_atom_lvl_to_be_noised: {
      dtype: "F32",
      axes: ["copy", "atom", 3],
      meaning: "Each copy is turned uniformly, and shifted by N(0, 1)",
    },
  },
  expand: ({ tensors }, { settings, pass, kernels }) => {
    const key = tensors["diffusion.augmentation_key"];
    const copies = settings.diffusion_batch_size;
    const draws = key ? normals(keyFrom(key), 0, pass, MOTION_DRAWS * copies) : identityDraws(copies);
    const { moved } = kernels.augment({
      coord: tensors["diffusion.coord"],
      draws: new Tensor("F32", [copies, MOTION_DRAWS], draws),
      scale: scalar("F32", key ? settings.augmentation_scale : 0),
    });
    return { coord_atom_lvl_to_be_noised: moved };
  },
});

/** Noise levels t = σ·exp(−1.2 + 1.5·N(0, 1)) and noise t·N(0, 1), as in section 3.7.1 of the AlphaFold 3 supplement. */
function edmNoise(atomCount: number, copies: number, key: RandomKey, sigmaData: number, pass: number): Tensors {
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

export const diffusionNoise = defineExpansion({
  name: "shared.diffusion_noise",
  stored: { "diffusion.noise_key": KEY_TENSOR },
  settings: z.object({ diffusion_batch_size: z.int().min(1), sigma_data: z.number() }),
  needs: ["diffusion.coord", "diffusion.noise_key"],
  gives: {
    t: { dtype: "F32", axes: ["copy"], meaning: "`sigma_data`·exp(−1.2 + 1.5·N(0, 1))" },
    noise: { dtype: "F32", axes: ["copy", "atom", 3], meaning: "t·N(0, 1), not yet added" },
  },
  expand: ({ tensors }, { settings, pass }) => {
    const [atomCount] = tensors["diffusion.coord"].shape;
    const key = keyFrom(tensors["diffusion.noise_key"]);
    return edmNoise(atomCount, settings.diffusion_batch_size, key, settings.sigma_data, pass);
  },
});

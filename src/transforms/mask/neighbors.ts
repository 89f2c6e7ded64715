import { z } from "zod";
import { TransformError } from "../../core/errors.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { nearestNeighbors } from "../../geometry/neighbor-grid.js";

export const AddSpatialKNNMask = defineTransform({
  name: "AddSpatialKNNMask",
  summary: "[atoms, atoms]: true in each row at that atom's nearest others. An atom without a position has none.",
  args: z.strictObject({ num_neighbors: z.int().min(1), max_atoms_in_crop: z.int().min(1).default(40000) }),
  needs: ["atoms", "#expanded"],
  gives: ["masks.spatial_knn", "#featurized"],
  apply: ({ atoms: { coord, length } }, { num_neighbors: k, max_atoms_in_crop }) => {
    const placed = coord.filter((value) => !Number.isNaN(value)).length / 3;
    const refuse = (problem: string): TransformError =>
      new TransformError({ code: "mask/neighbors", problem, fix: "Change the crop or the step's arguments." });
    if (length > max_atoms_in_crop) throw refuse(`${length} atoms are more than max_atoms_in_crop`);
    if (placed <= k + 1) throw refuse(`${placed} atoms have a position, too few for ${k} neighbours`);
    const mask = Tensor.zeros("BOOL", [length, length]);
    for (const [at, other] of nearestNeighbors(coord, k).entries())
      if (other >= 0) mask.data[Math.floor(at / k) * length + other] = 1;
    return { "masks.spatial_knn": mask };
  },
});

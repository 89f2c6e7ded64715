import { exampleFromEntry, mpnnPipeline, openTrajectory, parse, Rng, recycle, toRecord } from "../dist/index.js";
import { serve } from "./jobs.mjs";

/** @typedef {{path: string, files: string[], isDense: boolean}} Plan */

serve({
  frames:
    (/** @type {Plan} */ { path }) =>
    () => {
      let total = 0;
      const trajectory = openTrajectory(path);
      const coord = new Float32Array(3 * trajectory.atomCount);
      for (const index of trajectory.indices()) total += trajectory.frame(index, coord).coord[coord.length - 1];
      return total;
    },
  mpnn: (/** @type {Plan} */ { files, isDense }) => {
    const pipeline = mpnnPipeline();
    return () =>
      files.reduce((total, path, position) => {
        const entry = parse(path, { preset: "rcsb", hydrogen_policy: "remove", model: 1, build_assembly: "first" });
        const { tensors } = toRecord(
          pipeline.apply(exampleFromEntry(entry), Rng.forExample(0, 0, position)),
          isDense ? "atomworks" : "compact",
        );
        const mask = /** @type {Uint8Array} */ (tensors["feats.mask"].data);
        const count = mask.reduce((sum, own) => sum + own, mask.length);
        recycle({ tensors });
        return total + count;
      }, 0);
  },
});

import { exampleFromEntry, mpnnPipeline, openTrajectory, parse, Rng, toRecord } from "../dist/index.js";
import { serve } from "./jobs.mjs";

/** @typedef {{path: string, files: string[], isDense: boolean}} Plan */

serve({
  frames:
    (/** @type {Plan} */ { path }) =>
    () => {
      let total = 0;
      for (const { coord } of openTrajectory(path)) total += coord[coord.length - 1];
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
        return (
          total +
          tensors["feats.mask"].data.length +
          /** @type {Uint8Array} */ (tensors["feats.mask"].data).reduce((sum, own) => sum + own, 0)
        );
      }, 0);
  },
});

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as loom from "../../src/index.js";
import { cli, examplesOf, filesIn, manifestOf, scratch, valuesOf } from "../helpers.js";
import { FILES, farthest, frames, PSF } from "../parse/trajectory/frames.js";

describe("a dataset of frames", () => {
  const configOf = (bytes, more = "") =>
    join(
      filesIn({
        "run.xtc": bytes,
        "run.psf": PSF,
        "c.yaml": `frames: {_target_: TrajectoryDataset, path: run.xtc, topology: run.psf${more}}\n`,
      }),
      "c.yaml",
    );

  test("builds the same shards on any number of workers, verifies and replays", async () => {
    const config = configOf(FILES["a.xtc"], ", start: 1, filters: ['frame != 2']");
    const folders = [1, 2].map((workers) => {
      const out = scratch();
      expect(cli(["build", config, "pipeline._target_=mpnn", "--workers", `${workers}`, "--out", out]).status).toBe(0);
      return out;
    });
    expect(
      readFileSync(join(folders[0], "shard-000000.tar")).equals(readFileSync(join(folders[1], "shard-000000.tar"))),
    ).toBe(true);
    const examples = await examplesOf(folders[0]);
    expect(examples.map(({ metadata }) => metadata.example_id).sort()).toEqual(["run:1", "run:3"]);
    for (const example of examples)
      expect(
        farthest(
          valuesOf(example, "feats.structure_coordinates").slice(0, 6),
          frames[example.metadata.frame].slice(0, 6),
        ),
      ).toBeLessThan(0.0051);
    expect(Object.keys(manifestOf(folders[0]).inputs).map((path) => path.slice(-7))).toEqual(["run.psf", "run.xtc"]);
    expect((await loom.replay(folders[0], 1)).isSameAsShard).toBe(true);
  });

  test("serves the af3 pipeline too", async () => {
    const out = scratch();
    await loom.build(configOf(FILES["a.dcd"]), out, { workers: 1 });
    expect((await examplesOf(out)).map(({ tensors }) => "feats.restype" in tensors)).toEqual([true, true, true, true]);
  });

  test("a cut file is a fault of the config, unless it is allowed", async () => {
    const cut = FILES["a.xtc"].subarray(0, -9);
    expect((await loom.checkConfig(configOf(cut))).faults.map(({ problem }) => problem).join()).toMatch(
      /the last frame, 3, is cut off/,
    );
    expect((await loom.openDataset(configOf(cut, ", allow_cut: true"))).length).toBe(3);
  });
});

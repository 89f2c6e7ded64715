import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import * as loom from "../../src/index.js";
import { cli, scratch } from "../helpers.js";

const { generatePeptides: generate } = loom;
test("the command writes what the library makes, and names what is wrong", () => {
  const out = join(scratch(), "new", "p.safetensors");
  const { stdout } = cli([
    "generate",
    "ACD",
    "--out",
    out,
    "--count",
    "3",
    "--drift",
    "4",
    "--seed",
    "5",
    "--psi",
    "-40,10,20",
    "--analyze",
    "--json",
  ]);
  const batch = generate("ACD", { count: 3, drift: 4, seed: 5, psi: [-40, 10, 20] });
  expect(loom.readSafetensors(readFileSync(out)).tensors.coords).toEqual(batch.coords);
  expect(JSON.parse(stdout).medoid_index).toBe(loom.analyzeEnsemble(batch).medoidIndex);
  expect(cli(["generate", "AXG", "--out", out])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("position 2"),
  });
});

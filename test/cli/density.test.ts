import { join } from "node:path";
import { expect, test } from "vitest";
import * as loom from "../../src/index.js";
import { cli, sample, scratch } from "../helpers.js";

const { densityMap, mapCorrelation, readMap } = loom;
const sumOf = ({ density }) => density.data.reduce((sum, value) => sum + value, 0);
test("the command writes a map that agrees with its structure", () => {
  const out = join(scratch(), "maps", "a.mrc.gz");
  expect(cli(["density", sample("1as5"), "--select", "element != 'H'", "--out", out]).status).toBe(0);
  const models = loom.loadModels(sample("1as5"));
  expect(sumOf(readMap(out))).toBeCloseTo(loom.filterAtoms(models).atoms.length, 2);
  const { correlation } = JSON.parse(cli(["density", out, "--compare", sample("1as5"), "--json"]).stdout);
  expect(correlation).toBeCloseTo(mapCorrelation(readMap(out), densityMap(models)).correlation, 9);
  expect(cli(["density", sample("1as5"), "--spacing", "0"])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("spacing"),
  });
});

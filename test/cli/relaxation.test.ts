import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import * as loom from "../../src/index.js";
import { cli, sample, scratch } from "../helpers.js";

const { relaxationRates: rates } = loom;
test("the command prints and draws the rates", () => {
  const plot = join(scratch(), "plots", "r.svg");
  const lines = cli(["relaxation", sample("4zhl"), "--field", "800", "--csv", "--plot", plot])
    .stdout.trim()
    .split("\n");
  const expected = rates(loom.loadStructure(sample("4zhl")), { fieldMhz: 800 });
  expect(lines.slice(1).map((line) => Number(line.split(",")[6]))).toEqual(
    expected.map(({ R2 }) => expect.closeTo(R2, 3)),
  );
  expect(readFileSync(plot, "utf8").match(/<title>chain [UP]</g)).toHaveLength(8);
  expect(cli(["relaxation", sample("1lcd"), "--select", "chain_id == 'B'"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("peptide N–H"),
  });
});

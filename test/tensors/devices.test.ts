import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/core/files.js";
import * as loom from "../../src/index.js";
import { compactCases } from "../compact-cases.mjs";
import {
  between,
  cif,
  cli,
  doublingModel,
  examplesOf,
  faultFrom,
  featurize,
  folderOf,
  indexOf,
  ligand,
  manifestOf,
  peptide,
  range,
  rowsIn,
  sample,
  scratch,
  through,
  valuesOf,
} from "../helpers.js";

test("every graph gives the plain kernel's values", () => {
  for (const [name, compact] of Object.entries(compactCases(scratch()))) {
    // The cases come from the compiled package, whose Tensor is another class.
    const record = loom.readSafetensors(loom.writeSafetensors(compact));
    const [plain, onnx] = ["wasm", "cpu"].map((device) => loom.expand(record, { device, pass: 1 }).tensors);
    expect(Object.keys(onnx)).toEqual(Object.keys(plain));
    for (const [key, { dtype, shape, data }] of Object.entries(plain)) {
      const found = onnx[key].data;
      let wrong = 0;
      for (let at = 0; at < data.length; at++)
        if (!Object.is(data[at], found[at]) && !(Math.abs(Number(data[at] - found[at])) <= 1e-3)) wrong++;
      // A distance on the edge of a class may fall on either side.
      expect(
        [onnx[key].dtype, onnx[key].shape, wrong <= (key.endsWith("distogram") ? 4 : 0)],
        `${name} ${key}`,
      ).toEqual([dtype, shape, true]);
    }
  }
});

test("the relative position encoding follows Algorithm 3", () => {
  const chain = Array(40).fill("GLY");
  const example = featurize(cif([peptide("A", chain), peptide("B", chain), ligand("C", "ETA")]), {
    relative_position_encoding: true,
  });
  const rows = rowsIn(loom.toRecord(example, "atomworks"), "feats.relative_position_encoding");
  const hot = (i, j) => rows[84 * i + j].flatMap((value, at) => (value ? at : []));
  // Residue classes start at 0, token classes at 66, same entity is 132, and chain classes start at 133.
  expect([hot(3, 1), hot(0, 39), hot(40, 0), hot(80, 83), hot(0, 80)]).toEqual([
    [34, 131, 132, 135],
    [0, 131, 132, 135],
    [65, 131, 132, 136],
    [32, 95, 132, 135],
    [65, 131, 138],
  ]);
});

test("neighbours are the nearest by CA, with Gaussians of the atoms' distances", () => {
  const source = cif([peptide("A", ["ALA", "ALA", { name: "ALA", observed: false }, "ALA", "ALA"]), ligand("B", "ZN")]);
  const example = through(source, [loom.af3Pipeline(), loom.AddNeighborRadialBases({ k_neighbors: 5 })]);
  const record = loom.toRecord(example, "atomworks");
  expect([rowsIn(record, "feats.neighbor_indices")[3], valuesOf(record, "feats.neighbor_mask").join("")]).toEqual([
    [3, 4, 1, 0, 0],
    "111101111000000111101111000000",
  ]);
  const bases = (a, b) =>
    range(16).map((at) =>
      expect.closeTo(
        Math.exp(
          -(
            ((between(example.atoms.coord, indexOf(example.atoms, a), indexOf(example.atoms, b)) - 2 - (4 * at) / 3) /
              1.25) **
            2
          ),
        ),
        b.endsWith("CB") ? 0.7 : 4,
      ),
    );
  const [, row] = rowsIn(record, "feats.rbf").slice(15);
  expect([row.slice(0, 16), row.slice(16 * 24), row.slice(16 * 8, 16 * 9)]).toEqual([
    bases("A/4/CA", "A/5/CA"),
    bases("A/4/C", "A/5/O"),
    bases("A/4/CA", "A/5/CB"),
  ]);
});

test("af3-gpu.yaml runs the graphs in workers, and says on which device", async () => {
  const out = scratch();
  const { status, stderr } = cli([
    "build",
    packagePath("configs/af3-gpu.yaml"),
    `source=${folderOf(["1a8o"])}`,
    "crop_size=24",
    "--examples",
    "4",
    "--workers",
    "2",
    "--out",
    out,
  ]);
  expect(status, stderr).toBe(0);
  const { device } = manifestOf(out).config;
  expect([device === "wasm", stderr]).toEqual([false, expect.stringContaining(`auto chose ${device}`)]);
  expect((await examplesOf(out))[3].tensors["feats.relative_position_encoding"].shape).toEqual([24, 24, 139]);
});

test("a device that is absent is an error", () => {
  const { status, stderr } = cli(
    ["featurize", sample("1a8o"), "--out", scratch(), "--layout", "atomworks", "device=cuda"],
    { CUDA_VISIBLE_DEVICES: "-1" },
  );
  expect([status, stderr]).toEqual([2, expect.stringContaining("does not load on the device cuda")]);
});

test("without onnxruntime-node everything else works", () => {
  const root = scratch();
  mkdirSync(join(root, "node_modules"));
  cpSync(packagePath("dist"), join(root, "dist"), { recursive: true });
  const packages = readdirSync(packagePath("node_modules")).filter((name) => !name.startsWith("onnxruntime"));
  for (const name of ["package.json", "data", ...packages.map((own) => `node_modules/${own}`)])
    symlinkSync(packagePath(name), join(root, name));
  const run = (...args) =>
    spawnSync(process.execPath, [join(root, "dist/cli/main.js"), ...args], {
      encoding: "utf8",
      env: { ...process.env, NODE_PATH: "" },
    });
  const on = (device) =>
    run("featurize", sample("1a8o"), "--out", root, "--layout", "atomworks", "crop_size=8", `device=${device}`);
  expect([on("auto"), on("cpu"), run("kernels", "export", root)].map(({ status, stderr }) => [status, stderr])).toEqual(
    [
      [0, expect.stringContaining("auto chose wasm")],
      [2, expect.stringContaining("needs the package onnxruntime-node")],
      [0, ""],
    ],
  );
});

test("a user's model gets its inputs cast and batched, and its names are checked at once", () => {
  const args = {
    model_path: doublingModel(),
    inputs: { classes: "feats.restype" },
    outputs: { doubled: "feats.embedding" },
  };
  const example = through(cif([peptide("A", "ALA CYS ASP GLY")]), [loom.af3Pipeline(), loom.RunOnnxModel(args)]);
  expect([example["feats.embedding"].shape, valuesOf(example, "feats.embedding"), Object.keys(example.inputs)]).toEqual(
    [[4], [0, 8, 6, 14], [args.model_path]],
  );
  const faults = [{ inputs: {} }, { outputs: { dubbled: "a.b" } }, { model_path: sample("1a8o") }].map((own) =>
    faultFrom(() => loom.RunOnnxModel({ ...args, ...own })),
  );
  expect([faults[0].problem, faults[1].fix, faults[2].code]).toEqual([
    expect.stringContaining("classes is given no tensor"),
    "Did you mean doubled?",
    "device/unavailable",
  ]);
});

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as loom from "../../src/index.js";
import { cli, examplesOf, faultFrom, filesIn, manifestOf, range, sample, scratch, valuesOf } from "../helpers.js";
import { dcd, netcdf, trr, xtc } from "../trajectory-files.mjs";

const models = loom.loadAny(sample("1as5"));
const { atoms } = models;
const frames = models.coords.slice(0, 4).map((coord) => [...coord]);
const BOX = [40, 50, 60];
const label = (atom) => ["res_id", "res_name", "atom_name"].map((name) => atoms.at(name, atom));
const lines = (line) =>
  range(atoms.length)
    .map((atom) => `${line(atom, ...label(atom))}\n`)
    .join("");
const xyz = (frame, atom, scale, width, digits) =>
  range(3)
    .map((axis) => (frame[3 * atom + axis] / scale).toFixed(digits).padStart(width))
    .join("");

const pdbOf = (some) =>
  some
    .map(
      (frame) =>
        `CRYST1   40.000   50.000   60.000  90.00  90.00  90.00 P 1\nMODEL\n${lines((atom, id, code, name) => `ATOM  ${`${atom + 1}`.padStart(5)} ${name.padEnd(4)} ${code} A${`${id}`.padStart(4)}    ${xyz(frame, atom, 1, 8, 3)}  1.00  7.00`)}ENDMDL\n`,
    )
    .join("");
const groOf = (some) =>
  some
    .map(
      (frame) =>
        `title\n${atoms.length}\n${lines((atom, id, code, name) => `${`${id}`.padStart(5)}${code.padEnd(5)}${name.padStart(5)}${`${atom + 1}`.padStart(5)}${xyz(frame, atom, 10, 8, 3)}`)}4 5 6\n`,
    )
    .join("");
const bonds = [...atoms.bonds];
const PSF = `PSF EXT\n\n 1 !NTITLE\n* a peptide\n\n ${atoms.length} !NATOM\n${lines((atom, id, code, name) => ` ${atom + 1} PROA ${id} ${code} ${name} X -0.100000 12.0110 0`)}\n ${bonds.length} !NBOND: bonds\n${bonds.map(([a, b]) => ` ${a + 1} ${b + 1}\n`).join("")}`;
const cifOf = (count) => loom.encodeStructure(new loom.AtomArrayStack(atoms, models.coords.slice(1, count)), "cif");

const FILES = {
  "a.dcd": dcd(frames, BOX),
  "big-endian.dcd": dcd(frames, BOX, { isLittle: false, mark: 8 }),
  "a.xtc": xtc(frames, BOX),
  "a.trr": trr(frames, BOX).subarray(0, -(84 + 36 + 12 * atoms.length)),
  "double.trr": trr(frames, BOX, 8).subarray(0, -(92 + 72 + 24 * atoms.length)),
  ...Object.fromEntries([1, 2, 5].map((version) => [`${version}.nc`, netcdf(frames, BOX, version)])),
  "a.pdb": Buffer.from(pdbOf(frames)),
  "a.gro": Buffer.from(groOf(frames)),
  "a.cif": cifOf(4),
};
const TOPOLOGIES = { pdb: pdbOf([frames[0]]), gro: groOf([frames[0]]), psf: PSF, cif: cifOf(1) };
const bytesOf = (text) => Buffer.from(text);
const saved = (name, bytes) => join(filesIn({ [name]: bytes }), name);
const farthest = (a, b) =>
  a.length === b.length ? a.reduce((most, value, at) => Math.max(most, Math.abs(value - b[at])), 0) : Infinity;

describe.each(Object.entries(FILES))("%s", (name, bytes) => {
  test("W10: gives its frames in any order, as a file, packed or in memory", () => {
    for (const source of [saved("no ending", bytes), saved(name, gzipSync(bytes)), bytes]) {
      const trajectory = loom.openTrajectory(source, { start: 1, stride: 2 });
      expect([trajectory.frameCount, trajectory.length, trajectory.atomCount, trajectory.cut]).toEqual([
        4,
        2,
        atoms.length,
        null,
      ]);
      const read = [...trajectory, trajectory.frame(0), trajectory.frame(-2, new Float32Array(3 * atoms.length))];
      expect(read.map(({ index }) => index)).toEqual([1, 3, 0, 2]);
      for (const { index, coord, box } of read) {
        expect(farthest(coord, frames[index])).toBeLessThan(0.0051);
        if (name !== "a.cif")
          expect(farthest([...box.lengths, ...box.angles], [...BOX, 90, 90, 90])).toBeLessThan(1e-4);
      }
      expect(faultFrom(() => trajectory.frame(4)).fix).toBe("Give one from 0 to 3.");
    }
  });

  test("a cut last frame is an error, and those before it stay readable", () => {
    const cut = saved(name, bytes.subarray(0, -700));
    const [trajectory, read] = [loom.openTrajectory(cut), []];
    const fault = faultFrom(() => {
      for (const { coord } of trajectory) read.push(coord);
    });
    expect(fault).toMatchObject({ code: "trajectory/cut-off", file: cut, problem: "the last frame, 3, is cut off" });
    expect(farthest(read[2], frames[2])).toBeLessThan(0.0051);
    expect(faultFrom(() => trajectory.frame(3)).code).toBe("trajectory/cut-off");
    for (const options of [{ allow_cut: true }, { stop: 3 }])
      expect([...loom.openTrajectory(cut, options)].length).toBe(3);
  });
});

test("XTC's packing comes undone at every size", () => {
  const walk = (bits) =>
    fc.array(
      fc.tuple(
        ...range(3).map(() =>
          fc.oneof(fc.integer({ min: -9, max: 9 }), fc.integer({ min: -(2 ** bits), max: 2 ** bits })),
        ),
      ),
      { minLength: 1, maxLength: 40, size: "max" },
    );
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 24 }).chain(walk), fc.integer({ min: 9, max: 72 }), (steps, small) => {
      const frame = steps.flatMap((_, count) =>
        range(3).map((axis) => steps.slice(0, count + 1).reduce((sum, step) => sum + step[axis], 0) / 100),
      );
      const { coord } = loom.openTrajectory(xtc([frame], BOX, small)).frame(0);
      expect(frame.filter((value, at) => !(Math.abs(coord[at] - value) <= 3e-7 * Math.abs(value)))).toEqual([]);
    }),
    { numRuns: 400 },
  );
});

test("any frame of a long file is found", () => {
  const trajectory = loom.openTrajectory(
    saved(
      "long.trr",
      trr(
        range(3000).map((at) => [at, 0, 0]),
        BOX,
      ),
    ),
  );
  for (const index of [2999, 0, 31, 32, 33, 1500, 1499, 64])
    expect(trajectory.frame(index)).toMatchObject({ time: index, coord: { 0: expect.closeTo(index, 2) } });
});

test.each(Object.entries(TOPOLOGIES))("a frame with a %s topology is the model that it came from", (format, text) => {
  const options = { topology: bytesOf(text) };
  const proteins = [...loom.proteinsFromTrajectory(FILES["a.dcd"], options)];
  const model = loom.proteinFromFile(sample("1as5"), { model: 3 });
  expect([proteins.length, String(proteins[2].aatype), proteins[2].coordinates]).toEqual([
    4,
    String(model.aatype),
    model.coordinates,
  ]);
  if (format !== "cif") expect(Math.max(...proteins[2].bFactors.data)).toBe(format === "pdb" ? 7 : 0);
  const [own, whole] = [
    loom.openTrajectory(FILES["a.dcd"], options).entry(2, { hydrogen_policy: "remove" }),
    loom.parse(sample("1as5"), { model: 3, hydrogen_policy: "remove" }),
  ];
  expect(own.asymUnit.atoms.coord).toEqual(whole.asymUnit.atoms.coord);
  // The mmCIF file states the three disulfides as covalent bonds.
  expect(own.asymUnit.atoms.bonds.count).toBe(whole.asymUnit.atoms.bonds.count + (format === "cif" ? 3 : 0));
});

test.each(["pdb", "psf"])("a molecule that the box has split is joined, with a %s topology", (format) => {
  const wrapped = dcd([frames[1].map((value, at) => (value + 10 * BOX[at % 3]) % BOX[at % 3])], BOX);
  const stretch = (make_whole) => {
    const { coord } = loom.openTrajectory(wrapped, { topology: bytesOf(TOPOLOGIES[format]), make_whole }).atoms(0);
    return farthest(
      coord.map((value, at) => value - coord[at % 3]),
      frames[1].map((value, at) => value - frames[1][at % 3]),
    );
  };
  expect(stretch(true)).toBeLessThan(1e-3);
  expect(stretch(false)).toBeGreaterThan(39);
});

test("what does not fit is refused by name", () => {
  const fault = (source, options) => faultFrom(() => loom.openTrajectory(source, options).entry(0));
  expect(fault(FILES["a.xtc"], { topology: sample("1a8o") }).problem).toMatch(
    new RegExp(`has ${atoms.length} atoms, and the topology .*1a8o.* has 644`),
  );
  expect(fault(FILES["a.xtc"]).code).toBe("trajectory/no-topology");
  expect(fault(FILES["a.xtc"], { start: 4 }).code).toBe("trajectory/no-frame");
  expect(fault(FILES["a.xtc"].subarray(0, 200)).code).toBe("trajectory/cut-off");
  expect(fault(Buffer.concat([FILES["a.xtc"], xtc([[1, 2, 3]], BOX)])).problem).toMatch(/frame 4 has 1 atoms/);
  expect(fault(Buffer.concat([FILES["a.xtc"], FILES["a.dcd"]])).code).toBe("trajectory/damaged");
  expect(fault(dcd([frames[0].with(5, Number.NaN)], BOX), { topology: bytesOf(PSF) }).code).toBe(
    "trajectory/not-finite",
  );
  expect(fault(FILES["a.xtc"], { topology: bytesOf(PSF.slice(0, 900)) }).code).toBe("psf/atom");
  expect([saved("blank.dcd", ""), "absent.dcd", bytesOf(PSF)].map((source) => fault(source).code)).toEqual([
    "file/empty",
    "io/enoent",
    "trajectory/no-coordinates",
  ]);
  for (const bytes of [FILES["a.dcd"], bytesOf(PSF)])
    expect(faultFrom(() => loom.parse(bytes)).fix).toContain("TrajectoryDataset");
});

test("CHARMM's patched caps become residues", () => {
  const names = "CAY CY OY N CA C O NT CAT".split(" ");
  const text = names
    .map(
      (name, at) =>
        `ATOM  ${`${at + 1}`.padStart(5)}  ${name.padEnd(3)} GLY A   5    ${[0, 1.4, 1.4, 2.7, 4.1, 5.5, 5.5, 6.8, 8.2][at].toFixed(3).padStart(8)}   ${name[0] === "O" ? "1.200" : "0.000"}   0.000\n`,
    )
    .join("");
  expect(loom.parse(bytesOf(text)).chainInfo.A.res_name).toEqual(["ACE", "GLY", "NME"]);
});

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

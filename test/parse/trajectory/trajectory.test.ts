import { expect, test } from "vitest";
import * as loom from "../../../src/index.js";
import { faultFrom, sample } from "../../helpers.js";
import { dcd, xtc } from "../../trajectory-files.mjs";
import { BOX, cifOf, FILES, farthest, frames, groOf, models, PSF, pdbOf, saved } from "./frames.js";

const { atoms } = models;
const TOPOLOGIES = { pdb: pdbOf([frames[0]]), gro: groOf([frames[0]]), psf: PSF, cif: cifOf(1) };
const bytesOf = (text) => Buffer.from(text);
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

import { describe, expect, test } from "vitest";
import { COMPLEMENT } from "../../../src/chemistry/b-dna.js";
import { dihedral } from "../../../src/geometry/frames.js";
import { angle } from "../../../src/geometry/points.js";
import * as loom from "../../../src/index.js";
import { between, featurize, indexOf, rowsIn, sample, TRAINING, through, valuesOf } from "../../helpers.js";
import { EXPAND } from "../fixtures.js";

describe("DNA padding", () => {
  const entry = loom.parse(sample("1lcd"), TRAINING);
  const strands = ({ atoms }) =>
    ["A", "B"].map((id) => loom.textToStrings(loom.query(atoms, `chain_id == '${id}'`).perResidue("res_name")));
  const pad = (args, seed) => through(entry, [EXPAND, loom.PadDNA(args)], seed);
  const [old] = strands(through(entry, []));

  test("lengthens both strands into a sound double helix around the old sequence", () => {
    const example = pad({ min_pad: 12, max_pad_tot: 12, max_pad: 8 });
    const [[first, second], { atoms }] = [strands(example), example];
    expect([first.length, first.join("").includes(old.join("")), second]).toEqual([
      old.length + 12,
      true,
      first.map((name) => COMPLEMENT[name]).reverse(),
    ]);
    const lengths = [...atoms.bonds].flatMap(([a, b]) =>
      atoms.at("chain_type", a) === 3 && atoms.at("chain_type", b) === 3
        ? [[between(atoms.coord, a, b), atoms.residueIndex[a] !== atoms.residueIndex[b]]]
        : [],
    );
    expect(lengths.filter(([, isLink]) => isLink)).toHaveLength(2 * (first.length - 1));
    expect(lengths.filter(([length]) => !(length > 1.15 && length < 1.7))).toEqual([]);
    expect(lengths.filter(([length, isLink]) => isLink && Math.abs(length - 1.6) > 0.06)).toEqual([]);
    const bend = (...paths) => (angle(atoms.coord, ...paths.map((path) => indexOf(atoms, path))) * 180) / Math.PI;
    expect([bend("A/1/C3'", "A/1/O3'", "A/2/P"), bend("A/1/C4'", "A/1/C3'", "A/1/O3'")]).toEqual([
      expect.closeTo(119, -1),
      expect.closeTo(110, -1),
    ]);
    const ring = (chain, at, name) => indexOf(atoms, `${chain}/${at}/${/[AG]/.test(name) ? "N1" : "N3"}`);
    expect(between(atoms.coord, ring("A", 1, first[0]), ring("B", first.length, second.at(-1)))).toBeCloseTo(2.9, 0.7);
  });

  test("in the af3 pipeline the new nucleotides have the CCD's handedness", () => {
    const example = featurize(entry, { pad_dna: true, crop_size: null }, 1);
    expect(strands(example)[0].length).toBeGreaterThan(old.length);
    const signs = rowsIn(example, "feats.chiral_centers").map((row) =>
      Math.sign(dihedral(example.atoms.coord, ...row)),
    );
    expect(signs).toEqual(valuesOf(example, "feats.chiral_center_dihedral_angles").map(Math.sign));
  });

  test("leaves a duplex alone when skipped, drawn as none, or not paired closely enough", () => {
    for (const args of [{ p_skip: 1 }, { pad_type_weights: { none: 1 } }, { no_hbond_dist_cut: 2 }])
      expect(strands(pad(args))[0]).toEqual(old);
    expect(
      strands(pad({ pad_type_weights: { pdb: 1 }, pad_nt_weights: { G: 1 }, min_pad: 1 }))[0]
        .join("")
        .replace(old.join(""), ""),
    ).toMatch(/^(DG)+$/);
  });
});

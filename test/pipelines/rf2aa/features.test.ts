import { describe, expect, test } from "vitest";
import { dihedral } from "../../../src/geometry/frames.js";
import { exampleFromEntry, expand, parse, Rng, rf2aaPipeline, toRecord } from "../../../src/index.js";
import {
  assembly,
  cif,
  faultFrom,
  filesIn,
  hashOf,
  ligand,
  links,
  mean,
  peptide,
  range,
  rowsIn,
  sample,
  TRAINING,
  valuesOf,
} from "../../helpers.js";

const run = (source, options = {}, seed = 0) =>
  rf2aaPipeline({ n_recycles: 1, ...options }).apply(
    exampleFromEntry(parse(source, { ...TRAINING, long_bond_policy: "keep" })),
    Rng.fromSeed(seed),
  );
const dense = (...args) => toRecord(run(...args), "atomworks");
const A = peptide("A", "ALA CYS ASP GLY");

describe("tokens and pairs", () => {
  // The free ligand comes first in the file, and ethanolamine is CA, N, C, O.
  const source = cif([ligand("Z", "ETA"), A, ligand("B", "ETA")], links(["covale", "A/CYS/2/SG", "B/ETA/101/C"]));
  const record = dense(source);

  test("residues come first, then a modified residue and its ligand, then free ligands", () => {
    const [C, N, O, S] = [39, 55, 57, 67];
    const classes = valuesOf(record, "feats.seq_gt");
    expect([classes.slice(0, 3), classes.slice(3, 13).sort(), classes.slice(13)]).toEqual([
      [0, 3, 7],
      [C, C, C, C, C, N, N, O, O, S],
      [C, N, C, O],
    ]);
    expect(record.metadata["feats.task"]).toBe("sm_compl");
    expect(dense(cif([A])).metadata["feats.task"]).toBe("poly_only");
  });

  test("numbers rise by 100 at a chain, and labels and molecules follow the bonds", () => {
    expect(valuesOf(dense(cif([A, peptide("B", "ALA GLY GLY GLY")])), "feats.idx_pdb")).toEqual([
      1, 2, 3, 4, 104, 105, 106, 107,
    ]);
    const labels = valuesOf(record, "feats.ch_label");
    expect([rowsIn(record, "feats.same_chain")[0], labels.map((label) => Number(label === labels[0]))]).toEqual(
      Array(2).fill(range(17).map((token) => Number(token < 13))),
    );
  });

  test("bonds have their types, and paths run only among atoms", () => {
    const [bonds, paths] = [rowsIn(record, "feats.bond_feats"), rowsIn(record, "feats.dist_matrix")];
    expect([bonds[1][2], bonds[0].filter(Boolean), bonds[13].slice(13)]).toEqual([5, [6], [0, 1, 1, 0]]);
    expect([paths[14].slice(12), paths[1][2], paths[1][1]]).toEqual([[Infinity, 1, 0, 2, 3], Infinity, 0]);
    const haem = valuesOf(dense(cif([A, ligand("B", "HEM")])), "feats.bond_feats");
    expect([haem.filter((type) => type === 7).length, haem.includes(4)]).toEqual([8, true]);
  });
});

test("a stereocentre has three rows for each triple, signed by the true coordinates, unless the crop cuts it", () => {
  const source = cif([A, ligand("B", { name: "THR", add: ["OXT"] }, [8, 4, 0])]);
  const record = dense(source);
  const centres = Float32Array.from(
    rowsIn(record, "feats.xyz")
      .filter((_, at) => at % 36 === 1)
      .flat(),
  );
  const rows = rowsIn(record, "feats.chirals");
  expect(rows).toHaveLength(6);
  for (const row of rows) expect(row[4]).toBeCloseTo(0.61548 * Math.sign(dihedral(centres, ...row.slice(0, 4))), 4);
  for (const seed of range(5))
    expect(run(source, { crop_size: 3, assert_rf2aa_assumptions: false }, seed)["feats.chirals"].shape).toEqual([0, 5]);
});

describe("copies of the ground truth", () => {
  const trimer = cif(
    [peptide("A", "ALA CYS ASP GLY", [9, 0, 0]), ligand("B", "BNZ")],
    assembly("1,2,3", "A", { 1: [0], 2: [120], 3: [240] }),
  );
  const places = (record, token) =>
    rowsIn(record, "feats.xyz")
      .filter((_, at) => at % (36 * record.tensors["feats.seq_gt"].shape[0]) === 36 * token + 1)
      .map(String);

  test("permute like chains in training, the identity first, and are one in inference", () => {
    const [training, inference] = [dense(trimer), dense(trimer, { is_inference: true })];
    const arrangements = range(6).map((copy) => [0, 4, 8].map((token) => places(training, token)[copy]).join(" "));
    expect([training.tensors["feats.xyz"].shape, new Set(arrangements).size]).toEqual([[6, 12, 36, 3], 6]);
    expect([0, 4, 8].map((token) => places(inference, token)).join(" ")).toBe(arrangements[0]);
    expect(dense(trimer, { max_isomorphs: 2 }).tensors["feats.xyz"].shape[0]).toBe(2);
  });

  test("turn a ligand by its automorphisms, and mask the spare places", () => {
    const record = dense(cif([A, ligand("B", "BNZ")]));
    expect([record.tensors["feats.mask"].shape, new Set(places(record, 4)).size]).toEqual([[12, 10, 36], 6]);
    expect(rowsIn(record, "feats.mask").flatMap((row, at) => (at % 10 === 0 ? row[1] : []))).toEqual([
      1,
      ...Array(11).fill(0),
    ]);
  });
});

describe("the MSA", () => {
  const options = (rows, more) => ({
    protein_msa_dirs: [filesIn({ [`${hashOf("ACDG")}.a3m`]: ["ACDG", ...rows].map((row) => `>r\n${row}\n`).join("") })],
    ...more,
  });

  test("other rows join their nearest centre, and the first extra row is the query with its own insertions", () => {
    const record = dense(
      cif([A]),
      options(["AkkkCDW", "AkkkCDW", "AkkkCWW"], { n_msa_cluster_representatives: 1, msa_mask_probability: 0 }),
    );
    const [first, second, third, last] = rowsIn(record, "feats.msa_masked");
    expect([third[80 + 3], last[80 + 17], second[160], second[161]]).toEqual(
      [0.75, 0.75, 0, (2 / Math.PI) * Math.atan(2.25 / 3)].map((value) => expect.closeTo(value, 5)),
    );
    expect([first.slice(162), last.slice(162)]).toEqual([
      [1, 0],
      [0, 1],
    ]);
    expect(rowsIn(record, "feats.msa_full").flatMap((row, at) => (at % 4 === 1 ? row[80] : []))).toEqual([0, 0.5, 0.5]);
  });

  test("positions are picked and replaced by their chances, never in a ligand, and afresh in each pass", () => {
    const compact = toRecord(run(cif([A, ligand("B", "ZN")]), options(Array(255).fill("ACDG"), { n_recycles: 5 })));
    const record = expand(compact);
    const [picked, plain] = [valuesOf(record, "feats.mask_msa"), valuesOf(record, "feats.msa")];
    const masked = rowsIn(record, "feats.msa_masked").map((row) => row.indexOf(1));
    const chosen = range(picked.length).filter((at) => picked[at]);
    expect([chosen.some((at) => at % 5 === 4), masked.some((own, at) => !picked[at] && own !== plain[at])]).toEqual([
      false,
      false,
    ]);
    const shares = [
      chosen.length / (5 * 256 * 4),
      mean(chosen.map((at) => Number(masked[at] === 21))),
      mean(chosen.map((at) => Number(masked[at] === plain[at]))),
    ];
    expect(shares).toEqual([expect.closeTo(0.15, 1.5), expect.closeTo(0.7, 1), expect.closeTo(0.205, 1)]);
    expect(valuesOf(record, "feats.seq").slice(0, 5)).toEqual(masked.slice(0, 5));
    expect(valuesOf(expand(compact, { pass: 1 }), "feats.mask_msa")).not.toEqual(picked);
  });
});

test("a crop of a real entry has RF2AA's shapes, and xyz_prev starts near the origin", () => {
  const record = dense(sample("4cup"), { crop_size: 64, unclamp_loss_probability: 1 });
  const shapes = Object.fromEntries(
    ["msa_masked", "msa_full", "xyz_t", "t1d", "dist_matrix", "negative"].map((name) => [
      name,
      record.tensors[`feats.${name}`].shape,
    ]),
  );
  expect(shapes).toEqual({
    msa_masked: [1, 1, 64, 164],
    msa_full: [1, 1, 64, 83],
    xyz_t: [5, 64, 36, 3],
    t1d: [5, 64, 80],
    dist_matrix: [64, 64],
    negative: [],
  });
  const shifts = rowsIn(record, "feats.xyz_prev")
    .filter((_, at) => at % 36 === 1)
    .flat()
    .map(Math.abs);
  expect([Math.max(...shifts) <= 2.5, Math.max(...shifts) > 2.3, valuesOf(record, "feats.unclamp")]).toEqual([
    true,
    true,
    [1],
  ]);
  expect(Object.keys(record.tensors).filter((name) => !name.startsWith("feats."))).toEqual([]);
});

test("an example with no residue is refused, unless that check is off", () => {
  const source = cif([ligand("B", "BNZ")]);
  expect(faultFrom(() => run(source)).code).toBe("rf2aa/assumption");
  expect(run(source, { assert_rf2aa_assumptions: false })["rf2aa.seq"].shape).toEqual([6]);
});

import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readTorch } from "../../../src/formats/torch.js";
import { exampleFromEntry, OneHotTemplateRestype, parse, Rng, rf2aaPipeline, toRecord } from "../../../src/index.js";
import {
  between,
  cif,
  faultFrom,
  featurize,
  filesIn,
  indexOf,
  peptide,
  range,
  rowsIn,
  SAMPLES,
  sample,
  scratch,
  TRAINING,
  valuesOf,
} from "../../helpers.js";
import { call, tensor, torchFile } from "../../torch-file.mjs";

const classes = (record, name) => rowsIn(record, name).map((row) => row.indexOf(1));
const idsOf = (example) => JSON.parse(example.metadata.template_ids ?? "{}");
const CHAIN = cif([peptide("A", "ALA CYS ASP GLU PHE")]);
/** N, CA, C, O and CB of a residue whose frame is the axes. */
const SHAPE = [
  [-0.5, 1.4, 0],
  [0, 0, 0],
  [1.5, 0, 0],
  [2, 1, 0],
  [0, 0, 1.5],
];

/** Each template is {identity, places, step}: its residues, all of class 7 + its number, lie `step` Å apart along x. */
function stored(templates, more = {}) {
  const residues = templates.flatMap(({ places, step = 4 }, number) =>
    places.map((place) => ({ place, number, x: step * place })),
  );
  const xyz = residues.flatMap(({ x }) =>
    range(14).flatMap((slot) => (SHAPE[slot] ?? [Number.NaN, 0, 0]).map((value, axis) => value + (axis === 0 ? x : 0))),
  );
  const count = residues.length;
  const file = torchFile({
    xyz: tensor([1, count, 14, 3], Float32Array.from(xyz)),
    mask: tensor(
      [1, count, 14],
      Uint8Array.from(range(14 * count), (at) => at % 14 < 5),
    ),
    seq: tensor(
      [1, count],
      BigInt64Array.from(residues, ({ number }) => BigInt(8 + number)),
    ),
    qmap: tensor(
      [1, count, 2],
      BigInt64Array.from(
        residues.flatMap(({ place, number }) => [place, number]),
        BigInt,
      ),
    ),
    f0d: tensor(
      [1, templates.length, 5],
      Float32Array.from(templates.flatMap(({ identity = 30 }) => [0, 0, 0, 0, identity])),
    ),
    f1d: tensor(
      [1, count, 3],
      Float32Array.from(residues.flatMap(({ place }) => [0, 0, place === 0 ? Infinity : 0.25])),
    ),
    ids: [templates.map((_, number) => `${number}abc_A`)],
    ...more,
  });
  const base = filesIn({ "000/000042.pt": file, "list.csv": "CHAINID,HASH\ntest_A,42\n" });
  return {
    template_lookup_path: join(base, "list.csv"),
    template_base_dir: base,
    template_min_length: 2,
    is_inference: true,
  };
}

describe("stored templates", () => {
  test("land on their residues, with distances and directions by the formulas", () => {
    const example = featurize(CHAIN, stored([{ places: [0, 1, 3] }]));
    const record = toRecord(example, "atomworks");
    expect(classes(record, "feats.template_restype")).toEqual([8, 8, 31, 8, 31]);
    expect(valuesOf(record, "feats.template_backbone_frame_mask")).toEqual([1, 1, 0, 1, 0]);
    // Edges are 3.25 + 47.5·k/37, of which one is below 4 and seven are below 12.
    expect(classes(record, "feats.template_distogram").slice(0, 5)).toEqual([0, 1, 38, 7, 38]);
    expect(rowsIn(record, "feats.template_unit_vector").slice(5, 10)).toEqual([
      [-1, 0, 0],
      [0, 0, 0],
      [0, 0, 0],
      [1, 0, 0],
      [0, 0, 0],
    ]);
    expect(OneHotTemplateRestype().apply(example, Rng.fromSeed(0))).toEqual({});
  });

  test("the supplement has classes of 1.25 Å, and zeros for the diagonal and for missing pairs", () => {
    const chain = cif([peptide("A", Array(15).fill("ALA"))]);
    const options = { ...stored([{ places: range(15).toSpliced(2, 1), identity: 95 }]), convention: "supplement" };
    const row = classes(toRecord(featurize(chain, options), "atomworks"), "feats.template_distogram").slice(0, 15);
    expect(row).toEqual(
      range(15).map((at) => (at === 0 || at === 2 ? -1 : Math.min(38, Math.floor((4 * at - 3.2501) / 1.25)))),
    );
  });

  const MANY = [{ identity: 5 }, { identity: 61 }, { places: [0] }, {}, {}, {}].map((own) => ({
    places: [0, 1],
    ...own,
  }));

  test("inference takes the first that pass", () => {
    expect(idsOf(featurize(CHAIN, { ...stored(MANY), n_template: 2 }))).toEqual({ A: ["3abc_A", "4abc_A"] });
  });

  test("training draws from none to n_template, each under its own id", () => {
    const options = { ...stored(MANY), n_template: 2, is_inference: false };
    const drawn = range(30).map((seed) => featurize(CHAIN, options, seed));
    expect(new Set(drawn.map((example) => idsOf(example).A?.length ?? 0))).toEqual(new Set([0, 1, 2]));
    for (const example of drawn)
      expect(rowsIn(example, "template.restype").flatMap(([own]) => (own === 31 ? [] : `${own - 8}abc_A`))).toEqual(
        idsOf(example).A ?? [],
      );
  });

  test("RF2AA gets them in its own slots, with their confidence", () => {
    const example = rf2aaPipeline({ ...stored([{ places: [0, 3] }]), n_template: 2, black_hole_init: false }).apply(
      exampleFromEntry(parse(CHAIN, TRAINING)),
      Rng.fromSeed(0),
    );
    const record = toRecord(example, "atomworks");
    expect(classes(record, "feats.t1d")).toEqual([8, 21, 21, 8, 21, 21, 21, 21, 21, 21]);
    expect(
      rowsIn(record, "feats.t1d")
        .slice(0, 4)
        .map((row) => row[79]),
    ).toEqual([0.5, 0, 0, 0.25]);
    expect([rowsIn(record, "feats.xyz_t")[3 * 36 + 4], rowsIn(record, "feats.xyz_t")[36 + 2][0]]).toEqual([
      [12, 0, 1.5],
      Math.fround(1.5233),
    ]);
    expect(valuesOf(record, "feats.mask_prev")).toEqual(valuesOf(record, "feats.mask_t").slice(0, 5 * 36));
  });

  test("one outside the chain, of another form or damaged is named", () => {
    expect(faultFrom(() => featurize(CHAIN, stored([{ places: [0, 5] }])))).toMatchObject({
      code: "templates/outside-chain",
      problem: expect.stringContaining("0abc_A"),
    });
    expect(faultFrom(() => featurize(CHAIN, stored([{ places: [0, 1] }], { qmap: "none" }))).code).toBe(
      "templates/form",
    );
    const template_lookup_path = join(filesIn({ "list.csv": "CHAINID,HASH\ntest_A,#REF!\n" }), "list.csv");
    expect(
      faultFrom(() => featurize(CHAIN, { ...stored([{ places: [0, 1] }]), template_lookup_path })).problem,
    ).toContain("test_A is #REF!");
    expect(faultFrom(() => readTorch({ name: "x.pt", bytes: torchFile({ a: "b" }).subarray(0, 60) })).code).toBe(
      "torch/damaged",
    );
  });

  test("a pickle's calls are not made", () => {
    const path = join(scratch(), "made");
    expect(readTorch({ name: "x.pt", bytes: torchFile({ a: call("os", "mkdir", path), b: "kept" }) })).toEqual({
      a: null,
      b: "kept",
    });
    expect(existsSync(path)).toBe(false);
  });
});

test("the input is its own template, chain by chain", () => {
  const example = featurize(sample("4zhl"), { is_inference: true, template_from_input: "chain_id == 'B'" });
  const record = toRecord(example, "atomworks");
  const chains = JSON.parse(example.metadata["ground_truth.chain_iid_token_lvl"]);
  expect(classes(record, "feats.template_restype")).toEqual(
    valuesOf(example, "feats.restype").map((own, token) => (chains[token] === "B_1" ? own : 31)),
  );
  const [first, { atoms }] = [chains.indexOf("B_1"), example];
  const apart = between(atoms.coord, indexOf(atoms, "B/1/CB"), indexOf(atoms, "B/5/CB"));
  expect(classes(record, "feats.template_distogram")[first * chains.length + first + 4]).toBe(
    Math.ceil(((apart - 3.25) * 37) / 47.5),
  );
  expect(faultFrom(() => featurize(CHAIN, { template_from_input: "chain_id == 'Z'" })).code).toBe("templates/no-atoms");
});

describe("hits", () => {
  const run = (more = {}) => {
    const template_hits_path = join(filesIn({ "hits.m8": "1a8o_A\t9zzz_A\t50\n1a8o_A\t1a8o_A\t100\n" }), "hits.m8");
    return featurize(sample("1a8o"), {
      is_inference: true,
      template_hits_path,
      template_mirror_path: SAMPLES,
      template_max_seq_similarity: 100,
      ...more,
    });
  };

  test("are aligned to the chain, and one that the mirror lacks is a warning", () => {
    const example = run();
    expect(valuesOf(example, "template.restype")).toEqual(valuesOf(example, "feats.restype"));
    expect(example.metadata.warnings).toContain("9zzz_A is left out: it is not in the mirror");
  });

  test("are cut off by date and by identity", () => {
    const released = parse(sample("1a8o")).metadata.release_date;
    const limits = [
      { template_max_release_date: released },
      { template_max_release_date: "1990-01-01" },
      { template_min_days_before: 1 },
      { template_max_seq_similarity: 60 },
    ];
    expect(limits.map((limit) => idsOf(run(limit)).A)).toEqual([["1a8o_A"], undefined, undefined, undefined]);
  });
});

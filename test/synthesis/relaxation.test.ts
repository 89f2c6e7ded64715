// The W numbers are the corrections of the NMR part of docs/synthetic.md.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/core/files.js";
import * as loom from "../../src/index.js";
import {
  cli,
  deviation,
  examplesOf,
  faultFrom,
  filesIn,
  folderOf,
  range,
  rowsIn,
  sample,
  scratch,
  through,
  valuesOf,
} from "../helpers.js";

const { predictOrderParameters: order, relaxationRates: rates, spectralDensity } = loom;
const made = (sequence, options) => loom.generatePeptides(sequence, { fullAtom: true, ...options }).toStack().atoms;
const baseOf = ({ S2, sasa }) => Number((S2 - 0.05 + 0.2 * Math.min(1, sasa / 150)).toFixed(6));

test.each([
  [600, 10, 0.85, null, [1.23218, 12.34168, 0.6071]],
  [600, 10, 0.5, null, [1.18977, 7.76627, -0.26768]],
  [800, 10, 0.85, null, [0.87363, 14.35848, 0.56512]],
  [600, 5, 0.85, null, [2.01007, 6.90586, 0.70403]],
  [600, 10, 0.85, 0, [1.14019, 12.24652, 0.9003]],
])("the rates at %d MHz, %d ns and S² %d are the equations'", (fieldMhz, tauMNs, s2, tauFPs, expected) => {
  expect(Object.values(loom.ratesFromOrder(s2, { fieldMhz, tauMNs, tauFPs }))).toEqual(
    expected.map((value) => expect.closeTo(value, 4)),
  );
});

test("W1: chains that are numbered alike stay apart", () => {
  const [one, two] = [made("ACDEFG"), made("ACDEFG:ACDEFG")];
  const alike = two.with({ res_id: two.get("res_id").map((id) => ((id - 1) % 6) + 1) });
  const expected = ["A", "B"].flatMap((chain) =>
    rates(one).map(({ res_id, S2 }) => ({ chain, res_id, S2: expect.closeTo(S2, 2) })),
  );
  expect(rates(alike)).toMatchObject(expected);
  expect(rates(alike, { s2: [{ chain: "B", res_id: 2, S2: 0.3 }] }).map(({ S2 }) => S2)).toEqual(
    range(10).map((at) => (at === 5 ? 0.3 : 0.85)),
  );
  expect(faultFrom(() => rates(alike, { s2: [{ chain: "C", res_id: 2, S2: 0.3 }] })).code).toBe("relaxation/residue");
});

test("W2: there is noise only if it is asked for, by a seed", () => {
  const atoms = made("A".repeat(600), { fullAtom: false });
  const [plain, noisy] = [order(atoms), order(atoms, { noise: 0.02, seed: 1 })];
  expect([order(atoms), order(atoms, { noise: 0.02, seed: 1 })]).toEqual([plain, noisy]);
  expect(order(atoms, { noise: 0.02, seed: 2 })).not.toEqual(noisy);
  expect(deviation(noisy.map(({ S2 }, at) => S2 - plain[at].S2)) / 0.02).toBeCloseTo(1, 1);
});

test("W3 and W4: hydrogens change nothing, and only a peptide N–H has rates", () => {
  expect(rates(made("ACDEFGHIK", { hydrogens: true }))).toEqual(rates(made("ACDEFGHIK")));
  expect(rates(made("ACDEFGHIK"))).toHaveLength(8);
  expect(rates(made("ALA-PRO-HYP-DPR-SAR-SEP")).map(({ res_name }) => res_name)).toEqual(["SEP"]);
  expect(
    order(loom.loadStructure(sample("4cup"))).some((own) => own.secondary_structure === "alpha" && own.S2 > 0.85),
  ).toBe(true);
});

test("W5: water changes nothing, each chain has four terminal residues, and a gap has no torsions", () => {
  const atoms = loom.loadStructure(sample("4zhl"));
  const found = order(atoms);
  expect(order(loom.query(atoms, "res_name != 'HOH'"))).toEqual(found);
  expect(
    found
      .filter((own) => baseOf(own) === 0.5)
      .map(({ chain }) => chain)
      .join(""),
  ).toBe("UUUUPPPP");
  const broken = order(loom.query(made("A".repeat(13)), "res_id != 7"));
  expect(broken.map((own) => own.secondary_structure[0]).join("")).toBe("caaaaccaaaac");
});

test("W6: a positive phi is coil", () => {
  expect(order(made("AAAAAAA", { phi: Array(7).fill(60), psi: Array(7).fill(-45) })).map(baseOf)).toEqual([
    0.5, 0.5, 0.7, 0.7, 0.7, 0.5, 0.5,
  ]);
});

test("W7: values outside their ranges are refused by name", () => {
  for (const [name, values] of Object.entries({
    s2: [0, 1e-8, 1.2],
    tauM: [0, 0, 0.5],
    tauF: [0, 1e-8, 0.5, -1],
    omega: [Number.NaN, 1e-8, 0.5],
  }))
    expect(faultFrom(() => spectralDensity(...values)).problem).toContain(name);
  expect(spectralDensity(0, 1e-8, 0.5) / 1e-8).toBeCloseTo(0.2, 12);
  for (const options of [{ fieldMhz: Number.NaN }, { tauMNs: 0 }, { s2: [{ chain: "A", res_id: 1, S2: 2 }] }])
    expect(faultFrom(() => rates(made("AG"), options)).problem).toContain(Object.keys(options)[0]);
  expect(faultFrom(() => rates(loom.loadModels(sample("1as5")))).code).toBe("relaxation/kind");
  expect(rates(loom.query(made("AG"), "res_id > 5"))).toEqual([]);
});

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

test("a crop's labels are those of the whole structure, in the frame of the true coordinates", () => {
  const steps = (crop_size) => [
    loom.af3Pipeline({ crop_size }),
    loom.AddRelaxationRates(),
    loom.AddOrientations(),
    loom.AddDensityMap(),
  ];
  const [whole, crop] = [null, 40].map((size) => through(sample("4cup"), steps(size)));
  const [own, all] = [crop, whole].map((example) => valuesOf(example, "feats.atom_to_token_map"));
  const rows = range(40)
    .filter((token) => crop["relaxation.mask"].data[token])
    .map((token) => all[crop.crop.rows[own.indexOf(token)]]);
  expect(rows.length).toBeGreaterThan(20);
  expect(valuesOf(crop, "relaxation.r2").filter(Boolean)).toEqual(rows.map((row) => whole["relaxation.r2"].data[row]));
  const isTrue = crop["ground_truth.mask_atom_lvl"].data;
  const coord = Float32Array.from(
    rowsIn(crop, "ground_truth.coord_atom_lvl")
      .filter((_, atom) => isTrue[atom])
      .flat(),
  );
  const { density, origin } = loom.densityMap(new loom.AtomArray(coord, {}));
  expect([valuesOf(crop, "density.map"), valuesOf(crop, "density.origin")]).toEqual([[...density.data], origin]);
  const { tensors } = loom.toRecord(whole, "atomworks");
  const isAmino = valuesOf(whole, "orientations.mask");
  const row = rowsIn(tensors, "orientations.theta")[5].filter((_, token) => isAmino[token]);
  const found = loom.orientations(whole.atoms);
  expect(row).toEqual(rowsIn(found, "theta")[5].filter((_, at) => !Number.isNaN(found.cb.data[3 * at])));
});

test("generated peptides mix with files, and give the same shards on any number of workers", async () => {
  const source = folderOf(["1a8o", "3jqh"]);
  const outs = [1, 3].map((workers) => {
    const out = join(scratch(), "out");
    const args = [
      packagePath("configs/synthetic.yaml"),
      `source=${source}`,
      "--examples",
      "10",
      "--workers",
      `${workers}`,
      "--out",
      out,
    ];
    expect(cli(["build", ...args])).toMatchObject({ status: 0 });
    return out;
  });
  expect(Buffer.compare(...outs.map((out) => readFileSync(join(out, "shard-000000.tar"))))).toBe(0);
  const examples = await examplesOf(outs[0]);
  const generated = examples.filter(({ metadata }) => metadata.source === "peptides");
  expect(generated.length > 0 && generated.length < 10).toBe(true);
  for (const { tensors, metadata } of generated) {
    expect(String(loom.aatypeFromSequence(metadata.sequence, "alphafold").data)).toBe(
      String(tensors["feats.aatype"].data),
    );
    expect(valuesOf(tensors, "relaxation.mask")).toEqual(
      [...metadata.sequence].map((letter, at) => +(at > 0 && letter !== "P")),
    );
  }
  expect(examples.every(({ tensors }) => tensors["density.map"].data.some((value) => value > 0))).toBe(true);
  expect(cli(["verify", outs[0], "--inputs"]).status).toBe(0);
  expect(cli(["replay", outs[0], generated[0].metadata.position]).status).toBe(0);
});

test("a config's unknown residue and conformation are found before any work", async () => {
  const folder = filesIn({
    "c.yaml": "data: {_target_: SyntheticDataset, sequences: [AG, AXG], conformations: [betta]}",
  });
  const { stderr, stdout, status } = cli(["check", join(folder, "c.yaml")]);
  expect(status).toBe(2);
  expect(stderr + stdout).toMatch(/conformations\.0: there is no conformation betta.*sequences\.1: "X" at position 2/s);
});

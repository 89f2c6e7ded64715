import { expect, test } from "vitest";
import * as loom from "../../src/index.js";
import { deviation, faultFrom, range, sample } from "../helpers.js";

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

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parse, Rng, textToStrings } from "../../../src/index.js";
import { tokensOf } from "../../../src/structure/tokens.js";
import { contiguousTokens } from "../../../src/transforms/crop/contiguous.js";
import {
  assembly,
  between,
  cif,
  faultFrom,
  featurize,
  ligand,
  mean,
  peptide,
  range,
  sample,
  TRAINING,
} from "../../helpers.js";

const SPATIAL = { crop_spatial_probability: 1 };
const complex = parse(sample("4zhl"), TRAINING);
const chainsOf = (atoms) => textToStrings(atoms.perChain("chain_iid"));

/** The kept and the dropped tokens' centres, as atoms of the uncropped array. */
function centres({ crop }) {
  const kept = new Set(crop.rows);
  const all = [...tokensOf(crop.uncropped).centres];
  return [all.filter((atom) => kept.has(atom)), all.filter((atom) => !kept.has(atom))];
}

describe("contiguous", () => {
  test("fills the crop with one run from each chain", () => {
    fc.assert(
      fc.property(
        fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 }),
        fc.integer({ min: 1, max: 200 }),
        fc.nat(),
        (lengths, size, seed) => {
          const starts = [0];
          for (const length of lengths) starts.push(starts.at(-1) + length);
          const tokens = [...contiguousTokens(Int32Array.from(starts), size, Rng.fromSeed(seed))];
          expect(tokens).toHaveLength(Math.min(size, starts.at(-1)));
          for (const chain of range(lengths.length)) {
            const own = tokens.filter((token) => token >= starts[chain] && token < starts[chain + 1]);
            expect(own).toEqual(own.map((_, at) => own[0] + at));
          }
        },
      ),
    );
  });

  test("starts anywhere, and favours no chain", () => {
    const firsts = range(3000).map((seed) => contiguousTokens(Int32Array.of(0, 12), 10, Rng.fromSeed(seed))[0]);
    for (const start of range(3))
      expect(Math.abs(mean(firsts.map((first) => Number(first === start))) - 1 / 3)).toBeLessThan(0.03);
    const shares = range(3000).map(
      (seed) =>
        contiguousTokens(Int32Array.of(0, 20, 40, 60), 20, Rng.fromSeed(seed)).filter((token) => token < 20).length,
    );
    expect(Math.abs(mean(shares) - 20 / 3)).toBeLessThan(0.4);
  });

  test("keeps whole residues, with their ranks from before the crop", () => {
    for (const seed of range(10)) {
      const example = featurize(complex, { crop_size: 50, crop_contiguous_probability: 1 }, seed);
      const [ranks, chains] = ["residue_index", "asym_id"].map((name) => example[`feats.${name}`].data);
      expect([...ranks]).toEqual([...example.atoms.perResidue("res_id")].map((number) => number - 1));
      expect(range(49).filter((at) => chains[at] === chains[at + 1] && ranks[at + 1] !== ranks[at] + 1)).toEqual([]);
      expect(example.atoms.length).toBe(
        [...new Set(example.crop.rows.map((row) => example.crop.uncropped.residueIndex[row]))].reduce(
          (sum, residue) =>
            sum + example.crop.uncropped.residueStarts[residue + 1] - example.crop.uncropped.residueStarts[residue],
          0,
        ),
      );
    }
  });
});

describe("spatial", () => {
  /** The kept centres from which every kept one is nearer than every dropped one. */
  function hubs(example) {
    const [kept, dropped] = centres(example);
    const { coord } = example.crop.uncropped;
    return kept.filter(
      (hub) =>
        Math.max(...kept.map((atom) => between(coord, hub, atom))) <
        Math.min(...dropped.map((atom) => between(coord, hub, atom))) + 0.02,
    );
  }

  test("keeps the tokens nearest one at an interface", () => {
    const seen = new Set();
    for (const seed of range(25)) {
      const example = featurize(complex, { ...SPATIAL, crop_size: 40, crop_center_cutoff_distance: 4 }, seed);
      const { uncropped: atoms } = example.crop;
      const touches = (hub) =>
        range(atoms.length).some(
          (a) =>
            atoms.residueIndex[a] === atoms.residueIndex[hub] &&
            range(atoms.length).some(
              (b) => atoms.chainIndex[a] !== atoms.chainIndex[b] && between(atoms.coord, a, b) <= 4,
            ),
        );
      expect(example["feats.token_index"].shape).toEqual([40]);
      expect(hubs(example).some(touches)).toBe(true);
      seen.add(atoms.at("chain_id", hubs(example)[0]));
    }
    expect(seen).toEqual(new Set(["A", "B"]));
  });

  test("lies on the query unit", () => {
    for (const seed of range(10)) {
      const example = featurize(complex, { ...SPATIAL, crop_size: 30 }, seed, { queryUnits: ["B_1"] });
      expect(hubs(example).map((hub) => example.crop.uncropped.at("chain_id", hub))).toContain("B");
    }
    expect(faultFrom(() => featurize(complex, { ...SPATIAL, crop_size: 30 }, 0, { queryUnits: ["Q_1"] })).code).toBe(
      "crop/no-query-unit",
    );
  });

  test("drops tokens with no position, and fails for units that do not meet", () => {
    const example = featurize(sample("3jqh"), { ...SPATIAL, crop_size: 1000 });
    expect(example["feats.token_index"].shape[0]).toBeLessThan(1000);
    expect(centres(example)[0].every((atom) => Number.isFinite(example.crop.uncropped.coord[3 * atom]))).toBe(true);
    const apart = cif([peptide("A", "ALA ALA ALA ALA"), peptide("B", "ALA ALA ALA ALA", [0, 90, 0])]);
    expect(faultFrom(() => featurize(apart, { ...SPATIAL, crop_size: 5 })).code).toBe("crop/no-centre");
  });
});

test("the two crops are drawn by their chances, and a small entry is left whole", () => {
  const entry = parse(
    cif([
      peptide(
        "A",
        range(8).map(() => "GLY"),
      ),
    ]),
    TRAINING,
  );
  const methods = range(400).map(
    (seed) => featurize(entry, { crop_size: 4, crop_spatial_probability: 0.25 }, seed).metadata.crop,
  );
  expect(Math.abs(mean(methods.map((method) => Number(method === "spatial"))) - 0.25)).toBeLessThan(0.07);
  for (const options of [
    { crop_size: 8 },
    { crop_size: 4, is_inference: true },
    { crop_size: 4, crop_spatial_probability: 0, crop_contiguous_probability: 0 },
  ]) {
    expect(featurize(entry, options).metadata.crop).toBe("none");
  }
  expect(
    faultFrom(() => featurize(entry, { crop_spatial_probability: 0.9, crop_contiguous_probability: 0.5 })).code,
  ).toBe("option/invalid");
});

test("max_atoms_in_crop keeps as many near tokens as fit, even when some are unresolved", () => {
  for (const seed of range(6)) {
    const { atoms, ...example } = featurize(sample("4cup"), { crop_size: 1000, max_atoms_in_crop: 300 }, seed);
    expect(atoms.length).toBeLessThanOrEqual(300);
    expect(atoms.length).toBeGreaterThan(300 - 14);
    expect(example["ground_truth.mask_token_lvl"].data.reduce((sum, value) => sum + value)).toBeGreaterThan(
      0.9 * example["feats.restype"].shape[0],
    );
  }
});

describe("a large assembly", () => {
  // A filament of 500 peptides 8 Å apart, each with a zinc beside it.
  const operators = Object.fromEntries(range(500).map((n) => [n + 1, [0, 0, 0, 8 * n]]));
  const entry = parse(
    cif([peptide("A", "ALA ALA ALA ALA"), ligand("B", "ZN", [4, 3, 0])], assembly("1-500", "A,B", operators)),
    TRAINING,
  );
  const numbers = (example, chain) =>
    chainsOf(example.crop.uncropped)
      .filter((iid) => iid[0] === chain)
      .map((iid) => Number(iid.slice(2)));

  test("is expanded only as far as the 20 polymers nearest an anchor, and their ligands", () => {
    const firsts = range(30).map((seed) => {
      const example = featurize(entry, { crop_size: 30 }, seed);
      const polymers = numbers(example, "A");
      expect(polymers).toEqual(range(20).map((at) => polymers[0] + at));
      expect(numbers(example, "B")).toEqual(polymers);
      expect(example["feats.token_index"].shape).toEqual([30]);
      return polymers[0];
    });
    expect([Math.min(...firsts) < 100, Math.max(...firsts) > 400]).toEqual([true, true]);
  });

  test("is anchored in the query unit", () => {
    const polymers = numbers(featurize(entry, { crop_size: 30 }, 0, { queryUnits: ["B_300"] }), "A");
    expect(Math.abs(mean(polymers) - 300)).toBeLessThanOrEqual(0.5);
  });

  test("is expanded whole when there is no crop", () => {
    expect(chainsOf(featurize(entry, { crop_size: null }).atoms)).toHaveLength(1000);
  });
});

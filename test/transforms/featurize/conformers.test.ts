import { describe, expect, test } from "vitest";
import * as loom from "../../../src/index.js";
import { between, cif, filesIn, indexOf, pathOf, peptide, range, rowsIn, through, valuesOf } from "../../helpers.js";
import { tensor, torchFile } from "../../torch-file.mjs";
import { SMALL, TOKENS } from "../fixtures.js";

describe("conformers", () => {
  const spanIn = ({ atoms }, coord, a, b) => between(coord, indexOf(atoms, a), indexOf(atoms, b));

  test("a unit's molecule gets several, with sound bonds", () => {
    const example = through(SMALL, [
      ...TOKENS,
      loom.AddRDKitMoleculesForAtomizedMolecules(),
      loom.GenerateRDKitConformers({ n_conformers: 3 }),
    ]);
    expect(valuesOf(example, "conformers.atom_id").map((id) => pathOf(example.atoms, id).replace("/101", ""))).toEqual([
      "Z/ZN",
      "B/CA",
      "B/N",
      "B/C",
      "B/O",
    ]);
    const { data } = example["conformers.coord"];
    expect(range(3).map((k) => between(data, 5 * k + 1, 5 * k + 3))).toEqual(Array(3).fill(expect.closeTo(1.53, 1)));
    expect(new Set(range(3).map((k) => between(data, 5 * k + 2, 5 * k + 4))).size).toBe(3);
  });

  test.each([
    ["replace", "feats.ref_pos"],
    ["add", "feats.ref_pos_ground_truth"],
  ])("the true shape can %s", (policy, name) => {
    const draw = loom.RandomApplyGroundTruthConformerByChainType({
      chain_type_probabilities: { NON_POLYMER: 1 },
      policy,
    });
    const example = through(SMALL, [
      ...TOKENS,
      draw,
      loom.GetAF3ReferenceMoleculeFeatures(),
      loom.GetRDKitChiralCenters(),
    ]);
    expect(valuesOf(example, "feats.ref_pos_is_ground_truth")).toEqual(
      Array.from(example.atoms.get("is_polymer"), (is) => 1 - is),
    );
    expect(spanIn(example, example[name].data, "B/101/N", "B/101/O")).toBeCloseTo(
      spanIn(example, example.atoms.coord, "B/101/N", "B/101/O"),
      4,
    );
  });

  test("residues of one name can share them, unturned", () => {
    const step = loom.GetAF3ReferenceMoleculeFeatures({
      max_conformers_per_residue: 2,
      apply_random_rotation_and_translation: false,
    });
    const rows = rowsIn(through(cif([peptide("A", Array(5).fill("LYS"))]), [...TOKENS, step]), "feats.ref_pos");
    expect([rows[18], rows[27], rows[9][0] === rows[0][0]]).toEqual([rows[0], rows[9], false]);
  });

  test("stored descriptors are drawn by conformer, matched by atom name and standardized", () => {
    const dir = filesIn({
      "E/ETA/ETA.pt": torchFile({
        atom_names: ["O", "N", "CA"],
        descriptors: tensor([2, 3, 1], Float32Array.of(3, 5, 2000, 7, 9, 1)),
      }),
      "global_stats.pt": torchFile({ mean: tensor([1], Float32Array.of(1)), std: tensor([1], Float32Array.of(2)) }),
    });
    const steps = [
      loom.AddGlobalResIdAnnotation(),
      loom.LoadCachedResidueLevelData({ dir }),
      loom.RandomSubsampleCachedConformers({ n_conformers: 5, sample_with_replacement: false }),
    ];
    const example = through(SMALL, [
      ...TOKENS,
      ...steps,
      loom.GetAF3ReferenceMoleculeFeatures(),
      loom.FeaturizeAtomLevelEmbeddings({ mask_rdkit_conformers: true }),
    ]);
    // CA, N, C and O.
    expect(
      ["feats.mean_atom_level_embedding", "feats.has_atom_level_embedding", "feats.ref_mask"].map((name) =>
        valuesOf(example, name).slice(-4),
      ),
    ).toEqual([
      [0, 3, 0, 2],
      [0, 1, 0, 1],
      [1, 0, 1, 0],
    ]);
    expect(example["feats.atom_level_embedding"].shape).toEqual([2, example.atoms.length, 1]);
  });
});

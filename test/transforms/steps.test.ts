// The steps that no whole pipeline uses.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { COMPLEMENT } from "../../src/chemistry/b-dna.js";
import { fitPoints } from "../../src/geometry/fit.js";
import { dihedral } from "../../src/geometry/frames.js";
import { moved, randomMotion } from "../../src/geometry/motion.js";
import { nearestNeighbors } from "../../src/geometry/neighbor-grid.js";
import { angle } from "../../src/geometry/points.js";
import * as loom from "../../src/index.js";
import {
  assembly,
  between,
  cif,
  faultFrom,
  featurize,
  filesIn,
  indexOf,
  ligand,
  links,
  mean,
  namesIn,
  pathOf,
  peptide,
  range,
  rowsIn,
  sample,
  scratch,
  TRAINING,
  through,
  valueAt,
  valuesOf,
} from "../helpers.js";
import { tensor, torchFile } from "../torch-file.mjs";

const { Rng, Tensor } = loom;
const A = peptide("A", "ALA CYS ASP GLY LYS");
const SMALL = loom.parse(cif([ligand("Z", "ZN"), A, ligand("B", "ETA")]), TRAINING);
const EXPAND = loom.ExpandAssembly();
const TOKENS = [EXPAND, loom.AddGlobalAtomIdAnnotation(), loom.AtomizeByCCDName()];
const chainsOf = ({ atoms }) => loom.textToStrings(atoms.perChain("chain_id")).join("");
const perResidue = ({ atoms }, name) =>
  atoms.get(name).codes ? loom.textToStrings(atoms.perResidue(name)) : [...atoms.perResidue(name)];
const stored = (example) => Object.keys(loom.toRecord(example).tensors).sort();

describe("control", () => {
  const one = Tensor.vector("U8", Uint8Array.of(1));
  const data = loom.AddData({ data: { "a.x": one, "a.y": one, "ab.z": one } });

  test("values are added, removed and kept by key", () => {
    expect(stored(through(SMALL, [data, loom.Identity()]))).toEqual(["a.x", "a.y", "ab.z"]);
    expect(stored(through(SMALL, [data, loom.RemoveKeys({ keys: ["a"] })]))).toEqual(["ab.z"]);
    expect(stored(through(SMALL, [data, loom.SubsetToKeys({ keys: ["a.y", "absent"] })]))).toEqual(["a.y"]);
    expect(
      [[data, data], [loom.RemoveKeys({ keys: ["a"] })]].map((steps) => faultFrom(() => through(SMALL, steps)).code),
    ).toEqual(["example/key-taken", "example/no-key"]);
    const needing = loom.ApplyFunction({ func: () => ({}), needs: ["a.x"] });
    expect(faultFrom(() => loom.Compose.of([data, loom.RemoveKeys({ keys: ["a"] }), needing])).fix).toContain(
      "before RemoveKeys",
    );
  });

  test("a key of the atomworks layout keeps what it is expanded from", () => {
    const example = through(SMALL, [loom.af3Pipeline(), loom.SubsetToKeys({ keys: ["noise"] })]);
    expect(Object.keys(loom.toRecord(example, "atomworks").tensors)).toEqual(["noise"]);
  });

  test("functions are applied, and one that returns nothing is an error", () => {
    expect(through(SMALL, [loom.ApplyFunction({ func: ({ atoms }) => ({ count: atoms.chainCount }) })]).count).toBe(3);
    expect(
      chainsOf(through(SMALL, [loom.ApplyFunctionToAtomArray({ func: (atoms) => loom.query(atoms, "is_polymer") })])),
    ).toBe("A");
    for (const step of [loom.ApplyFunction, loom.ApplyFunctionToAtomArray])
      expect(faultFrom(() => through(SMALL, [step({ func: () => undefined })])).code).toBe("example/function");
  });

  test("arrays and annotations become tensors, and annotations are copied", () => {
    const steps = [
      loom.AddData({ data: { mine: { list: [1, 2], inner: { typed: Int16Array.of(3) }, text: "x" } } }),
      EXPAND,
      loom.CopyAnnotation({ annotation_to_copy: "b_factor", new_annotation: "b" }),
      loom.ConvertToTorch({ keys: ["mine", "atom_array.b"] }),
    ];
    const example = through(SMALL, steps);
    expect([stored(example), valuesOf(example, "atom_array.b")]).toEqual([
      ["atom_array.b", "mine.inner.typed", "mine.list"],
      [...example.atoms.get("b_factor")],
    ]);
  });

  test("examples are refused with the given message, and an assembly is counted whole", () => {
    const refusal = (source, step) => faultFrom(() => through(source, [step])).problem;
    expect(refusal(SMALL, loom.RaiseError({ error_message: "no" }))).toBe("no");
    expect(
      refusal(
        SMALL,
        loom.RaiseOnCondition({ condition: ({ atoms }) => atoms.chainCount === 3, error_message: "three" }),
      ),
    ).toBe("three");
    const dimer = cif([ligand("B", "ETA", [9, 0, 0])], assembly("1,2", "B", { 1: [0], 2: [180] }));
    expect(refusal(dimer, loom.RaiseIfTooManyAtoms({ max_atoms: 7 }))).toContain("8 atoms");
    expect(
      chainsOf(
        through(dimer, [
          loom.RaiseIfTooManyAtoms({ max_atoms: 8 }),
          loom.RaiseOnCondition({ condition: () => false, error_message: "" }),
        ]),
      ),
    ).toBe("B");
  });

  test("an example is logged, and saved under its id without replacing a file", () => {
    expect(through(SMALL, [data, loom.LogData()]).metadata.warnings).toContain("a.x: U8 [1]");
    const dir_path = scratch();
    const save = (overwrite) =>
      through(SMALL, [data, loom.PickleToDisk({ dir_path, overwrite })], 0, { exampleId: "../a b" });
    save(false);
    expect(Object.keys(loom.readSafetensors(readFileSync(join(dir_path, "_._a_b.safetensors"))).tensors)).toHaveLength(
      3,
    );
    expect([faultFrom(() => save(false)).code, chainsOf(save(true))]).toEqual(["io/eexist", "ZAB"]);
  });

  test("a slice of a pipeline draws as the whole does", () => {
    const [pipeline, input] = [loom.af3Pipeline({ crop_size: 3 }), loom.exampleFromEntry(SMALL)];
    const inTwo = pipeline.slice(10).apply(pipeline.slice(0, 10).apply(input, Rng.fromSeed(4)), Rng.fromSeed(4));
    expect(loom.toRecord(inTwo)).toEqual(loom.toRecord(pipeline.apply(input, Rng.fromSeed(4))));
  });
});

describe("cleaning", () => {
  const HOLES = loom.parse(
    cif([
      peptide("A", ["ALA", { name: "CYS", omit: ["SG"] }, { name: "ASP", observed: false }, "GLY"]),
      ligand("B", { name: "ETA", omit: ["N", "O"] }),
    ]),
    TRAINING,
  );
  const sizes = ({ atoms }) =>
    range(atoms.residueCount).map((residue) => atoms.residueStarts[residue + 1] - atoms.residueStarts[residue]);

  test("unresolved atoms, tokens and ligand atoms go", () => {
    const clean = (...steps) => sizes(through(HOLES, [loom.RemoveTerminalOxygen(), ...steps]));
    expect(clean(loom.RemoveUnresolvedAtoms())).toEqual([5, 5, 4, 2]);
    expect(clean(...TOKENS, loom.RemoveUnresolvedTokens())).toEqual([5, 6, 4, 2]);
    expect(
      [1, 2].map((limit) =>
        clean(loom.RemoveUnresolvedLigandAtomsIfTooMany({ unresolved_ligand_atom_limit: limit })).at(-1),
      ),
    ).toEqual([2, 4]);
  });

  test("a residue is masked by the atoms named for its chain type", () => {
    const masked = (types) =>
      valueAt(
        through(HOLES, [loom.MaskResiduesWithSpecificUnresolvedAtoms({ chain_type_to_atom_names: types })]).atoms,
        "occupancy",
        "A/2/CA",
      );
    expect([masked({ POLYPEPTIDE_L: ["SG"] }), masked({ RNA: ["SG"] }), masked(null)]).toEqual([0, 1, 1]);
  });

  test("chains go by type, unless queried, and peptides by length", () => {
    const step = loom.RemoveUnsupportedChainTypes({ supported_chain_types: ["non_polymer"] });
    expect([
      chainsOf(through(SMALL, [step])),
      faultFrom(() => through(SMALL, [step], 0, { queryUnits: ["A_1"] })).code,
    ]).toEqual(["ZB", "clean/query-type"]);
    expect([3, 11].map((min_size) => chainsOf(through(sample("4zhl"), [loom.FilterToProteins({ min_size })])))).toEqual(
      ["AB", "A"],
    );
  });

  test("units go by a draw each, and a bonded ligand stays", () => {
    const left = range(200).map((seed) =>
      chainsOf(through(SMALL, [EXPAND, loom.RandomlyRemoveLigands({ delete_probability: 0.25 })], seed)),
    );
    expect(new Set(left)).toEqual(new Set(["ZAB", "AB", "ZA", "A"]));
    expect(mean(left.map((chains) => Number(chains.includes("Z"))))).toBeCloseTo(0.75, 0.8);
    const bonded = loom.parse(
      cif([A, ligand("B", "ETA"), ligand("C", "ZN")], links(["covale", "A/CYS/2/SG", "B/ETA/101/C"])),
      { ...TRAINING, long_bond_policy: "keep" },
    );
    expect(
      chainsOf(through(bonded, [EXPAND, loom.FlagAndReassignCovalentModifications(), loom.RandomlyRemoveLigands()])),
    ).toBe("AB");
    expect(
      chainsOf(
        through(SMALL, [EXPAND, loom.RandomlyRemovePNUnitsByAnnotationQuery({ query: "element in ['ZN', 'C']" })]),
      ),
    ).toBe("AB");
  });

  test("residues are atomized by draw, annotation or mask, and then sorted", () => {
    const flags = (step) => perResidue(through(SMALL, [EXPAND, step]), "atomize").join("");
    expect(flags(loom.RandomAtomizeResidues({ p_atomize: { CYS: 1, ALA: 0 } }))).toBe("0010000");
    expect(flags(loom.RandomAtomizeResidues({ p_atomize: 1 }))).toBe("0111110");
    expect([
      flags(loom.AtomizeByAnnotation({ annotation: "charge" })),
      flags(loom.AtomizeByAnnotation({ annotation: "element", condition: (value) => value === "S" })),
    ]).toEqual(["1000010", "0010000"]);
    const cysteine = loom.AtomizeByMaskFunction({
      mask_function: (atoms) => loom.queryMask(atoms, "atom_name == 'SG'"),
    });
    const sorted = (step) => perResidue(through(SMALL, [EXPAND, cysteine, step]), "res_name").join(" ");
    expect(sorted(loom.SortPolyThenNonPoly())).toBe("ALA ASP GLY LYS ZN CYS ETA");
    expect(sorted(loom.SortPolyThenNonPoly({ treat_atomized_as_non_poly: false }))).toBe("ALA CYS ASP GLY LYS ZN ETA");
    expect(sorted(loom.AtomizeByCCDName({ move_atomized_part_to_end: true }))).toBe("ALA ASP GLY LYS ZN CYS ETA");
  });

  test("a mirror image has D codes, and conformers of its own handedness", () => {
    const source = cif([A, ligand("B", "BTN"), ligand("C", "ZN")]);
    const example = through(source, [EXPAND, loom.RandomlyMirrorInputs({ mirror_prob: 1 }), loom.af3Pipeline()]);
    expect(perResidue(example, "res_name").join(" ")).toBe("DAL DCY DAS GLY DLY L:0 ZN");
    expect(example.atoms.coord[2]).toBe(-through(source, []).atoms.coord[2]);
    const signs = rowsIn(example, "feats.chiral_centers").map((row) =>
      Math.sign(dihedral(example.atoms.coord, ...row)),
    );
    expect([signs.length, signs]).toEqual([
      3 * (4 + 3),
      valuesOf(example, "feats.chiral_center_dihedral_angles").map(Math.sign),
    ]);
    expect(
      perResidue(through(sample("1lcd"), [EXPAND, loom.RandomlyMirrorInputs({ mirror_prob: 1 })]), "res_name"),
    ).not.toContain("DAL");
  });

  test("a placeholder becomes from its least to its most mask residues", () => {
    const bounds = (atoms, size) => Int32Array.from(loom.queryMask(atoms, "res_name == 'ASP'"), (is) => is * size);
    const mark = loom.ApplyFunctionToAtomArray({
      func: (atoms) =>
        atoms.with({ expandable_segment_min: bounds(atoms, 1), expandable_segment_max: bounds(atoms, 3) }),
    });
    const examples = range(20).map((seed) => through(SMALL, [EXPAND, mark, loom.RealizeExpandableSegments()], seed));
    expect(new Set(examples.map((example) => perResidue(example, "res_name").slice(2, -2).join(" ")))).toEqual(
      new Set([1, 2, 3].map((count) => `CYS ${"<M> ".repeat(count)}GLY`)),
    );
    const { atoms } = examples[0];
    expect([namesIn(atoms, "A/3"), valueAt(atoms, "element", "A/3/X"), valueAt(atoms, "occupancy", "A/3/X")]).toEqual([
      ["X"],
      "X",
      0,
    ]);
    expect(loom.af3Pipeline().apply(examples[0], Rng.fromSeed(0))["feats.restype"].shape).toEqual([
      atoms.residueCount + 3,
    ]);
  });
});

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

describe("crop options", () => {
  const entry = loom.parse(cif([peptide("A", Array(20).fill("GLY"))]), TRAINING);
  const sizes = (args) =>
    new Set(
      range(40).map((seed) => through(entry, [...TOKENS, loom.CropContiguousLikeAF3(args)], seed).atoms.residueCount),
    );

  test("the size is drawn from a range or a share, and capped", () => {
    expect([sizes({ crop_size_range: [3, 5] }), sizes({ crop_size_range: [0.1, 0.15] })]).toEqual([
      new Set([3, 4, 5]),
      new Set([2, 3]),
    ]);
    expect(sizes({ crop_size: 2, max_crop_size: 9, p_no_subcrop: 0.5 })).toEqual(new Set([2, 9]));
  });

  test("the boundary is the atoms near a removed one", () => {
    const { atoms, crop } = through(entry, [
      ...TOKENS,
      loom.CropSpatialLikeAF3({ crop_size: 7, annotate_crop_boundary: true }),
    ]);
    const removed = range(crop.uncropped.length).filter((atom) => !crop.rows.includes(atom));
    expect([...atoms.get("at_crop_boundary")]).toEqual(
      Array.from(crop.rows, (atom) => Number(removed.some((other) => between(crop.uncropped.coord, atom, other) <= 6))),
    );
  });

  test("a missing query unit can be passed over", () => {
    const crop = loom.CropSpatialLikeAF3({ crop_size: 7, raise_if_missing_crop_center: false });
    expect(through(entry, [...TOKENS, crop], 0, { queryUnits: ["Q_1"] }).atoms.residueCount).toBe(7);
  });
});

describe("numbering and encoding", () => {
  test("residues, molecules and termini are marked", () => {
    const dimer = cif(
      [peptide("A", "ALA CYS GLY", [9, 0, 0]), ligand("B", "ZN", [9, 9, 0])],
      assembly("1,2", "A,B", { 1: [0], 2: [180] }),
    );
    const steps = [
      loom.AddGlobalResIdAnnotation,
      loom.AddMoleculeSymmetricIdAnnotation,
      loom.AddProteinTerminiAnnotation,
      loom.RenumberNonPolymerResidueIdx,
    ];
    const example = through(dimer, [EXPAND, ...steps.map((step) => step())]);
    const found = ["res_id_global", "molecule_symmetric_id", "is_N_terminus", "is_C_terminus", "res_id"].map((name) =>
      perResidue(example, name).join(""),
    );
    expect(found).toEqual(["01234567", "00001111", "10001000", "00100010", "12311231"]);
  });

  test("atoms go to their encoding's slots, and tokens get its names", () => {
    const example = through(SMALL, [
      ...TOKENS,
      loom.AddTokenAnnotation(),
      loom.EncodeAtomArray({ encoding: "AF2_ATOM37_WITH_ATOMIZATION", default_coord: 0 }),
    ]);
    expect([valuesOf(example, "encoded.seq"), valuesOf(example, "encoded.chain_id")]).toEqual([
      [21, 0, 4, 3, 7, 11, 21, 21, 21, 21],
      [0, 1, 1, 1, 1, 1, 2, 2, 2, 2],
    ]);
    // SG has slot 10 of 37.
    expect([
      rowsIn(example, "encoded.mask")[2].flatMap((is, slot) => (is ? slot : [])),
      rowsIn(example, "encoded.xyz")[2 * 37 + 10][0],
    ]).toEqual([[0, 1, 2, 3, 4, 10], example.atoms.coord[3 * indexOf(example.atoms, "A/2/SG")]]);
    expect(perResidue(example, "token")).toEqual(["30", "ALA", "CYS", "ASP", "GLY", "LYS", "6"]);
    expect(faultFrom(() => through(SMALL, [...TOKENS, loom.EncodeAtomArray({ encoding: "af2_atom14" })])).code).toBe(
      "encode/no-class",
    );
  });

  test("a hydrogen finds its slot by the CCD's other name", () => {
    const entry = loom.parse(cif([peptide("A", [{ name: "ALA", add: ["HB1"] }, "GLY"])]), {
      ...TRAINING,
      hydrogen_policy: "keep",
    });
    expect(rowsIn(through(entry, [...TOKENS, loom.EncodeAtomArray()]), "encoded.mask")[0].lastIndexOf(1)).toBe(25);
  });

  test("bonds are listed by token and tabled by atom", () => {
    const example = through(SMALL, [...TOKENS, loom.AddTokenBondAdjacency(), loom.AddAtomLevelBondAdjacencyMatrix()]);
    expect(rowsIn(example, "bonds.token_pairs").map((pair) => pair.join(""))).toEqual([
      "12",
      "23",
      "34",
      "45",
      "67",
      "68",
      "89",
    ]);
    expect(
      rowsIn(example, "bonds.atom_adjacency")
        .flatMap((row, a) => row.flatMap((is, b) => (is && a < b ? `${a} ${b}` : [])))
        .sort(),
    ).toEqual(Array.from(example.atoms.bonds, ([a, b]) => `${a} ${b}`).sort());
  });
});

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

describe("geometry", () => {
  test("two spheres hide the caps that the formula gives", () => {
    const { atoms } = through(
      cif([ligand("A", "ZN", [0, 0, 0]), ligand("B", "ZN", [3, 0, 0]), ligand("C", "MG", [50, 0, 0])]),
      [EXPAND, loom.CalculateSASA({ point_number: 2000 })],
    );
    expect([...atoms.get("sasa")]).toEqual([
      ...Array(2).fill(expect.closeTo(2 * Math.PI * 3.5 * (3.5 + 1.5), 0)),
      expect.closeTo(4 * Math.PI * 3.13 ** 2, 3),
    ]);
    const alone = through(cif([ligand("A", { name: "GLY", omit: ["N", "C", "O"] })]), [
      EXPAND,
      loom.CalculateSASA(),
    ]).atoms;
    expect([valueAt(alone, "sasa", "A/101/CA"), valueAt(alone, "sasa", "A/101/N")]).toEqual([
      expect.closeTo(4 * Math.PI * 3.28 ** 2, 3),
      Number.NaN,
    ]);
  });

  test("secondary structure follows the file's own helices and sheets", () => {
    const { asymUnit, cifBlock } = loom.parse(sample("1a7g"), { ...TRAINING, keep_cif_block: true });
    const run = (args) => through(sample("1a7g"), [...TOKENS, loom.AnnotateSecondaryStructure(args)]).atoms;
    const atoms = run();
    for (const [name, state] of [
      ["struct_conf", 1],
      ["struct_sheet_range", 2],
    ]) {
      const [from, to] = ["beg", "end"].map((end) =>
        cifBlock.categories.get(name).strings(`${end}_label_seq_id`).map(Number),
      );
      const inner = to.flatMap((last, row) => range(last).slice(from[row] + 1));
      expect(
        mean(inner.map((number) => Number(valueAt(atoms, "dssp_sse", `A/${number}/CA`) === state))),
      ).toBeGreaterThan(0.9);
    }
    expect([new Set(run({ max_n_tokens: 10 }).get("dssp_sse")), asymUnit.atoms.has("dssp_sse")]).toEqual([
      new Set([4]),
      false,
    ]);
  });

  test("nearest neighbours equal a full search", () => {
    fc.assert(
      fc.property(fc.array(fc.integer({ min: -40, max: 40 }), { minLength: 15, maxLength: 90 }), (values) => {
        const points = Float32Array.from(values.slice(values.length % 3));
        const all = range(points.length / 3);
        const squared = (a, b) => Math.round(between(points, a, b) ** 2);
        expect([...nearestNeighbors(points, 3)]).toEqual(
          all.flatMap((a) =>
            all
              .filter((b) => b !== a)
              .sort((i, j) => squared(a, i) - squared(a, j))
              .slice(0, 3),
          ),
        );
      }),
      { seed: 3 },
    );
    const example = through(SMALL, [EXPAND, loom.AddSpatialKNNMask({ num_neighbors: 3 })]);
    expect(rowsIn(example, "masks.spatial_knn").map((row) => row.filter(Boolean).length)).toEqual(
      Array.from(example.atoms.get("occupancy"), (value) => 3 * value),
    );
    expect(faultFrom(() => through(SMALL, [EXPAND, loom.AddSpatialKNNMask({ num_neighbors: 99 })])).code).toBe(
      "mask/neighbors",
    );
  });

  test("a fit recovers any rigid motion", () => {
    const points = loom.query(SMALL.asymUnit.atoms, "occupancy > 0").coord;
    for (const rng of range(20).map((seed) => Rng.fromSeed(seed))) {
      const motion = randomMotion(
        Float32Array.from(range(7), () => rng.normal()),
        0,
        10,
        new Float64Array(12),
      );
      expect([...fitPoints(points, moved(motion, points)).motion]).toEqual(
        [...motion].map((value) => expect.closeTo(value, 4)),
      );
    }
  });
});

describe("interactions", () => {
  const pairsOf = (example, type) =>
    rowsIn(example, `interactions.${type}`).map(
      (row) =>
        `${row
          .slice(0, 2)
          .map((atom) => pathOf(example.atoms, atom))
          .join(" ")} ${row[2]}`,
    );
  const find = (source, args) => through(source, [EXPAND, loom.AnnotateInteractions(args)]);

  test("a helix has hydrogen bonds from N to the O four residues back, which are within one chain", () => {
    const helical = (args) =>
      pairsOf(find(sample("3jqh"), args), "hbond").filter(
        (pair) =>
          /^A\/(\d+)\/N A\/(\d+)\/O /
            .exec(pair)
            ?.slice(1)
            .reduce((a, b) => a - b) === 4,
      );
    expect(new Set(helical({ inter_chain_only: false, hbond_model: "plip" })).size).toBeGreaterThan(12);
    expect(helical({})).toEqual([]);
  });

  test("each pair of a duplex has its Watson–Crick bonds", () => {
    const bonds = pairsOf(find(sample("1lcd"), { hbond_model: "plip" }), "hbond").filter((pair) =>
      /^[AB]\/\d+\/N[13] [AB]\/\d+\/N[13] /.test(pair),
    );
    expect(bonds.length).toBeGreaterThanOrEqual(9);
  });

  /** Two ligands, the second's atoms at the given places. */
  function placed(first, second, place) {
    const move = (atoms) => {
      const coord = atoms.coord.slice();
      for (let atom = atoms.chainStarts[1]; atom < atoms.length; atom++)
        coord.set(
          place(
            (name) => [...atoms.coord.subarray(3 * indexOf(atoms, `A/101/${name}`)).subarray(0, 3)],
            atoms.at("atom_name", atom),
          ),
          3 * atom,
        );
      return atoms.with({}, { coord });
    };
    return through(loom.parse(cif([ligand("A", first), ligand("B", second)]), { ...TRAINING, remove_ccds: [] }), [
      EXPAND,
      loom.ApplyFunctionToAtomArray({ func: move }),
      loom.AnnotateInteractions(),
    ]);
  }
  const minus = (a, b) => a.map((value, axis) => value - b[axis]);
  const along = (from, way, length) => from.map((value, axis) => value + (length * way[axis]) / Math.hypot(...way));
  const normalOf = (at) => {
    const [a, b] = [minus(at("C2"), at("C1")), minus(at("C3"), at("C1"))];
    return range(3).map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
  };

  test("rings stack up to 5.5 Å, and are then not hydrophobic; a cation lies over a ring up to 6 Å", () => {
    const stacked = (height) => placed("BNZ", "BNZ", (at, name) => along(at(name), normalOf(at), height));
    expect([
      pairsOf(stacked(3.8), "pistacking").filter((pair) => pair.endsWith(" 3")).length,
      pairsOf(stacked(3.8), "hydrophobic"),
      pairsOf(stacked(5.6), "pistacking"),
    ]).toEqual([36, [], []]);
    const beside = placed("BNZ", "BNZ", (at, name) => along(at(name), minus(at("C1"), at("C4")), 6.5));
    expect(pairsOf(beside, "hydrophobic")).toEqual(["A/101/C1 B/101/C4 1"]);
    const over = (height) =>
      placed("BNZ", "NH4", (at) =>
        along(
          at("C1").map((value, axis) => (value + at("C4")[axis]) / 2),
          normalOf(at),
          height,
        ),
      );
    expect([[...over(5.9).atoms.get("interaction_pication_role")], pairsOf(over(6.1), "pication")]).toEqual([
      [1, 1, 1, 1, 1, 1, 2],
      [],
    ]);
  });

  test("salt bridges, metals and halogens go by their distances and angles", () => {
    const beyond = (first, base, tip, second, length) =>
      placed(first, second, (at) => along(at(tip), minus(at(tip), at(base)), length));
    expect([5.4, 5.6].map((length) => pairsOf(beyond("LYS", "CE", "NZ", "CL", length), "saltbridge"))).toEqual([
      ["A/101/NZ B/101/CL 1"],
      [],
    ]);
    expect([2.9, 3.1].map((length) => pairsOf(beyond("ETA", "C", "O", "ZN", length), "metal"))).toEqual([
      ["B/101/ZN A/101/O 1"],
      [],
    ]);
    const halogen = (isBent) =>
      placed("8CL", "MOH", (at, name) => {
        const oxygen = along(at("CL6"), minus(at("CL6"), at("C6")), 3.2);
        return name === "O"
          ? oxygen
          : along(along(oxygen, minus(at("CL6"), at("C6")), isBent ? 0.7 : 1.4), normalOf(at), isBent ? 1.2 : 0);
      });
    expect([true, false].map((isBent) => pairsOf(halogen(isBent), "halogen"))).toEqual([["A/101/CL6 B/101/O 1"], []]);
  });
});

describe("masks and design tasks", () => {
  const { atoms } = through(sample("4cup"), TOKENS);
  const draws = (options) =>
    range(30).map((seed) => atoms.select(loom.sampleMask(atoms, options, Rng.fromSeed(seed))).atoms);

  test("a seed grows to its residue, chain, island or bonded atoms", () => {
    expect(new Set(draws({ within: "res_name == 'TRP'" }).map(({ length }) => length))).toEqual(new Set([14]));
    expect(draws({ within: "is_polymer", grow: "chain" })[0].length).toBe(atoms.chainStarts[1]);
    const islands = draws({ within: "is_polymer", grow: "residue_island", island_size: [2, 4] }).map((own) => [
      ...own.perResidue("res_id"),
    ]);
    expect(new Set(islands.map((ids) => `${ids.length} ${ids.at(-1) - ids[0]}`))).toEqual(
      new Set(["2 1", "3 2", "4 3"]),
    );
    const hops = draws({ grow: "bond_hops" });
    expect([
      hops.every((own) => own.bonds.count >= own.length - 1),
      hops.some((own) => own.length === 1),
      hops.some((own) => own.length > 3),
    ]).toEqual([true, true, true]);
    expect(
      new Set(
        draws({ within: "res_name == 'LYS'", grow: "atom", to_tip_atom: true }).map((own) => own.at("atom_name", 0)),
      ),
    ).toEqual(new Set(["NZ"]));
  });

  test("budgets hold, and near seeds lie closer than uniform ones", () => {
    expect(new Set(draws({ max_masks: null, max_residues: 3, max_rounds: 8 }).map((own) => own.residueCount))).toEqual(
      new Set([3]),
    );
    expect(
      Math.max(...draws({ max_masks: null, max_atoms: 20, max_rounds: 8 }).map((own) => own.length)),
    ).toBeLessThanOrEqual(20);
    const apart = (seed) =>
      mean(
        draws({ within: "occupancy > 0", grow: "atom", max_masks: 2, seed, near_scale: 2 }).map((own) =>
          between(own.coord, 0, 1),
        ),
      );
    expect(apart("near")).toBeLessThan(apart("uniform") / 2);
  });

  test("a task is drawn by frequency among those that apply, and masks its atoms", () => {
    const everything = loom.defineDesignTask({
      name: "All",
      mask: (example) => Array(example.atoms.length).fill(true),
    });
    const rna = { transform: loom.SampledMaskTask({ within: "chain_type == 7" }), frequency: 100 };
    const design_tasks = {
      all: { transform: everything, frequency: 3 },
      ion: { transform: loom.SampledMaskTask({ within: "element == 'ZN'" }) },
      rna,
    };
    const examples = range(200).map((seed) =>
      through(SMALL, [EXPAND, loom.SampleDesignTask({ design_tasks }), loom.ApplyDesignTask()], seed),
    );
    const outcomes = examples.map(
      (example) =>
        `${example.metadata["task.name"]} ${example.metadata["task.class"]} ${valuesOf(example, "task.mask").includes(0)}`,
    );
    expect(new Set(outcomes)).toEqual(new Set(["all All false", "ion SampledMaskTask true"]));
    expect(mean(outcomes.map((own) => Number(own.startsWith("all"))))).toBeCloseTo(0.75, 0.8);
    expect(faultFrom(() => through(SMALL, [loom.SampleDesignTask({ design_tasks: { rna } })])).code).toBe(
      "design/no-task",
    );
  });
});

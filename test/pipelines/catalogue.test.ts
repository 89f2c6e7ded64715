// What holds for every transform.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { sha256 } from "../../src/core/files.js";
import * as loom from "../../src/index.js";
import { STEPS as catalogue } from "../../src/pipelines/catalogue.js";
import { doublingModel, filesIn, hashOf, SAMPLES, sample, scratch, TRAINING } from "../helpers.js";

/** Every subclass of `Transform` in AtomWorks 3.0.4, and that class. */
const UPSTREAM =
  `AddAF3ChiralFeatures AddAF3TokenBondFeatures AddAtomFrames AddAtomLevelBondAdjacencyMatrix AddData AddGlobalAtomIdAnnotation
  AddGlobalResIdAnnotation AddGlobalTokenIdAnnotation AddInputFileTemplate AddIsRealAtom AddMoleculeSymmetricIdAnnotation
  AddOpenBabelMoleculesForAtomizedMolecules AddPolymerFrameIndices AddPostCropMoleculeEntityToFreeFloatingLigands AddProteinTerminiAnnotation
  AddRDKitMoleculesForAtomizedMolecules AddRF2AABondFeaturesMatrix AddRF2AAChiralFeatures AddRF2AATraversalDistanceMatrix AddRFTemplates
  AddSpatialKNNMask AddTokenAnnotation AddTokenBondAdjacency AddWithinChainInstanceResIdx AddWithinChainSourceResIdx AddWithinPolyResIdxAnnotation
  AggregateFeaturesLikeAF3 AggregateFeaturesLikeRF2AA AnnotateCovalentModifications AnnotateInteractions AnnotateSecondaryStructure ApplyFunction
  ApplyFunctionToAtomArray AssertRF2AAAssumptions AtomizeByAnnotation AtomizeByCCDName AtomizeByMaskFunction BatchStructuresForDiffusionNoising
  CalculateSASA CenterRandomAugmentation Compose ComputeAtomToTokenMap ConditionalRoute ConvertToTorch CopyAnnotation CreateSymmetryCopyAxisLikeRF2AA
  CropContiguousLikeAF3 CropSpatialLikeAF3 CropTransformBase DesignTaskABC EncodeAF3TokenLevelFeatures EncodeAtomArray EncodeMSA
  FeaturizeAtomLevelEmbeddings FeaturizeMSALikeAF3 FeaturizeMSALikeRF2AA FeaturizeTemplatesLikeAF3 FeaturizeTemplatesLikeRF2AA FillFullMSAFromEncoded
  FilterToProteins FilterToSpecifiedPNUnits FindAutomorphismsWithNetworkX FlagNonPolymersForAtomization GenerateRDKitConformers
  GetAF3ReferenceMoleculeFeatures GetChiralCentersFromOpenBabel GetRDKitChiralCenters HandleUndesiredResTokens Identity LoadCachedResidueLevelData
  LoadPolymerMSAs LogData MaskPolymerResiduesWithUnresolvedFrameAtoms MaskResiduesWithSpecificUnresolvedAtoms OneHotTemplateRestype
  PackageConfidenceFeats PadDNA PairAndMergePolymerMSAs PickleToDisk PlaceUnresolvedTokenAtomsOnRepresentativeAtom
  PlaceUnresolvedTokenOnClosestResolvedTokenInSequence RaiseError RaiseIfTooManyAtoms RaiseOnCondition RandomApplyGroundTruthConformerByChainType
  RandomAtomizeResidues RandomRoute RandomSubsampleCachedConformers RandomSubsampleTemplates RandomlyMirrorInputs RandomlyRemoveLigands
  RandomlyRemovePNUnitsByAnnotationQuery RealizeExpandableSegments RemoveHydrogens RemoveKeys RemoveNucleicAcidTerminalOxygen
  RemovePolymersWithTooFewResolvedResidues RemoveTerminalOxygen RemoveUnresolvedAtoms RemoveUnresolvedLigandAtomsIfTooMany RemoveUnresolvedPNUnits
  RemoveUnresolvedTokens RemoveUnsupportedChainTypes RenumberNonPolymerResidueIdx SampleDesignTask SampleEDMNoise SetOccToZeroOnBfactor SortLikeRF2AA
  SortPolyThenNonPoly SubsetToKeys Transform`.split(/\s+/);

const ABSTRACT = {
  Transform: "a step is a value, not a subclass: defineTransform makes one",
  CropTransformBase: "its options are arguments of both crops",
  DesignTaskABC: "a task is a value, not a subclass: defineDesignTask makes one",
};

test("each of AtomWorks' 111 transforms is exported, or is abstract there", () => {
  expect(new Set(UPSTREAM).size).toBe(111);
  expect(UPSTREAM.filter((name) => !(name in catalogue) && !(name === "Compose" && loom.Compose)).sort()).toEqual(
    Object.keys(ABSTRACT).sort(),
  );
});

/** Every byte that an example holds, in its atoms, tensors, maps and lists. The dictionary and the samplers' scratch space are left out. */
function snapshot(value, key) {
  if (ArrayBuffer.isView(value)) return sha256(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  if (value instanceof loom.AtomArray)
    return snapshot([value.coord, value.bonds, value.names.map((name) => [name, value.get(name)])]);
  if (value instanceof Map) return snapshot([...value]);
  if (typeof value !== "object" || value === null || ["ccd", "skeleton"].includes(key)) return String(value);
  return Object.entries(value)
    .map(([name, inner]) => `${name}(${snapshot(inner, name)})`)
    .join();
}

/** Pairs of an entry and steps that run on it in order. */
function pipelines() {
  const t = loom;
  const sequence = t.parse(sample("1a8o"), TRAINING).chainInfo.A.sequence;
  const folder = filesIn({
    [`${hashOf(sequence)}.a3m`]: [0, 1, 2]
      .map((at) => `>r OX=${at}\n${"-".repeat(at)}${sequence.slice(at)}\n`)
      .join(""),
    [`${hashOf(sequence)}.cif.gz`]: readFileSync(sample("1a8o")),
    "hits.m8": "1a8o_A 1a8o_A\n",
    "A/ALA/ALA.json": JSON.stringify({ atom_names: ["CA"], descriptors: [[[1]], [[2]]] }),
  });
  const sources = {
    protein_msa_dirs: [folder],
    template_hits_path: `${folder}/hits.m8`,
    template_mirror_path: SAMPLES,
    template_max_seq_similarity: 100,
  };
  const half = (atoms) => atoms.get("res_id").map((id) => Number(id === 3));
  const leaves = ({ steps }) => steps.flatMap((step) => (step.steps ? leaves(step) : step));
  return [
    [
      "1a8o",
      leaves(t.af3Pipeline({ ...sources, crop_size: 40, return_atom_array: true, template_from_input: "res_id < 30" })),
    ],
    [
      "1lcd",
      leaves(
        t.af3Pipeline({
          crop_size: 40,
          pad_dna: true,
          run_confidence_head: true,
          convention: "supplement",
          b_factor_max: 60,
        }),
      ),
    ],
    ["4cup", leaves(t.rf2aaPipeline({ crop_size: 120 }))],
    ["1a8o", leaves(t.af2Pipeline({ crop_size: 30, protein_msa_dirs: [folder] }))],
    ["4cup", leaves(t.mpnnPipeline({ ligand_atoms: 3 }))],
    [
      "1a8o",
      [t.ExpandAssembly(), t.SwapChainsForUnbound({ dir: folder }), t.AtomizeByCCDName(), t.AddInterfaceMasks()],
    ],
    [
      "3jqh",
      [t.af2Pipeline({ crop_size: 12 }), t.AddOrientations(), t.AddDensityMap(), t.AddRelaxationRates({ noise: 0.1 })],
    ],
    [
      "4cup",
      [
        ...[
          t.Identity(),
          t.AddData({ data: { a: [1], b: 2 } }),
          t.RemoveKeys({ keys: ["b"] }),
          t.LogData(),
          t.RaiseIfTooManyAtoms({ max_atoms: 1e6 }),
        ],
        ...[
          t.RaiseOnCondition({ condition: () => false, error_message: "" }),
          t.ApplyFunction({ func: (_, rng) => ({ c: rng.uniform() }), gives: ["c"] }),
        ],
        ...[
          t.ExpandAssembly(),
          t.RandomlyRemoveLigands({ delete_probability: 0.3 }),
          t.RandomlyRemovePNUnitsByAnnotationQuery({ query: "res_name == 'MOH'" }),
        ],
        t.ApplyFunctionToAtomArray({
          func: (atoms) =>
            atoms.with({
              expandable_segment_min: half(atoms),
              expandable_segment_max: half(atoms).map((is) => 4 * is),
            }),
        }),
        ...[
          t.RealizeExpandableSegments(),
          t.RemoveUnresolvedLigandAtomsIfTooMany({ unresolved_ligand_atom_limit: 0 }),
          t.RenumberNonPolymerResidueIdx(),
        ],
        ...[
          t.MaskResiduesWithSpecificUnresolvedAtoms(),
          t.RandomAtomizeResidues({ p_atomize: 0.02 }),
          t.AtomizeByAnnotation({ annotation: "hetero" }),
        ],
        ...[
          t.AtomizeByMaskFunction({ mask_function: half }),
          t.AtomizeByCCDName(),
          t.RemoveUnresolvedTokens(),
          t.SortPolyThenNonPoly(),
          t.AddGlobalAtomIdAnnotation(),
        ],
        ...[
          t.CropContiguousLikeAF3({ crop_size: 100 }),
          t.CropSpatialLikeAF3({ crop_size: 60, raise_if_missing_crop_center: false }),
        ],
        ...[
          t.AddGlobalResIdAnnotation(),
          t.AddMoleculeSymmetricIdAnnotation(),
          t.AddTokenAnnotation(),
          t.CalculateSASA(),
          t.AnnotateSecondaryStructure(),
        ],
        ...[
          t.CopyAnnotation({ annotation_to_copy: "sasa", new_annotation: "area" }),
          t.AnnotateInteractions({ inter_chain_only: false }),
          t.AddSpatialKNNMask({ num_neighbors: 4 }),
        ],
        ...[
          t.AddTokenBondAdjacency(),
          t.AddAtomLevelBondAdjacencyMatrix(),
          t.AddRDKitMoleculesForAtomizedMolecules(),
          t.GenerateRDKitConformers(),
        ],
        ...[
          t.RandomApplyGroundTruthConformerByChainType({ default_probability: 0.5 }),
          t.LoadCachedResidueLevelData({ dir: folder, file_extension: ".json" }),
        ],
        ...[
          t.RandomSubsampleCachedConformers({ n_conformers: 2 }),
          t.FeaturizeAtomLevelEmbeddings(),
          t.ConvertToTorch({ keys: ["atom_array.area"] }),
        ],
        ...[
          t.SampleDesignTask({ design_tasks: { any: { transform: t.SampledMaskTask() } } }),
          t.ApplyDesignTask(),
          t.SampledMaskTask(),
        ],
        ...[t.PickleToDisk({ dir_path: scratch(), overwrite: true }), t.SubsetToKeys({ keys: ["task"] })],
      ],
    ],
    [
      "1a8o",
      [
        ...[
          t.FilterToProteins(),
          t.RemoveUnresolvedAtoms({ min_occupancy: 0 }),
          t.ExpandAssembly(),
          t.RandomlyMirrorInputs({ mirror_prob: 1 }),
        ],
        ...[
          t.ConditionalRoute({ condition_func: () => "a", transform_map: { a: t.RemoveTerminalOxygen() } }),
          t.af3Pipeline({ crop_size: 8 }),
        ],
        ...[
          t.GetRDKitChiralCenters(),
          t.OneHotTemplateRestype(),
          t.AddRelativePositionEncoding(),
          t.AddNeighborRadialBases(),
        ],
        ...[
          t.RunOnnxModel({
            model_path: doublingModel(),
            inputs: { classes: "feats.restype" },
            outputs: { doubled: "feats.doubled" },
          }),
        ],
      ],
    ],
  ];
}

test("every transform gives what it declares, leaves its input alone, and repeats under one key", () => {
  const seen = new Set(["RaiseError"]);
  for (const [id, steps] of pipelines()) {
    let example = loom.exampleFromEntry(loom.parse(sample(id), TRAINING));
    for (const step of loom.Compose.of(steps).steps) {
      const before = snapshot(example);
      const [first, second] = [0, 1].map(() => step.apply(example, loom.Rng.fromSeed(3)));
      expect(snapshot(example) === before, `${step.name} changed its input`).toBe(true);
      expect(snapshot(second) === snapshot(first), `${step.name} does not repeat`).toBe(true);
      expect(
        step.gives.filter((name) =>
          name[0] === "@" ? !first.atoms.has(name.slice(1)) : name[0] !== "#" && first[name] === undefined,
        ),
        step.name,
      ).toEqual([]);
      example = { ...example, ...first };
      seen.add(step.name);
    }
  }
  expect(
    Object.values(catalogue)
      .map(({ definition }) => definition.name)
      .filter((name) => !seen.has(name)),
  ).toEqual([]);
}, 60_000);

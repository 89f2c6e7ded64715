// The examples whose bytes are pinned. Between them they use every pipeline, and every part of `expand` and `collate`.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { changesFrom, fileDigests, tensorDigests, valueDigest } from "./digests.mjs";
import { HITS, writeAlignments } from "./inputs.mjs";
import { SAMPLES, samplePath } from "./product.mjs";

const SMALL_AF3 = { crop_size: 60, diffusion_batch_size: 3, n_recycles: 2, n_msa: 12 };
const SMALL_RF2AA = {
  crop_size: 48,
  n_recycles: 2,
  n_template: 2,
  n_msa_cluster_representatives: 9,
  msa_n_extra_rows: 12,
};
const SPATIAL = { crop_spatial_probability: 1 };
const CONTIGUOUS = { crop_contiguous_probability: 1 };

/** Each case is a sample's id, and the steps that it goes through. */
function casesOf(loom, folder) {
  const msas = { protein_msa_dirs: [folder] };
  const templates = {
    template_hits_path: join(folder, "hits.m8"),
    template_mirror_path: SAMPLES,
    template_max_seq_similarity: 100,
    template_min_length: 3,
  };
  const af3 = (options) => loom.af3Pipeline({ ...SMALL_AF3, ...options });
  const rf2aa = (options) => loom.rf2aaPipeline({ ...SMALL_RF2AA, ...options });
  const { af2Pipeline: af2, mpnnPipeline: mpnn } = loom;
  const pairFeatures = [
    loom.AddRelativePositionEncoding(),
    loom.AddNeighborRadialBases({ k_neighbors: 20 }),
    loom.AddOrientations(),
  ];
  const pairedMsa = [
    loom.LoadPolymerMSAs(msas),
    loom.PairAndMergePolymerMSAs({ add_residue_is_paired_feature: true }),
    loom.FillFullMSAFromEncoded(),
    loom.FeaturizeMSALikeAF3({ n_recycles: 1 }),
  ];
  const ties = [
    [
      [0, 3],
      [0, 9],
      [1, 5],
    ],
  ];
  return {
    "af3 defaults": ["4cup", loom.af3Pipeline()],
    "af3 with the recipe ccd": ["4cup", loom.af3Pipeline({ conformers: "ccd" })],
    "af3 with the recipe etkdg": ["4cup", af3({ conformers: "etkdg", crop_size: null })],
    "af3 spatial crop of a large assembly": ["3jqh", af3(SPATIAL)],
    "af3 with MSAs and templates": ["4zhl", af3({ ...CONTIGUOUS, ...msas, ...templates, dense_msa: false })],
    "af3 inference with a confidence head": [
      "4zhl",
      af3({ ...msas, ...templates, is_inference: true, n_msa: 7, run_confidence_head: true }),
    ],
    "af3 with padded DNA": ["1lcd", af3({ crop_size: 120, pad_dna: true, run_confidence_head: true })],
    "af3 with a ligand and masked B-factors": [
      "6wqa",
      af3({
        crop_size: null,
        b_factor_max: 90,
        sigma_data: 10,
        use_element_for_atom_names_of_atomized_tokens: true,
      }),
    ],
    "af3 by the supplement": [
      "1a8o",
      af3({ convention: "supplement", template_from_input: "res_id > 9", relative_position_encoding: true }),
      ...pairedMsa,
    ],
    "af3 with pair features and a map": [
      "1as5",
      af3({ max_atoms_in_crop: 150 }),
      ...pairFeatures,
      loom.AddDensityMap({ spacing: 2 }),
    ],
    "steps without a pipeline": [
      "1a8o",
      loom.ExpandAssembly(),
      loom.AtomizeByCCDName(),
      loom.AddWithinChainInstanceResIdx(),
      loom.EncodeAF3TokenLevelFeatures(),
      loom.AddAF3TokenBondFeatures(),
      loom.PlaceUnresolvedTokenAtomsOnRepresentativeAtom(),
      loom.PlaceUnresolvedTokenOnClosestResolvedTokenInSequence(),
      loom.BatchStructuresForDiffusionNoising(),
    ],
    "rf2aa defaults": ["1lcd", loom.rf2aaPipeline()],
    "rf2aa with MSAs and templates": [
      "4cup",
      rf2aa({ ...msas, ...templates, crop_size: null, pick_top_templates: true, msa_mask_probability: 0.4 }),
    ],
    "rf2aa from a template's coordinates": [
      "1a8o",
      rf2aa({ ...SPATIAL, ...templates, black_hole_init: false, res_names_to_atomize: ["TRP"] }),
    ],
    "rf2aa inference": ["1as5", rf2aa({ ...msas, is_inference: true })],
    "af2 defaults": ["3jqh", af2()],
    "af2 with MSAs": ["4zhl", af2({ ...SPATIAL, ...msas, crop_size: 200 })],
    "af2 inference with orientations": ["1a8o", af2({ ...msas, is_inference: true }), loom.AddOrientations()],
    "mpnn defaults": ["1a7g", mpnn()],
    "mpnn with noise and a strict mask": ["1a8o", mpnn({ augment_eps: 0.3, strict_ar_mask: true, k_neighbors: 9 })],
    "mpnn with ligands": ["4cup", mpnn({ ...SPATIAL, crop_size: 80, ligand_atoms: 25, k_neighbors: 120 })],
    "mpnn with given ties": ["4zhl", mpnn({ tied_positions: ties })],
    "mpnn without ties": ["1a7g", mpnn({ ...CONTIGUOUS, crop_size: 40, tied_positions: null })],
  };
}

/** Examples of unlike sizes, of which some lack tensors that others have. */
const BATCHES = {
  af3: ["af3 spatial crop of a large assembly", "af3 with MSAs and templates", "af3 with padded DNA"],
  rf2aa: ["rf2aa from a template's coordinates", "rf2aa inference"],
  af2: ["af2 with MSAs", "af2 inference with orientations"],
  mpnn: ["mpnn with ligands", "mpnn without ties"],
};

/** The two dense stages list only how they differ from the stage before. */
function stageDigests(loom, record) {
  const compact = fileDigests(loom, record);
  const [first, second] = [0, 1].map((pass) => fileDigests(loom, loom.expand(record, { pass })));
  return { compact, dense: changesFrom(compact, first), "dense, pass 1": changesFrom(first, second) };
}

function batchDigests(loom, records) {
  const { tensors, shapes } = loom.collate(records);
  return { order: valueDigest(Object.keys(tensors)), shapes: valueDigest(shapes), ...tensorDigests(tensors) };
}

/** @param folder an empty one, for alignments and hits */
export function exampleDigests(loom, folder) {
  writeFileSync(join(folder, "hits.m8"), HITS);
  const records = {};
  const digests = {};
  for (const [name, [id, ...steps]] of Object.entries(casesOf(loom, folder))) {
    const entry = loom.parse(samplePath(id), { preset: "rcsb", hydrogen_policy: "remove", model: 1 });
    writeAlignments(folder, entry, 40);
    const example = loom.Compose.of(steps).apply(loom.exampleFromEntry(entry), loom.Rng.fromSeed(1));
    records[name] = loom.toRecord(example);
    digests[name] = stageDigests(loom, records[name]);
  }
  for (const [pipeline, names] of Object.entries(BATCHES)) {
    const compact = names.map((name) => records[name]);
    const dense = compact.map((record) => loom.expand(record));
    digests[`${pipeline} batch`] = { compact: batchDigests(loom, compact), dense: batchDigests(loom, dense) };
  }
  return digests;
}

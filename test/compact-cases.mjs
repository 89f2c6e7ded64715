// Compact examples that between them use every part of `expand`. TypeScript's and Python's tests share them.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { alignmentOf } from "../bench/sequences.mjs";
import { packagePath } from "../lib/core/files.js";
import { sequenceHash } from "../lib/formats/fasta.js";
import * as loom from "../lib/index.js";

/** @param {string} folder for the alignments and hits */
export function compactCases(folder) {
  const samples = packagePath("data/samples");
  const entries = Object.fromEntries(
    ["4zhl", "4cup", "1a8o"].map((id) => [
      id,
      loom.parse(join(samples, `${id}.cif.gz`), { preset: "rcsb", hydrogen_policy: "remove" }),
    ]),
  );
  for (const { is_polymer, sequence } of Object.values(entries).flatMap(({ chainInfo }) => Object.values(chainInfo)))
    if (is_polymer) writeFileSync(join(folder, `${sequenceHash(sequence)}.a3m`), alignmentOf(sequence, 40));
  writeFileSync(
    join(folder, "hits.m8"),
    ["4zhl_A 4zhl_U", "4zhl_A 4cup_A", "4zhl_B 4zhl_P", "4cup_A 4cup_A", "1a8o_A 1a8o_A"].join("\n"),
  );
  const sources = {
    protein_msa_dirs: [folder],
    template_hits_path: join(folder, "hits.m8"),
    template_mirror_path: samples,
    template_max_seq_similarity: 100,
    template_min_length: 3,
  };
  const small = { crop_size: 60, diffusion_batch_size: 5, n_recycles: 2 };
  const paired = [
    loom.LoadPolymerMSAs({ protein_msa_dirs: [folder] }),
    loom.PairAndMergePolymerMSAs({ add_residue_is_paired_feature: true }),
    loom.FillFullMSAFromEncoded(),
    loom.FeaturizeMSALikeAF3({ n_recycles: 1 }),
  ];
  const pairs = [
    loom.AddRelativePositionEncoding(),
    loom.AddNeighborRadialBases({ k_neighbors: 200 }),
    loom.AddOrientations(),
  ];
  const rf2aa = { crop_size: null, n_recycles: 2, pick_top_templates: true, n_template: 2 };
  const cases = {
    plain: ["4cup", [loom.af3Pipeline(small), ...pairs]],
    full: [
      "4zhl",
      [loom.af3Pipeline({ ...small, ...sources, is_inference: true, n_msa: 7, run_confidence_head: true })],
    ],
    supplement: [
      "1a8o",
      [
        loom.af3Pipeline({ ...small, convention: "supplement", template_from_input: "res_id > 9" }),
        ...paired,
        ...pairs,
      ],
    ],
    bare: [
      "1a8o",
      [
        loom.ExpandAssembly,
        loom.AtomizeByCCDName,
        loom.AddWithinChainInstanceResIdx,
        loom.EncodeAF3TokenLevelFeatures,
        loom.AddAF3TokenBondFeatures,
        loom.PlaceUnresolvedTokenAtomsOnRepresentativeAtom,
        loom.PlaceUnresolvedTokenOnClosestResolvedTokenInSequence,
        loom.BatchStructuresForDiffusionNoising,
      ].map((step) => step()),
    ],
    rf2aa: [
      "4cup",
      [
        loom.rf2aaPipeline({
          ...rf2aa,
          ...sources,
          n_msa_cluster_representatives: 9,
          msa_n_extra_rows: 12,
          msa_mask_probability: 0.4,
        }),
      ],
    ],
    subset: [
      "1a8o",
      [
        loom.af3Pipeline({ ...small, ...sources }),
        loom.SubsetToKeys({ keys: ["feats.msa_stack", "feats.profile", "t"] }),
      ],
    ],
    af2: ["4zhl", [loom.af2Pipeline({ crop_size: 200, crop_spatial_probability: 1, protein_msa_dirs: [folder] })]],
    mpnn: ["1a8o", [loom.mpnnPipeline({ augment_eps: 0.3, strict_ar_mask: true, k_neighbors: 9 })]],
    "mpnn-small": ["4cup", [loom.mpnnPipeline({ ligand_atoms: 25, k_neighbors: 120 })]],
    "rf2aa-shallow": ["1a8o", [loom.rf2aaPipeline({ ...rf2aa, black_hole_init: false })]],
  };
  return Object.fromEntries(
    Object.entries(cases).map(([name, [id, steps]]) => [
      name,
      loom.toRecord(loom.Compose.of(steps).apply(loom.exampleFromEntry(entries[id]), loom.Rng.fromSeed(1))),
    ]),
  );
}

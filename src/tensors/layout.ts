// The two layouts of an example. docs/features.md lists the tensors of each.

import { AF3_RESTYPES } from "../chemistry/encodings.js";
import { UsageError } from "../core/errors.js";
import { suggest } from "../core/schema.js";
import { Tensor, type TensorRecord } from "../core/tensor.js";
import type { Example } from "../dataflow/example.js";
import { af2Features } from "../pipelines/af2/features.js";
import { msaFeatures } from "../pipelines/af3/msa.js";
import { templateFeatures } from "../pipelines/af3/templates.js";
import { mpnnFeatures } from "../pipelines/mpnn/features.js";
import { rf2aaFeatures } from "../pipelines/rf2aa/expand.js";
import { NAME_CLASSES } from "../transforms/featurize/conformers.js";
import { pairFeatures } from "../transforms/featurize/pairs.js";
import { augmentedCopies, edmNoise } from "../transforms/tensorize/diffusion.js";
import { chiralFeats, toInt64 } from "./dense.js";
import { type Device, type Kernels, kernelsOn, oneHotOn, scalar } from "./kernels/index.js";
import { keyFrom } from "./keys.js";

export const LAYOUTS = ["compact", "atomworks"] as const;
/** `compact` stores what cannot be derived, and `atomworks` has that library's dtypes and shapes. */
export type Layout = (typeof LAYOUTS)[number];

const EXAMPLE_FORMAT_VERSION = 1;

type Tensors = Record<string, Tensor>;

const ONE_HOTS: Readonly<Record<string, number>> = {
  "feats.restype": AF3_RESTYPES.length,
  "feats.ref_element": 128,
  "feats.ref_atom_name_chars": NAME_CLASSES,
};
const INT64 = [
  "feats.token_index",
  "feats.asym_id",
  "feats.entity_id",
  "feats.ref_space_uid",
  "feats.chiral_centers",
  "ground_truth.rep_atom_idxs",
  "symmetry_resolution.crop_mask",
  "feats.idx_pdb",
  "feats.ch_label",
  "feats.atom_frames",
  "encoded.seq",
  "confidence_feats.rf2aa_seq",
  "confidence_feats.atom_frames",
  "confidence_feats.pae_frame_idx_token_lvl_from_atom_lvl",
];
/** What only the compact layout has. */
const COMPACT_ONLY = /^(diffusion|automorphisms|msa|template|rf2aa|neighbors|mpnn)\./;

function splitAutomorphisms(shapes: Tensor, rows: Tensor): Tensors {
  const { data }: Tensor<"I64"> = toInt64(rows);
  const groups: Tensors = {};
  for (let group = 0, at = 0; group < shapes.shape[0]; group++) {
    const shape = [Number(shapes.data[2 * group]), Number(shapes.data[2 * group + 1])];
    groups[`automorphisms.${group}`] = new Tensor("I64", shape, data.subarray(at, at + shape[0] * shape[1]));
    at += shape[0] * shape[1];
  }
  return groups;
}

function diffusionBatch({ tensors, metadata }: TensorRecord, pass: number, kernels: Kernels): Tensors {
  const keyOf = (name: string) => (tensors[name] ? keyFrom(tensors[name]) : null);
  const coord = tensors["diffusion.coord"];
  const copies = Number(metadata.diffusion_batch_size);
  const noiseKey = keyOf("diffusion.noise_key");
  return {
    coord_atom_lvl_to_be_noised: augmentedCopies(
      coord,
      copies,
      keyOf("diffusion.augmentation_key"),
      Number(metadata.augmentation_scale),
      pass,
      kernels,
    ),
    ...(noiseKey && edmNoise(coord.shape[0], copies, noiseKey, Number(metadata.sigma_data), pass)),
  };
}

export interface ExpandOptions {
  readonly pass?: number;
  /** Where the one-hots and pair tables are made. All but `wasm` need onnxruntime-node. */
  readonly device?: Device;
}

/**
 * A compact example in AtomWorks' dtypes and shapes. Tensors that it does not know pass through.
 * Each `pass` over the same examples, counted from 0, gives fresh rotations, noise and MSA rows.
 */
export function expand(record: TensorRecord, { pass = 0, device = "wasm" }: ExpandOptions = {}): TensorRecord {
  const { tensors: compact, metadata } = record;
  if (Number(metadata.format_version) > EXAMPLE_FORMAT_VERSION) {
    throw new UsageError({
      code: "example/newer",
      problem: `the example has the newer format ${metadata.format_version}`,
      fix: "Upgrade atomloom.",
    });
  }
  if (metadata.layout === "atomworks") return record;
  const kernels = kernelsOn(device);
  const tensors: Tensors = pairFeatures(record, kernels);
  for (const [name, tensor] of Object.entries(compact)) {
    if (COMPACT_ONLY.test(name)) continue;
    tensors[name] =
      name in ONE_HOTS
        ? oneHotOn(kernels.one_hot_int64, tensor, ONE_HOTS[name])
        : INT64.includes(name)
          ? toInt64(tensor)
          : tensor;
  }
  const {
    "feats.restype": restype,
    "feats.token_bonds": bonds,
    "feats.chiral_centers": centres,
    "automorphisms.shapes": shapes,
  } = compact;
  if (restype)
    Object.assign(tensors, msaFeatures(record, pass, kernels), templateFeatures(record, restype.data.length, kernels));
  if (compact["rf2aa.seq"]) Object.assign(tensors, rf2aaFeatures(record, pass));
  const byResidue = {
    ...(metadata.rigid_groups && compact["feats.aatype"] && af2Features(record)),
    ...(compact["mpnn.key"] && mpnnFeatures(record, pass, kernels)),
  };
  for (const [name, tensor] of Object.entries(byResidue)) tensors[`feats.${name}`] = tensor;
  if (metadata.orientations && compact["orientations.mask"]) {
    const made = kernels.orientations({ points: compact["orientations.points"], mask: compact["orientations.mask"] });
    for (const [name, tensor] of Object.entries(made)) tensors[`orientations.${name}`] = tensor;
  }
  if (restype && bonds)
    tensors["feats.token_bonds"] = kernels.token_bonds({
      pairs: bonds,
      size: scalar("I32", restype.data.length),
    }).table;
  if (centres) tensors["feats.chiral_feats"] = chiralFeats(centres, compact["feats.chiral_center_dihedral_angles"]);
  if (shapes) Object.assign(tensors, splitAutomorphisms(shapes, compact["automorphisms.rows"]));
  if (compact["diffusion.coord"]) Object.assign(tensors, diffusionBatch(record, pass, kernels));
  return { tensors, metadata: { ...metadata, layout: "atomworks" } };
}

/** A pipeline's result as it is stored: every field that holds a tensor, and the example's strings. */
export function toRecord(
  example: Example<"exampleId" | "metadata">,
  layout: Layout = "compact",
  device: Device = "wasm",
): TensorRecord {
  if (!LAYOUTS.includes(layout))
    throw new UsageError({
      code: "option/invalid",
      problem: `there is no layout ${layout}`,
      fix: suggest(String(layout), LAYOUTS),
    });
  const tensors = Object.fromEntries(
    Object.entries(example).filter((entry): entry is [string, never] => entry[1] instanceof Tensor),
  );
  const metadata = {
    format_version: String(EXAMPLE_FORMAT_VERSION),
    layout: "compact",
    example_id: example.exampleId,
    extra_info: JSON.stringify(example.extraInfo ?? {}),
    ...example.metadata,
  };
  return layout === "atomworks" ? expand({ tensors, metadata }, { device }) : { tensors, metadata };
}

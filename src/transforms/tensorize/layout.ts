// The two layouts of an example. docs/features.md lists the tensors of each.
import { UsageError } from "../../core/errors.js";
import type { RandomKey } from "../../core/random.js";
import { suggest } from "../../core/schema.js";
import { Tensor, type TensorRecord } from "../../core/tensor.js";
import type { Example } from "../example.js";
import { NAME_CLASSES } from "../featurize/conformers.js";
import { AF3_RESTYPES } from "../featurize/token-features.js";
import { oneHotInt64, pairTable, repeatedOneHot, toInt64 } from "./dense.js";
import { augmentedCopies, edmNoise } from "./diffusion.js";

export const LAYOUTS = ["compact", "atomworks"] as const;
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
];
const DISTANCE_CLASSES = 39;

/** What AtomWorks gives for chains with no alignment and no template: the query as the only row, and one empty slot. */
function withoutMsaOrTemplates(restype: Uint8Array, recycles: number): Tensors {
  const count = restype.length;
  const classes = AF3_RESTYPES.length;
  return {
    "feats.msa_stack": repeatedOneHot([recycles, 1], restype, classes + 2),
    "feats.profile": repeatedOneHot([], restype, classes, 1 / Math.fround(1 + 1e-6)),
    "feats.deletion_mean": Tensor.zeros("F32", [count]),
    "feats.template_restype": repeatedOneHot([1], new Uint8Array(count).fill(AF3_RESTYPES.indexOf("<G>")), classes),
    "feats.template_pseudo_beta_mask": Tensor.zeros("BOOL", [1, count]),
    "feats.template_backbone_frame_mask": Tensor.zeros("BOOL", [1, count]),
    "feats.template_distogram": repeatedOneHot(
      [1, count],
      new Uint8Array(count).fill(DISTANCE_CLASSES - 1),
      DISTANCE_CLASSES,
    ),
    "feats.template_unit_vector": Tensor.zeros("F32", [1, count, count, 3]),
  };
}

function chiralFeats(centres: Tensor, angles: Tensor): Tensor {
  const feats = Tensor.zeros("F32", [angles.data.length, 5]);
  for (let at = 0; at < feats.data.length; at++) {
    const row = Math.floor(at / 5);
    feats.data[at] = Number(at % 5 === 4 ? angles.data[row] : centres.data[at - row]);
  }
  return feats;
}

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

function diffusionBatch({ tensors, metadata }: TensorRecord, pass: number): Tensors {
  const keyOf = (name: string): RandomKey | null =>
    tensors[name] ? [Number(tensors[name].data[0]), Number(tensors[name].data[1])] : null;
  const coord = tensors["diffusion.coord"];
  const copies = Number(metadata.diffusion_batch_size);
  const noiseKey = keyOf("diffusion.noise_key");
  return {
    coord_atom_lvl_to_be_noised: augmentedCopies(
      coord.data as Float32Array,
      copies,
      keyOf("diffusion.augmentation_key"),
      Number(metadata.augmentation_scale),
      pass,
    ),
    ...(noiseKey && edmNoise(coord.shape[0], copies, noiseKey, Number(metadata.sigma_data), pass)),
  };
}

/**
 * A compact example in AtomWorks' dtypes and shapes. Tensors that it does not know pass through.
 * Each `pass` over the same examples, counted from 0, gives fresh rotations and noise.
 */
export function expand(record: TensorRecord, { pass = 0 }: { pass?: number } = {}): TensorRecord {
  const { tensors: compact, metadata } = record;
  if (Number(metadata.format_version) > EXAMPLE_FORMAT_VERSION) {
    throw new UsageError({
      code: "example/newer",
      problem: `the example has the newer format ${metadata.format_version}`,
      fix: "Upgrade atomloom.",
    });
  }
  if (metadata.layout === "atomworks") return record;
  const tensors: Tensors = {};
  for (const [name, tensor] of Object.entries(compact)) {
    if (name.startsWith("diffusion.") || name.startsWith("automorphisms.")) continue;
    tensors[name] =
      name in ONE_HOTS ? oneHotInt64(tensor, ONE_HOTS[name]) : INT64.includes(name) ? toInt64(tensor) : tensor;
  }
  const {
    "feats.restype": restype,
    "feats.token_bonds": bonds,
    "feats.chiral_centers": centres,
    "automorphisms.shapes": shapes,
  } = compact;
  if (restype)
    Object.assign(tensors, withoutMsaOrTemplates(restype.data as Uint8Array, Number(metadata.n_recycles ?? 1)));
  if (restype && bonds) tensors["feats.token_bonds"] = pairTable(bonds, restype.data.length);
  if (centres) tensors["feats.chiral_feats"] = chiralFeats(centres, compact["feats.chiral_center_dihedral_angles"]);
  if (shapes) Object.assign(tensors, splitAutomorphisms(shapes, compact["automorphisms.rows"]));
  if (compact["diffusion.coord"]) Object.assign(tensors, diffusionBatch(record, pass));
  return { tensors, metadata: { ...metadata, layout: "atomworks" } };
}

/** A pipeline's result as it is stored: every field that holds a tensor, and the example's strings. */
export function toRecord(example: Example<"exampleId" | "metadata">, layout: Layout = "compact"): TensorRecord {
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
  return layout === "atomworks" ? expand({ tensors, metadata }) : { tensors, metadata };
}

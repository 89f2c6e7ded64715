// RF2AA's tensors in the `atomworks` layout, from the compact ones.
import { uniforms } from "../../core/random.js";
import { Tensor, type TensorRecord } from "../../core/tensor.js";
import { toInt64 } from "../../tensors/dense.js";
import { keyFrom } from "../../tensors/keys.js";
import { hasFrame, TEMPLATE_SLOTS } from "../../transforms/templates/template.js";
import { CLASSES, rf2aaMsaFeatures } from "./msa.js";

type Tensors = Record<string, Tensor>;

const SLOTS = 36;
/** N, CA and C of a token that nothing is known of. */
const TRIANGLE = Float32Array.of(-0.5272, 1.3593, 0, 0, 0, 0, 1.5233, 0, 0);

function groundTruth({ tensors }: TensorRecord): Tensors {
  const { shape, data: index } = tensors["rf2aa.copies"] as Tensor<"I32">;
  const points = (tensors["rf2aa.true_xyz"].data as Float32Array).map((value) => value || 0);
  const resolved = tensors["rf2aa.true_mask"].data as Uint8Array;
  const [, slots] = tensors["rf2aa.true_mask"].shape;
  const [xyz, mask] = [Tensor.zeros("F32", [...shape, slots, 3]), Tensor.zeros("BOOL", [...shape, slots])];
  for (const [at, row] of index.entries()) {
    if (row < 0) continue;
    xyz.data.set(points.subarray(3 * slots * row, 3 * slots * (row + 1)), 3 * slots * at);
    mask.data.set(resolved.subarray(slots * row, slots * (row + 1)), slots * at);
  }
  return { "feats.xyz": xyz, "feats.mask": mask };
}

function templates({ tensors, metadata }: TensorRecord, count: number, pass: number): Tensors {
  const { n_template: depth, mask_token_idx: unfilled } = JSON.parse(metadata.rf2aa_templates);
  const [seq, points, confidence] = ["seq", "xyz", "confidence"].map(
    (name) => tensors[`rf2aa.template_${name}`].data as Float32Array,
  );
  const [xyz, mask, t1d] = [
    Tensor.zeros("F32", [depth, count, SLOTS, 3]),
    Tensor.zeros("BOOL", [depth, count, SLOTS]),
    Tensor.zeros("F32", [depth, count, CLASSES]),
  ];
  for (let at = 0; at < depth * count; at++) {
    const isFilled = at < seq.length && seq[at] >= 0;
    t1d.data[at * CLASSES + (isFilled ? seq[at] : unfilled)] = 1;
    if (isFilled) t1d.data[(at + 1) * CLASSES - 1] = confidence[at];
    else xyz.data.set(TRIANGLE, 3 * SLOTS * at);
    for (let slot = 0; isFilled && slot < TEMPLATE_SLOTS; slot++) {
      const from = 3 * (at * TEMPLATE_SLOTS + slot);
      if (Number.isNaN(points[from])) continue;
      xyz.data.set(points.subarray(from, from + 3), 3 * (at * SLOTS + slot));
      mask.data[at * SLOTS + slot] = Number(hasFrame(points, 3 * at * TEMPLATE_SLOTS));
    }
  }
  const [previous, previousMask] = [Tensor.zeros("F32", [count, SLOTS, 3]), Tensor.zeros("BOOL", [count, SLOTS])];
  if (metadata.black_hole_scale === "none") {
    previous.data.set(xyz.data.subarray(0, previous.data.length));
    previousMask.data.set(mask.data.subarray(0, previousMask.data.length));
  } else {
    const shifts = uniforms(keyFrom(tensors["rf2aa.prev_key"]), 0, pass, 3 * count).map(
      (draw) => (draw - 0.5) * Number(metadata.black_hole_scale),
    );
    for (let token = 0; token < count; token++)
      previous.data.set(
        TRIANGLE.map((value, at) => value + shifts[3 * token + (at % 3)]),
        3 * SLOTS * token,
      );
  }
  return {
    "feats.xyz_t": xyz,
    "feats.mask_t": mask,
    "feats.t1d": t1d,
    "feats.xyz_prev": previous,
    "feats.mask_prev": previousMask,
  };
}

/** Writes rows of (i, j, value) into a symmetric table. */
function scatter(rows: Tensor, count: number, table: Int32Array | Float64Array): void {
  const data = rows.data as Int32Array;
  for (let at = 0; at < data.length; at += 3)
    table[data[at] * count + data[at + 1]] = table[data[at + 1] * count + data[at]] = data[at + 2];
}

function pairTables({ tensors }: TensorRecord, count: number): Tensors {
  const [bonds, paths, same] = [
    Tensor.zeros("I32", [count, count]),
    Tensor.zeros("F64", [count, count]),
    Tensor.zeros("BOOL", [count, count]),
  ];
  const molecules = tensors["rf2aa.molecule"].data;
  for (let i = 0, at = 0; i < count; i++) {
    for (let j = 0; j < count; j++, at++) {
      same.data[at] = molecules[i] === molecules[j] ? 1 : 0;
      paths.data[at] = i === j ? 0 : Number.POSITIVE_INFINITY;
    }
  }
  scatter(tensors["rf2aa.bonds"], count, bonds.data);
  scatter(tensors["rf2aa.paths"], count, paths.data);
  return { "feats.bond_feats": toInt64(bonds), "feats.dist_matrix": paths, "feats.same_chain": same };
}

export function rf2aaFeatures(record: TensorRecord, pass: number): Tensors {
  const seq = record.tensors["rf2aa.seq"];
  const [count] = seq.shape;
  return {
    "feats.seq_gt": toInt64(seq),
    ...rf2aaMsaFeatures(record, pass),
    ...groundTruth(record),
    ...templates(record, count, pass),
    ...pairTables(record, count),
  };
}

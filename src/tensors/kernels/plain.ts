// The dense layout's kernels over typed arrays. graphs.ts says what each takes and gives.

import { sequence } from "../../core/column.js";
import { Tensor } from "../../core/tensor.js";
import { frameOf } from "../../geometry/frames.js";
import { MOTION_DRAWS, movePoints, randomMotion } from "../../geometry/motion.js";
import { nearestNeighbors } from "../../geometry/neighbor-grid.js";
import { gatherPoints, squaredDistance } from "../../geometry/points.js";
import { radialBases } from "../../kernels/bases.js";
import { orientRows } from "../../synthesis/orientations.js";
import { deletionValue, denseInsertions, oneHotInt64, pairTable, toInt64 } from "../dense.js";
import {
  ATOM_PAIRS,
  BASES,
  FARTHEST,
  MSA_CLASSES,
  PADDING,
  RBF_SIZE,
  RELATIVE_CLASSES,
  SHORTEST,
  VIRTUAL_CB,
} from "./constants.js";
import type { Kernels } from "./kernels.js";

const numberIn = ({ data }: Tensor): number => Number(data[0]);

function writeMsaRow(
  cells: Readonly<Uint8Array>,
  counts: Int32Array,
  isPaired: number,
  channels: number,
  target: Float32Array,
): void {
  for (let token = 0, at = 0; token < cells.length; token++, at += channels) {
    target[at + (cells[token] % PADDING)] = 1;
    if (counts[token] > 0) {
      target[at + MSA_CLASSES] = 1;
      target[at + MSA_CLASSES + 1] = deletionValue(counts[token]);
    }
    if (isPaired && cells[token] < PADDING) target[at + MSA_CLASSES + 2] = 1;
  }
}

/** −1 if the distance is in no class. */
function classOf(distance: number, edges: Float32Array): number {
  let below = 0;
  while (below < edges.length && edges[below] < distance) below++;
  return below === edges.length ? -1 : below - 1;
}

/** Row i of one template, whose points are N, CA, C and CB. */
function distanceRow(
  points: Float32Array,
  chains: Int32Array,
  i: number,
  edges: Float32Array,
  missing: number,
  row: Float32Array,
): void {
  for (let j = 0; j < chains.length; j++) {
    const squared = chains[j] === chains[i] ? squaredDistance(points, 4 * i + 3, points, 4 * j + 3) : Number.NaN;
    const own = Number.isNaN(squared) ? missing : classOf(Math.fround(Math.sqrt(squared)), edges);
    if (own >= 0) row[j * (edges.length - 1) + own] = 1;
  }
}

/** Row i of the directions to each CA, in the frame with its origin at CA, x towards C and y towards N. */
function directionRow(points: Float32Array, chains: Int32Array, i: number, row: Float32Array): void {
  const frame = frameOf(points, 4 * i + 1, 4 * i + 2, 4 * i);
  for (let j = 0; j < chains.length; j++) {
    if (chains[j] !== chains[i]) continue;
    const x = points[12 * j + 3] - points[12 * i + 3];
    const y = points[12 * j + 4] - points[12 * i + 4];
    const z = points[12 * j + 5] - points[12 * i + 5];
    const length = Math.max(SHORTEST, Math.sqrt(x * x + y * y + z * z));
    for (let axis = 0; axis < 3; axis++)
      row[3 * j + axis] = (frame[axis] * x + frame[4 + axis] * y + frame[8 + axis] * z) / length || 0;
  }
}

const offsetClass = (offset: number, applies: boolean, most: number): number =>
  applies ? Math.max(0, Math.min(2 * most, offset + most)) : 2 * most + 1;

/** [residues, 5, 3]: N, CA, C and O with the virtual CB. */
export function withBeta(backbone: Float32Array): Float32Array {
  const points = new Float32Array((backbone.length / 4) * 5);
  const [b, c] = [new Float64Array(3), new Float64Array(3)];
  for (let from = 0, to = 0; from < backbone.length; from += 12, to += 15) {
    for (let at = 0; at < 12; at++) points[to + at] = backbone[from + at];
    for (let axis = 0; axis < 3; axis++) {
      b[axis] = backbone[from + 3 + axis] - backbone[from + axis];
      c[axis] = backbone[from + 6 + axis] - backbone[from + 3 + axis];
    }
    for (let axis = 0; axis < 3; axis++) {
      const normal = b[(axis + 1) % 3] * c[(axis + 2) % 3] - b[(axis + 2) % 3] * c[(axis + 1) % 3];
      points[to + 12 + axis] =
        backbone[from + 3 + axis] + VIRTUAL_CB[0] * normal + VIRTUAL_CB[1] * b[axis] + VIRTUAL_CB[2] * c[axis];
    }
  }
  return points;
}

export const PLAIN: Kernels = {
  one_hot: ({ indices: { shape, data }, classes }) => {
    const size = numberIn(classes);
    const one_hot = Tensor.zeros("F32", [...shape, size]);
    for (let at = 0; at < data.length; at++) one_hot.data[at * size + (data[at] as number)] = 1;
    return { one_hot };
  },

  one_hot_int64: ({ indices, classes }) => ({ one_hot: oneHotInt64(indices, numberIn(classes)) }),

  token_bonds: ({ pairs, size }) => ({ table: pairTable(pairs, numberIn(size)) }),

  msa_stack: ({ rows, insertions, order, is_paired }) => {
    const [width, channels, cells] = [rows.shape[1], MSA_CLASSES + 2 + is_paired.shape[1], rows.data as Uint8Array];
    const msa_stack = Tensor.zeros("F32", [...order.shape, width, channels]);
    const counts = denseInsertions(insertions, cells.length);
    for (const [at, row] of (order.data as Int32Array).entries())
      writeMsaRow(
        cells.subarray(row * width, (row + 1) * width),
        counts.subarray(row * width),
        Number(is_paired.data[row] ?? 0),
        channels,
        msa_stack.data.subarray(at * width * channels),
      );
    return { msa_stack };
  },

  template_pairs: (inputs) => {
    const [[depth, count], chains, edges] = [
      inputs.points.shape,
      inputs.chain.data as Int32Array,
      inputs.edges.data as Float32Array,
    ];
    const [distogram, unit_vector] = [edges.length - 1, 3].map((size) =>
      Tensor.zeros("F32", [depth, count, count, size]),
    );
    const missing = classOf(numberIn(inputs.missing), edges);
    for (let k = 0, row = 0; k < depth; k++) {
      const points = (inputs.points.data as Float32Array).subarray(12 * k * count);
      for (let i = 0; i < count; i++, row += count) {
        distanceRow(points, chains, i, edges, missing, distogram.data.subarray(row * (edges.length - 1)));
        if (!Number.isNaN(points[12 * i])) directionRow(points, chains, i, unit_vector.data.subarray(3 * row));
      }
    }
    return { distogram, unit_vector };
  },

  relative_positions: ({ residue_index, token_index, asym_id, entity_id, sym_id }) => {
    const [residues, tokens, chains, entities, copies] = [residue_index, token_index, asym_id, entity_id, sym_id].map(
      ({ data }) => data as Int32Array,
    );
    const [count, block] = [residues.length, 2 * FARTHEST.residue + 2];
    const encoding = Tensor.zeros("F32", [count, count, RELATIVE_CLASSES]);
    const { data } = encoding;
    for (let i = 0, at = 0; i < count; i++) {
      for (let j = 0; j < count; j++, at += RELATIVE_CLASSES) {
        const isSameChain = chains[i] === chains[j];
        data[at + offsetClass(residues[i] - residues[j], isSameChain, FARTHEST.residue)] = 1;
        data[
          at + block + offsetClass(tokens[i] - tokens[j], isSameChain && residues[i] === residues[j], FARTHEST.residue)
        ] = 1;
        data[at + 2 * block] = entities[i] === entities[j] ? 1 : 0;
        data[at + 2 * block + 1 + offsetClass(copies[i] - copies[j], entities[i] === entities[j], FARTHEST.chain)] = 1;
      }
    }
    return { encoding };
  },

  neighbors: (inputs) => {
    const [[count], k, mask, points] = [
      inputs.mask.shape,
      numberIn(inputs.k),
      inputs.mask.data,
      withBeta(inputs.backbone.data as Float32Array),
    ];
    const centres = gatherPoints(
      points,
      sequence(count).map((residue) => (mask[residue] ? 5 * residue + 1 : -1)),
    );
    const [others, basesOf] = [nearestNeighbors(centres, k - 1), radialBases(points, ATOM_PAIRS, BASES, k)];
    const [indices, neighbor_mask, rbf] = [
      Tensor.zeros("I32", [count, k]),
      Tensor.zeros("BOOL", [count, k]),
      Tensor.zeros("F32", [count, k, RBF_SIZE]),
    ];
    for (let i = 0; i < count; i++) {
      if (!mask[i]) continue;
      let end = i * k;
      indices.data[end++] = i;
      for (let at = i * (k - 1); end < (i + 1) * k && others[at] >= 0; at++) indices.data[end++] = others[at];
      neighbor_mask.data.fill(1, i * k, end);
      rbf.data.set(basesOf(i, indices.data.subarray(i * k, end)), i * k * RBF_SIZE);
    }
    return { neighbor_indices: toInt64(indices), neighbor_mask, rbf };
  },

  orientations: ({ points, mask }) =>
    orientRows((points.data as Float32Array).map((value, at) => (mask.data[Math.floor(at / 9)] ? value : Number.NaN))),

  augment: ({ coord, draws, scale }) => {
    const [[count], [copies], motion] = [coord.shape, draws.shape, new Float64Array(12)];
    const moved = Tensor.zeros("F32", [copies, count, 3]);
    for (let copy = 0; copy < copies; copy++)
      movePoints(
        randomMotion(draws.data as Float32Array, MOTION_DRAWS * copy, numberIn(scale), motion),
        coord.data as Float32Array,
        0,
        count,
        moved.data,
        copy * count,
      );
    return { moved };
  },
};

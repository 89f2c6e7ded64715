// The dense layout's kernels over typed arrays. graphs.ts says what each takes and gives.

import { sequence } from "../../core/column.js";
import { Tensor } from "../../core/tensor.js";
import { frameOf } from "../../geometry/frames.js";
import { IDENTITY, MOTION_DRAWS, movePoints, randomMotion } from "../../geometry/motion.js";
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

/** Floats of a residue's four points; and the points of one that has its virtual CB too. */
const BACKBONE_FLOATS = 12;
const POINTS_WITH_BETA = 5;
/** Floats of the N, CA and CB that orientations are made from. */
const ORIENTATION_FLOATS = 9;
/** Among a residue's four points. The last is CB in a template, and O in a graph. */
const Point = { N: 0, CA: 1, C: 2, LAST: 3, COUNT: 4 } as const;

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
    const squared =
      chains[j] === chains[i]
        ? squaredDistance(points, Point.COUNT * i + Point.LAST, points, Point.COUNT * j + Point.LAST)
        : Number.NaN;
    const distanceClass = Number.isNaN(squared) ? missing : classOf(Math.fround(Math.sqrt(squared)), edges);
    if (distanceClass >= 0) row[j * (edges.length - 1) + distanceClass] = 1;
  }
}

/** Row i of the directions to each CA, in the frame with its origin at CA, x towards C and y towards N. */
function directionRow(points: Float32Array, chains: Int32Array, i: number, row: Float32Array): void {
  const first = Point.COUNT * i;
  const frame = frameOf(points, first + Point.CA, first + Point.C, first + Point.N);
  const origin = 3 * (first + Point.CA);
  for (let j = 0; j < chains.length; j++) {
    if (chains[j] !== chains[i]) continue;
    const target = 3 * (Point.COUNT * j + Point.CA);
    const x = points[target] - points[origin];
    const y = points[target + 1] - points[origin + 1];
    const z = points[target + 2] - points[origin + 2];
    const length = Math.max(SHORTEST, Math.sqrt(x * x + y * y + z * z));
    for (let axis = 0; axis < 3; axis++)
      row[3 * j + axis] = (frame[axis] * x + frame[4 + axis] * y + frame[8 + axis] * z) / length || 0;
  }
}

const offsetClass = (offset: number, applies: boolean, most: number): number =>
  applies ? Math.max(0, Math.min(2 * most, offset + most)) : 2 * most + 1;

/** [residues, 5, 3]: N, CA, C and O with the virtual CB. */
export function withBeta(backbone: Float32Array): Float32Array {
  const points = new Float32Array((backbone.length / Point.COUNT) * POINTS_WITH_BETA);
  const b = new Float64Array(3);
  const c = new Float64Array(3);
  for (let from = 0, to = 0; from < backbone.length; from += BACKBONE_FLOATS, to += 3 * POINTS_WITH_BETA) {
    for (let at = 0; at < BACKBONE_FLOATS; at++) points[to + at] = backbone[from + at];
    for (let axis = 0; axis < 3; axis++) {
      b[axis] = backbone[from + 3 * Point.CA + axis] - backbone[from + axis];
      c[axis] = backbone[from + 3 * Point.C + axis] - backbone[from + 3 * Point.CA + axis];
    }
    for (let axis = 0; axis < 3; axis++) {
      const normal = b[(axis + 1) % 3] * c[(axis + 2) % 3] - b[(axis + 2) % 3] * c[(axis + 1) % 3];
      points[to + BACKBONE_FLOATS + axis] =
        backbone[from + 3 * Point.CA + axis] +
        VIRTUAL_CB[0] * normal +
        VIRTUAL_CB[1] * b[axis] +
        VIRTUAL_CB[2] * c[axis];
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
    const width = rows.shape[1];
    const channels = MSA_CLASSES + 2 + is_paired.shape[1];
    const cells = rows.data as Uint8Array;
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
    const [depth, count] = inputs.points.shape;
    const chains = inputs.chain.data as Int32Array;
    const edges = inputs.edges.data as Float32Array;
    const [distogram, unit_vector] = [edges.length - 1, 3].map((size) =>
      Tensor.zeros("F32", [depth, count, count, size]),
    );
    const missing = classOf(numberIn(inputs.missing), edges);
    for (let k = 0, row = 0; k < depth; k++) {
      const points = (inputs.points.data as Float32Array).subarray(BACKBONE_FLOATS * k * count);
      for (let i = 0; i < count; i++, row += count) {
        distanceRow(points, chains, i, edges, missing, distogram.data.subarray(row * (edges.length - 1)));
        if (!Number.isNaN(points[BACKBONE_FLOATS * i]))
          directionRow(points, chains, i, unit_vector.data.subarray(3 * row));
      }
    }
    return { distogram, unit_vector };
  },

  relative_positions: ({ residue_index, token_index, asym_id, entity_id, sym_id }) => {
    const [residues, tokens, chains, entities, copies] = [residue_index, token_index, asym_id, entity_id, sym_id].map(
      ({ data }) => data as Int32Array,
    );
    const count = residues.length;
    const block = 2 * FARTHEST.residue + 2;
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
    const [count] = inputs.mask.shape;
    const k = numberIn(inputs.k);
    const mask = inputs.mask.data;
    const points = withBeta(inputs.backbone.data as Float32Array);
    const centres = gatherPoints(
      points,
      sequence(count).map((residue) => (mask[residue] ? POINTS_WITH_BETA * residue + Point.CA : -1)),
    );
    const others = nearestNeighbors(centres, k - 1);
    const basesOf = radialBases(points, ATOM_PAIRS, BASES, k);
    const indices = Tensor.zeros("I32", [count, k]);
    const neighbor_mask = Tensor.zeros("BOOL", [count, k]);
    const rbf = Tensor.zeros("F32", [count, k, RBF_SIZE]);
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
    orientRows(
      (points.data as Float32Array).map((value, at) =>
        mask.data[Math.floor(at / ORIENTATION_FLOATS)] ? value : Number.NaN,
      ),
    ),

  augment: ({ coord, draws, scale }) => {
    const [count] = coord.shape;
    const [copies] = draws.shape;
    const motion = new Float64Array(IDENTITY);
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

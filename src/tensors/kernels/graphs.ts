// The dense layout's kernels as ONNX graphs. Vectors are kept as three values, one for each axis, which spares broadcasting over a last axis of 3.
import { defineGraph, type Graph, type Value } from "../../kernels/onnx/graph.js";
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

type Vector = readonly Value[];

const axesOf = (g: Graph, points: Value): Vector => [0, 1, 2].map((axis) => g.take(points, axis, -1));
const each = (g: Graph, op: string, a: Vector, b: Vector | Value): Vector =>
  a.map((values, axis) => g.op(op, values, typeof b === "string" ? b : b[axis]));
const dot = (g: Graph, a: Vector, b: Vector): Value => g.sum(each(g, "Mul", a, b));
const length = (g: Graph, a: Vector): Value => g.op("Sqrt", dot(g, a, a));
const unit = (g: Graph, a: Vector): Vector => each(g, "Div", a, length(g, a));
const cross = (g: Graph, a: Vector, b: Vector): Vector =>
  [0, 1, 2].map((i) =>
    g.op("Sub", g.op("Mul", a[(i + 1) % 3], b[(i + 2) % 3]), g.op("Mul", a[(i + 2) % 3], b[(i + 1) % 3])),
  );

/** [..., n] to [..., n, n]: the operator of entry i and entry j. */
const outer = (g: Graph, op: string, values: Value): Value => g.op(op, g.widen(values, -1), g.widen(values, -2));
const apart = (g: Graph, points: Vector): Vector => points.map((values) => outer(g, "Sub", values));
/** Booleans along a new last axis. Both are int64. */
const isClass = (g: Graph, indices: Value, classes: Value): Value =>
  g.op("Equal", g.widen(indices, -1), g.range(classes));

const oneHot = (dtype: "F32" | "I64") =>
  defineGraph({
    summary: `Class indices as one-hots in ${dtype === "F32" ? "float32" : "int64"}.`,
    inputs: { indices: ["U8", "count"], classes: ["I32"] },
    outputs: { one_hot: [dtype, "count", "classes"] },
    build: (g, { indices, classes }) => ({
      one_hot: g.cast(isClass(g, g.cast(indices, "I64"), g.cast(classes, "I64")), dtype),
    }),
  });

const tokenBonds = defineGraph({
  summary: "A list of pairs as a symmetric table.",
  inputs: { pairs: ["I32", "pairs", 2], size: ["I32"] },
  outputs: { table: ["BOOL", "tokens", "tokens"] },
  build: (g, { pairs, size }) => {
    const both = g.cast(g.join([pairs, g.take(pairs, [1, 0], 1)], 0), "I64");
    const zeros = g.op("ConstantOfShape", g.cast(g.stack([size, size]), "I64"));
    return {
      table: g.cast(g.op("ScatterND", zeros, both, g.op("Expand", g.float(1), g.widen(g.size(both, 0), 0))), "BOOL"),
    };
  },
});

const msaStack = defineGraph({
  summary:
    "The drawn rows of an MSA, with their insertions. is_paired has one column for a 35th channel, and else none.",
  inputs: {
    rows: ["U8", "depth", "tokens"],
    insertions: ["I32", "cells", 2],
    order: ["I32", "recycles", "drawn"],
    is_paired: ["BOOL", "depth", "flags"],
  },
  outputs: { msa_stack: ["F32", "recycles", "drawn", "tokens", "channels"] },
  build: (g, { rows, insertions, order, is_paired }) => {
    const zeros = g.op("ConstantOfShape", g.widen(g.op("Size", rows), 0));
    const flat = g.op(
      "ScatterND",
      zeros,
      g.cast(g.take(insertions, [0], 1), "I64"),
      g.cast(g.take(insertions, 1, 1), "F32"),
    );
    const counts = g.widen(g.take(g.op("Reshape", flat, g.op("Shape", rows)), order, 0), -1);
    const cells = g.cast(g.take(rows, order, 0), "I64");
    const isFilled = g.widen(g.op("Less", cells, g.int(PADDING)), -1);
    const flags = [
      isClass(g, g.op("Mod", cells, g.int(PADDING)), g.int(MSA_CLASSES)),
      g.op("Greater", counts, g.float(0)),
    ];
    const deletionValues = g.op("Mul", g.op("Atan", g.op("Div", counts, g.float(3))), g.float(2 / Math.PI));
    return {
      msa_stack: g.join([
        g.cast(g.join(flags), "F32"),
        deletionValues,
        g.cast(g.op("And", isFilled, g.widen(g.take(is_paired, order, 0), 2)), "F32"),
      ]),
    };
  },
});

const templatePairs = defineGraph({
  summary:
    "From N, CA, C and CB, NaN where missing. Class c holds distances above edges[c] and up to edges[c + 1]. A pair that is missing or of two chains has the distance missing.",
  inputs: {
    points: ["F32", "templates", "tokens", 4, 3],
    chain: ["I32", "tokens"],
    edges: ["F32", "edges"],
    missing: ["F32"],
  },
  outputs: {
    distogram: ["F32", "templates", "tokens", "tokens", "classes"],
    unit_vector: ["F32", "templates", "tokens", "tokens", 3],
  },
  build: (g, { points, chain, edges, missing }) => {
    const [n, ca, c, beta] = [0, 1, 2, 3].map((atom) => axesOf(g, g.take(points, atom, 2)));
    const isSameChain = outer(g, "Equal", chain);
    const orElse = (value: Value, other: Value): Value =>
      g.op("Where", g.op("And", isSameChain, g.op("Not", g.op("IsNaN", value))), value, other);
    const distance = g.widen(orElse(length(g, apart(g, beta)), missing), -1);
    const [lower, upper] = [
      [0, -1],
      [1, 2 ** 31],
    ].map(([from, to]) => g.op("Slice", edges, g.int([from]), g.int([to])));
    const x = unit(g, each(g, "Sub", c, ca));
    const z = unit(g, cross(g, x, each(g, "Sub", n, ca)));
    const towards = ca.map((values) => g.op("Sub", g.widen(values, -2), g.widen(values, -1)));
    const scale = g.op("Max", length(g, towards), g.float(SHORTEST));
    const local = [x, cross(g, z, x), z].map((axis) =>
      g.op(
        "Div",
        dot(
          g,
          towards,
          axis.map((values) => g.widen(values, -1)),
        ),
        scale,
      ),
    );
    return {
      distogram: g.cast(g.op("And", g.op("Greater", distance, lower), g.op("LessOrEqual", distance, upper)), "F32"),
      unit_vector: g.stack(local.map((values) => orElse(values, g.float(0)))),
    };
  },
});

const IDS = ["I32", "tokens"] as const;

const relativePositions = defineGraph({
  summary:
    "AlphaFold 3's relative position encoding: 66 residue classes, 66 token classes, same entity, and 6 chain classes.",
  inputs: { residue_index: IDS, token_index: IDS, asym_id: IDS, entity_id: IDS, sym_id: IDS },
  outputs: { encoding: ["F32", "tokens", "tokens", RELATIVE_CLASSES] },
  build: (g, { residue_index, token_index, asym_id, entity_id, sym_id }) => {
    const offsets = (ids: Value, applies: Value, most: number): Value => {
      const clipped = g.op(
        "Clip",
        g.op("Add", outer(g, "Sub", g.cast(ids, "I64")), g.int(most)),
        g.int(0),
        g.int(2 * most),
      );
      return isClass(g, g.op("Where", applies, clipped, g.int(2 * most + 1)), g.int(2 * most + 2));
    };
    const [isSameChain, isSameResidue, isSameEntity] = [asym_id, residue_index, entity_id].map((ids) =>
      outer(g, "Equal", ids),
    );
    const parts = [
      offsets(residue_index, isSameChain, FARTHEST.residue),
      offsets(token_index, g.op("And", isSameChain, isSameResidue), FARTHEST.residue),
      g.widen(isSameEntity, -1),
      offsets(sym_id, isSameEntity, FARTHEST.chain),
    ];
    return { encoding: g.cast(g.join(parts), "F32") };
  },
});

const neighbors = defineGraph({
  summary:
    "From N, CA, C and O: each residue's k nearest by CA, itself first, and ProteinMPNN's radial bases. k is at most the count. Masked places are 0, and so are pairs with an atom that is NaN.",
  inputs: { backbone: ["F32", "residues", 4, 3], mask: ["BOOL", "residues"], k: ["I32"] },
  outputs: {
    neighbor_indices: ["I64", "residues", "k"],
    neighbor_mask: ["BOOL", "residues", "k"],
    rbf: ["F32", "residues", "k", RBF_SIZE],
  },
  build: (g, { backbone, mask, k }) => {
    const known = g.op("Where", g.widen(mask, 1, 2), backbone, g.float(0));
    const [n, ca, c, o] = [0, 1, 2, 3].map((atom) => axesOf(g, g.take(known, atom, 1)));
    const b = each(g, "Sub", ca, n);
    const toC = each(g, "Sub", c, ca);
    const beta = [cross(g, b, toC), b, toC].reduce(
      (sum, vector, at) => each(g, "Add", sum, each(g, "Mul", vector, g.float(VIRTUAL_CB[at]))),
      ca,
    );
    const offsets = apart(g, ca);
    const ranked = g.op("Where", outer(g, "Equal", g.range(g.size(mask, 0))), g.float(-1), dot(g, offsets, offsets));
    const [squared, found] = g.all(
      2,
      "TopK",
      [g.op("Where", outer(g, "And", mask), ranked, g.float(Infinity)), g.widen(g.cast(k, "I64"), 0)],
      { largest: 0 },
    );
    const isReal = g.op("Less", squared, g.float(Infinity));
    const atoms = [0, 1, 2].map((axis) => g.stack([n, ca, c, o, beta].map((point) => point[axis])));
    const [centre, other] = [0, 1].map((side) =>
      atoms.map((values) =>
        g.take(
          values,
          ATOM_PAIRS.map((pair) => pair[side]),
          1,
        ),
      ),
    );
    const between = centre.map((values, axis) => g.op("Sub", g.widen(values, 1), g.take(other[axis], found, 0)));
    const distance = g.op("Sqrt", g.op("Add", dot(g, between, between), g.float(BASES.epsilon)));
    const scaled = g.op("Div", g.op("Sub", g.widen(distance, -1), g.float(BASES.centres)), g.float(BASES.width));
    const bases = g.op("Reshape", g.op("Exp", g.op("Neg", g.op("Mul", scaled, scaled))), g.int([0, 0, RBF_SIZE]));
    return {
      neighbor_indices: g.op("Where", isReal, found, g.int(0)),
      neighbor_mask: isReal,
      rbf: g.op("Mul", g.op("Where", g.op("IsNaN", bases), g.float(0), bases), g.widen(g.cast(isReal, "F32"), -1)),
    };
  },
});

/** In degrees. ONNX has no atan2. */
function angleOf(g: Graph, y: Value, x: Value): Value {
  const slope = g.op("Div", g.op("Abs", y), g.op("Max", g.op("Abs", x), g.float(1e-30)));
  const acute = g.op("Mul", g.op("Atan", slope), g.float(180 / Math.PI));
  const size = g.op("Where", g.op("Less", x, g.float(0)), g.op("Sub", g.float(180), acute), acute);
  return g.op("Where", g.op("Less", y, g.float(0)), g.op("Neg", size), size);
}

const orientations = defineGraph({
  summary:
    "From N, CA and CB: trRosetta's distance and angles, in Å and degrees. They are 0 on the diagonal and for a masked residue.",
  inputs: { points: ["F32", "residues", 3, 3], mask: ["BOOL", "residues"] },
  outputs: {
    dist: ["F32", "residues", "residues"],
    omega: ["F32", "residues", "residues"],
    theta: ["F32", "residues", "residues"],
    phi: ["F32", "residues", "residues"],
  },
  build: (g, { points, mask }) => {
    const [n, ca, cb] = [0, 1, 2].map((atom) => axesOf(g, g.take(points, atom, 1)));
    const asRows = (vector: Vector): Vector => vector.map((values) => g.widen(values, -1));
    const outward = unit(g, each(g, "Sub", cb, ca));
    const normal = unit(g, cross(g, outward, each(g, "Sub", n, ca)));
    const d = each(g, "Sub", cb, asRows(cb));
    const [x, y, z] = [outward, cross(g, normal, outward), normal].map((axis) => dot(g, asRows(axis), d));
    const dist = length(g, d);
    const sine = g.op("Mul", dist, dot(g, d, cross(g, asRows(outward), outward)));
    const isPair = g.op("And", outer(g, "And", mask), g.op("Greater", dist, g.float(0)));
    const masked = (value: Value): Value => g.op("Where", isPair, value, g.float(0));
    return {
      dist: masked(dist),
      omega: masked(angleOf(g, sine, dot(g, cross(g, asRows(outward), d), cross(g, outward, d)))),
      theta: masked(angleOf(g, z, y)),
      phi: masked(angleOf(g, length(g, [y, z]), g.op("Neg", x))),
    };
  },
});

const augment = defineGraph({
  summary:
    "A moved copy of the points for each row of standard normal draws: a quaternion (w, x, y, z), and the shift over scale.",
  inputs: { coord: ["F32", "atoms", 3], draws: ["F32", "copies", 7], scale: ["F32"] },
  outputs: { moved: ["F32", "copies", "atoms", 3] },
  build: (g, { coord, draws, scale }) => {
    const [w, ...rest] = [0, 1, 2, 3, 4, 5, 6].map((column) => g.take(draws, [column], 1));
    const axis = rest.slice(0, 3);
    const points = axesOf(g, coord);
    const twice = each(
      g,
      "Mul",
      cross(g, axis, points),
      g.op("Div", g.float(2), g.op("Add", g.op("Mul", w, w), dot(g, axis, axis))),
    );
    const terms = [each(g, "Mul", twice, w), cross(g, axis, twice), each(g, "Mul", rest.slice(3), scale)];
    return { moved: g.stack(terms.reduce((sum, term) => each(g, "Add", sum, term), points)) };
  },
});

export const GRAPHS = {
  one_hot: oneHot("F32"),
  one_hot_int64: oneHot("I64"),
  token_bonds: tokenBonds,
  msa_stack: msaStack,
  template_pairs: templatePairs,
  relative_positions: relativePositions,
  neighbors,
  orientations,
  augment,
};

// ProteinMPNN's and LigandMPNN's inputs. The step stores the structure and a key; `expand` draws the order and makes the graph.
import { z } from "zod";
import { gather, maskToRows } from "../../core/column.js";
import { Tensor, type TensorRecord } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { nearestNeighbors } from "../../geometry/neighbor-grid.js";
import { gatherPoints } from "../../geometry/points.js";
import { normals } from "../../kernels/normals.js";
import { autoregressiveMask, drawnDecodingOrder } from "../../protein/decoding.js";
import { maskedPoints } from "../../protein/structure.js";
import { Slot } from "../../protein/tables.js";
import { tieGroups } from "../../protein/ties.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { converted, toFloat32, toInt64 } from "../../tensors/dense.js";
import { type Kernels, scalar } from "../../tensors/kernels/index.js";
import { withBeta } from "../../tensors/kernels/plain.js";
import { keyFrom, keyTensor } from "../../tensors/keys.js";
import { chainNumbers, denseResidues } from "../../transforms/tensorize/protein-residues.js";

export const mpnnArguments = {
  k_neighbors: z.int().min(1).default(48).describe("neighbours of each residue"),
  augment_eps: z
    .number()
    .min(0)
    .default(0)
    .describe("the SD, in Å, of noise on the backbone that the graph is made from"),
  ligand_atoms: z
    .int()
    .min(0)
    .default(0)
    .describe("how many atoms of other chains each residue gets; LigandMPNN takes 25"),
  tied_positions: z
    .union([z.literal("entities"), z.array(z.array(z.tuple([z.int(), z.int()]))), z.null()])
    .default("entities")
    .describe("entities ties the copies of a chain; or null, or groups of [chain_index, residue_index]"),
  strict_ar_mask: z.boolean().default(false).describe("a position sees neither itself nor those tied to it"),
};

const BACKBONE = [Slot.N, Slot.CA, Slot.C, Slot.O];

/** [rows, 4, 3]: N, CA, C and O. NaN where an atom is masked, and in the rows past the last residue. */
function backboneOf(positions: Tensor, mask: Tensor, rows: number): Float32Array {
  const atoms = new Int32Array(4 * rows);
  for (let at = 0; at < atoms.length; at++) {
    const atom = 37 * (at >> 2) + BACKBONE[at % 4];
    atoms[at] = atom < mask.data.length && mask.data[atom] ? atom : -1;
  }
  return gatherPoints(positions.data as Float32Array, atoms);
}

function ligandFeatures(context: AtomArray, backbone: Float32Array, count: number): Record<string, Tensor> {
  const [numbers, occupancy] = [context.get("atomic_number"), context.get("occupancy")];
  const heavy = maskToRows(Uint8Array.from(numbers, (number, atom) => Number(number !== 1 && occupancy[atom] > 0)));
  const betas = gatherPoints(
    withBeta(backbone),
    new Int32Array(backbone.length / 12).map((_, residue) => 5 * residue + 4),
  );
  const rows = gather(heavy, nearestNeighbors(gatherPoints(context.coord, heavy), count, betas), -1);
  const [points, mask] = maskedPoints(context.coord, rows, [betas.length / 3, count]);
  return {
    "feats.ligand_coordinates": points,
    "feats.ligand_elements": new Tensor("U8", mask.shape, new Uint8Array(gather(numbers, rows, 0))),
    "feats.ligand_mask": mask,
  };
}

export const FeaturizeLikeMPNN = defineTransform({
  name: "FeaturizeLikeMPNN",
  summary:
    "Each residue's type in MPNN order, ids, ties and atom37 coordinates, and the atoms of `context` nearest it. From those `expand` makes the decoding order, its mask and the graph.",
  args: z.strictObject(mpnnArguments),
  needs: ["atoms", "context", "metadata", "@aatype", "@within_chain_source_res_idx"],
  gives: [
    "feats.structure_coordinates",
    "feats.atom_mask",
    "feats.sequence",
    "feats.mask",
    "feats.residue_index",
    "feats.chain_index",
    "feats.tie_groups",
    "mpnn.key",
    "metadata",
    "#featurized",
  ],
  apply: ({ atoms, context, metadata }, { ligand_atoms, tied_positions, ...kept }, rng) => {
    const [{ aatype, positions, mask }, [chains, entities]] = [denseResidues(atoms), chainNumbers(atoms, 0)];
    const residueIndex = atoms.perResidue("within_chain_source_res_idx").map((place) => place + 1);
    const ties = tieGroups(
      { chainIndex: chains.data, residueIndex, entityIndex: entities.data },
      { tiedPositions: tied_positions },
    );
    return {
      "feats.structure_coordinates": positions,
      "feats.atom_mask": mask,
      "feats.sequence": aatype.to("mpnn"),
      "feats.mask": Tensor.vector(
        "BOOL",
        aatype.data.map((_, residue) => mask.data[37 * residue + Slot.CA]),
      ),
      "feats.residue_index": Tensor.vector("I32", residueIndex),
      "feats.chain_index": chains,
      "feats.tie_groups": Tensor.vector("I32", ties),
      ...(ligand_atoms > 0 && ligandFeatures(context, backboneOf(positions, mask, ties.length), ligand_atoms)),
      "mpnn.key": keyTensor(rng.key),
      metadata: {
        ...metadata,
        ...Object.fromEntries(Object.entries(kept).map(([name, value]) => [name, String(value)])),
      },
    };
  },
});

/** The tensors of the `atomworks` layout, without their `feats.`. */
export function mpnnFeatures(
  { tensors, metadata }: TensorRecord,
  pass: number,
  kernels: Kernels,
): Record<string, Tensor> {
  const stored = (name: string): Tensor => tensors[`feats.${name}`];
  const [key, ties, k, eps] = [
    keyFrom(tensors["mpnn.key"]),
    stored("tie_groups").data as Int32Array,
    Number(metadata.k_neighbors),
    Number(metadata.augment_eps),
  ];
  const order = drawnDecodingOrder(key, pass, ties.length, ties);
  const ar_mask = autoregressiveMask(order, { tieGroups: ties, strict: metadata.strict_ar_mask === "true" });
  // Masked rows make up the number, if there are fewer residues than neighbours.
  const mask = Tensor.zeros("BOOL", [Math.max(k, ties.length)]);
  mask.data.set(stored("mask").data as Uint8Array);
  const backbone = backboneOf(stored("structure_coordinates"), stored("atom_mask"), mask.data.length);
  const noise = eps > 0 ? normals(key, 0, pass, 12 * ties.length) : [];
  for (let at = 0; at < noise.length; at++) backbone[at] += eps * noise[at];
  const graph = kernels.neighbors({
    backbone: new Tensor("F32", [mask.data.length, 4, 3], backbone),
    mask,
    k: scalar("I32", k),
  });
  const unpadded = ({ dtype, shape: [rows, ...tail], data }: Tensor): Tensor =>
    new Tensor(dtype, [ties.length, ...tail], data.subarray(0, (data.length / rows) * ties.length));
  return {
    ...converted(tensors, toInt64, "sequence", "residue_index", "chain_index", "tie_groups", "ligand_elements"),
    ...converted(tensors, toFloat32, "atom_mask", "mask", "ligand_mask"),
    decoding_order: toInt64(Tensor.vector("I32", order)),
    ar_mask,
    ...Object.fromEntries(Object.entries(graph).map(([name, own]) => [name, unpadded(own)])),
  };
}

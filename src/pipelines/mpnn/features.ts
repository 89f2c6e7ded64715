// ProteinMPNN's and LigandMPNN's inputs. The step stores the structure and a key; `expand` draws the order and makes the graph.

import { z } from "zod";
import { ATOM37 } from "../../chemistry/encodings.js";
import { gather, maskToRows, sequence } from "../../core/column.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { nearestNeighbors } from "../../geometry/neighbor-grid.js";
import { gatherPoints } from "../../geometry/points.js";
import { maskedPoints } from "../../protein/structure.js";
import { Slot } from "../../protein/tables.js";
import { tieGroups } from "../../protein/ties.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { withBeta } from "../../tensors/kernels/plain.js";
import { keyTensor } from "../../tensors/keys.js";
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
/** `withBeta` adds a fifth point to each residue's four. */
const BETA = BACKBONE.length;

/** [rows, 4, 3]: N, CA, C and O. NaN where an atom is masked, and in the rows past the last residue. */
export function backboneOf(positions: Tensor<"F32">, mask: Tensor, rows: number): Float32Array {
  const atoms = new Int32Array(BACKBONE.length * rows).fill(-1);
  for (let residue = 0; residue < mask.shape[0]; residue++) {
    for (let point = 0; point < BACKBONE.length; point++) {
      const atom = ATOM37.length * residue + BACKBONE[point];
      if (mask.data[atom]) atoms[BACKBONE.length * residue + point] = atom;
    }
  }
  return gatherPoints(positions.data, atoms);
}

function ligandFeatures(context: AtomArray, backbone: Float32Array, count: number): Record<string, Tensor> {
  const numbers = context.get("atomic_number");
  const occupancy = context.get("occupancy");
  const heavy = maskToRows(Uint8Array.from(numbers, (number, atom) => Number(number !== 1 && occupancy[atom] > 0)));
  const betas = gatherPoints(
    withBeta(backbone),
    sequence(backbone.length / (3 * BACKBONE.length)).map((residue) => (BETA + 1) * residue + BETA),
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
  apply: ({ atoms, context, metadata }, { ligand_atoms, tied_positions, ...settings }, rng) => {
    const { aatype, positions, mask } = denseResidues(atoms);
    const { chains, entities } = chainNumbers(atoms, 0);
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
        aatype.data.map((_, residue) => mask.data[ATOM37.length * residue + Slot.CA]),
      ),
      "feats.residue_index": Tensor.vector("I32", residueIndex),
      "feats.chain_index": chains,
      "feats.tie_groups": Tensor.vector("I32", ties),
      ...(ligand_atoms > 0 && ligandFeatures(context, backboneOf(positions, mask, ties.length), ligand_atoms)),
      "mpnn.key": keyTensor(rng.key),
      metadata: {
        ...metadata,
        ...Object.fromEntries(Object.entries(settings).map(([name, value]) => [name, String(value)])),
      },
    };
  },
});

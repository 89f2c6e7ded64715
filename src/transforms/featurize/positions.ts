// Each residue's reference positions: a conformer, or by its policy its true shape.
import { z } from "zod";
import { conformersOf, type ReferenceMolecule } from "../../chemistry/conformers/reference.js";
import type { Conformer, ConformerSource, Series } from "../../chemistry/conformers/sampler.js";
import { getOrCreate } from "../../core/collections.js";
import { sequence } from "../../core/column.js";
import type { Rng } from "../../core/random.js";
import { Tensor } from "../../core/tensor.js";
import type { WholeExample } from "../../dataflow/example.js";
import { defineTransform } from "../../dataflow/transform.js";
import { type Coordinates, IDENTITY, MOTION_DRAWS, movePoints, randomMotion } from "../../geometry/motion.js";
import { normals } from "../../kernels/normals.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { overResidues } from "../../structure/residues.js";
import { pointsTensor } from "../../tensors/dense.js";
import { byChainType, chance } from "../arguments.js";
import { skeletonSlots } from "./references.js";

const POLICY = "ground_truth_conformer_policy";
const Policy = { replace: 1, add: 2, fallback: 3, ignore: 4 } as const;

export const positionArguments = {
  apply_random_rotation_and_translation: z.boolean().default(true).describe("else each conformer is only centred"),
  max_conformers_per_residue: z
    .int()
    .min(1)
    .nullable()
    .default(null)
    .describe("residues of one name take this many in turn"),
};

/** Positions that are filled a residue at a time. Each is centred, turned uniformly and shifted by N(0, 1). */
class Positions {
  readonly coord: Float32Array;
  readonly mask: Uint8Array;
  readonly #motion = new Float64Array(12);
  readonly #centre = new Float64Array(3);

  constructor(
    private readonly atoms: AtomArray,
    private readonly draws: Float32Array | null,
  ) {
    this.coord = new Float32Array(3 * atoms.length);
    this.mask = new Uint8Array(atoms.length);
  }

  /** @param slots each atom's point in `source`. Atoms that have none stay 0 and masked. */
  place(residue: number, source: Coordinates, slots: Readonly<Int32Array>): void {
    const { coord, mask } = this;
    const from = this.atoms.residueStarts[residue];
    const to = this.atoms.residueStarts[residue + 1];
    const motion = this.#motion;
    const centre = this.#centre.fill(0);
    let count = 0;
    for (let atom = from; atom < to; atom++) {
      if (slots[atom] < 0 || Number.isNaN(source[3 * slots[atom]])) continue;
      for (let axis = 0; axis < 3; axis++) centre[axis] += source[3 * slots[atom] + axis];
      mask[atom] = 1;
      count++;
    }
    if (this.draws) randomMotion(this.draws, MOTION_DRAWS * residue, 1, motion);
    else motion.set(IDENTITY);
    for (let row = 0; row < 12; row += 4)
      motion[row + 3] -= (motion[row] * centre[0] + motion[row + 1] * centre[1] + motion[row + 2] * centre[2]) / count;
    for (let atom = from; atom < to; atom++)
      if (mask[atom]) movePoints(motion, source, slots[atom], slots[atom] + 1, coord, atom);
  }
}

function* repeating(series: Series, count: number): Series {
  const kept: Conformer[] = [];
  for (let turn = 0; ; turn++) {
    if (turn < count) {
      const { coord, source } = series.next().value;
      kept.push({ coord: coord.slice(), source });
    }
    yield kept[turn % count];
  }
}

/** @param onDrawn is told the source of each residue's conformer */
export function referencePositions(
  atoms: AtomArray,
  references: readonly ReferenceMolecule[],
  options: z.output<z.ZodObject<typeof positionArguments>>,
  rng: Rng,
  onDrawn: (reference: ReferenceMolecule, source: ConformerSource) => void,
): Record<"feats.ref_pos" | "feats.ref_mask", Tensor> {
  const slots = skeletonSlots(atoms, references);
  const drawsOf = (stream: number): Float32Array | null =>
    options.apply_random_rotation_and_translation
      ? normals(rng.key, stream, 0, MOTION_DRAWS * references.length)
      : null;
  const positions = new Positions(atoms, drawsOf(0));
  const most = options.max_conformers_per_residue;
  const turns = new Map<ReferenceMolecule, Series>();
  for (let residue = 0; residue < references.length; residue++) {
    const reference = references[residue];
    const series = getOrCreate(turns, reference, () =>
      most === null ? conformersOf(reference, rng) : repeating(conformersOf(reference, rng), most),
    );
    const { coord, source } = series.next().value;
    onDrawn(reference, source);
    if (source !== "none") positions.place(residue, coord, slots);
  }
  const tensors = {
    "feats.ref_pos": pointsTensor(positions.coord),
    "feats.ref_mask": Tensor.vector("BOOL", positions.mask),
  };
  if (!atoms.has(POLICY)) return tensors;
  const added = new Positions(atoms, drawsOf(1));
  const isTrue = new Uint8Array(atoms.length);
  const sameRows = sequence(atoms.length);
  const occupancy = atoms.get("occupancy");
  for (let residue = 0; residue < references.length; residue++) {
    const [from, to] = atoms.residueStarts.subarray(residue, residue + 2);
    const policy = atoms.at(POLICY, from);
    const replaces =
      policy === Policy.replace || (policy === Policy.fallback && !positions.mask.subarray(from, to).includes(1));
    if (!(replaces || policy === Policy.add) || !occupancy.subarray(from, to).every((value) => value > 0)) continue;
    (replaces ? positions : added).place(residue, atoms.coord, sameRows);
    isTrue.fill(1, from, to);
  }
  return Object.assign(tensors, {
    "feats.ref_pos_ground_truth": pointsTensor(added.coord),
    "feats.ref_pos_is_ground_truth": Tensor.vector("BOOL", isTrue),
  });
}

export const RandomApplyGroundTruthConformerByChainType = defineTransform({
  name: "RandomApplyGroundTruthConformerByChainType",
  summary:
    "Draws the residues whose true shape, if they are wholly resolved, serves as their reference. `GetAF3ReferenceMoleculeFeatures` then adds `feats.ref_pos_is_ground_truth` and `feats.ref_pos_ground_truth`. None is drawn if the example's `is_unconditional` is true.",
  args: z.strictObject({
    chain_type_probabilities: byChainType(chance).nullable().default(null),
    default_probability: chance.default(0),
    policy: z
      .union([
        z.literal(Object.values(Policy)),
        z
          .string()
          .toLowerCase()
          .pipe(z.enum(["replace", "add", "fallback", "ignore"]))
          .transform((name) => Policy[name]),
      ])
      .default(Policy.replace)
      .describe(
        "replace (1) `ref_pos`, add (2) it as `ref_pos_ground_truth`, fallback (3) if there is no conformer, or ignore (4)",
      ),
  }),
  needs: ["atoms", "#expanded"],
  gives: ["atoms", `@${POLICY}`],
  before: ["references"],
  apply: (example, { chain_type_probabilities, default_probability, policy }, rng) => {
    const { atoms, is_unconditional } = example as WholeExample;
    const isDrawn = (type: number): boolean =>
      !is_unconditional && rng.uniform() < (chain_type_probabilities?.[type] ?? default_probability);
    return {
      atoms: atoms.with({
        [POLICY]: overResidues(
          atoms,
          atoms.perResidue("chain_type").map((type) => (isDrawn(type) ? policy : Policy.ignore)),
        ),
      }),
    };
  },
});

// Between the two layouts of a residue's atoms: 37 slots by name, and 14 in each type's own order.
import { Tensor } from "../core/tensor.js";
import { squaredDistance } from "../geometry/points.js";
import { type Aatype, codesIn } from "./aatype.js";
import { type DenseAtoms, denseValues, floatsOf, leadOf } from "./shapes.js";
import { residueTables, rowsByType, Slot } from "./tables.js";

export interface MaskedAtoms {
  readonly positions: Tensor<"F32">;
  readonly mask: Tensor<"F32">;
}

/** `result[residue, slot] = values[residue, sources[type, slot]]` where `mask[residue, slot]` is set, and else 0. */
function moveSlots(
  values: Float32Array,
  aatype: Aatype,
  sources: Tensor<"I32">,
  mask: Float32Array,
  tail: readonly number[],
): Tensor<"F32"> {
  const types = codesIn("alphafold", aatype);
  const slots = sources.shape[1];
  const width = tail[0] ?? 1;
  const moved = Tensor.zeros("F32", [...aatype.shape, slots, ...tail]);
  const stride = values.length / types.length;
  for (let residue = 0, at = 0; residue < types.length; residue++) {
    for (let slot = 0; slot < slots; slot++, at++) {
      const from = residue * stride + sources.data[types[residue] * slots + slot] * width;
      if (mask[at] === 0) continue;
      for (let i = 0; i < width; i++) moved.data[at * width + i] = values[from + i];
    }
  }
  return moved;
}

function moveAtoms(aatype: Aatype, atoms: DenseAtoms, slots: number, sources: Tensor<"I32">): MaskedAtoms {
  codesIn("alphafold", aatype);
  const [points, given] = denseValues(atoms, aatype.shape, slots);
  const mask = moveSlots(given, aatype, sources, rowsByType(residueTables().atom14Mask, aatype).data, []);
  return { positions: moveSlots(points, aatype, sources, mask.data, [3]), mask };
}

/** For data [..., 14] or [..., 14, k]. The mask has the atoms of the type, whether observed or not; X has none. */
export function atom14ToAtom37(
  aatype: Aatype<"alphafold">,
  data: Tensor,
): { data: Tensor<"F32">; mask: Tensor<"F32"> } {
  codesIn("alphafold", aatype);
  const { atom37ToAtom14: sources, atom37Mask } = residueTables();
  const tail = data?.shape?.slice(aatype.shape.length + 1, aatype.shape.length + 2) ?? [];
  const mask = rowsByType(atom37Mask, aatype);
  return {
    data: moveSlots(floatsOf("data", data, [...aatype.shape, 14, ...tail]), aatype, sources, mask.data, tail),
    mask,
  };
}

/** Keeps the atoms that were observed and that the type has. X keeps none, not even its backbone. */
export function atom37ToAtom14(aatype: Aatype<"alphafold">, atoms: DenseAtoms): MaskedAtoms {
  return moveAtoms(aatype, atoms, 37, residueTables().atom14ToAtom37);
}

/** The other naming of atoms that cannot be told apart: those of ASP, GLU, PHE and TYR. */
export function alternativeAtom14(aatype: Aatype<"alphafold">, atoms: DenseAtoms): MaskedAtoms {
  return moveAtoms(aatype, atoms, 14, residueTables().atom14Swaps);
}

const GLYCINE = 7;

/** [..., 3] and [...]: CB, or for glycine CA. */
export function pseudoBeta(aatype: Aatype<"alphafold">, atoms: DenseAtoms): MaskedAtoms {
  const types = codesIn("alphafold", aatype);
  const [points, given] = denseValues(atoms, aatype.shape, 37);
  const positions = Tensor.zeros("F32", [...aatype.shape, 3]);
  const mask = Tensor.zeros("F32", aatype.shape);
  for (let residue = 0; residue < types.length; residue++) {
    const atom = 37 * residue + (types[residue] === GLYCINE ? Slot.CA : Slot.CB);
    mask.data[residue] = given[atom];
    if (given[atom] === 0) continue;
    for (let axis = 0; axis < 3; axis++) positions.data[3 * residue + axis] = points[3 * atom + axis];
  }
  return { positions, mask };
}

/** Å, between the CA atoms of a trans peptide. */
const CA_CA = 3.80209737096;

/**
 * The share of the steps from a residue to the next whose CA atoms are more than `tolerance` Å too far apart. It is one
 * number for a whole batch. `atoms` has 37 or 14 slots.
 */
export function extremeCaCaFraction(atoms: DenseAtoms, residueIndex: Tensor, tolerance = 1.5): number {
  const lead = leadOf(atoms);
  const slots = atoms.positions?.shape?.at(-2) === 14 ? 14 : 37;
  const [points, mask] = denseValues(atoms, lead, slots);
  const numbers = floatsOf("residueIndex", residueIndex, lead);
  let eligible = 0;
  let violations = 0;
  for (let residue = 1; residue < numbers.length; residue++) {
    const ca = slots * residue + Slot.CA;
    if (
      residue % lead[lead.length - 1] === 0 ||
      numbers[residue] !== numbers[residue - 1] + 1 ||
      mask[ca] * mask[ca - slots] === 0
    )
      continue;
    eligible++;
    if (Math.sqrt(squaredDistance(points, ca, points, ca - slots)) - CA_CA > tolerance) violations++;
  }
  return violations / (eligible + 1e-4);
}

/** (x − y)², for two tensors of one shape. */
export function squaredDifference(x: Tensor, y: Tensor): Tensor<"F32"> {
  const other = floatsOf("y", y, x.shape);
  return new Tensor(
    "F32",
    x.shape,
    floatsOf("x", x, x.shape).map((value, at) => (value - other[at]) ** 2),
  );
}

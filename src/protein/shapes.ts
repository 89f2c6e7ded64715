import { UsageError } from "../core/errors.js";
import type { Tensor } from "../core/tensor.js";

export function checkShape(what: string, tensor: Tensor, shape: readonly number[]): void {
  if (tensor?.shape?.join() === shape.join()) return;
  throw new UsageError({
    code: "tensor/shape",
    problem: `${what} must have the shape [${shape.join(", ")}], and ${tensor?.shape ? `has [${tensor.shape.join(", ")}]` : "is no Tensor"}`,
    fix: "Give a Tensor of that shape.",
  });
}

/** The values of a tensor of this shape and of any dtype. */
export function floatsOf(what: string, tensor: Tensor, shape: readonly number[]): Float32Array {
  checkShape(what, tensor, shape);
  return tensor.data instanceof Float32Array ? tensor.data : Float32Array.from(tensor.data as Uint8Array, Number);
}

/** Atoms in slots, by residue. */
export interface DenseAtoms {
  /** [..., residues, slots, 3], in Å. */
  readonly positions: Tensor;
  /** [..., residues, slots]. Without it, every atom is there. */
  readonly mask?: Tensor;
}

/** @param lead the batch's axes and the residues' */
export function denseValues(
  { positions, mask }: DenseAtoms,
  lead: readonly number[],
  slots: number,
): [points: Float32Array, mask: Float32Array] {
  const points = floatsOf("positions", positions, [...lead, slots, 3]);
  return [points, mask ? floatsOf("mask", mask, [...lead, slots]) : new Float32Array(points.length / 3).fill(1)];
}

/** The axes before the slots and x, y, z. */
export const leadOf = ({ positions }: DenseAtoms): readonly number[] => positions?.shape?.slice(0, -2) ?? [];

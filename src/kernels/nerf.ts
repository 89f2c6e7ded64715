// Chains from their torsions (NeRF: Parsons and others, 2005), two structures at a time.
import { once } from "../core/lazy.js";
import { Kernel } from "./wasm.js";

const kernel = once(() => new Kernel<{ buildPair(...args: number[]): number }>("nerf"));

/**
 * Each atom is fixed in one of its residue's three frames. Frame 0 lies on CA, 1 on C, and 2 on the next N. A frame's x continues
 * the bond that leads to it, and the atom before that bond is in its xy plane at positive y.
 */
export interface ChainPlan {
  /** For CA–C, C–N and N–CA: the length, and the cosine and sine of the angle at the first atom. */
  readonly bonds: readonly number[];
  /** [residues, 2]: where its atoms end; and if it starts a chain, the x, y and z of its N, else −1. */
  readonly residues: Int32Array;
  /** [atoms, 4]: x, y, z and the frame. */
  readonly locals: Float64Array;
}

export interface PairBuilder {
  /** To be filled: [3, residues, 2], for phi, psi and omega of both, in degrees. */
  readonly torsions: Float64Array;
  /** Fills `coords`, and returns the largest size of any coordinate in either. */
  build(): number;
  readonly coords: readonly [Float32Array, Float32Array];
}

/** It works until the next is made. */
export function pairBuilder({ bonds, residues, locals }: ChainPlan): PairBuilder {
  const count = residues.length / 2;
  const atoms = locals.length / 4;
  const sizes = [residues.byteLength, locals.byteLength, 72, 48 * count, 3 * 192, 12 * atoms, 12 * atoms];
  const [residuesAt, localsAt, bondsAt, torsionsAt, framesAt, first, second, end] = kernel().lay(...sizes);
  const memory = kernel().reserve(end);
  const { buildPair } = kernel().exports;
  new Int32Array(memory, residuesAt).set(residues);
  new Float64Array(memory, localsAt, locals.length).set(locals);
  new Float64Array(memory, bondsAt, 9).set(bonds);
  return {
    torsions: new Float64Array(memory, torsionsAt, 6 * count),
    coords: [new Float32Array(memory, first, 3 * atoms), new Float32Array(memory, second, 3 * atoms)],
    build: () => buildPair(residuesAt, count, localsAt, bondsAt, torsionsAt, framesAt, first, second),
  };
}

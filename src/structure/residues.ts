import type { Column, Mask } from "../core/column.js";
import { gather, maskToRows, sequence } from "../core/column.js";
import { rowsOfSegments } from "../core/segments.js";
import { gatherPoints } from "../geometry/points.js";
import type { AtomArray } from "./atom-array.js";
import { BondType } from "./bonds.js";
import { ColumnView } from "./column-view.js";

/** A column from one value a residue. */
export function overResidues<C extends Column>(atoms: AtomArray, values: C): ColumnView<C> {
  return new ColumnView(values, atoms.residueIndex);
}

/** A column from one value a chain. */
export function overChains<C extends Column>(atoms: AtomArray, values: C): ColumnView<C> {
  return new ColumnView(values, atoms.chainIndex);
}

/** The first residue of each chain, then the residue count. */
export function chainResidueStarts(atoms: AtomArray): Int32Array {
  const starts = gather(atoms.residueIndex, atoms.chainStarts.subarray(0, -1));
  return Int32Array.from([...starts, atoms.residueCount]);
}

export function keepResidues(atoms: AtomArray, keep: Mask): AtomArray {
  return keep.includes(0) ? atoms.select(rowsOfSegments(atoms.residueStarts, maskToRows(keep))).atoms : atoms;
}

export function dropAtoms(atoms: AtomArray, dropped: readonly number[]): AtomArray {
  if (dropped.length === 0) return atoms;
  const keep = new Uint8Array(atoms.length).fill(1);
  for (const atom of dropped) keep[atom] = 0;
  return atoms.select(keep).atoms;
}

/** The atom of a residue that has this code in `nameCodes`, or −1. */
export function findAtom(
  nameCodes: Readonly<Int32Array>,
  starts: Readonly<Int32Array>,
  residue: number,
  code: number,
): number {
  for (let atom = starts[residue], end = starts[residue + 1]; atom < end; atom++)
    if (nameCodes[atom] === code) return atom;
  return -1;
}

/** `A/ALA/12`, for messages. */
export function describeResidue(atoms: AtomArray, atom: number): string {
  return `${atoms.at("chain_id", atom)}/${atoms.at("res_name", atom)}/${atoms.at("res_id", atom)}${atoms.at("ins_code", atom)}`;
}

/** `A/ALA/12/CA`, for messages. */
export function describeAtom(atoms: AtomArray, atom: number): string {
  return `${describeResidue(atoms, atom)}/${atoms.at("atom_name", atom)}`;
}

export function describeBond(atoms: AtomArray, a: number, b: number, length: number): string {
  return `${describeAtom(atoms, a)} to ${describeAtom(atoms, b)} (${length.toFixed(2)} Å)`;
}

/** The bonds, other than coordination, that join different residues or chains, as `groupOfAtom` tells them apart. */
export function linksBetween({ bonds }: AtomArray, groupOfAtom: Readonly<Int32Array>): number[] {
  return bonds.between(groupOfAtom).filter((bond) => bonds.types[bond] !== BondType.COORDINATION);
}

/** The coordinates of a chain's resolved atoms, which are those of occupancy above 0. */
export function resolvedPoints(atoms: AtomArray, chain: number): Float32Array {
  const from = atoms.chainStarts[chain];
  const to = atoms.chainStarts[chain + 1];
  const occupancy = atoms.get("occupancy");
  const rows = new Int32Array(to - from);
  let count = 0;
  for (let atom = from; atom < to; atom++) if (occupancy[atom] > 0) rows[count++] = atom;
  return gatherPoints(atoms.coord, rows.subarray(0, count));
}

/** For each residue, whether the mask has one of its atoms. */
export function residuesWith(atoms: AtomArray, mask: Mask): Uint8Array {
  const has = new Uint8Array(atoms.residueCount);
  for (const atom of maskToRows(mask)) has[atoms.residueIndex[atom]] = 1;
  return has;
}

/** By each key in turn, and then as they were. A key has one number a residue. */
export function sortResidues(atoms: AtomArray, keys: readonly ArrayLike<number>[]): AtomArray {
  const order = sequence(atoms.residueCount).sort((a, b) => {
    for (const key of keys) if (key[a] !== key[b]) return key[a] - key[b];
    return a - b;
  });
  return atoms.select(rowsOfSegments(atoms.residueStarts, order)).atoms;
}

import { howToRaise, LIMITS } from "../../core/limits.js";
import type { Coordinates } from "../../geometry/motion.js";

/** In place of an atom's index: a hydrogen that is not listed, or a lone pair. */
export const UNLISTED = -1;
/** In place of a count of hydrogens: as many as the atom's valence leaves room for. */
export const IMPLIED = -1;

export interface MoleculeAtom {
  /** Upper case. */
  readonly element: string;
  charge: number;
  /** Those that are not atoms of their own, or IMPLIED. */
  hydrogens: number;
  /** Unpaired electrons, each of which takes the place of an implied hydrogen. */
  radicals?: number;
  readonly name?: string;
  /** SMILES only: it is written in lower case, so it takes a double bond if it has room. */
  readonly isAromatic?: boolean;
}

export type MoleculeBond = [a: number, b: number, type: number];

export interface Centre {
  readonly atom: number;
  /** Four neighbours. */
  readonly around: readonly number[];
  /** The handedness of the last three. */
  readonly sign: number;
}

/** One molecule as a MOL, MOL2 or SMILES record gives it. Its bonds may be AROMATIC, with no order. */
export interface MoleculeRecord {
  readonly atoms: readonly MoleculeAtom[];
  readonly bonds: readonly MoleculeBond[];
  /** null if the record has none. */
  readonly coord: Coordinates | null;
  /** The coordinates are a drawing. */
  readonly isFlat: boolean;
  /** Stereochemistry that is stated, and not to be taken from the coordinates. */
  readonly centres: readonly Centre[];
  /** Double bonds b=c with a neighbour on each side; `sign` is 1 if those are cis, −1 if trans and 0 if either. */
  readonly doubles: readonly {
    readonly atoms: readonly [a: number, b: number, c: number, d: number];
    readonly sign: number;
  }[];
  /** The format has no formal charges, so they follow from the valences. */
  readonly lacksCharges?: boolean;
  /** An error about this record, with its place. */
  fail(problem: string, fix: string): Error;
}

export function checkMoleculeSize(atomCount: number, fail: MoleculeRecord["fail"]): void {
  if (atomCount <= LIMITS.moleculeAtoms) return;
  const problem = `the molecule has over ${LIMITS.moleculeAtoms} atoms`;
  throw fail(problem, `Give a polymer as a sequence or a structure file. ${howToRaise("moleculeAtoms")}`);
}

/** The records of a file, each read when it is asked for. */
export type MoleculeRecords = readonly (() => MoleculeRecord)[];

// The shape of a molecule's stereocentres and double bonds, and their labels by openchemlib.
import type * as Ocl from "openchemlib";
import { lazyPackage } from "../core/lazy.js";
import { dihedral } from "../geometry/frames.js";
import type { Coordinates } from "../geometry/motion.js";
import { handedness } from "../geometry/points.js";
import { BOND_ORDER, BondType } from "../structure/bonds.js";
import { AtomFlag } from "./component.js";
import { degreeOf, neighborsOf, ringSizes, type Skeleton } from "./skeleton.js";
import { FLAT, stereocentres, symmetryClasses } from "./stereocentres.js";

const openchemlib = lazyPackage<typeof Ocl>("openchemlib");

/** Signs of 0 are unknown. */
export interface Stereo {
  /** The handedness of each centre's first three neighbours. */
  readonly centres: readonly (readonly [atom: number, sign: number])[];
  /** 1 if the first neighbours at the two ends of the bond are cis, and −1 if they are trans. */
  readonly doubles: readonly (readonly [bond: number, sign: number])[];
}

/** The smallest ring in which a double bond can be trans. */
const TRANS_RING = 8;

export function centreSign(skeleton: Skeleton, coord: Coordinates, atom: number): number {
  const [a, b, c] = neighborsOf(skeleton, atom).map((other) => other.atom);
  const volume = handedness(coord, atom, a, b, c);
  return Math.abs(volume) > FLAT ? Math.sign(volume) : 0;
}

/** A bond's ends between their first other neighbours. */
export function torsionOf(skeleton: Skeleton, bond: number): [a: number, b: number, c: number, d: number] {
  const [b, c] = skeleton.bonds.pairs.subarray(2 * bond, 2 * bond + 2);
  const [a, d] = [b, c].map((end) => neighborsOf(skeleton, end).find((other) => other.bond !== bond)?.atom ?? -1);
  return [a, b, c, d];
}

export function doubleSign(skeleton: Skeleton, coord: Coordinates, bond: number): number {
  return Math.sign(Math.cos(dihedral(coord, ...torsionOf(skeleton, bond)))) || 0;
}

/** What coordinates, which may have gaps, say. */
export function stereoOf(skeleton: Skeleton, coord: Coordinates): Stereo {
  const { pairs, types } = skeleton.bonds;
  const canTurn = (bond: number): boolean =>
    types[bond] === BondType.DOUBLE &&
    (ringSizes(skeleton)[bond] || TRANS_RING) >= TRANS_RING &&
    pairs.subarray(2 * bond, 2 * bond + 2).every((end) => degreeOf(skeleton, end) > 1 && skeleton.elements[end] < 10);
  return {
    centres: stereocentres(skeleton).map((atom) => [atom, centreSign(skeleton, coord, atom)]),
    doubles: [...types.keys()].filter(canTurn).map((bond) => [bond, doubleSign(skeleton, coord, bond)]),
  };
}

/** Atoms and bonds keep their indices. */
function toOpenchemlib(skeleton: Skeleton, { centres, doubles }: Stereo): Ocl.Molecule {
  const { Molecule } = openchemlib();
  const molecule = new Molecule(4 * skeleton.elements.length + 4, 4 * skeleton.elements.length + 4);
  for (const [atom, element] of skeleton.elements.entries())
    molecule.setAtomCharge(molecule.addAtom(element), skeleton.charges[atom]);
  for (const [a, b, type] of skeleton.bonds) molecule.setBondOrder(molecule.addBond(a, b), BOND_ORDER[type]);
  molecule.ensureHelperArrays(Molecule.cHelperRings);
  for (const [atom, sign] of centres)
    molecule.setAtomParity(
      atom,
      [Molecule.cAtomParity1, Molecule.cAtomParityUnknown, Molecule.cAtomParity2][sign + 1],
      false,
    );
  for (const [bond, sign] of doubles)
    molecule.setBondParity(
      bond,
      [Molecule.cBondParityEor1, Molecule.cBondParityUnknown, Molecule.cBondParityZor2][sign + 1],
      false,
    );
  molecule.setParitiesValid(0);
  return molecule;
}

export interface Labels {
  /** For each atom AtomFlag.R, AtomFlag.S or 0. */
  readonly atoms: readonly number[];
  /** For each bond 1 for E, 2 for Z, or 0. */
  readonly bonds: readonly number[];
  /** Equal for the same stereoisomer, whatever the order of its atoms. */
  readonly identity: string;
}

/** Cahn–Ingold–Prelog labels. */
export function labelsOf(skeleton: Skeleton, stereo: Stereo): Labels {
  const { Molecule } = openchemlib();
  const molecule = toOpenchemlib(skeleton, stereo);
  // Parities are read back from a drawing, so one is made first.
  molecule.inventCoordinates({ seed: 1, keepHydrogens: true });
  molecule.ensureHelperArrays(Molecule.cHelperCIP);
  const centres = new Map(stereo.centres);
  const doubles = new Map(stereo.doubles);
  const atomLabels = new Map([
    [Molecule.cAtomCIPParityRorM, AtomFlag.R],
    [Molecule.cAtomCIPParitySorP, AtomFlag.S],
  ]);
  const bondLabels = new Map([
    [Molecule.cBondCIPParityEorP, 1],
    [Molecule.cBondCIPParityZorM, 2],
  ]);
  return {
    atoms: Array.from(
      skeleton.elements,
      (_, atom) => (centres.get(atom) && atomLabels.get(molecule.getAtomCIPParity(atom))) ?? 0,
    ),
    bonds: Array.from(
      skeleton.bonds.types,
      (_, bond) => (doubles.get(bond) && bondLabels.get(molecule.getBondCIPParity(bond))) ?? 0,
    ),
    identity: molecule.getIDCode(),
  };
}

/** The component's flags, with these labels of its skeleton's atoms. */
export function flagsWith({ component, slots }: Skeleton, labels: readonly number[]): Uint8Array {
  const flags = component.flags.slice();
  for (const [atom, label] of labels.entries()) flags[slots[atom]] |= label;
  return flags;
}

/**
 * A centre between two branches that differ only in their hands, as in tropine, shows once those have R and S labels.
 * This gives the skeleton with the labels if they show more centres, and else null.
 */
export function withHiddenCentres(skeleton: Skeleton, stereo: Stereo): Skeleton | null {
  const classes = stereo.centres.filter(([, sign]) => sign !== 0).map(([atom]) => symmetryClasses(skeleton)[atom]);
  if (new Set(classes).size === classes.length) return null;
  const flags = flagsWith(skeleton, labelsOf(skeleton, stereo).atoms);
  const labelled = { ...skeleton, component: { ...skeleton.component, flags } };
  return stereocentres(labelled).length > stereo.centres.length ? labelled : null;
}

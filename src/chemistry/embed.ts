// A base conformer for a molecule that has no stored coordinates, by openchemlib.
import { ConformerGenerator, Molecule, Resources } from "openchemlib";
import { BoundedCache } from "../core/collections.js";
import type { Coordinates } from "../geometry/motion.js";
import { dihedral, handedness } from "../geometry/points.js";
import { BOND_ORDER, BondType } from "../structure/bonds.js";
import { AtomFlag } from "./component.js";
import { IS_METAL } from "./elements.js";
import { neighborsOf, ringSizes, type Skeleton } from "./skeleton.js";
import { stereocentres } from "./stereocentres.js";

// The call cannot be interrupted, and large rings take it seconds. A limit on size gives the same answer on every
// machine; a limit on time would not.
const MOST_ATOMS = 80;
const LARGEST_RING = 9;
/** openchemlib seeds itself from the clock when given 0. */
const SEED = 1;

/** A stereocentre or double bond, and the sign that its shape should have. 0 where only a label, or nothing, tells. */
interface Stereo {
  readonly centres: readonly (readonly [atom: number, sign: number])[];
  readonly doubles: readonly (readonly [bond: number, sign: number])[];
}

function centreSign(skeleton: Skeleton, coord: Coordinates, atom: number): number {
  const [a, b, c] = neighborsOf(skeleton, atom).map((other) => other.atom);
  return Math.sign(handedness(coord, atom, a, b, c)) || 0;
}

/** 1 if the first neighbours at the two ends are cis. */
function doubleSign(skeleton: Skeleton, coord: Coordinates, bond: number): number {
  const [b, c] = skeleton.bonds.pairs.subarray(2 * bond, 2 * bond + 2);
  const [a, d] = [b, c].map((end) => neighborsOf(skeleton, end).find((other) => other.bond !== bond)?.atom ?? -1);
  return Math.sign(Math.cos(dihedral(coord, a, b, c, d))) || 0;
}

function stereoOf(skeleton: Skeleton, hint: Coordinates): Stereo {
  const doubles = [...skeleton.bonds.types.keys()].filter(
    (bond) => skeleton.bonds.types[bond] === BondType.DOUBLE && ringSizes(skeleton)[bond] === 0,
  );
  return {
    centres: stereocentres(skeleton).map((atom) => [atom, centreSign(skeleton, hint, atom)]),
    doubles: doubles.map((bond) => [bond, doubleSign(skeleton, hint, bond)]),
  };
}

let hasResources = false;

/** `flipped` holds the atoms, and as ~bond the bonds, that take the second of their two parities. */
function generate(skeleton: Skeleton, stereo: Stereo, flipped: ReadonlySet<number>): Molecule | null {
  if (!hasResources) Resources.registerFromNodejs();
  hasResources = true;
  const molecule = new Molecule(4 * skeleton.elements.length, 4 * skeleton.elements.length);
  for (const [atom, element] of skeleton.elements.entries())
    molecule.setAtomCharge(molecule.addAtom(element), skeleton.charges[atom]);
  for (const [a, b, type] of skeleton.bonds) molecule.setBondOrder(molecule.addBond(a, b), BOND_ORDER[type]);
  molecule.ensureHelperArrays(Molecule.cHelperRings);
  for (const [atom] of stereo.centres)
    molecule.setAtomParity(atom, flipped.has(atom) ? Molecule.cAtomParity2 : Molecule.cAtomParity1, false);
  for (const [bond] of stereo.doubles)
    molecule.setBondParity(bond, flipped.has(~bond) ? Molecule.cBondParityZor2 : Molecule.cBondParityEor1, false);
  molecule.setParitiesValid(0);
  return new ConformerGenerator(SEED).getOneConformerAsMolecule(molecule) ?? null;
}

/** Heavy atoms keep their indices, because hydrogens are added after them. y and z are negated: openchemlib's axes are left-handed. */
function coordinatesOf(molecule: Molecule, count: number): Float32Array {
  const point = (atom: number): number[] => [
    molecule.getAtomX(atom),
    -molecule.getAtomY(atom),
    -molecule.getAtomZ(atom),
  ];
  return Float32Array.from(Array.from({ length: count }, (_, atom) => point(atom)).flat());
}

/** What came out the wrong way round, in the form of `flipped`. */
function inverted(skeleton: Skeleton, stereo: Stereo, molecule: Molecule, coord: Coordinates): number[] {
  const perceived = molecule.getCompactCopy();
  perceived.ensureHelperArrays(Molecule.cHelperCIP);
  const contradictsLabel = (atom: number): boolean => {
    const flags = skeleton.component.flags[skeleton.slots[atom]];
    const opposite =
      flags & AtomFlag.R ? Molecule.cAtomCIPParitySorP : flags & AtomFlag.S ? Molecule.cAtomCIPParityRorM : -1;
    return perceived.getAtomCIPParity(atom) === opposite;
  };
  return [
    ...stereo.centres.flatMap(([atom, sign]) =>
      (sign === 0 ? contradictsLabel(atom) : centreSign(skeleton, coord, atom) !== sign) ? [atom] : [],
    ),
    ...stereo.doubles.flatMap(([bond, sign]) => (sign * doubleSign(skeleton, coord, bond) < 0 ? [~bond] : [])),
  ];
}

function embedWithStereo(skeleton: Skeleton, stereo: Stereo): Coordinates | null {
  // Parities are relative to openchemlib's own atom order, so the first try finds out which of them to flip.
  const flipped = new Set<number>();
  for (let attempt = 0; attempt < 3; attempt++) {
    const molecule = generate(skeleton, stereo, flipped);
    if (!molecule) return null;
    const coord = coordinatesOf(molecule, skeleton.elements.length);
    const wrong = inverted(skeleton, stereo, molecule, coord);
    if (wrong.length === 0) return coord.every(Number.isFinite) ? coord : null;
    for (const item of wrong) if (!flipped.delete(item)) flipped.add(item);
  }
  return null;
}

const embedded = new BoundedCache<string, Coordinates | null>(512);

/**
 * Coordinates for the skeleton's atoms; null if it is too large, holds a metal or a loose atom, or does not embed with
 * the right stereochemistry. That comes from `hint`, which may have gaps, and else from the R and S labels.
 */
export function embed(skeleton: Skeleton, hint: Coordinates): Coordinates | null {
  const { elements, charges, bonds, component } = skeleton;
  const isOdd = (element: number, atom: number): boolean =>
    element === 0 || IS_METAL[element] === 1 || neighborsOf(skeleton, atom).length === 0;
  if (elements.length > MOST_ATOMS || elements.some(isOdd) || ringSizes(skeleton).some((size) => size > LARGEST_RING))
    return null;
  const stereo = stereoOf(skeleton, hint);
  const key = [elements, charges, bonds.pairs, bonds.types, component.flags, stereo.centres, stereo.doubles].join(";");
  return embedded.get(key, () => {
    try {
      return embedWithStereo(skeleton, stereo);
    } catch {
      // openchemlib throws on valences that it does not accept. The caller masks the residue and records that.
      return null;
    }
  });
}

// Link chemistry: repairs of the valences that the leaving groups did not settle.

import { chargeAfterLink } from "../../../chemistry/valence.js";
import { Element } from "../../../structure/elements.js";
import { doubleBondTo } from "./leaving.js";
import type { Molecule, Neighbor } from "./molecule.js";

const { C, N, O, P, S } = Element;

/** A multiple bond to a C or N of the same residue. */
function unsaturated(molecule: Molecule, atom: number): Neighbor[] {
  return molecule
    .neighbors(atom)
    .filter(
      (other) =>
        other.order > 1 &&
        molecule.inSameResidue(atom, other.atom) &&
        [C, N].some((element) => element === molecule.elements[other.atom]),
    );
}

/** Turns a terminal =O into –O⁻. */
function openOxo(molecule: Molecule, atom: number): boolean {
  const oxo = molecule.oxo(atom);
  if (!oxo) return false;
  molecule.shiftOrder(oxo.bond, -1);
  molecule.charges[oxo.atom] = -1;
  return true;
}

const HALOGENS: readonly number[] = [Element.CL, Element.BR, Element.I];

/** An overfull carbon gives up a halogen, or as an acid its hydroxyl, if that was not observed. */
export function substitute(molecule: Molecule, atom: number): void {
  if (molecule.elements[atom] !== C || !molecule.isOverfull(atom)) return;
  const oxo = molecule.oxo(atom);
  const leaves = ({ atom: other, order }: Neighbor): boolean =>
    order === 1 &&
    molecule.isTerminal(other) &&
    !molecule.isResolved(other) &&
    (HALOGENS.includes(molecule.elements[other]) ||
      (molecule.elements[other] === O && oxo !== undefined && molecule.charges[oxo.atom] === 0));
  const lost = molecule.neighbors(atom).find(leaves)?.atom;
  if (lost === undefined) return;
  for (const gone of [...molecule.hydrogensOf(lost), lost]) molecule.remove(gone);
}

/** An addition across a multiple bond, with a link at each end. */
function relieveBothEnds(molecule: Molecule, atom: number): void {
  if (molecule.elements[atom] !== C || !molecule.isOverfull(atom)) return;
  const other = unsaturated(molecule, atom).find((neighbor) => molecule.isOverfull(neighbor.atom));
  if (other) molecule.shiftOrder(other.bond, -1);
}

/** The link took the doubly bonded one of two like atoms, such as a carboxylate's oxygens. */
function moveDoubleBond(molecule: Molecule, atom: number): void {
  const element = molecule.elements[atom];
  if (molecule.isValid(atom)) return;
  if (element === P || element === S) openOxo(molecule, atom);
  if (element !== O && element !== N) return;
  const centre = molecule
    .neighbors(atom)
    .find((other) => other.order === 2 && molecule.inSameResidue(atom, other.atom));
  if (!centre) return;
  const isMoved = doubleBondTo(molecule, centre.atom, (sibling) => molecule.elements[sibling.atom] === element);
  if (isMoved) molecule.shiftOrder(centre.bond, -1);
}

/** Takes one unit of valence from an overfull carbon. False if there is no way to. */
function relieveCarbon(molecule: Molecule, atom: number): boolean {
  if (molecule.loseHydrogen(atom)) return true;
  const neighbors = molecule.neighbors(atom);
  const amide = neighbors.find(
    ({ atom: other }) =>
      molecule.elements[other] === N &&
      !molecule.isResolved(other) &&
      molecule.isTerminal(other) &&
      molecule.inSameResidue(atom, other),
  );
  if (amide && molecule.oxo(atom)) {
    for (const lost of [...molecule.hydrogensOf(amide.atom), amide.atom]) molecule.remove(lost);
    return true;
  }
  if (openOxo(molecule, atom)) return true;
  const [far] = unsaturated(molecule, atom);
  if (!far) return false;
  molecule.shiftOrder(far.bond, -1);
  const partner = neighbors.find((other) => !molecule.inSameResidue(atom, other.atom));
  if (partner && (!molecule.isValid(partner.atom) || molecule.isOverfull(partner.atom)))
    molecule.loseHydrogen(partner.atom);
  molecule.addImplicitHydrogens(far.atom, 1);
  return true;
}

/** Relieves an overfull sulfur, nitrogen or oxygen. */
function shedHydrogens(molecule: Molecule, atom: number): void {
  const element = molecule.elements[atom];
  if (element === S && molecule.valences[atom] === 3) molecule.loseHydrogen(atom);
  if (element !== N && element !== O) return;
  while (molecule.isOverfull(atom) && molecule.hasHydrogen(atom)) molecule.loseHydrogen(atom);
}

/** Gives an atom the charge that its new valence implies. */
function settleCharge(molecule: Molecule, atom: number): void {
  const { elements, charges, valences } = molecule;
  charges[atom] = chargeAfterLink(elements[atom], charges[atom], valences[atom]);
  if (elements[atom] === O && charges[atom] === 0 && valences[atom] === 3) {
    if (!molecule.neighbors(atom).some((other) => elements[other.atom] === O)) charges[atom] = 1;
  }
  if (elements[atom] !== N || charges[atom] !== 1) return;
  const isAmide = molecule.neighbors(atom).some((other) => elements[other.atom] === C && molecule.oxo(other.atom));
  if (!isAmide) return;
  // A file may charge the first observed residue's N although unobserved ones precede it. That has no hydrogen to spare.
  if (valences[atom] === 3) charges[atom] = 0;
  else if (molecule.hasHydrogen(atom)) {
    molecule.loseHydrogen(atom);
    charges[atom] = 0;
  }
}

/** Repairs what it can about the linked atoms, and returns those that still have no valid valence. */
export function repairValences(molecule: Molecule, linked: readonly number[]): number[] {
  // Almost every link is a peptide or phosphodiester bond that is right once its leaving groups are gone.
  const suspects = linked.filter(
    (atom) => molecule.isKept[atom] && (molecule.charges[atom] !== 0 || !molecule.isValid(atom)),
  );
  for (const atom of suspects) relieveBothEnds(molecule, atom);
  for (const atom of suspects) moveDoubleBond(molecule, atom);
  for (const atom of suspects) {
    while (molecule.elements[atom] === C && molecule.isOverfull(atom)) {
      const isRelieved = relieveCarbon(molecule, atom);
      if (!isRelieved) break;
    }
  }
  for (const atom of suspects) shedHydrogens(molecule, atom);
  const touched = [...new Set([...suspects, ...molecule.changed])].filter((atom) => molecule.isKept[atom]);
  for (const atom of touched) settleCharge(molecule, atom);
  return touched.filter((atom) => !molecule.isValid(atom));
}

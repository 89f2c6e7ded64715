// A MOL, MOL2 or SMILES record as a component: named atoms, all hydrogens, Kekulé bonds, stereo labels and a conformer.
import { type Centre, checkMoleculeSize, IMPLIED, type MoleculeRecord } from "../formats/molecules/molecule.js";
import type { Coordinates } from "../geometry/motion.js";
import { gatherPoints } from "../geometry/points.js";
import { BOND_ORDER, Bonds, BondType } from "../structure/bonds.js";
import { atomicNumber, Element, IS_METAL } from "../structure/elements.js";
import { markAromatic } from "./aromaticity.js";
import { type Component, componentFromAtoms, distinctNames, valencesOf } from "./component.js";
import { embedComponent, MOST_HEAVY_ATOMS } from "./conformers/ccd/embed/index.js";
import { Demand, pairAtoms } from "./kekulize.js";
import { graphOf, neighborsOf, ringSizes, type Skeleton, skeletonOf } from "./skeleton.js";
import { flagsWith, labelsOf, type Stereo, stereoOf, torsionOf, withHiddenCentres } from "./stereo.js";
import { isOxyacid } from "./stereocentres.js";
import { hydrogensToFill } from "./valence.js";

export interface Molecule {
  /** Its first atoms are the record's, in order. Its id is "". */
  readonly component: Component;
  /** The record's own coordinates if it has any, else the generated conformer; NaN where there is neither. */
  readonly coord: Coordinates;
  /** How many of the atoms the record lists. */
  readonly listed: number;
  /** Equal for the same stereoisomer, whatever the order of its atoms. */
  readonly identity: string;
  readonly warnings: readonly string[];
}

function checkElements(record: MoleculeRecord): Int8Array {
  const numbers = Int8Array.from(record.atoms, ({ element }) => atomicNumber(element));
  const unknown = numbers.indexOf(0);
  if (unknown >= 0)
    throw record.fail(
      `atom ${unknown + 1} is ${record.atoms[unknown].element || "blank"}, which is no element`,
      "Give a whole molecule, with no query atoms or R groups.",
    );
  if (numbers.every((number) => number === Element.H))
    throw record.fail("there is no heavy atom", "Give a molecule that has one.");
  return numbers;
}

/** Gives each AROMATIC bond an order. */
function kekulize(record: MoleculeRecord, numbers: Int8Array): Bonds {
  const bonds = Bonds.from(record.bonds);
  const graph = graphOf(numbers, bonds);
  const valences = valencesOf(
    bonds,
    Int8Array.from(record.atoms, ({ hydrogens }) => Math.max(0, hydrogens)),
  );
  const sizes = ringSizes(graph);
  // In SMILES two aromatic atoms side by side may lie in different rings, as in biphenyl.
  const isOpen = (bond: number): boolean =>
    bonds.types[bond] === BondType.AROMATIC && (sizes[bond] > 0 || !record.atoms[bonds.pairs[2 * bond]].isAromatic);
  const demands = record.atoms.map(({ charge, isAromatic }, atom): number => {
    const neighbors = neighborsOf(graph, atom);
    const open = neighbors.filter(({ bond }) => isOpen(bond)).length;
    if (isAromatic && neighbors.every(({ bond }) => sizes[bond] === 0))
      throw record.fail(`atom ${atom + 1} is in lower case but in no ring`, "Write it as a capital.");
    if (open === 0) return Demand.NONE;
    if (hydrogensToFill(numbers[atom], charge, valences[atom]) <= 0)
      return record.lacksCharges && numbers[atom] === Element.N && valences[atom] === 3 ? Demand.OPTIONAL : Demand.NONE;
    // Only SMILES says which nitrogens have a hydrogen.
    return isAromatic || numbers[atom] === Element.C || charge > 0 ? Demand.REQUIRED : Demand.OPTIONAL;
  });
  const candidates = [...bonds].filter((_, bond) => isOpen(bond)).map(([a, b]): [number, number] => [a, b]);
  const isSpare = (atom: number): boolean => demands[atom] === Demand.OPTIONAL && valences[atom] === 3;
  // Two nitrogens that are both free, as in a tetrazole, pair with each other; a saturated one is the last resort.
  const eager = demands.map((demand, atom) => (isSpare(atom) ? Demand.NONE : demand));
  let partners = pairAtoms(eager, candidates);
  const unpaired = (): number => demands.findIndex((demand, atom) => demand === Demand.REQUIRED && partners[atom] < 0);
  if (unpaired() >= 0) partners = pairAtoms(demands, candidates);
  if (unpaired() >= 0)
    throw record.fail(
      `the aromatic bonds about atom ${unpaired() + 1} cannot be made single and double`,
      "Mark the nitrogen that has a hydrogen, as in [nH], or write the bonds out.",
    );
  for (const [a, b] of candidates) {
    if (partners[a] >= 0 || partners[b] >= 0 || eager[a] === Demand.NONE || eager[b] === Demand.NONE) continue;
    partners[a] = b;
    partners[b] = a;
  }
  return Bonds.from(
    [...bonds].map(([a, b, type]) => [a, b, type === BondType.AROMATIC ? 1 + Number(partners[a] === b) : type]),
  );
}

/** Nitro groups and N-oxides written with a five-bonded nitrogen become N⁺–O⁻. */
function separateCharges(numbers: Int8Array, bonds: Bonds, charges: Int8Array): Bonds {
  const graph = graphOf(numbers, bonds);
  const types = bonds.types.slice();
  valencesOf(bonds, new Int8Array(numbers.length)).forEach((valence, atom) => {
    if (numbers[atom] !== Element.N || valence !== 5 || charges[atom] !== 0) return;
    const far = neighborsOf(graph, atom).findLast(
      (other) =>
        other.type > BondType.SINGLE &&
        numbers[other.atom] !== Element.C &&
        neighborsOf(graph, other.atom).length === 1,
    );
    if (!far) return;
    types[far.bond]--;
    charges[atom] = 1;
    charges[far.atom] = -1;
  });
  return new Bonds(bonds.pairs, types);
}

/** Each atom's hydrogens that the record does not list. Charges that the format cannot state are written to `charges`. */
function countHydrogens(record: MoleculeRecord, numbers: Int8Array, bonds: Bonds, charges: Int8Array): number[] {
  const valences = valencesOf(bonds, new Int8Array(numbers.length));
  const graph = graphOf(numbers, bonds);
  const listsAll =
    record.lacksCharges &&
    [...bonds].some(([a, b]) => numbers[a] * numbers[b] === Element.C && numbers[a] + numbers[b] === 7);
  return record.atoms.map(({ hydrogens, radicals = 0, element }, atom) => {
    let room = hydrogensToFill(numbers[atom], charges[atom], valences[atom] + Math.max(0, hydrogens));
    if (record.lacksCharges && charges[atom] === 0 && numbers[atom] !== Element.C) {
      if (room < 0) charges[atom] = numbers[atom] === Element.B ? -1 : 1;
      else if (room === 1 && (listsAll || hydrogens === 0)) charges[atom] = -1;
      room = hydrogensToFill(numbers[atom], charges[atom], valences[atom]);
    }
    const isOnMetal = neighborsOf(graph, atom).some((other) => IS_METAL[numbers[other.atom]]);
    // A drawn or measured molecule is as it is, carboranes too. A typed one is more likely a slip.
    if (room < 0 && !record.coord && !isOnMetal && numbers[atom] >= Element.C && numbers[atom] <= Element.F) {
      const problem = `atom ${atom + 1} (${element}) has ${valences[atom] + Math.max(0, hydrogens)} bonds, too many for a charge of ${charges[atom]}`;
      throw record.fail(problem, "Correct its bonds or its charge.");
    }
    return hydrogens === IMPLIED ? Math.max(0, room - radicals) : hydrogens;
  });
}

/** The handedness of three of a centre's neighbours, from that of the last three. */
function signAmong({ around, sign }: Centre, three: readonly number[]): number {
  const places = three.map((atom) => around.indexOf(atom));
  const order = [6 - places[0] - places[1] - places[2], ...places];
  const swaps = order.flatMap((place, at) => order.slice(at).filter((later) => later < place)).length;
  return swaps % 2 === 0 ? sign : -sign;
}

function stereoOfRecord(record: MoleculeRecord, skeleton: Skeleton, coord: Coordinates): Stereo {
  const { slots } = skeleton;
  const seen = stereoOf(skeleton, gatherPoints(coord, slots));
  return {
    centres: seen.centres.map(([atom, sign]) => {
      const stated = record.centres.find((centre) => centre.atom === slots[atom]);
      const three = neighborsOf(skeleton, atom)
        .slice(0, 3)
        .map((other) => slots[other.atom]);
      return [atom, isOxyacid(skeleton, atom) && !stated ? 0 : stated ? signAmong(stated, three) : sign];
    }),
    doubles: seen.doubles.map(([bond, sign]) => {
      const torsion = torsionOf(skeleton, bond).map((atom) => slots[atom]);
      const stated = record.doubles.find(({ atoms }) =>
        torsion.slice(1, 3).every((end) => atoms.slice(1, 3).includes(end)),
      );
      const swaps = [torsion[0], torsion[3]].filter((atom) => !stated?.atoms.includes(atom)).length;
      return [bond, stated ? stated.sign * (swaps === 1 ? -1 : 1) : sign];
    }),
  };
}

/** The record's atoms, then the hydrogens that it implies. */
function plainComponent(record: MoleculeRecord): Component {
  const numbers = checkElements(record);
  const charges = Int8Array.from(record.atoms, ({ charge }) => charge);
  const kekule = separateCharges(numbers, kekulize(record, numbers), charges);
  const parents = countHydrogens(record, numbers, kekule, charges).flatMap((count, atom) =>
    new Array<number>(count).fill(atom),
  );
  const elements = [...record.atoms.map(({ element }) => element), ...parents.map(() => "H")];
  const aromatic = markAromatic(
    graphOf(
      numbers,
      kekule.filter((bond) => BOND_ORDER[kekule.types[bond]] > 0),
    ),
    charges,
  );
  return componentFromAtoms({
    id: "",
    type: "NON-POLYMER",
    atomNames: distinctNames(
      elements,
      record.atoms.map(({ name }) => name),
    ),
    elements,
    charges: Int8Array.from(elements, (_, atom) => charges[atom] ?? 0),
    bonds: Bonds.from([
      ...aromatic,
      ...kekule.filter((bond) => BOND_ORDER[kekule.types[bond]] === 0),
      ...parents.map((parent, at): [number, number, number] => [parent, numbers.length + at, BondType.SINGLE]),
    ]),
  });
}

export function moleculeFrom(record: MoleculeRecord): Molecule {
  checkMoleculeSize(record.atoms.length, record.fail);
  const plain = plainComponent(record);
  const skeleton = skeletonOf(plain);
  const given = plain.ideal.slice();
  given.set(record.coord ?? []);
  // Labelling takes minutes for a protein that comes as one molecule.
  const isLarge = skeleton.slots.length > MOST_HEAVY_ATOMS;
  const stereo = isLarge ? { centres: [], doubles: [] } : stereoOfRecord(record, skeleton, given);
  const labels = isLarge
    ? { atoms: [], bonds: [], identity: JSON.stringify([record.atoms, record.bonds, record.centres, record.doubles]) }
    : labelsOf(skeleton, stereo);
  const flags = flagsWith(skeleton, labels.atoms);
  const labelled = withHiddenCentres(skeleton, stereo);
  const whole = labelled ? stereoOfRecord(record, labelled, given) : stereo;
  const { identity } = labelled ? labelsOf(skeleton, whole) : labels;
  const doubles = new Map(
    [...skeleton.bonds].map(([a, b], bond) => [`${skeleton.slots[a]} ${skeleton.slots[b]}`, labels.bonds[bond]]),
  );
  const bondStereo = Uint8Array.from(plain.bonds, ([a, b]) => doubles.get(`${a} ${b}`) ?? 0);

  const isPoseFree = !record.coord || record.isFlat;
  const conformer = isPoseFree ? embedComponent(skeleton, whole) : given;
  return {
    component: { ...plain, flags, bondStereo, ideal: conformer ?? plain.ideal, isPoseFree },
    coord: record.coord ? given : (conformer ?? given),
    listed: record.atoms.length,
    identity: `${identity} ${plain.elements.toSorted().join("")}`,
    warnings: [
      ...(record.isFlat ? ["its coordinates are a flat drawing"] : []),
      ...(isLarge ? [`it has over ${MOST_HEAVY_ATOMS} heavy atoms, so its stereocentres are not labelled`] : []),
      ...(conformer ? [] : ["no conformer with sound bonds and this stereochemistry was found"]),
    ],
  };
}

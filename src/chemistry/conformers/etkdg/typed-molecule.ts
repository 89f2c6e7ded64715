// A molecule as ETKDG and UFF read it: with all its hydrogens, and with RDKit's notions of aromaticity, conjugation and hybridization.
import { BOND_ORDER, Bonds, BondType } from "../../../structure/bonds.js";
import { Element } from "../../../structure/elements.js";
import { markAromatic } from "../../aromaticity.js";
import { reachable } from "../../component.js";
import { type Graph, type Skeleton, smallestRings } from "../../skeleton.js";
import { type Stereo, torsionOf } from "../../stereo.js";
import { hydrogensToFill } from "../../valence.js";
import { ELEMENT_FACTS } from "./parameters.js";

export const AROMATIC_ORDER = 1.5;
/** The fewest atoms in a ring that ETKDG treats as a macrocycle. */
export const MACROCYCLE = 9;

export interface Atom {
  readonly index: number;
  readonly element: number;
  readonly charge: number;
  /** In the order of the neighbours' indices, so hydrogens come last. */
  readonly links: Link[];
  readonly rings: Ring[];
  hydrogens: number;
  /** The sum of its bonds' orders in a Kekulé structure. */
  valence: number;
  isAromatic: boolean;
  /** 1, 2 or 3 for sp, sp² or sp³; 0 for hydrogen. */
  hybridization: number;
}

export interface Bond {
  readonly index: number;
  readonly ends: readonly [Atom, Atom];
  /** 1, 2, 3 or `AROMATIC_ORDER`. */
  readonly order: number;
  readonly rings: Ring[];
  /** Those of which it is the middle. */
  readonly chains: Chain[];
  isConjugated: boolean;
  /** Of a double bond: a neighbour of each end, with 1 if those are cis and −1 if they are trans. */
  stereo: { readonly marks: readonly [Atom, Atom]; readonly sign: number } | null;
}

/** A bond, seen from one of its ends. */
export interface Link {
  readonly atom: Atom;
  readonly bond: Bond;
}

export interface Ring {
  readonly bonds: readonly Bond[];
  readonly size: number;
}

/** The skeleton's atoms and bonds keep their indices, and hydrogens follow. Every list of rings has the smallest first. */
export interface TypedMolecule {
  readonly atoms: readonly Atom[];
  readonly bonds: readonly Bond[];
  readonly rings: readonly Ring[];
  readonly angles: readonly Angle[];
  readonly heavyCount: number;
  /** Stereocentres, each with the handedness of its first three neighbours. */
  readonly centres: readonly { readonly atom: Atom; readonly sign: number }[];
}

export function isInRingOf({ rings }: Atom | Bond, size: number): boolean {
  return rings.some((ring) => ring.size === size);
}

/** The smallest ring that holds both bonds. */
export function sharedRing(first: Bond, second: Bond): Ring | undefined {
  return first.rings.find((ring) => second.rings.includes(ring));
}

function newAtom(index: number, element: number, charge: number): Atom {
  return {
    index,
    element,
    charge,
    links: [],
    rings: [],
    hydrogens: 0,
    valence: 0,
    isAromatic: false,
    hybridization: 0,
  };
}

function join(bonds: Bond[], a: Atom, b: Atom, order: number, kekuleOrder: number): void {
  const isAromatic = order === AROMATIC_ORDER;
  const bond: Bond = {
    index: bonds.length,
    ends: [a, b],
    order,
    rings: [],
    chains: [],
    isConjugated: isAromatic,
    stereo: null,
  };
  bonds.push(bond);
  a.links.push({ atom: b, bond });
  b.links.push({ atom: a, bond });
  a.valence += kekuleOrder;
  b.valence += kekuleOrder;
  a.isAromatic ||= isAromatic;
  b.isAromatic ||= isAromatic;
}

/** The CCD's aromatic bonds are not RDKit's, which has pyridones and uracil too, so they are found afresh from the orders. */
function kekuleGraph({ elements, bonds, adjacency }: Skeleton): Graph {
  const types = bonds.types.map((type) => (type === BondType.AROMATIC ? type : BOND_ORDER[type]));
  return { elements, adjacency, bonds: new Bonds(bonds.pairs, types) };
}

function heavyBonds(graph: Graph, charges: ArrayLike<number>, atoms: readonly Atom[]): Bond[] {
  const { pairs, types } = graph.bonds;
  const marked = markAromatic(graph, charges).types;
  const bonds: Bond[] = [];
  for (let bond = 0; bond < types.length; bond++) {
    const order = marked[bond] >= BondType.AROMATIC_SINGLE ? AROMATIC_ORDER : marked[bond];
    join(bonds, atoms[pairs[2 * bond]], atoms[pairs[2 * bond + 1]], order, BOND_ORDER[types[bond]]);
  }
  for (const atom of atoms) atom.links.sort((a, b) => a.atom.index - b.atom.index);
  return bonds;
}

/** A carbon or a bare nitrogen whose aromatic bonds have no orders has one double bond among them. */
function addUnstatedDoubleBond(atom: Atom, { bonds, hydrogenCounts }: Skeleton): void {
  if (atom.valence > atom.links.length || atom.element > Element.N) return;
  if (!atom.links.some(({ bond }) => bonds.types[bond.index] === BondType.AROMATIC)) return;
  const canHaveOne = atom.element === Element.C || atom.links.length === 2;
  if (canHaveOne && hydrogenCounts[atom.index] + atom.valence < 4) atom.valence++;
}

function joinRing(ring: Ring): void {
  for (const bond of ring.bonds) {
    bond.rings.push(ring);
    for (const end of bond.ends) if (end.rings.at(-1) !== ring) end.rings.push(ring);
  }
}

/** The smallest ring through each bond. It also lists them with their atoms and bonds. */
function findRings(graph: Graph, bonds: readonly Bond[]): Ring[] {
  const distinct = new Map<string, readonly number[]>();
  for (const members of smallestRings(graph))
    if (members.length > 0) distinct.set(Int32Array.from(members).sort().join(), members);
  const rings = Array.from(distinct.values(), (members) => ({
    bonds: Array.from(members, (bond) => bonds[bond]),
    size: members.length,
  }));
  rings.sort((a, b) => a.size - b.size);
  for (const ring of rings) joinRing(ring);
  return rings;
}

/** A molecule that lists no hydrogen, or only those that were observed, gets those that its valences imply. */
function addHydrogens({ component, hydrogenCounts }: Skeleton, atoms: Atom[], bonds: Bond[]): void {
  const mayLackHydrogens = component.isObserved || hydrogenCounts.every((count) => count === 0);
  for (let index = 0; index < hydrogenCounts.length; index++) {
    const atom = atoms[index];
    atom.hydrogens = hydrogenCounts[index];
    if (mayLackHydrogens)
      atom.hydrogens += Math.max(0, hydrogensToFill(atom.element, atom.charge, atom.valence + atom.hydrogens));
    for (let added = 0; added < atom.hydrogens; added++) {
      const hydrogen = newAtom(atoms.length, Element.H, 0);
      atoms.push(hydrogen);
      join(bonds, atom, hydrogen, 1, 1);
    }
  }
}

function outerElectrons({ element }: Atom): number {
  return ELEMENT_FACTS[element].outerElectrons;
}

/** Whether it has a π bond or a lone pair to give. Heavier atoms of nitrogen's and oxygen's groups give only from a chain's end. */
function canConjugate(atom: Atom): boolean {
  const outer = outerElectrons(atom);
  const degree = atom.links.length;
  if (outer === 1 || outer === 7 || degree > 3) return false;
  if (atom.element > Element.F && (outer === 5 || (outer === 6 && degree > 1))) return false;
  return outer - atom.charge > degree;
}

function markConjugated(atom: Atom): void {
  if (!canConjugate(atom)) return;
  for (const multiple of atom.links) {
    if (multiple.bond.order === 1 || !canConjugate(multiple.atom)) continue;
    for (const other of atom.links) {
      if (other === multiple || !canConjugate(other.atom)) continue;
      multiple.bond.isConjugated = true;
      other.bond.isConjugated = true;
    }
  }
}

function hybridizationOf(atom: Atom): number {
  if (atom.element === Element.H) return 0;
  if (atom.isAromatic) return 2;
  const lonePairs = Math.max(0, Math.floor((outerElectrons(atom) - atom.valence - atom.charge) / 2));
  const orbitals = atom.links.length + lonePairs;
  if (orbitals < 4) return Math.max(1, orbitals - 1);
  return atom.links.length < 4 && atom.links.some(({ bond }) => bond.isConjugated) ? 2 : 3;
}

/** Null if it is in pieces, or has an element without parameters here, a bond to a metal, or an atom with over four neighbours. */
export function typedMolecule(skeleton: Skeleton, stereo: Stereo): TypedMolecule | null {
  const { elements, charges } = skeleton;
  if (elements.some((element) => !(element in ELEMENT_FACTS))) return null;
  if (skeleton.bonds.types.some((type) => BOND_ORDER[type] === 0 || BOND_ORDER[type] > 3)) return null;
  if (reachable(skeleton.adjacency, 0, -1).length < elements.length) return null;
  const atoms = Array.from(elements, (element, index) => newAtom(index, element, charges[index]));
  const graph = kekuleGraph(skeleton);
  const bonds = heavyBonds(graph, charges, atoms);
  if (skeleton.bonds.types.includes(BondType.AROMATIC)) for (const atom of atoms) addUnstatedDoubleBond(atom, skeleton);
  const rings = findRings(graph, bonds);
  addHydrogens(skeleton, atoms, bonds);
  if (atoms.some(({ links }) => links.length > 4)) return null;
  for (const bond of bonds) listChains(bond);
  for (const atom of atoms) markConjugated(atom);
  for (const atom of atoms) atom.hybridization = hybridizationOf(atom);

  for (const [bond, sign] of stereo.doubles) {
    if (sign === 0 || bonds[bond].order !== 2) continue;
    const [first, , , last] = torsionOf(skeleton, bond);
    bonds[bond].stereo = { marks: [atoms[first], atoms[last]], sign };
  }
  const centres = stereo.centres
    .map(([atom, sign]) => ({ atom: atoms[atom], sign }))
    .filter(({ atom, sign }) => sign !== 0 && atom.hybridization === 3);
  return { atoms, bonds, rings, angles: listAngles(atoms), heavyCount: elements.length, centres };
}

/** Two links of one atom. */
export interface Angle {
  readonly vertex: Atom;
  readonly from: Link;
  readonly to: Link;
}

function listAngles(atoms: readonly Atom[]): Angle[] {
  const angles: Angle[] = [];
  for (const vertex of atoms) {
    const { links } = vertex;
    for (let to = 1; to < links.length; to++)
      for (let from = 0; from < to; from++) angles.push({ vertex, from: links[from], to: links[to] });
  }
  return angles;
}

/** Four atoms in a chain a–b–c–d, and the three bonds between them. */
export interface Chain {
  readonly a: Atom;
  readonly b: Atom;
  readonly c: Atom;
  readonly d: Atom;
  readonly first: Bond;
  readonly middle: Bond;
  readonly last: Bond;
}

function listChains(middle: Bond): void {
  const b = middle.ends[0];
  const c = middle.ends[1];
  for (const { atom: a, bond: first } of b.links) {
    if (first === middle) continue;
    for (const { atom: d, bond: last } of c.links)
      if (last !== middle && a !== d) middle.chains.push({ a, b, c, d, first, middle, last });
  }
}

export function reversed({ a, b, c, d, first, middle, last }: Chain): Chain {
  return { a: d, b: c, c: b, d: a, first: last, middle, last: first };
}

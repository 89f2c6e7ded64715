import { valencesOf } from "../../../chemistry/component.js";
import { fullValence, isValidValence } from "../../../chemistry/valence.js";
import { hasPosition } from "../../../geometry/points.js";
import type { AtomArray } from "../../../structure/atom-array.js";
import { type Adjacency, BOND_ORDER, Bonds, BondType } from "../../../structure/bonds.js";
import { Element } from "../../../structure/elements.js";

export interface Neighbor {
  readonly atom: number;
  readonly bond: number;
  readonly order: number;
}

/** A working copy of the bonds, charges and hydrogens, which keeps each atom's valence up to date as they are edited. */
export class Molecule {
  readonly elements: Readonly<Int8Array>;
  readonly charges: Int8Array;
  /** All 0 where hydrogens are atoms. */
  readonly nhyd: Int8Array;
  /** The sum of bond orders, plus `nhyd`. */
  readonly valences: Int8Array;
  readonly isKept: Uint8Array;
  /** Atoms that a repair has touched. */
  readonly changed = new Set<number>();
  readonly #types: Uint8Array;
  readonly #adjacency: Adjacency;

  constructor(readonly atoms: AtomArray) {
    this.elements = atoms.get("atomic_number");
    this.charges = atoms.get("charge").slice();
    this.nhyd = atoms.has("nhyd") ? atoms.get("nhyd").slice() : new Int8Array(atoms.length);
    this.isKept = new Uint8Array(atoms.length).fill(1);
    this.#types = atoms.bonds.types.slice();
    this.#adjacency = atoms.bonds.adjacency(atoms.length);
    this.valences = valencesOf(atoms.bonds, this.nhyd);
  }

  /** Those that are still there, and held by more than coordination, in atom order. */
  neighbors(atom: number): Neighbor[] {
    const { starts, atoms, bonds } = this.#adjacency;
    const found: Neighbor[] = [];
    for (let at = starts[atom]; at < starts[atom + 1]; at++) {
      const order = BOND_ORDER[this.#types[bonds[at]]];
      if (order > 0 && this.isKept[atoms[at]]) found.push({ atom: atoms[at], bond: bonds[at], order });
    }
    return found.sort((a, b) => a.atom - b.atom);
  }

  inSameResidue(a: number, b: number): boolean {
    return this.atoms.residueIndex[a] === this.atoms.residueIndex[b];
  }

  isResolved(atom: number): boolean {
    return hasPosition(this.atoms.coord, atom);
  }

  /** It has one heavy neighbour. */
  isTerminal(atom: number): boolean {
    return this.neighbors(atom).filter((other) => this.elements[other.atom] !== Element.H).length === 1;
  }

  isOverfull(atom: number): boolean {
    return this.valences[atom] > fullValence(this.elements[atom], this.charges[atom]);
  }

  isValid(atom: number): boolean {
    return isValidValence(this.elements[atom], this.charges[atom], this.valences[atom]);
  }

  /** Its doubly bonded terminal oxygen, if it has one. */
  oxo(atom: number): Neighbor | undefined {
    return this.neighbors(atom).find(
      (other) => other.order === 2 && this.elements[other.atom] === Element.O && this.isTerminal(other.atom),
    );
  }

  hydrogensOf(atom: number): number[] {
    return this.neighbors(atom).flatMap((other) => (this.elements[other.atom] === Element.H ? [other.atom] : []));
  }

  hasHydrogen(atom: number): boolean {
    return this.nhyd[atom] > 0 || this.hydrogensOf(atom).length > 0;
  }

  remove(atom: number): void {
    if (!this.isKept[atom]) return;
    const { starts, atoms, bonds } = this.#adjacency;
    this.isKept[atom] = 0;
    for (let at = starts[atom]; at < starts[atom + 1]; at++)
      this.valences[atoms[at]] -= BOND_ORDER[this.#types[bonds[at]]];
  }

  addImplicitHydrogens(atom: number, count: number): void {
    this.nhyd[atom] += count;
    this.valences[atom] += count;
  }

  /** From `nhyd` first, then an unresolved one, then the first. False if it has none. */
  loseHydrogen(atom: number): boolean {
    if (this.nhyd[atom] > 0) this.addImplicitHydrogens(atom, -1);
    else {
      const hydrogens = this.hydrogensOf(atom);
      if (hydrogens.length === 0) return false;
      this.remove(hydrogens.find((hydrogen) => !this.isResolved(hydrogen)) ?? hydrogens[0]);
    }
    return true;
  }

  /** Raises or lowers a bond by one order. An aromatic bond stays aromatic. */
  shiftOrder(bond: number, step: 1 | -1): void {
    if (this.#types[bond] === BondType.UNKNOWN) this.#types[bond] = BondType.SINGLE;
    if (this.#types[bond] === BondType.AROMATIC) this.#types[bond] = BondType.AROMATIC_SINGLE;
    this.#types[bond] += step;
    for (const atom of this.atoms.bonds.pairs.subarray(2 * bond, 2 * bond + 2)) {
      this.valences[atom] += step;
      this.changed.add(atom);
    }
  }

  /** With the first `bondCount` bonds. */
  finish(bondCount: number): AtomArray {
    const { atoms } = this;
    const columns = { charge: this.charges, nhyd: atoms.has("nhyd") ? this.nhyd : undefined };
    return atoms
      .with(columns, { bonds: new Bonds(atoms.bonds.pairs, this.#types).first(bondCount) })
      .select(this.isKept).atoms;
  }
}

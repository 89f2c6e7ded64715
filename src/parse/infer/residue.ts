// One residue's atoms as a small molecule, for the steps that work out what it is.
import { markAromatic } from "../../chemistry/aromaticity.js";
import { bondsByName } from "../../chemistry/ccd/from-cif.js";
import { type Component, componentFromAtoms, distinctNames } from "../../chemistry/component.js";
import { bondsByDistance, ordersByGeometry } from "../../chemistry/perceive.js";
import { graphOf } from "../../chemistry/skeleton.js";
import { textToStrings } from "../../core/column.js";
import { rowsOfSegments } from "../../core/segments.js";
import type { NamedBond } from "../../formats/mmcif/components.js";
import type { Coordinates } from "../../geometry/motion.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { BOND_ORDER, Bonds, BondType, isAromaticBond } from "../../structure/bonds.js";
import { Element } from "../../structure/elements.js";

/** The bonds that a file states by serial number: for each serial, its partners and their bond types. */
export type SerialBonds = ReadonlyMap<number, readonly (readonly [serial: number, type: number])[]>;

/** How much of a residue's chemistry had to come from its coordinates. */
export type Guessed = "nothing" | "orders" | "bonds";

export class ObservedResidue {
  readonly code: string;
  /** Distinct, although the file's may not be. */
  readonly names: readonly string[];
  readonly elements: readonly string[];
  readonly numbers: Readonly<Int8Array>;
  readonly coord: Coordinates;
  readonly first: number;
  readonly #charges: Readonly<Int8Array>;

  constructor(
    private readonly atoms: AtomArray,
    residue: number,
  ) {
    const rows = rowsOfSegments(atoms.residueStarts, [residue]);
    this.first = rows[0];
    this.code = atoms.at("res_name", this.first);
    this.elements = textToStrings(atoms.gather("element", rows));
    this.names = distinctNames(this.elements, textToStrings(atoms.gather("atom_name", rows)));
    this.numbers = atoms.gather("atomic_number", rows);
    this.#charges = atoms.gather("charge", rows);
    this.coord = atoms.coord.subarray(3 * this.first, 3 * (this.first + rows.length));
  }

  get heavy(): number[] {
    return [...this.numbers.keys()].filter((atom) => this.numbers[atom] !== Element.H);
  }

  #bySerial(stated: SerialBonds): Bonds {
    const serials = stated.size > 0 ? this.names.map((_, atom) => this.atoms.at("atom_id", this.first + atom)) : [];
    const indices = new Map(serials.map((serial, atom) => [serial, atom]));
    return Bonds.from(
      serials.flatMap((serial, a) =>
        (stated.get(serial) ?? []).flatMap(([other, type]) => {
          const b = indices.get(other) ?? -1;
          return b > a ? [[a, b, type] as const] : [];
        }),
      ),
    );
  }

  /** The file's bonds, by name or by serial, if they reach every heavy atom; else those of atoms that touch. */
  connectivity(named: readonly NamedBond[], stated: SerialBonds): { bonds: Bonds; isStated: boolean } {
    const listed = bondsByName(this.names, named).bonds;
    if (listed.count > 0) return { bonds: listed, isStated: true };
    const bySerial = this.#bySerial(stated);
    const reached = new Set(bySerial.pairs);
    const touching = bondsByDistance(this.numbers, this.coord);
    // A counter-ion has no bonds to list.
    const bonded = new Set(touching.filter((bond) => touching.types[bond] !== BondType.COORDINATION).pairs);
    const isStated = bySerial.count > 0 && this.heavy.every((atom) => reached.has(atom) || !bonded.has(atom));
    return { bonds: isStated ? bySerial : touching, isStated };
  }

  /** A component of exactly these atoms. Orders that the file does not give come from lengths and angles. */
  asComponent(type: string, bonds: Bonds, isStated: boolean): { component: Component; guessed: Guessed } {
    const { types } = bonds;
    // A file that lists some bond twice or more has orders for all, and the rest are single.
    const hasOrders =
      isStated && !types.includes(BondType.AROMATIC) && types.some((bondType) => bondType !== BondType.UNKNOWN);
    const known = new Bonds(
      bonds.pairs,
      types.map((bondType) => bondType || BondType.SINGLE),
    );
    const { bonds: ordered, charges } = hasOrders
      ? { bonds: known, charges: this.#charges }
      : ordersByGeometry(this.numbers, bonds, this.coord, this.#charges);
    const isCovalent = (bond: number): boolean => BOND_ORDER[ordered.types[bond]] > 0;
    const marked = ordered.types.some(isAromaticBond)
      ? ordered
      : Bonds.from([
          ...markAromatic(graphOf(this.numbers, ordered.filter(isCovalent)), charges),
          ...ordered.filter((bond) => !isCovalent(bond)),
        ]);
    const { code: id, names: atomNames, elements } = this;
    let guessed: Guessed = isStated ? "orders" : "bonds";
    if (this.names.length === 1 || hasOrders) guessed = "nothing";
    return {
      component: componentFromAtoms({ id, type, atomNames, elements, charges, bonds: marked, isObserved: true }),
      guessed,
    };
  }
}

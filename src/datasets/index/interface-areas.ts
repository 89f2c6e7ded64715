// The optional columns of an interface: the area that it buries, and its residues.
import { neighborMask } from "../../analysis/contacts/contacts.js";
import { filterAtoms } from "../../analysis/filters.js";
import { applyMask } from "../../analysis/models.js";
import { buriedSasa } from "../../analysis/surface/sasa.js";
import { BoundedCache } from "../../core/collections.js";
import { gather, maskToRows } from "../../core/column.js";
import type { Entry } from "../../parse/entry.js";
import { type Assembly, copiesByUnit, expandCopies, placeCopies } from "../../structure/assembly.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { Bonds } from "../../structure/bonds.js";
import { residuesWith } from "../../structure/residues.js";
import { CONTACT } from "./neighbors.js";

/** In Å², and the `res_id` of each unit's residues that have a heavy atom within 5 Å of the other. */
export type InterfaceArea = readonly [buried: number, first: number[], second: number[]];

/** A function from two `pn_unit_iid`s. */
export function interfaceAreas(entry: Entry, assembly: Assembly): (first: string, second: string) => InterfaceArea {
  const heavy = filterAtoms(entry.asymUnit.atoms.with({}, { bonds: Bonds.NONE }));
  const atoms = applyMask(
    heavy,
    Uint8Array.from(heavy.get("occupancy"), (occupancy) => +(occupancy > 0)),
  );
  const [copies, made] = [
    copiesByUnit(atoms, placeCopies(atoms, assembly.copies)),
    new BoundedCache<string, AtomArray>(256),
  ];
  const residuesNear = (own: AtomArray, other: AtomArray): number[] => [
    ...gather(own.perResidue("res_id"), maskToRows(residuesWith(own, neighborMask(own, other, CONTACT)))),
  ];
  return (...iids) => {
    if (!iids.every((iid) => copies.has(iid))) return [0, [], []];
    const [a, b] = iids.map((iid) => made.get(iid, () => expandCopies(atoms, copies.get(iid) ?? [])));
    return [buriedSasa(a, b), residuesNear(a, b), residuesNear(b, a)];
  };
}

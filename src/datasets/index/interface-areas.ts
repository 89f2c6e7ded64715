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
import type { InterfaceArea } from "./columns/record.js";
import { CONTACT } from "./neighbors.js";

/** A function from two `pn_unit_iid`s. */
export function interfaceAreas(entry: Entry, assembly: Assembly): (first: string, second: string) => InterfaceArea {
  const heavy = filterAtoms(entry.asymUnit.atoms.with({}, { bonds: Bonds.NONE }));
  const atoms = applyMask(
    heavy,
    Uint8Array.from(heavy.get("occupancy"), (occupancy) => Number(occupancy > 0)),
  );
  const copies = copiesByUnit(atoms, placeCopies(atoms, assembly.copies));
  const made = new BoundedCache<string, AtomArray>(256);
  const residuesNear = (unit: AtomArray, other: AtomArray): number[] => [
    ...gather(unit.perResidue("res_id"), maskToRows(residuesWith(unit, neighborMask(unit, other, CONTACT)))),
  ];
  return (...iids) => {
    if (!iids.every((iid) => copies.has(iid))) return [0, [], []];
    const [a, b] = iids.map((iid) => made.get(iid, () => expandCopies(atoms, copies.get(iid) ?? [])));
    return [buriedSasa(a, b), residuesNear(a, b), residuesNear(b, a)];
  };
}

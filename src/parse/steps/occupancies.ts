import { hasPosition } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import type { ParseContext } from "../context.js";

/** MD programs fill the column with zeros, which would make every atom unresolved. */
export function fillOccupancies(atoms: AtomArray, context: ParseContext): AtomArray {
  const occupancy = atoms.get("occupancy");
  if (context.file.naming === "label" || context.file.isDeposited || occupancy.some((value) => value !== 0))
    return atoms;
  context.warn("every occupancy is 0, so all were set to 1");
  return atoms.with({ occupancy: occupancy.map((_, atom) => Number(hasPosition(atoms.coord, atom))) });
}

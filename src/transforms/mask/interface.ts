import { z } from "zod";
import { codesWhere, gather } from "../../core/column.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { Element } from "../../structure/elements.js";
import { tokenIndexOf, tokensOf } from "../../structure/tokens.js";

/** The resolved heavy atoms of the units that count, where they lie in the complex; NaN for all others. */
function boundPoints(atoms: AtomArray, units: readonly string[] | null): Float32Array {
  const iids = atoms.get("pn_unit_iid");
  const numbers = atoms.get("atomic_number");
  const occupancy = atoms.get("occupancy");
  const counts = codesWhere(iids, (iid) => units?.includes(iid) ?? true);
  const axes = atoms.has("bound_x")
    ? ["bound_x", "bound_y", "bound_z"].map((name) => atoms.get(name) as Float32Array)
    : null;
  const points = new Float32Array(atoms.coord.length).fill(Number.NaN);
  for (let atom = 0; atom < atoms.length; atom++) {
    // A swapped chain's bound coordinates are NaN where they are unresolved.
    const isResolved = axes !== null || occupancy[atom] > 0;
    if (numbers[atom] === Element.H || !counts[iids.codes[atom]] || !isResolved) continue;
    for (let axis = 0; axis < 3; axis++)
      points[3 * atom + axis] = axes ? axes[axis][atom] : atoms.coord[3 * atom + axis];
  }
  return points;
}

export const AddInterfaceMasks = defineTransform({
  name: "AddInterfaceMasks",
  summary:
    "Marks the heavy atoms near another unit as `is_interface`, and the tokens that have one in `feats.interface_mask`. Partners that a crop removed still count, and swapped chains count as they were bound.",
  args: z.strictObject({
    radius: z.number().positive().default(5),
    query_only: z.boolean().default(false).describe("only contacts among the row's query units, if it has several"),
  }),
  needs: ["atoms", "queryUnits", "#expanded", "#tokenized"],
  gives: ["atoms", "@is_interface", "feats.interface_mask", "#featurized"],
  apply: ({ atoms, queryUnits, crop }, { radius, query_only }) => {
    const whole = crop?.uncropped ?? atoms;
    const wanted = query_only && queryUnits && queryUnits.length > 1 ? queryUnits : null;
    const grid = new NeighborGrid(boundPoints(whole, wanted), radius);
    const points = boundPoints(atoms, wanted);
    const cropUnits = atoms.get("pn_unit_iid");
    const wholeUnits = whole.get("pn_unit_iid");
    const units = gather(
      Int32Array.from(cropUnits.values, (iid) => wholeUnits.values.indexOf(iid)),
      cropUnits.codes,
    );
    const is_interface = new Uint8Array(atoms.length);
    const mask = new Uint8Array(tokensOf(atoms).count);
    const tokens = tokenIndexOf(atoms);
    for (let atom = 0; atom < atoms.length; atom++) {
      const neighborCount = grid.find(points, atom);
      for (let at = 0; at < neighborCount; at++) {
        if (wholeUnits.codes[grid.found[at]] === units[atom]) continue;
        is_interface[atom] = 1;
        mask[tokens[atom]] = 1;
      }
    }
    return { atoms: atoms.with({ is_interface }), "feats.interface_mask": Tensor.vector("BOOL", mask) };
  },
});

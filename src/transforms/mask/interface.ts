import { z } from "zod";
import { codesWhere, gather } from "../../core/column.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { tokenIndexOf, tokensOf } from "../../structure/tokens.js";

/** The resolved heavy atoms of the units that count, where they lie in the complex; NaN for all others. */
function boundPoints(atoms: AtomArray, units: readonly string[] | null): Float32Array {
  const [iids, numbers, occupancy] = [atoms.get("pn_unit_iid"), atoms.get("atomic_number"), atoms.get("occupancy")];
  const counts = codesWhere(iids, (iid) => units?.includes(iid) ?? true);
  const axes = atoms.has("bound_x")
    ? ["bound_x", "bound_y", "bound_z"].map((name) => atoms.get(name) as Float32Array)
    : null;
  const points = new Float32Array(atoms.coord.length).fill(Number.NaN);
  for (let atom = 0; atom < atoms.length; atom++) {
    if (numbers[atom] === 1 || !counts[iids.codes[atom]] || !(axes || occupancy[atom] > 0)) continue;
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
    const [whole, wanted] = [
      crop?.uncropped ?? atoms,
      query_only && queryUnits && queryUnits.length > 1 ? queryUnits : null,
    ];
    const [grid, points] = [new NeighborGrid(boundPoints(whole, wanted), radius), boundPoints(atoms, wanted)];
    const [own, others] = [atoms.get("pn_unit_iid"), whole.get("pn_unit_iid")];
    const units = gather(
      Int32Array.from(own.values, (iid) => others.values.indexOf(iid)),
      own.codes,
    );
    const [is_interface, mask, tokens] = [
      new Uint8Array(atoms.length),
      new Uint8Array(tokensOf(atoms).count),
      tokenIndexOf(atoms),
    ];
    for (let atom = 0; atom < atoms.length; atom++)
      for (let at = grid.find(points, atom) - 1; at >= 0; at--)
        if (others.codes[grid.found[at]] !== units[atom]) is_interface[atom] = mask[tokens[atom]] = 1;
    return { atoms: atoms.with({ is_interface }), "feats.interface_mask": Tensor.vector("BOOL", mask) };
  },
});

import type { Mask, Rows } from "../core/column.js";
import { UsageError } from "../core/errors.js";
import type { Coordinates } from "../geometry/motion.js";
import { gatherPoints } from "../geometry/points.js";
import type { AtomArray } from "./atom-array.js";

/** Several models of the same atoms. They share the first model's annotations and bonds. */
export class AtomArrayStack {
  /** One [atoms, 3] array a model. */
  readonly coords: readonly Coordinates[];

  constructor(
    /** The first model. */
    readonly atoms: AtomArray,
    laterCoords: readonly Coordinates[] = [],
  ) {
    this.coords = [atoms.coord, ...laterCoords];
    const uneven = laterCoords.find((coord) => coord.length !== atoms.coord.length);
    if (uneven) {
      throw new UsageError({
        code: "stack/uneven",
        problem: `the models differ in size: the first has ${atoms.length} atoms, and another has ${uneven.length / 3}`,
        fix: "Stack only models of the same atoms.",
      });
    }
  }

  get modelCount(): number {
    return this.coords.length;
  }

  /** @param index from 0 */
  model(index: number): AtomArray {
    const coord = this.coords[index];
    if (coord) return index === 0 ? this.atoms : this.atoms.with({}, { coord });
    const fix = `Give an index from 0 to ${this.modelCount - 1}.`;
    throw new UsageError({ code: "stack/no-model", problem: `there is no model at index ${index}`, fix });
  }

  /** Selects the same atoms in every model, as `AtomArray.select` does. */
  select(which: Mask | Rows): { stack: AtomArrayStack; rows: Rows } {
    const { atoms, rows } = this.atoms.select(which);
    const later = this.coords.slice(1).map((coord) => gatherPoints(coord, rows));
    return { stack: new AtomArrayStack(atoms, later), rows };
  }
}

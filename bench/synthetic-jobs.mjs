import { distance } from "../lib/geometry/points.js";
import * as loom from "../lib/index.js";
import { sum } from "./harness.mjs";
import { serve } from "./jobs.mjs";

/** @typedef {{sequence: string, count: number, path: string}} Plan */

serve({
  backbones:
    (/** @type {Plan} */ { sequence, count }) =>
    () => {
      const batch = loom.generatePeptides(sequence, { count, drift: 5 });
      return sum(Array.from({ length: count }, (_, at) => distance(batch.coordOf(at), 1, 397))) / count;
    },
  orientations: (/** @type {Plan} */ { sequence, count }) => {
    const batch = loom.generatePeptides(sequence, { count, drift: 5, fullAtom: true });
    return () => {
      const { data } = loom.orientations(batch).dist;
      return sum(Array.from({ length: count }, (_, at) => data[at * sequence.length ** 2 + 50])) / count;
    };
  },
  density: (/** @type {Plan} */ { path }) => {
    const atoms = loom.loadStructure(path);
    return () => loom.densityMap(atoms).density.data.length;
  },
});

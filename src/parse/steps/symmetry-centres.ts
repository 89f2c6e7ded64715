// A ligand on a symmetry axis is copied onto itself. One copy stays.
import { compareText, groupBy } from "../../core/collections.js";
import { moved } from "../../geometry/motion.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import { boundingSphere, squaredDistance } from "../../geometry/points.js";
import type { PlacedCopy } from "../../structure/assembly.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { resolvedPoints } from "../../structure/residues.js";

const OVERLAP = 1;

export function dropOverlappingLigands(atoms: AtomArray, copies: readonly PlacedCopy[]): PlacedCopy[] {
  const isPolymer = atoms.perChain("is_polymer");
  const dropped = new Set<PlacedCopy>();
  for (const [chain, group] of groupBy(copies, (copy) => copy.chain)) {
    if (isPolymer[chain] || group.length < 2) continue;
    const points = resolvedPoints(atoms, chain);
    const { centre, radius } = boundingSphere(points);
    group.sort((a, b) => compareText(a.operator.id, b.operator.id));
    const centres = group.map(({ operator }) => moved(operator.motion, centre));
    for (const [visited, copy] of group.entries()) {
      let grid: NeighborGrid | undefined;
      for (let other = visited + 1; other < group.length && !dropped.has(copy); other++) {
        if (
          squaredDistance(centres[visited], 0, centres[other], 0) > (2 * radius + OVERLAP) ** 2 ||
          dropped.has(group[other])
        )
          continue;
        grid ??= new NeighborGrid(moved(copy.operator.motion, points), OVERLAP);
        const theirs = moved(group[other].operator.motion, points);
        let pairs = 0;
        for (let point = 0; point < theirs.length / 3; point++) grid.forEach(theirs, point, () => pairs++);
        if (2 * pairs > points.length / 3) dropped.add(group[other]);
      }
    }
  }
  return copies.filter((copy) => !dropped.has(copy));
}

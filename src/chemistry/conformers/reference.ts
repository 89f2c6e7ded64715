// The free molecule that a residue's reference conformer and chirality come from.
import { memoize } from "../../core/collections.js";
import type { Coordinates } from "../../geometry/motion.js";
import { distance, gatherPoints } from "../../geometry/points.js";
import { longestBond } from "../../structure/elements.js";
import type { Component } from "../component.js";
import { type Skeleton, skeletonOf } from "../skeleton.js";
import { type ChiralRow, chiralRows } from "../stereocentres.js";
import { embed } from "./ccd/embed/index.js";
import { TorsionSampler } from "./ccd/torsions.js";

/** Where the base conformer came from. With `none` there is no conformer. */
export type ConformerSource = "library" | "ideal" | "model" | "embedded" | "none";

export interface ReferenceMolecule {
  readonly skeleton: Skeleton;
  readonly source: ConformerSource;
  readonly sampler: Pick<TorsionSampler, "sample"> | null;
  readonly chirality: readonly ChiralRow[];
}

/** The dictionary has sets with gaps, sets of all zeros, and sets with an atom far from its place. */
function isSound({ bonds, elements }: Skeleton, coord: Coordinates): boolean {
  const isBondSound = ([a, b]: readonly number[]): boolean =>
    distance(coord, a, b) > 0.9 && distance(coord, a, b) < longestBond(elements[a], elements[b]) + 0.3;
  return !coord.some(Number.isNaN) && [...bonds].every(isBondSound);
}

function referenceFrom(
  skeleton: Skeleton,
  source: ConformerSource,
  base: Coordinates | null,
  hint: Coordinates,
): ReferenceMolecule {
  return {
    skeleton,
    source: base ? source : "none",
    sampler: base && new TorsionSampler(skeleton, base),
    chirality: chiralRows(skeleton, base ?? hint),
  };
}

const fromStored = memoize((component: Component): ReferenceMolecule | null => {
  const skeleton = skeletonOf(component);
  for (const source of ["ideal", "model"] as const) {
    const coord = gatherPoints(component[source], skeleton.slots);
    if (isSound(skeleton, coord)) return referenceFrom(skeleton, source, coord, coord);
  }
  const origin = new Float32Array(3);
  return skeleton.slots.length === 1 ? referenceFrom(skeleton, "ideal", origin, origin) : null;
});

/**
 * The base is the first that is whole and sound of: the ideal coordinates, the model coordinates, an embedding.
 * `observed` gives a residue's own positions of the skeleton's atoms. An embedding takes only its handedness from them.
 */
export function referenceOf(component: Component, observed: (skeleton: Skeleton) => Coordinates): ReferenceMolecule {
  const stored = fromStored(component);
  if (stored) return stored;
  const skeleton = skeletonOf(component);
  const hint = observed(skeleton);
  return referenceFrom(skeleton, "embedded", embed(skeleton, hint), hint);
}

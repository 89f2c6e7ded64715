// The free molecule that a residue's reference conformer and chirality come from, and the order in which sources are tried.
import { BoundedCache, getOrCreate, memoize } from "../../core/collections.js";
import { once } from "../../core/lazy.js";
import { Rng } from "../../core/random.js";
import type { Coordinates } from "../../geometry/motion.js";
import { distance, gatherPoints } from "../../geometry/points.js";
import { longestBond } from "../../structure/elements.js";
import type { Component } from "../component.js";
import { degreeOf, type Skeleton, skeletonOf } from "../skeleton.js";
import { type Stereo, stereoOf } from "../stereo.js";
import { type ChiralRow, chiralRows } from "../stereocentres.js";
import { embed } from "./ccd/embed/index.js";
import { TorsionSampler } from "./ccd/torsions.js";
import { ConformerGenerator } from "./etkdg/generator.js";
import { followLabels, hasLikeOxygens, stereoOfPose } from "./handedness.js";
import { pooledSampler } from "./pools.js";
import {
  type ConformerSource,
  type EmbeddingRecipe,
  type Recipe,
  type Sampler,
  type Series,
  samplerOf,
} from "./sampler.js";

export interface ReferenceMolecule {
  readonly skeleton: Skeleton;
  /** The first source that applies. A draw that fails there names the one that served in its place. */
  readonly source: ConformerSource;
  readonly sampler: Sampler | null;
  readonly chirality: readonly ChiralRow[];
}

export function* conformersOf({ skeleton, source, sampler }: ReferenceMolecule, rng: Rng): Series {
  if (sampler?.series) return yield* sampler.series(rng);
  for (;;) {
    const coord = sampler ? sampler.sample(rng) : new Float32Array(3 * skeleton.slots.length).fill(Number.NaN);
    yield { coord, source };
  }
}

/** Coordinates of a skeleton's atoms, and which of its component's sets they are. */
interface StoredSet {
  readonly source: "ideal" | "model";
  readonly coord: Coordinates;
}

/** The dictionary has sets with gaps, sets of all zeros, and sets with an atom far from its place. */
function isSound({ bonds, elements }: Skeleton, coord: Coordinates): boolean {
  const isBondSound = ([a, b]: readonly number[]): boolean =>
    distance(coord, a, b) > 0.9 && distance(coord, a, b) < longestBond(elements[a], elements[b]) + 0.3;
  return !coord.some(Number.isNaN) && [...bonds].every(isBondSound);
}

function firstSoundSet(skeleton: Skeleton): StoredSet | null {
  for (const source of ["ideal", "model"] as const) {
    const coord = gatherPoints(skeleton.component[source], skeleton.slots);
    if (isSound(skeleton, coord)) return { source, coord };
  }
  return null;
}

/** The `ccd` recipe: every draw puckers the rings and turns the bonds of one base. */
function turning(skeleton: Skeleton, source: ConformerSource, base: Coordinates): ReferenceMolecule {
  return { skeleton, source, sampler: new TorsionSampler(skeleton, base), chirality: chiralRows(skeleton, base) };
}

/** The same for a base that is made here. */
function turningEmbedded(skeleton: Skeleton, stereo: Stereo, pose: Coordinates): ReferenceMolecule {
  const base = embed(skeleton, stereo);
  return base ? turning(skeleton, "embedded", base) : withoutConformer(skeleton, pose);
}

function withoutConformer(skeleton: Skeleton, pose: Coordinates): ReferenceMolecule {
  return { skeleton, source: "none", sampler: null, chirality: chiralRows(skeleton, pose) };
}

const generators = new BoundedCache<string, ConformerGenerator | null>(256);

function generatorOf(skeleton: Skeleton, stereo: Stereo): ConformerGenerator | null {
  const { elements, hydrogenCounts, charges, bonds, component } = skeleton;
  const graph = [elements, hydrogenCounts, charges, bonds.pairs, bonds.types, component.isObserved];
  return generators.get([...graph, stereo.centres, stereo.doubles].join(";"), () =>
    ConformerGenerator.of(skeleton, stereo),
  );
}

/** After one failure, the example's other residues of the molecule do not spend the tries again. */
function* generatedSeries(
  generator: () => ConformerGenerator | null,
  recipe: EmbeddingRecipe,
  fallback: () => ReferenceMolecule,
  rng: Rng,
): Series {
  for (;;) {
    const coord = generator()?.generate(recipe, rng);
    if (!coord) return yield* conformersOf(fallback(), rng);
    yield { coord, source: recipe };
  }
}

/**
 * The `uff` and `etkdg` recipes: a pool, else the generator, else the `ccd` recipe.
 * @param handed any coordinates of this stereoisomer. Only the signs of the chirality rows are read from them.
 */
function embedding(
  skeleton: Skeleton,
  stereo: Stereo,
  recipe: EmbeddingRecipe,
  handed: Coordinates,
  fallback: () => ReferenceMolecule,
): ReferenceMolecule {
  const pooled = pooledSampler(skeleton, stereo, recipe);
  if (pooled) return { skeleton, source: `${recipe}-pool`, sampler: pooled, chirality: chiralRows(skeleton, handed) };
  // The generator is asked for at each draw, so that only the bounded cache holds its tables.
  const generator = (): ConformerGenerator | null => generatorOf(skeleton, stereo);
  if (!generator()) return fallback();
  const sampler = samplerOf((rng) => generatedSeries(generator, recipe, fallback, rng));
  return { skeleton, source: recipe, sampler, chirality: chiralRows(skeleton, handed) };
}

function fromStoredSet(skeleton: Skeleton, { source, coord }: StoredSet, recipe: Recipe): ReferenceMolecule {
  const turned = once(() => turning(skeleton, source, coord));
  return recipe === "ccd" ? turned() : embedding(skeleton, stereoOf(skeleton, coord), recipe, coord, turned);
}

/** A pose, which may have gaps, gives its handedness and nothing else. */
function fromPose(skeleton: Skeleton, pose: Coordinates, recipe: Recipe): ReferenceMolecule {
  const seen = stereoOfPose(skeleton, pose);
  const turned = once(() => turningEmbedded(skeleton, seen, pose));
  if (recipe === "ccd") return turned();
  const isOpen = seen.centres.some(([atom, sign]) => sign === 0 && !hasLikeOxygens(skeleton, atom));
  if (!isOpen && !pose.some(Number.isNaN)) return embedding(skeleton, seen, recipe, pose, turned);
  // One fixed draw settles the centres that nothing tells, so that every conformer agrees with the chirality rows.
  const settled = generatorOf(skeleton, followLabels(skeleton, seen))?.generate("uff", Rng.fromSeed(0));
  if (!settled) return turned();
  const stereo = { centres: stereoOfPose(skeleton, settled).centres, doubles: seen.doubles };
  return embedding(skeleton, stereo, recipe, settled, turned);
}

/** Null if the component has no sound coordinates. */
function fromComponent(skeleton: Skeleton, recipe: Recipe, mayBePose: boolean): ReferenceMolecule | null {
  const stored = firstSoundSet(skeleton);
  const isLoneAtom = skeleton.slots.length === 1;
  if (isLoneAtom && (!stored || mayBePose)) return turning(skeleton, "ideal", new Float32Array(3));
  if (!stored) return null;
  return mayBePose
    ? fromPose(skeleton, stored.coord, recipe)
    : fromStoredSet(skeleton, stored, isLoneAtom ? "ccd" : recipe);
}

const knownFor = memoize((_: Component) => new Map<string, ReferenceMolecule | null>());

/**
 * @param observed a residue's positions of the skeleton's atoms, for a component that has no sound coordinates
 * @param mayBePose whether the component's coordinates came with the user's molecule, and so may be the ground truth
 */
export function referenceOf(
  component: Component,
  observed: (skeleton: Skeleton) => Coordinates,
  recipe: Recipe,
  mayBePose = false,
): ReferenceMolecule {
  const skeleton = skeletonOf(component);
  const known = getOrCreate(knownFor(component), mayBePose ? `${recipe} of a pose` : recipe, () =>
    fromComponent(skeleton, recipe, mayBePose),
  );
  if (known) return known;
  const pose = observed(skeleton);
  // A loose atom means that bonds are missing.
  const isLoose = skeleton.elements.some((_, atom) => degreeOf(skeleton, atom) === 0);
  return isLoose ? withoutConformer(skeleton, pose) : fromPose(skeleton, pose, recipe);
}

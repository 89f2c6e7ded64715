// Conformers that RDKit made of the commonest components; see scripts/make-conformer-pools.py. A pool is found by a molecule's
// graph and stereochemistry, never by its code.
import { readFileSync } from "node:fs";
import { groupBy } from "../../core/collections.js";
import { packagePath } from "../../core/files.js";
import { once } from "../../core/lazy.js";
import type { Rng } from "../../core/random.js";
import type { Tensor } from "../../core/tensor.js";
import { readSafetensors } from "../../formats/safetensors.js";
import type { Skeleton } from "../skeleton.js";
import { centreSign, doubleSign, type Stereo } from "../stereo.js";
import { aromaticSystems, flatten } from "./flatten.js";
import { hasLikeOxygens } from "./handedness.js";
import { type Conformer, type EmbeddingRecipe, type Sampler, type Series, samplerOf } from "./sampler.js";

const STEPS_PER_ANGSTROM = 1000;

const pools = once(() => {
  const { tensors, metadata } = readSafetensors(readFileSync(packagePath("data/conformers.safetensors")));
  const graphs: Record<string, string> = JSON.parse(metadata.pools).graphs;
  return { tensors, codesByGraph: groupBy(Object.keys(graphs), (code) => graphs[code]) };
});

/** The heavy atoms' elements, hydrogens and charges, and the ends of their bonds. The bonds' orders follow from those. */
function graphText({ elements, hydrogenCounts, charges, bonds }: Skeleton): string {
  const ends = Array.from(bonds, ([a, b]) => [a, b]).sort((one, other) => one[0] - other[0] || one[1] - other[1]);
  return [elements, hydrogenCounts, charges, ends].join(" ");
}

/** @param hand −1 for the mirror image */
function unpack(pool: Tensor, conformer: number, hand: number, coord: Float32Array): Float32Array {
  const steps = pool.data as Int16Array;
  const start = conformer * coord.length;
  const scale = hand / STEPS_PER_ANGSTROM;
  for (let at = 0; at < coord.length; at++) coord[at] = steps[start + at] * scale;
  return coord;
}

/** 1 if the pool is of this stereoisomer, −1 if it is of its mirror image, and else 0. */
function handOf(pool: Tensor, skeleton: Skeleton, { centres, doubles }: Stereo): number {
  const coord = unpack(pool, 0, 1, new Float32Array(3 * skeleton.elements.length));
  if (doubles.some(([bond, sign]) => sign !== 0 && sign !== doubleSign(skeleton, coord, bond))) return 0;
  const agreements = centres
    .filter(([atom]) => !hasLikeOxygens(skeleton, atom))
    .map(([atom, sign]) => sign * centreSign(skeleton, coord, atom));
  return [1, -1].find((hand) => agreements.every((agreement) => agreement === hand)) ?? 0;
}

/** A series repeats no conformer until it has given them all. Null if there is no pool of this molecule or of its mirror image. */
export function pooledSampler(skeleton: Skeleton, stereo: Stereo, recipe: EmbeddingRecipe): Sampler | null {
  const { tensors, codesByGraph } = pools();
  const candidates = (codesByGraph.get(graphText(skeleton)) ?? []).map((code) => {
    const pool = tensors[`${code}.${recipe}`];
    return { pool, hand: handOf(pool, skeleton, stereo) };
  });
  const found = candidates.find(({ hand }) => hand === 1) ?? candidates.find(({ hand }) => hand === -1);
  if (!found) return null;
  const coord = new Float32Array(3 * skeleton.elements.length);
  // UFF bends rings by more than the rounding does.
  const flatSystems = recipe === "etkdg" ? aromaticSystems(skeleton) : [];
  const conformerAt = (index: number): Conformer => {
    unpack(found.pool, index, found.hand, coord);
    for (const atoms of flatSystems) flatten(coord, atoms);
    return { coord, source: `${recipe}-pool` };
  };
  return samplerOf((rng) => poolSeries(found.pool.shape[0], conformerAt, rng));
}

function* poolSeries(size: number, conformerAt: (index: number) => Conformer, rng: Rng): Series {
  for (;;) {
    for (const index of rng.shuffled(size)) yield conformerAt(index);
  }
}

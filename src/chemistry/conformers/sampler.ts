// What the sources of conformers have in common.
import type { Rng } from "../../core/random.js";
import type { Coordinates } from "../../geometry/motion.js";

/** `uff` is RDKit's ETKDGv3 and then UFF, `etkdg` is ETKDGv3 alone, and `ccd` turns the bonds of the CCD's coordinates. */
export const RECIPES = ["uff", "etkdg", "ccd"] as const;
export type Recipe = (typeof RECIPES)[number];
export type EmbeddingRecipe = Exclude<Recipe, "ccd">;

/** Where a conformer came from; docs/features.md explains each. With `none` there is no conformer. */
export type ConformerSource =
  "library" | `${EmbeddingRecipe}-pool` | EmbeddingRecipe | "ideal" | "model" | "embedded" | "none";

export interface Conformer {
  /** The heavy atoms, valid until the next conformer of the molecule is drawn. They are NaN if the source is `none`. */
  readonly coord: Coordinates;
  readonly source: ConformerSource;
}

/** One molecule's conformers for the residues of one example. It never ends. */
export type Series = Generator<Conformer, never>;

export interface Sampler {
  /** A new conformer, valid until the next call. */
  sample(rng: Rng): Coordinates;
  /** Absent if the draws of `sample` are independent, and all have one source. */
  series?(rng: Rng): Series;
}

export function samplerOf(series: (rng: Rng) => Series): Sampler {
  return { series, sample: (rng) => series(rng).next().value.coord };
}

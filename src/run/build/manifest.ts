import type { BuildConfig, ConfigOrigin } from "../../config/build-config.js";
import type { Coverage } from "../coverage.js";
import { differences } from "../differences.js";

export const BUILD_FORMAT_VERSION = 1;

/** What a build's bytes depend on. */
export interface BuildIdentity {
  readonly format_version: number;
  readonly config: BuildConfig;
  /** For `replay`. It is not compared. */
  readonly origin: ConfigOrigin;
  readonly ccd: { readonly hash: string; readonly date: string };
  /** Present if `return_atom_array` took effect. */
  readonly stores_atoms?: true;
  /** How many rows there were to draw from, and a SHA-256 of their cells. */
  readonly listing: { readonly count: number; readonly sha256: string };
}

export interface ShardRecord {
  readonly name: string;
  readonly first_position: number;
  readonly examples: number;
  /** In bytes. */
  readonly size: number;
  readonly sha256: string;
  readonly coverage?: Coverage;
}

/** `manifest.json`. A build is complete when this file is there. */
export interface Manifest extends BuildIdentity {
  readonly atomloom_version: string;
  readonly shards: readonly ShardRecord[];
  /** Positions whose first draw failed. */
  readonly redrawn_positions: number;
  readonly coverage: Coverage;
  /** The SHA-256 of each file that was read, by its path: from the source folder, if there is one. */
  readonly inputs: Readonly<Record<string, string>>;
  /** What was worked around, by file. */
  readonly warnings: Readonly<Record<string, readonly string[]>>;
}

export const MANIFEST_FILE = "manifest.json";
/** Holds the identity, and a receipt for each finished shard, until the manifest takes their place. */
export const PROGRESS_FOLDER = ".progress";

export const isShardName = (name: string): boolean => /^shard-\d{6,}\.tar$/.test(name);
export const shardCount = ({ examples, shard_size }: BuildConfig): number => Math.ceil(examples / shard_size);

export function shardName(index: number): string {
  return `shard-${String(index).padStart(6, "0")}.tar`;
}

/** Whether release 0.1.0 began it, so that all its conformers are of the recipe `ccd`. */
export function isHeldToCcd({ config }: BuildIdentity): boolean {
  return config.forced_conformers !== null;
}

/** Why the two would give different shards; empty if they would not. The source may have moved. */
export function identityDifferences(earlier: BuildIdentity, now: BuildIdentity): string[] {
  const { source, max_failure_share, forced_conformers, ...config } = earlier.config;
  const found = differences(config, now.config, "");
  if (found.length === 0) {
    // The dataset is the user's own text, with no defaults filled in, so a key that is new to it counts.
    const added = differences(now.config.dataset, config.dataset ?? now.config.dataset, "dataset");
    found.push(...added.map((text) => `${text.split(" ")[0]} is new`));
  }
  if (found.length === 0 && earlier.stores_atoms !== now.stores_atoms) found.push("return_atom_array differs");
  if (isHeldToCcd(earlier) && !isHeldToCcd(now)) found.push("conformers was ccd");
  if (earlier.ccd.hash !== now.ccd.hash) found.push("the CCD differs");
  if (earlier.listing.sha256 !== now.listing.sha256)
    found.push(`the dataset had other rows (${earlier.listing.count}, now ${now.listing.count})`);
  return found;
}

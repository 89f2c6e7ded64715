// A config made ready to draw from, with the tables of its folders made or found in the cache.
import { realpathSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { type BuildConfig, type ConfigOrigin, type ReadOptions, readConfig } from "../../config/build-config.js";
import type { DatasetContext } from "../../config/datasets.js";
import type { Environment } from "../../config/environment.js";
import type { ConfigSource } from "../../config/load.js";
import { cacheFolder } from "../../core/cache-folder.js";
import { getOrCreate } from "../../core/collections.js";
import { ConfigError, type Fault } from "../../core/errors.js";
import { sha256 } from "../../core/files.js";
import { Dataset, type Draws, type PartSummary } from "../../datasets/dataset.js";
import { TABLE_FILES } from "../../datasets/published-layout.js";
import { parseIdentity, readingCache } from "../../parse/cache/cached.js";
import { type IndexEvent, type IndexSummary, indexFolder } from "../index/index-folder.js";

/** How a config is read, and its dataset opened. */
export interface OpenOptions extends ReadOptions {
  /** For indexing a folder. All cores unless given. */
  readonly workers?: number;
}

export const openSchema = z.strictObject({
  overrides: z.union([z.array(z.string()), z.record(z.string(), z.unknown())]).optional(),
  dataset: z.string().optional(),
  workers: z.int().min(1).optional(),
});

export interface OpenedConfig {
  readonly config: BuildConfig;
  readonly draws: Draws;
  readonly origin: ConfigOrigin;
  readonly notes: readonly Fault[];
  /** It goes on with a build in which `return_atom_array` had no effect. */
  readonly omitsAtoms?: boolean;
  /** The cache folder, for parse options that name none. */
  readonly cache: string;
  /** Of each folder that was indexed. */
  readonly indexed: readonly (IndexSummary & { readonly folder: string })[];
}

export async function openConfig(
  source: ConfigSource,
  { workers, ...options }: OpenOptions,
  onEvent?: (event: IndexEvent) => void,
): Promise<OpenedConfig> {
  const made = new Map<string, Promise<OpenedConfig["indexed"][number]>>();
  let cache = "";
  const indexWith = (variables: Environment): DatasetContext["index"] => {
    cache = cacheFolder(variables);
    return async (folder, table, parse, interface_areas) => {
      const { ccd, ...identity } = parseIdentity(parse);
      const name = sha256(
        JSON.stringify([
          realpathSync(folder),
          identity,
          parse.build_assembly,
          parse.ccd_mirror_path,
          ...(interface_areas ? ["areas"] : []),
        ]),
      );
      const out = join(cache, "tables", name.slice(0, 16));
      // These tables are the cache's own, so a new CCD makes them again unasked.
      const options = { parse: readingCache(parse, cache), interface_areas, overwrite: true, workers, onEvent };
      await getOrCreate(made, out, async () => ({ folder, ...(await indexFolder(folder, out, options)) }));
      return join(out, TABLE_FILES[table]);
    };
  };
  const { faults, notes, datasets } = await readConfig(source, options, indexWith);
  if (faults.length > 0) throw new ConfigError(faults);
  return { ...datasets[0], notes, cache, indexed: await Promise.all(made.values()) };
}

/** The dataset of a config or a folder, as `build` would draw from it. */
export async function openDataset(source: ConfigSource, options: OpenOptions = {}): Promise<Dataset> {
  return new Dataset((await openConfig(source, options)).draws);
}

/** What `checkConfig` found. */
export interface ConfigReport {
  /** With its defaults, overrides and interpolations applied. */
  readonly config: Readonly<Record<string, unknown>>;
  readonly faults: readonly Fault[];
  /** What would not stop a build. */
  readonly notes: readonly Fault[];
  /** Those whose rows can be counted: not a faulty one, nor a folder that is still to be indexed. */
  readonly datasets: readonly { readonly key: string; readonly parts: readonly PartSummary[] }[];
}

/** Every fault of a config, as `atomloom check` finds them. It reads tables, and no structure. */
export async function checkConfig(source: ConfigSource, options: ReadOptions = {}): Promise<ConfigReport> {
  try {
    const { tree, faults, notes, datasets } = await readConfig(source, options);
    return {
      config: tree,
      faults,
      notes,
      datasets: datasets.map(({ key, draws }) => ({ key, parts: new Dataset(draws).parts })),
    };
  } catch (error) {
    if (error instanceof ConfigError) return { config: {}, faults: error.faults, notes: [], datasets: [] };
    throw error;
  }
}

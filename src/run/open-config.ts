// A config made ready to draw from, with the tables of its folders made or found in the cache.
import { realpathSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { type BuildConfig, type ConfigOrigin, type ReadOptions, readConfig } from "../config/build-config.js";
import type { DatasetContext } from "../config/datasets.js";
import { cacheFolder, type Environment } from "../config/environment.js";
import type { ConfigSource } from "../config/load.js";
import { getOrCreate } from "../core/collections.js";
import { ConfigError, type Fault } from "../core/errors.js";
import { sha256 } from "../core/files.js";
import { Dataset, type Draws, type PartSummary } from "../datasets/dataset.js";
import { TABLE_FILES } from "../datasets/index/columns.js";
import { type IndexEvent, type IndexSummary, indexFolder } from "./index-folder.js";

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
  /** Of each folder that was indexed. */
  readonly indexed: readonly (IndexSummary & { readonly folder: string })[];
}

export async function openConfig(
  source: ConfigSource,
  { workers, ...options }: OpenOptions,
  onEvent?: (event: IndexEvent) => void,
): Promise<OpenedConfig> {
  const made = new Map<string, Promise<OpenedConfig["indexed"][number]>>();
  const indexWith =
    (variables: Environment): DatasetContext["index"] =>
    async (folder, table, parse) => {
      const out = join(
        cacheFolder(variables),
        "tables",
        sha256(JSON.stringify([realpathSync(folder), parse])).slice(0, 16),
      );
      await getOrCreate(made, out, async () => ({
        folder,
        ...(await indexFolder(folder, out, { parse, workers, onEvent })),
      }));
      return join(out, TABLE_FILES[table]);
    };
  const { faults, notes, datasets } = await readConfig(source, options, indexWith);
  if (faults.length > 0) throw new ConfigError(faults);
  return { ...datasets[0], notes, indexed: await Promise.all(made.values()) };
}

/** The dataset of a config or a folder, as `build` would draw from it. */
export async function openDataset(source: ConfigSource, options: OpenOptions = {}): Promise<Dataset> {
  return new Dataset((await openConfig(source, options)).draws);
}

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

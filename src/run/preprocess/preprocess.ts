// Fills the structure cache with the entries of a folder, or of a config's datasets.
import { statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { z } from "zod";
import { environment } from "../../config/environment.js";
import { treeFromOverrides } from "../../config/overrides.js";
import { cacheFolder } from "../../core/cache-folder.js";
import { getOrCreate } from "../../core/collections.js";
import { AtomloomError } from "../../core/errors.js";
import { makeFolder, readJson, sha256, writeJson } from "../../core/files.js";
import { checkOptions } from "../../core/schema.js";
import { listStructures } from "../../datasets/folder.js";
import { parseIdentity, readingCache, storeOf } from "../../parse/cache/cached.js";
import type { ParseSettings } from "../../parse/options.js";
import { trainingParse } from "../../parse/training.js";
import { exampleConfigs } from "../build/build.js";
import { openConfig } from "../build/open-config.js";
import { FAILURES_FILE, type FileFailure, failureOf, writeFailures } from "../failure.js";
import type { IndexEvent } from "../index/index-folder.js";
import { type DividedRun, Ledger, partName, type RunPart, runPart } from "../parts/parts.js";
import { runInOrder } from "../pool.js";
import { job, type PreprocessResult, type PreprocessTask } from "./preprocess-job.js";

const preprocessSchema = z.strictObject({
  parse: z.record(z.string(), z.unknown()).default({}).describe("options of parse"),
});

export interface PreprocessOptions {
  readonly overrides: readonly string[];
  /** The cache folder, in place of `cache_dir` and `ATOMLOOM_CACHE`. */
  readonly out?: string;
  readonly dataset?: string;
  readonly workers?: number;
  readonly onEvent?: (event: IndexEvent) => void;
  /** Told of the parts that had finished when the source held other files. They count as missing again. */
  readonly onOutdated?: (parts: readonly number[]) => void;
}

export interface PreprocessSummary {
  readonly cache: string;
  readonly counts: Readonly<Record<PreprocessResult["outcome"], number>>;
  /** Of the new records. */
  readonly bytes: number;
  readonly failures: readonly FileFailure[];
  readonly log: string;
}

export interface PreprocessPlan {
  readonly source: string;
  readonly settings: readonly ParseSettings[];
  readonly tasks: readonly PreprocessTask[];
  /** Holds the state of the parts. Another source or other settings have another, so parts never mix. */
  readonly folder: string;
}

async function tasksOf(
  source: string,
  { overrides, dataset, workers, onEvent }: PreprocessOptions,
): Promise<Pick<PreprocessPlan, "settings" | "tasks">> {
  if (statSync(source, { throwIfNoEntry: false })?.isDirectory()) {
    const { parse } = checkOptions(preprocessSchema, treeFromOverrides(overrides), "preprocess option");
    return {
      settings: [readingCache(trainingParse(parse), cacheFolder(environment()))],
      tasks: listStructures(source).names.map((name) => ({ path: resolve(source, name), settings: 0 })),
    };
  }
  const { config, draws, cache } = await openConfig(source, { overrides: [...overrides], dataset, workers }, onEvent);
  const settings = exampleConfigs(config).map(({ parse }) => readingCache(parse, cache));
  const kinds = settings.map((parse) => JSON.stringify([parse.cache_dir, parseIdentity(parse)]));
  const tasks = new Map<string, PreprocessTask>();
  for (const part of draws.parts) {
    const settingsIndex = kinds.indexOf(kinds[part.processingIndex]);
    for (let row = 0; row < part.table.length; row++) {
      try {
        const { path, frame, peptide } = part.item(row);
        // These are made faster than a record would be read.
        if (!frame && !peptide)
          getOrCreate(tasks, `${settingsIndex} ${path}`, () => ({ path, settings: settingsIndex }));
      } catch (error) {
        // A row that names no file has nothing to keep. A build reports it.
        if (!(error instanceof AtomloomError)) throw error;
      }
    }
  }
  if (tasks.size > 0) return { settings, tasks: [...tasks.values()] };
  const fix = "Run atomloom check on it.";
  throw new AtomloomError({ code: "preprocess/no-files", file: source, problem: "no row names a structure file", fix });
}

export async function planPreprocess(source: string, options: PreprocessOptions): Promise<PreprocessPlan> {
  const { tasks, settings: given } = await tasksOf(source, options);
  const settings = given.map((parse) => ({ ...parse, cache_dir: options.out ?? parse.cache_dir }));
  const name = sha256(JSON.stringify([settings.map(parseIdentity), resolve(source), options.dataset])).slice(0, 16);
  const folder = join(dirname(storeOf(settings[tasks[0].settings]).folder), "runs", name);
  makeFolder(folder);
  return { source, settings, tasks, folder };
}

export function watchPreprocess({ folder, tasks }: PreprocessPlan): DividedRun<PreprocessSummary> {
  return new Ledger<PreprocessSummary>(folder).watch(tasks.length, null);
}

type Tally = { counts: Record<PreprocessResult["outcome"], number>; bytes: number; failures: FileFailure[] };
const noTally = (): Tally => ({
  counts: { added: 0, cached: 0, repaired: 0, uncacheable: 0, failed: 0 },
  bytes: 0,
  failures: [],
});

/** Resolves to null if other parts are still missing. */
export function preprocess(
  { source, settings, tasks, folder }: PreprocessPlan,
  part: RunPart,
  { workers, onEvent, onOutdated }: PreprocessOptions,
): Promise<PreprocessSummary | null> {
  const ledger = new Ledger<PreprocessSummary>(folder);
  const startOf = (index: number): number => Math.floor((tasks.length * index) / part.count);
  const partTasks = tasks.slice(startOf(part.index), startOf(part.index + 1));
  const tallyPath = (index: number): string => join(folder, `tally-${partName({ ...part, index })}.json`);
  return runPart(folder, part, {
    onWait: (holder) => onEvent?.({ kind: "wait", holder }),
    open: () => {
      ledger.begin(part);
      return noTally();
    },
    work: async (tally, lock) => {
      onEvent?.({ kind: "index-start", folder: source, total: partTasks.length, skipped: [] });
      let done = 0;
      for await (const result of runInOrder(job, settings, partTasks, { workers, lead: 16 })) {
        const task = partTasks[done];
        done++;
        tally.counts[result.outcome]++;
        if ("fault" in result) tally.failures.push(failureOf(task.path, result.fault));
        if ("bytes" in result) {
          storeOf(settings[task.settings]).add(result.key, result.bytes);
          tally.bytes += result.bytes.length;
        }
        lock.touch(done / partTasks.length);
        onEvent?.({ kind: "index-file", file: task.path });
      }
    },
    close: (tally) => {
      const files = sha256(JSON.stringify(tasks));
      writeJson(tallyPath(part.index), { ...tally, files });
      ledger.end(part);
      const missing = ledger.missing(part.count);
      const outdated = Array.from({ length: part.count }, (_, index) => index).filter(
        (index) => !missing.includes(index) && readJson<{ files: string }>(tallyPath(index))?.files !== files,
      );
      for (const index of outdated) ledger.begin({ ...part, index });
      if (outdated.length > 0) onOutdated?.(outdated);
      if (ledger.missing(part.count).length > 0) return null;
      const sum = noTally();
      for (let index = 0; index < part.count; index++) {
        const { counts, bytes, failures } = readJson<Tally>(tallyPath(index)) ?? noTally();
        for (const outcome of Object.keys(counts) as (keyof typeof counts)[]) sum.counts[outcome] += counts[outcome];
        sum.bytes += bytes;
        sum.failures = sum.failures.concat(failures);
      }
      const log = join(folder, FAILURES_FILE);
      writeFailures(log, sum.failures);
      return ledger.complete({ cache: dirname(dirname(folder)), ...sum, log });
    },
  });
}

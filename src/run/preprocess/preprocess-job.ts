import { type Fault, faultOf } from "../../core/errors.js";
import { readSource } from "../../formats/bytes.js";
import { cacheKey, makeRecord, storeOf } from "../../parse/cache/cached.js";
import type { ParseSettings } from "../../parse/options.js";
import { parseAfresh } from "../../parse/parse.js";
import type { Job } from "../pool.js";

export interface PreprocessTask {
  readonly path: string;
  /** An index into the job's settings. */
  readonly settings: number;
}

/** The main thread stores a new record, so that a full disk stops the run and fails no entry. */
export type PreprocessResult =
  | { readonly outcome: "cached" | "uncacheable" }
  | { readonly outcome: "added" | "repaired"; readonly key: Uint8Array; readonly bytes: Uint8Array }
  | { readonly outcome: "failed"; readonly fault: Fault };

export const job: Job<readonly ParseSettings[], PreprocessTask, PreprocessResult> = {
  module: "preprocess-job",
  start: async (all) => {
    for (const settings of all) storeOf(settings).update();
    return (task) => {
      try {
        const file = readSource(task.path);
        const settings = all[task.settings];
        const key = cacheKey(file, settings);
        const found = storeOf(settings).get(key);
        if (found instanceof Uint8Array) return { outcome: "cached" };
        const bytes = makeRecord(file, settings, parseAfresh);
        if (!bytes) return { outcome: "uncacheable" };
        return { outcome: found === "damaged" ? "repaired" : "added", key: Uint8Array.from(key), bytes };
      } catch (error) {
        return { outcome: "failed", fault: faultOf(error) };
      }
    };
  },
};

// The entry point of a worker thread.
import { move, transferableSymbol, valueSymbol, workerData } from "piscina";
import type { Job } from "../pool.js";

const JOBS: Readonly<Record<string, () => Promise<{ job: unknown }>>> = {
  "components-job": () => import("../jobs/components-job.js"),
  "example-job": () => import("../build/example-job.js"),
  "featurize-job": () => import("../jobs/featurize-job.js"),
  "index-job": () => import("../index/index-job.js"),
  "msa-job": () => import("../jobs/msa-job.js"),
  "parse-job": () => import("../jobs/parse-job.js"),
  "preprocess-job": () => import("../preprocess/preprocess-job.js"),
  "score-job": () => import("../jobs/score-job.js"),
};

const { module, context } = workerData as { module: string; context: unknown };
const job = (await JOBS[module]()).job as Job<unknown, unknown, { bytes?: Uint8Array }>;
const run = await job.start(context);

/** A result's `bytes` are handed over, not copied. */
export default function runTask(task: unknown): unknown {
  const result = run(task);
  return result.bytes ? move({ [transferableSymbol]: [result.bytes.buffer], [valueSymbol]: result }) : result;
}

// The entry point of a worker thread.
import { move, transferableSymbol, valueSymbol, workerData } from "piscina";
import type { Job } from "./pool.js";

const { module, context } = workerData as { module: string; context: unknown };
const { job } = (await import(`./${module}.js`)) as { job: Job<unknown, unknown, { bytes?: Uint8Array }> };
const run = await job.start(context);

/** A result's `bytes` are handed over, not copied. */
export default function runTask(task: unknown): unknown {
  const result = run(task);
  return result.bytes ? move({ [transferableSymbol]: [result.bytes.buffer], [valueSymbol]: result }) : result;
}

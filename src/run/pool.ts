import { availableParallelism } from "node:os";
import { setImmediate } from "node:timers/promises";
import { AtomloomError } from "../core/errors.js";
import { packagePath } from "../core/files.js";
import { disableTelemetry } from "../kernels/onnx/runtime.js";

/** Work that can run on any thread. Its context, tasks and results must be cloneable. */
export interface Job<Context, Task, Result> {
  /** The key under which `worker/main.ts` lists the file that exports this object as `job`. */
  readonly module: string;
  /** Called once on each thread. */
  start(context: Context): Promise<(task: Task) => Result>;
}

export interface PoolOptions {
  /** All cores unless given. With 1 the work runs on the calling thread. */
  readonly workers?: number;
  /** How many results each worker may be ahead of the consumer. This bounds memory. */
  readonly lead: number;
  /** Even one worker gets a thread of its own, so that it works ahead of a busy consumer. */
  readonly isThreaded?: boolean;
}

/** A list, or what stands for a long one. */
export interface Inputs<Input> {
  readonly length: number;
  at(index: number): Input | undefined;
}

/** How often a task is tried if its worker dies. Results do not depend on which worker made them, or on which try. */
const MOST_TRIES = 3;

interface Runner<Task, Result> {
  readonly run: (task: Task) => Promise<Result>;
  stop(): Promise<void>;
}

async function startRunner<Context, Task, Result>(
  job: Job<Context, Task, Result>,
  context: Context,
  /** 0 for the calling thread. */
  threads: number,
): Promise<Runner<Task, Result>> {
  if (threads === 0) {
    const run = await job.start(context);
    // The wait lets timers and signal handlers run.
    return { run: (task) => setImmediate(task).then(run), stop: async () => undefined };
  }
  disableTelemetry();
  const { Piscina } = await import("piscina");
  const pool = new Piscina<Task, Result>({
    filename: packagePath("dist/run/worker/main.js"),
    workerData: { module: job.module, context },
    minThreads: threads,
    maxThreads: threads,
    // A second task waits at each worker, so it has work while this thread is writing.
    concurrentTasksPerWorker: 2,
    // With blocking waits a worker would not run the finalizers that free its buffers.
    atomics: "disabled",
    recordTiming: false,
  });
  const died = (cause: Error): never => {
    const fix = "Run the command again, with fewer --workers if memory ran out.";
    throw new AtomloomError(
      { code: "run/worker-died", problem: `a worker stopped ${MOST_TRIES} times on one input (${cause.message})`, fix },
      { cause },
    );
  };
  // The pool replaces a worker that dies, and fails the tasks that it held. One that dies idle held none.
  pool.on("error", () => undefined);
  let isStopped = false;
  const run = (task: Task, tries = 1): Promise<Result> =>
    pool.run(task).catch((cause: Error) => (tries < MOST_TRIES && !isStopped ? run(task, tries + 1) : died(cause)));
  const stop = async (): Promise<void> => {
    isStopped = true;
    // Ending a thread while ONNX Runtime is at work would abort the process, so tasks that have started may finish.
    await pool.close({ force: true });
  };
  return { run, stop };
}

/**
 * What `drive` gives for each input, in their order, whichever worker finishes first. It may run any number of tasks.
 * A consumer that stops reading stops the workers.
 */
export async function* driveInOrder<Context, Task, Result, Input, Output>(
  job: Job<Context, Task, Result>,
  context: Context,
  inputs: Inputs<Input>,
  drive: (input: Input, run: (task: Task) => Promise<Result>) => Promise<Output>,
  { workers = availableParallelism(), lead, isThreaded }: PoolOptions,
): AsyncGenerator<Output> {
  const wanted = Math.min(workers, inputs.length);
  const threads = wanted > 1 || isThreaded ? wanted : 0;
  const { run, stop } = await startRunner(job, context, threads);
  const pending: Promise<Output>[] = [];
  try {
    for (let next = 0; next < inputs.length || pending.length > 0; ) {
      for (; next < inputs.length && pending.length < Math.max(1, threads * lead); next++) {
        const output = drive(inputs.at(next) as Input, run);
        // It is awaited in its turn. Until then a rejection must not count as unhandled.
        output.catch(() => undefined);
        pending.push(output);
      }
      yield await (pending.shift() as Promise<Output>);
    }
  } finally {
    await stop();
  }
}

/** The same, for one task an input. */
export function runInOrder<Context, Task, Result>(
  job: Job<Context, Task, Result>,
  context: Context,
  tasks: readonly Task[],
  options: PoolOptions,
): AsyncGenerator<Result> {
  return driveInOrder(job, context, tasks, (task, run) => run(task), options);
}

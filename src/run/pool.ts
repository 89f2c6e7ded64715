import { availableParallelism } from "node:os";
import { setImmediate } from "node:timers/promises";
import { AtomloomError } from "../core/errors.js";
import { packagePath } from "../core/files.js";

/** Work that can run on any thread. `module` is the file of `run/` whose export `job` is this object. Its data must be cloneable. */
export interface Job<Context, Task, Result> {
  readonly module: string;
  /** Called once on each thread. */
  start(context: Context): Promise<(task: Task) => Result>;
}

export interface PoolOptions {
  /** All cores unless given. With 1 the work runs on the calling thread. */
  readonly workers?: number;
  /** How many results each worker may be ahead of the consumer. This bounds memory. */
  readonly lead: number;
}

interface Runner<Task, Result> {
  readonly run: (task: Task) => Promise<Result>;
  stop(): Promise<void>;
}

async function startRunner<Context, Task, Result>(
  job: Job<Context, Task, Result>,
  context: Context,
  threads: number,
): Promise<Runner<Task, Result>> {
  if (threads <= 1) {
    const run = await job.start(context);
    // The wait lets timers and signal handlers run.
    return { run: (task) => setImmediate(task).then(run), stop: async () => undefined };
  }
  const { Piscina } = await import("piscina");
  const pool = new Piscina<Task, Result>({
    filename: packagePath("dist/run/worker.js"),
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
      { code: "run/worker-died", problem: `a worker stopped (${cause.message})`, fix },
      { cause },
    );
  };
  return { run: (task) => pool.run(task).catch(died), stop: () => pool.destroy() };
}

/**
 * What `drive` gives for each input, in their order, whichever worker finishes first. It may run any number of tasks.
 * A consumer that stops reading stops the workers.
 */
export async function* driveInOrder<Context, Task, Result, Input, Output>(
  job: Job<Context, Task, Result>,
  context: Context,
  inputs: readonly Input[],
  drive: (input: Input, run: (task: Task) => Promise<Result>) => Promise<Output>,
  { workers = availableParallelism(), lead }: PoolOptions,
): AsyncGenerator<Output> {
  const threads = Math.min(workers, inputs.length);
  const { run, stop } = await startRunner(job, context, threads);
  const pending: Promise<Output>[] = [];
  try {
    for (let next = 0; next < inputs.length || pending.length > 0; ) {
      for (; next < inputs.length && pending.length < (threads > 1 ? threads * lead : 1); next++) {
        const output = drive(inputs[next], run);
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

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

/** The results in the order of the tasks, whichever worker finishes first. A consumer that stops reading stops the workers. */
export async function* runInOrder<Context, Task, Result>(
  job: Job<Context, Task, Result>,
  context: Context,
  tasks: readonly Task[],
  { workers = availableParallelism(), lead }: PoolOptions,
): AsyncGenerator<Result> {
  const threads = Math.min(workers, tasks.length);
  if (threads <= 1) {
    const run = await job.start(context);
    for (const task of tasks) {
      yield run(task);
      // Lets timers and signal handlers run.
      await setImmediate();
    }
    return;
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
  const pending: Promise<Result>[] = [];
  try {
    for (let next = 0; next < tasks.length || pending.length > 0; ) {
      for (; next < tasks.length && pending.length < threads * lead; next++) {
        const result = pool.run(tasks[next]);
        // It is awaited in its turn. Until then a rejection must not count as unhandled.
        result.catch(() => undefined);
        pending.push(result);
      }
      yield await (pending.shift() as Promise<Result>).catch((cause: Error) => {
        const fix = "Run the command again, with fewer --workers if memory ran out.";
        throw new AtomloomError(
          { code: "run/worker-died", problem: `a worker stopped (${cause.message})`, fix },
          { cause },
        );
      });
    }
  } finally {
    await pool.destroy();
  }
}

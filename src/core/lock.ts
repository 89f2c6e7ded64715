// Locks that are files, so that they hold among machines that share a folder.
import { readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { faultOf, UsageError } from "./errors.js";
import { isRunning } from "./files.js";

/** Whether a process on another machine lives cannot be asked, so a lock that has not been touched this long is given up. */
const STALE_AFTER_MS = 10 * 60 * 1000;
const TOUCH_EVERY_MS = 1000;

const held = new Set<string>();
process.on("exit", () => {
  for (const path of held) rmSync(path, { force: true });
});

export interface Holder {
  readonly name: string;
  /** The share of its work that it has done. */
  readonly progress: number;
}

/** null if there is no such lock. The holder may release it at any moment. */
function look(path: string): { text: string; time: number } | null {
  try {
    return { text: readFileSync(path, "utf8"), time: statSync(path).mtimeMs };
  } catch {
    return null;
  }
}

/** Who holds a lock. One that a dead process left is removed. */
export function holderOf(lock: string): Holder | null {
  const path = resolve(lock);
  const seen = look(path);
  if (!seen) return null;
  const [id, host, progress] = seen.text.split(" ");
  const age = Date.now() - seen.time;
  // The name is written just after the file is made.
  if (host === undefined && age < 1000) return { name: "another process", progress: 0 };
  const isAlive =
    host !== undefined &&
    (host === hostname() && Number(id) === process.pid
      ? held.has(path)
      : age < STALE_AFTER_MS && (host !== hostname() || isRunning(Number(id))));
  if (isAlive) return { name: `process ${id} on ${host}`, progress: Number(progress) || 0 };
  // The process may have ended well, and another have taken the lock since.
  if (JSON.stringify(look(path)) === JSON.stringify(seen)) rmSync(path, { force: true });
  return null;
}

export function lockedBy(folder: string, holder: Holder | null): UsageError {
  return new UsageError({
    code: "build/locked",
    file: folder,
    problem: `${holder?.name ?? "another process"} is writing to this folder`,
    fix: "Wait for it, or choose another folder. If it has died, remove the .lock files there.",
  });
}

export class Lock {
  readonly #timer = setInterval(() => this.touch(), 30 * TOUCH_EVERY_MS).unref();
  #touched = 0;
  #progress = 0;

  private constructor(private readonly path: string) {
    held.add(path);
  }

  /** null if a live process holds it. */
  static take(lock: string): Lock | null {
    const path = resolve(lock);
    for (let attempt = 0; attempt < 3 && !holderOf(path); attempt++) {
      try {
        writeFileSync(path, `${process.pid} ${hostname()} 0.000`, { flag: "wx" });
        return new Lock(path);
      } catch (cause) {
        if ((cause as NodeJS.ErrnoException).code !== "EEXIST")
          throw new UsageError(faultOf(cause, { file: path }), { cause });
      }
    }
    return null;
  }

  /** Shows that the holder is still at work. Work that keeps timers from running calls it. */
  touch(progress = this.#progress): void {
    this.#progress = progress;
    if (Date.now() - this.#touched < TOUCH_EVERY_MS) return;
    this.#touched = Date.now();
    try {
      // In place and of the same length, so that no reader finds it empty.
      writeFileSync(this.path, `${process.pid} ${hostname()} ${progress.toFixed(3)}`, { flag: "r+" });
    } catch {
      // A disk that refuses this refuses the work's own writes too, and those say so.
    }
  }

  release(): void {
    clearInterval(this.#timer);
    const wasHeld = held.delete(this.path);
    if (wasHeld) rmSync(this.path, { force: true });
  }
}

/** Does `work` while no other process does any under this folder's lock. Unless it `waits`, a holder is an error. */
export async function underLock<Result>(
  folder: string,
  work: (lock: Lock) => Result | Promise<Result>,
  waits = true,
): Promise<Result> {
  const path = join(folder, ".lock");
  let lock = Lock.take(path);
  for (; !lock; lock = Lock.take(path)) {
    if (!waits) throw lockedBy(folder, holderOf(path));
    await setTimeout(100);
  }
  try {
    return await work(lock);
  } finally {
    lock.release();
  }
}

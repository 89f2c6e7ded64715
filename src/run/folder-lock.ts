import { readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { faultOf, UsageError } from "../core/errors.js";
import { isRunning } from "../core/files.js";

/** Whether a process on another machine lives cannot be asked, so a lock that has not been touched this long is given up. */
const STALE_AFTER_MS = 10 * 60 * 1000;

/** The holder may release the lock at any moment. */
function readIfThere(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

const held = new Set<string>();

/** Keeps two runs from writing to one folder at once. A killed run's lock is taken over. */
export class FolderLock {
  readonly #path: string;
  readonly release = (): void => {
    process.off("exit", this.release);
    if (held.delete(this.#path)) rmSync(this.#path, { force: true });
  };

  constructor(folder: string) {
    this.#path = join(resolve(folder), ".lock");
    for (let attempt = 0; !this.#take(); attempt++) {
      const holder = attempt < 2 ? this.#liveHolder() : "another process";
      if (holder !== null) {
        const fix = "Wait for it, or choose another --out. If it has died, remove .lock there.";
        throw new UsageError({
          code: "build/locked",
          file: folder,
          problem: `${holder} is building in this folder`,
          fix,
        });
      }
      rmSync(this.#path, { force: true });
    }
    held.add(this.#path);
    process.on("exit", this.release);
  }

  /** Waits for the holder, if there is one, to finish. */
  static async whenFree(folder: string): Promise<FolderLock> {
    for (;;) {
      try {
        return new FolderLock(folder);
      } catch (error) {
        if (faultOf(error).code !== "build/locked") throw error;
        await setTimeout(200);
      }
    }
  }

  #take(): boolean {
    try {
      writeFileSync(this.#path, `${process.pid} ${hostname()}`, { flag: "wx" });
      return true;
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code === "EEXIST") return false;
      throw new UsageError(faultOf(cause), { cause });
    }
  }

  #liveHolder(): string | null {
    const age = Date.now() - (statSync(this.#path, { throwIfNoEntry: false })?.mtimeMs ?? 0);
    if (age > STALE_AFTER_MS) return null;
    const [id, host] = readIfThere(this.#path).split(" ");
    // The name is written just after the file is made.
    if (host === undefined) return age < 1000 ? "another process" : null;
    const isAlive = host !== hostname() || (Number(id) === process.pid ? held.has(this.#path) : isRunning(Number(id)));
    return isAlive ? `process ${id} on ${host}` : null;
  }

  /** Shows that the holder is still at work. */
  touch(): void {
    utimesSync(this.#path, new Date(), new Date());
  }
}

import { createHash } from "node:crypto";
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
} from "node:fs";
import { hostname } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { faultOf, UsageError } from "./errors.js";

/** In a folder that is downloaded into, the place of its records and unfinished files. */
export const SYNC_FOLDER = ".atomloom";

/** A path inside the installed package. `src/core`, `lib/core` and `dist/chunks` lie at the same depth. */
export function packagePath(relative: string): string {
  return fileURLToPath(new URL(`../../${relative}`, import.meta.url));
}

export function sha256(data: Uint8Array | string): string {
  return createHash("sha256").update(data).digest("hex");
}

export function sha256OfFile(path: string): string {
  const hash = createHash("sha256");
  const buffer = Buffer.allocUnsafe(2 ** 20);
  const file = openSync(path, "r");
  try {
    for (let read = readSync(file, buffer); read > 0; read = readSync(file, buffer))
      hash.update(buffer.subarray(0, read));
    return hash.digest("hex");
  } finally {
    closeSync(file);
  }
}

export function atomloomVersion(): string {
  return JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version;
}

export function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true });
  } catch (cause) {
    throw new UsageError(faultOf(cause, { file: path }), { cause });
  }
}

export function isRunning(processId: number): boolean {
  try {
    // Signal 0 only asks. A killed process still answers until its parent has waited for it, and Linux marks it Z.
    const status = `/proc/${processId}/stat`;
    return process.kill(processId, 0) && !(existsSync(status) && readFileSync(status, "latin1").includes(") Z "));
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** This machine, in a file's name. */
export function hostTag(): string {
  return sha256(hostname()).slice(0, 8);
}

const writing = new Set<string>();

/**
 * Removes unfinished files from a folder: those of dead processes of this machine; with `own` this process's too; and with
 * `all` every one, for a caller that knows that nobody else is writing.
 */
export function removeTemporaries(folder: string, scope: "dead" | "own" | "all" = "dead"): void {
  for (const name of readdirSync(folder)) {
    const [, host, id] = /^\..+\.atomloom-(\w+)-(\d+)\.tmp$/.exec(name) ?? [];
    if (host === undefined) continue;
    const isLeft =
      Number(id) === process.pid ? scope === "own" || !writing.has(resolve(folder, name)) : !isRunning(Number(id));
    if (scope === "all" || (host === hostTag() && isLeft)) rmSync(join(folder, name), { force: true });
  }
}

/** At `offset`, or where the last write ended. `path` is for the error, in which the system names no file. */
export function writeWhole(descriptor: number, path: string, bytes: Uint8Array, offset?: number): void {
  try {
    for (let at = 0; at < bytes.length; )
      at += writeSync(
        descriptor,
        bytes,
        at,
        Math.min(bytes.length - at, 2 ** 30),
        offset === undefined ? null : offset + at,
      );
  } catch (error) {
    throw Object.assign(error as Error, { path });
  }
}

/** A file that has its name only once it is whole. */
export class AtomicFile {
  readonly #temporary: string;
  #descriptor: number | null;

  constructor(readonly path: string) {
    this.#temporary = resolve(dirname(path), `.${basename(path)}.atomloom-${hostTag()}-${process.pid}.tmp`);
    this.#descriptor = openSync(this.#temporary, "w");
    writing.add(this.#temporary);
  }

  write(data: Uint8Array | string): void {
    if (this.#descriptor === null) throw new Error(`${this.path} is closed`);
    const bytes = typeof data === "string" ? Buffer.from(data) : data;
    writeWhole(this.#descriptor, this.path, bytes);
  }

  commit(): void {
    this.#close();
    renameSync(this.#temporary, this.path);
  }

  /** Does nothing after `commit`. */
  discard(): void {
    this.#close();
    rmSync(this.#temporary, { force: true });
  }

  #close(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = null;
    writing.delete(this.#temporary);
    if (descriptor !== null) closeSync(descriptor);
  }
}

export function writeAtomically(path: string, chunks: Iterable<Uint8Array | string>): void {
  const file = new AtomicFile(path);
  try {
    for (const chunk of chunks) file.write(chunk);
    file.commit();
  } finally {
    file.discard();
  }
}

export function writeJson(path: string, value: unknown): void {
  writeAtomically(path, [JSON.stringify(value, null, 2), "\n"]);
}

/** What `writeJson` wrote; undefined if it is absent or damaged. */
export function readJson<Value>(path: string): Value | undefined {
  try {
    return JSON.parse(readFileSync(path, "utf8"));
  } catch {
    return undefined;
  }
}

/** A file's size and times, which change when it does; "" if there is none. */
export function stampOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats ? `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : "";
}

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
  writeSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { faultOf, UsageError } from "./errors.js";

/** A path inside the installed package. `src/core` and `dist/core` lie at the same depth. */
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

/** Removes the unfinished files that this process, or one that has since died, left in a folder. */
export function removeTemporaries(folder: string): void {
  for (const name of readdirSync(folder)) {
    const writer = Number(/^\..+\.atomloom-(\d+)\.tmp$/.exec(name)?.[1]);
    if (writer === process.pid || (writer > 0 && !isRunning(writer))) rmSync(join(folder, name), { force: true });
  }
}

/** A file that has its name only once it is whole. */
export class AtomicFile {
  readonly #temporary: string;
  #descriptor: number | null;

  constructor(readonly path: string) {
    this.#temporary = join(dirname(path), `.${basename(path)}.atomloom-${process.pid}.tmp`);
    this.#descriptor = openSync(this.#temporary, "w");
  }

  write(data: Uint8Array | string): void {
    if (this.#descriptor === null) throw new Error(`${this.path} is closed`);
    const bytes = typeof data === "string" ? Buffer.from(data) : data;
    for (let at = 0; at < bytes.length; )
      at += writeSync(this.#descriptor, bytes, at, Math.min(bytes.length - at, 2 ** 30));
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

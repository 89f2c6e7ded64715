// A folder that a sync keeps: what it holds of the remote's files, and which of those it wrote itself.
import { existsSync, renameSync, rmSync, statSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import { UsageError } from "../core/errors.js";
import { makeFolder, SYNC_FOLDER, sha256OfFile } from "../core/files.js";
import { Journal } from "../core/journal.js";
import { underLock } from "../core/lock.js";

const FORMAT = JSON.stringify({ mirror_format: 1 });

export interface Kept {
  /** Names the remote's version of the file. */
  readonly stamp: string;
  readonly sha256: string;
  readonly size: number;
  readonly mtime: number;
  /** A file that was here already, and was found to be right, is never deleted. */
  readonly isOurs: boolean;
}

export class MirrorFolder {
  readonly #journal: Journal | undefined;
  /** For files that are not whole yet. */
  readonly incoming: string;

  /** Unless it is made by `writing`, it changes nothing, and the folder need not exist. */
  constructor(
    readonly path: string,
    isWritten = false,
  ) {
    const file = join(path, SYNC_FOLDER, "files");
    this.incoming = join(path, SYNC_FOLDER, "incoming");
    if ((Journal.settingsOf(file) ?? FORMAT) !== FORMAT) {
      const problem = "a later atomloom has synced this folder, or its record is damaged";
      throw new UsageError({ code: "sync/state", file, problem, fix: "Upgrade atomloom, or remove this file." });
    }
    if (isWritten || existsSync(file)) this.#journal = new Journal(file, FORMAT, !isWritten);
  }

  static async reading<Result>(path: string, work: (folder: MirrorFolder) => Promise<Result>): Promise<Result> {
    const folder = new MirrorFolder(path);
    return work(folder).finally(() => folder.#journal?.close());
  }

  static writing<Result>(path: string, work: (folder: MirrorFolder) => Promise<Result>): Promise<Result> {
    makeFolder(join(path, SYNC_FOLDER, "incoming"));
    const locked = async (): Promise<Result> => {
      const folder = new MirrorFolder(path, true);
      try {
        const result = await work(folder);
        folder.#journal?.compact(folder.names);
        return result;
      } finally {
        folder.#journal?.close();
      }
    };
    return underLock(join(path, SYNC_FOLDER), locked, false);
  }

  get names(): string[] {
    return this.#journal?.names.filter((name) => this.#journal?.head(name)?.sha256) ?? [];
  }

  kept(name: string): Kept | undefined {
    const head = this.#journal?.head(name);
    return head?.sha256
      ? { stamp: head.stamp, sha256: head.sha256, ...JSON.parse(this.#journal?.body(name) ?? "") }
      : undefined;
  }

  /** Whether the file is as it was noted. One of the same size and time is taken to be, unless it `isRead`. */
  isIntact(name: string, isRead = false): boolean {
    const kept = this.kept(name);
    const stats = statSync(join(this.path, name), { throwIfNoEntry: false });
    if (!kept || stats?.size !== kept.size) return false;
    return (!isRead && stats.mtimeMs === kept.mtime) || sha256OfFile(join(this.path, name)) === kept.sha256;
  }

  note(name: string, stamp: string, isOurs: boolean): void {
    const path = join(this.path, name);
    const { size, mtimeMs } = statSync(path);
    this.#journal?.add({ name, stamp, sha256: sha256OfFile(path) }, JSON.stringify({ size, mtime: mtimeMs, isOurs }));
  }

  /** Gives a whole file its name. `time` is in milliseconds. */
  place(from: string, name: string, stamp: string, time?: number): void {
    makeFolder(dirname(join(this.path, name)));
    if (time) utimesSync(from, new Date(), new Date(time));
    renameSync(from, join(this.path, name));
    this.note(name, stamp, true);
  }

  /** Whether a sync wrote the file, and nobody has changed it since. */
  isOurs(name: string): boolean {
    return this.kept(name)?.isOurs === true && this.isIntact(name, true);
  }

  remove(name: string): void {
    rmSync(join(this.path, name), { force: true });
    this.#journal?.add({ name, stamp: "", sha256: null }, "{}");
  }

  clearIncoming(): void {
    rmSync(this.incoming, { recursive: true, force: true });
    makeFolder(this.incoming);
  }
}

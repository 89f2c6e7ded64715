// AtomWorks' published archives: its metadata tables and its test pack.
import { existsSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { AtomloomError, UsageError } from "../core/errors.js";
import { makeFolder, readJson, SYNC_FOLDER, sha256OfFile, writeJson } from "../core/files.js";
import { underLock } from "../core/lock.js";
import { gzipProblem } from "./gzip.js";
import { Http, type HttpOptions, shownAddress } from "./http.js";
import type { OnProgress } from "./pdb.js";
import { refuseToReplace, unpackInto } from "./unpack.js";

const PUBLISHED = "https://files.ipd.uw.edu/pub/atomworks/";
const PACKS = { metadata: "pdb_metadata_latest.tar.gz", tests: "test_pack_latest.tar.gz" } as const;

export interface PackOptions extends HttpOptions {
  readonly url?: string;
  /** What the archive's must be. */
  readonly sha256?: string;
  readonly keepArchive?: boolean;
  readonly onProgress?: OnProgress;
}

/** `.atomloom/<pack>.json` */
export interface PackRecord {
  readonly format_version: 1;
  readonly source: string;
  readonly sha256: string;
  readonly validator: string;
  /** The SHA-256 of each, by name. */
  readonly files: Readonly<Record<string, string>>;
}

/** It fetches nothing if the folder has all files of the archive that the server has now, or of the one with that hash. */
export function setUpPack(
  pack: keyof typeof PACKS,
  folder: string,
  options: PackOptions,
): Promise<PackRecord & { isNew: boolean }> {
  const { url = PUBLISHED + PACKS[pack], keepArchive, onProgress } = options;
  const source = shownAddress(url);
  const expected = options.sha256?.toLowerCase();
  const state = join(folder, SYNC_FOLDER);
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url))
    throw new UsageError({
      code: "sync/remote",
      problem: `${url} is no address`,
      fix: "Give one that starts with https://.",
    });
  if (expected !== undefined && !/^[\da-f]{64}$/.test(expected))
    throw new UsageError({
      code: "setup/hash",
      problem: `${expected} is no SHA-256`,
      fix: "Give its 64 hexadecimal digits.",
    });
  makeFolder(state);
  const recordPath = join(state, `${pack}.json`);
  const part = join(state, `${pack}.part`);
  const kept = join(folder, PACKS[pack]);
  const work = async (): Promise<PackRecord & { isNew: boolean }> => {
    const earlier = readJson<PackRecord>(recordPath);
    const files = earlier?.files ?? {};
    refuseToReplace(folder, Object.keys(files), files);
    const isWhole =
      Object.keys(files).every((name) => existsSync(join(folder, name))) && (!keepArchive || existsSync(kept));
    if (earlier && isWhole && earlier.sha256 === expected) return { ...earlier, isNew: false };
    const http = new Http(options);
    const found = await http
      .download(url, part, {
        check: gzipProblem,
        known: isWhole && expected === undefined && earlier?.source === source ? earlier.validator : undefined,
        resumes: true,
        onBytes: (done, total) => onProgress?.("MB", Math.floor(done / 1e6), Math.floor(total / 1e6)),
      })
      .finally(() => http.close());
    if (found === "unchanged") return { ...(earlier as PackRecord), isNew: false };
    if (found === "absent")
      throw new AtomloomError({
        code: "sync/absent",
        file: source,
        problem: "there is no such file",
        fix: "Give its address with --url.",
      });
    try {
      const sha256 = sha256OfFile(part);
      if (expected !== undefined && sha256 !== expected) {
        const fix = "Nothing was unpacked. If the archive was meant to change, give the new hash.";
        throw new AtomloomError({
          code: "setup/hash",
          file: source,
          problem: `its SHA-256 is ${sha256}, not ${expected}`,
          fix,
        });
      }
      const record: PackRecord = {
        format_version: 1,
        source,
        sha256,
        ...found,
        files: await unpackInto(part, folder, source, files),
      };
      writeJson(recordPath, record);
      if (keepArchive) renameSync(part, kept);
      return { ...record, isNew: true };
    } finally {
      rmSync(part, { force: true });
    }
  };
  return underLock(state, work, false);
}

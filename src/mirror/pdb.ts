// Brings a mirror of the archive's mmCIF entries up to date, and checks one.
import { existsSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { from, lastValueFrom, mergeMap, takeWhile, toArray } from "rxjs";
import { compareText } from "../core/collections.js";
import { type Fault, UsageError } from "../core/errors.js";
import { listStructures } from "../datasets/folder.js";
import { entryName } from "../formats/mirror-path.js";
import { stemOf } from "../formats/names.js";
import { type Archive, HttpArchive, type Offer, RsyncArchive } from "./archive.js";
import { MirrorFolder } from "./folder.js";
import { gzipProblem } from "./gzip.js";
import { Http, type HttpOptions } from "./http.js";
import { Rsync } from "./rsync.js";
import type { Remote } from "./sites.js";

/** Told how far a step is. */
export type OnProgress = (step: string, done: number, total: number) => void;

export interface SyncOptions extends HttpOptions {
  readonly connections: number;
  readonly obsolete?: boolean;
  readonly followSuperseded?: boolean;
  readonly delete?: boolean;
  readonly checksum?: boolean;
  readonly dryRun?: boolean;
  readonly onProgress?: OnProgress;
}

export interface SyncReport {
  /** In a dry run, what would be fetched and deleted. */
  readonly fetched: string[];
  readonly deleted: string[];
  /** Fetched in place of a file that no sync had noted. */
  readonly replaced: string[];
  /** They have left the archive and are still here. */
  readonly withdrawn: string[];
  readonly superseded: Record<string, string[]>;
  unchanged: number;
  bytes: number;
  readonly faults: Fault[];
}

/** After so many failures in a row the network is down, and the rest would only fail slowly. */
const MOST_FAILURES_IN_A_ROW = 20;

/** The released entries at the ends of the chains of replacements. */
function replacements(
  id: string,
  successors: ReadonlyMap<string, string[]>,
  released: ReadonlyMap<string, Offer>,
): string[] {
  const seen = new Set([id]);
  for (const next of seen) if (!released.has(next)) for (const later of successors.get(next) ?? []) seen.add(later);
  return [...seen].filter((entry) => released.has(entry));
}

/** @param later the released entries that replace it */
function whyAbsent(later: readonly string[], isWithdrawn: boolean): Pick<Fault, "problem" | "fix"> {
  if (later.length > 0)
    return {
      problem: `the entry is obsolete, and superseded by ${later.join(" and ")}`,
      fix: "Add --follow-superseded, or --obsolete for the entry itself.",
    };
  if (isWithdrawn) return { problem: "the entry has been withdrawn", fix: "Add --obsolete to fetch it all the same." };
  return { problem: "the archive has no such released entry", fix: "Check the id." };
}

/** The entries that the mirror should have, and the ids that it should not. */
async function choose(
  archive: Archive,
  folder: MirrorFolder,
  ids: readonly string[] | null,
  options: SyncOptions,
  report: SyncReport,
): Promise<{ wanted: Offer[]; gone: string[] }> {
  const released = await archive.released(ids);
  const needsObsolete = options.obsolete && !ids?.every((id) => released.has(id));
  const offers = needsObsolete ? new Map([...(await archive.obsolete()), ...released]) : released;
  // A withdrawn entry that someone has removed is not missing.
  if (!options.dryRun) {
    for (const id of ids ?? folder.names.map(stemOf)) {
      const name = entryName(id);
      if (!offers.has(id) && folder.kept(name) && !existsSync(join(folder.path, name))) folder.remove(name);
    }
  }
  const isHere = (id: string): boolean =>
    folder.kept(entryName(id)) !== undefined && existsSync(join(folder.path, entryName(id)));
  if (!ids)
    return {
      wanted: [...offers.values()],
      gone: folder.names.map(stemOf).filter((id) => !offers.has(id) && isHere(id)),
    };
  const wanted = new Set(ids.flatMap((id) => offers.get(id) ?? []));
  const unreleased = ids.filter((id) => !released.has(id));
  const successors = unreleased.length > 0 ? await archive.successors() : new Map<string, string[]>();
  for (const id of unreleased) {
    const later = replacements(id, successors, released);
    if (later.length > 0) report.superseded[id] = later;
    if (options.followSuperseded) for (const entry of later) wanted.add(released.get(entry) as Offer);
    if (offers.has(id) || isHere(id) || (options.followSuperseded && later.length > 0)) continue;
    report.faults.push({ code: "sync/absent", file: id, ...whyAbsent(later, successors.has(id)) });
  }
  return { wanted: [...wanted], gone: ids.filter((id) => !offers.has(id) && isHere(id)) };
}

/** A file from another program or transport stands if it is whole, no older than the entry, and of the remote's size. */
async function isAdoptable(archive: Archive, folder: MirrorFolder, offer: Offer): Promise<boolean> {
  const name = entryName(offer.id);
  const transport = offer.stamp.split(" ")[0];
  const stats = statSync(join(folder.path, name), { throwIfNoEntry: false });
  if (!stats?.isFile() || folder.kept(name)?.stamp.startsWith(transport) || stats.mtimeMs < offer.time) return false;
  return (await archive.sizeOf(offer)) === stats.size && (await gzipProblem(join(folder.path, name))) === null;
}

async function bringUpToDate(
  archive: Archive,
  folder: MirrorFolder,
  ids: readonly string[] | null,
  options: SyncOptions,
): Promise<SyncReport> {
  const { dryRun, onProgress } = options;
  const report: SyncReport = {
    fetched: [],
    deleted: [],
    replaced: [],
    withdrawn: [],
    superseded: {},
    unchanged: 0,
    bytes: 0,
    faults: [],
  };
  const { wanted, gone } = await choose(archive, folder, ids, options, report);
  let checked = 0;
  const ifStale = async (offer: Offer): Promise<Offer[]> => {
    const name = entryName(offer.id);
    const kept = folder.kept(name);
    // With no date to go by, a change shows only in the size.
    const isCurrent =
      kept?.stamp === offer.stamp &&
      folder.isIntact(name, options.checksum) &&
      (offer.time > 0 || ((await archive.sizeOf(offer)) ?? kept.size) === kept.size);
    const isAdopted = !isCurrent && (await isAdoptable(archive, folder, offer));
    if (isAdopted && !dryRun) folder.note(name, offer.stamp, folder.isOurs(name));
    checked++;
    onProgress?.("entries checked", checked, wanted.length);
    if (!kept && !isAdopted && existsSync(join(folder.path, name))) report.replaced.push(offer.id);
    return isCurrent || isAdopted ? [] : [offer];
  };
  const stale = (await lastValueFrom(from(wanted).pipe(mergeMap(ifStale, options.connections), toArray()))).flat();
  report.unchanged = wanted.length - stale.length;
  let arrived = 0;
  let failuresInARow = 0;
  if (dryRun) for (const { id } of stale) report.fetched.push(id);
  else
    await archive
      .fetch(stale)
      .pipe(takeWhile(() => failuresInARow < MOST_FAILURES_IN_A_ROW))
      .forEach((arrival) => {
        const { id, stamp, time } = arrival.offer;
        failuresInARow = "fault" in arrival && arrival.fault.code === "sync/http" ? failuresInARow + 1 : 0;
        if ("fault" in arrival) report.faults.push(arrival.fault);
        else {
          report.bytes += statSync(arrival.path).size;
          folder.place(arrival.path, entryName(id), stamp, time);
          report.fetched.push(id);
        }
        arrived++;
        onProgress?.("entries fetched", arrived, stale.length);
      });
  if (!dryRun && arrived < stale.length) {
    const problem = `${failuresInARow} entries failed in a row, so ${stale.length - arrived} more were left`;
    report.faults.push({ code: "sync/stopped", problem, fix: "Run the command again when the site answers." });
  }
  for (const id of gone) {
    const isDeleted = options.delete === true && folder.isOurs(entryName(id));
    if (isDeleted && !dryRun) folder.remove(entryName(id));
    if (isDeleted) report.deleted.push(id);
    else report.withdrawn.push(id);
  }
  for (const list of [report.fetched, report.deleted, report.replaced, report.withdrawn]) list.sort(compareText);
  return report;
}

/** `ids` are as `pdbId` spells them; null is the whole archive. */
export function syncPdb(
  destination: string,
  remote: Remote,
  ids: readonly string[] | null,
  options: SyncOptions,
): Promise<SyncReport> {
  if (remote.transport === "rsync" && (options.obsolete || options.followSuperseded)) {
    const problem = "obsolete and superseded entries are found through the holdings files, which need HTTPS";
    throw new UsageError({ code: "sync/remote", problem, fix: "Leave out the rsync flags." });
  }
  return MirrorFolder[options.dryRun ? "reading" : "writing"](destination, async (folder) => {
    const incoming = options.dryRun ? mkdtempSync(join(tmpdir(), "atomloom-")) : folder.incoming;
    if (!options.dryRun) folder.clearIncoming();
    const http = new Http(options);
    const archive =
      remote.transport === "http"
        ? new HttpArchive(remote.address, http, incoming, options.connections)
        : new RsyncArchive(remote.address, new Rsync(remote, options), incoming);
    try {
      return await bringUpToDate(archive, folder, ids, options);
    } finally {
      await http.close();
      rmSync(incoming, { recursive: true, force: true, maxRetries: 3 });
    }
  });
}

export interface MirrorVerdict {
  readonly files: number;
  /** How many of them no sync has noted. Only their gzip checksums can be checked. */
  readonly unrecorded: number;
  readonly faults: readonly Fault[];
}

async function fileProblem(folder: MirrorFolder, name: string): Promise<string | null> {
  const file = join(folder.path, name);
  if (!existsSync(file)) return "the file is missing";
  if (!folder.kept(name)) return gzipProblem(file);
  return folder.isIntact(name, true) ? null : "the file has changed since it was fetched";
}

/** It needs no network, and changes nothing. */
export function verifyMirror(path: string, onProgress?: OnProgress): Promise<MirrorVerdict> {
  return MirrorFolder.reading(path, async (folder) => {
    const recorded = folder.names;
    let found: readonly string[] = [];
    try {
      found = listStructures(path).names;
    } catch (error) {
      if (recorded.length === 0) throw error;
    }
    const names = [...new Set([...recorded, ...found.filter((name) => name.endsWith(".gz"))])].sort(compareText);
    if (names.length === 0)
      throw new UsageError({
        code: "verify/no-mirror",
        file: path,
        problem: "there are no gzipped entries here",
        fix: "Give the DEST of atomloom pdb sync.",
      });
    const faults: Fault[] = [];
    for (const [at, name] of names.entries()) {
      const file = join(path, name);
      const problem = await fileProblem(folder, name);
      if (problem)
        faults.push({
          code: "verify/entry",
          file,
          problem,
          fix: "Run atomloom pdb sync --checksum; if the archive lacks this entry, remove the file first.",
        });
      onProgress?.("files checked", at + 1, names.length);
    }
    return { files: names.length, unrecorded: names.length - recorded.length, faults };
  });
}

// The two files of a build that hold times, and so differ from run to run: its report, and the tallies behind that.
import { createReadStream, rmSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Fault } from "../../core/errors.js";
import { AtomicFile, readJson, writeAtomically } from "../../core/files.js";
import { pageOpening } from "../../report/page.js";
import { ownerOf } from "../file-owner.js";
import { PROGRESS_FOLDER, type ShardRecord } from "./manifest.js";
import { type Tally, TallySum } from "./tally.js";

export const REPORT_FILE = "report.html";
export const TALLIES_FILE = "tallies.jsonl";
const OPENINGS = {
  [REPORT_FILE]: pageOpening("report"),
  [TALLIES_FILE]: `${JSON.stringify({ format: "atomloom tallies", format_version: 1 })}\n`,
};
type Name = keyof typeof OPENINGS;

interface Line {
  readonly shard: string;
  readonly sha256: string;
  readonly tally: Tally;
}

const owner = (folder: string, name: Name) => ownerOf(join(folder, name), OPENINGS[name]);

/** null unless the folder has a report that a build wrote. */
export function reportIn(folder: string): string | null {
  return owner(folder, REPORT_FILE) === "ours" ? join(folder, REPORT_FILE) : null;
}

/** Only those that a build wrote. */
export function removeReportFiles(folder: string, ...names: Name[]): void {
  for (const name of names) if (owner(folder, name) === "ours") rmSync(join(folder, name), { force: true });
}

/** A user's file of either name stays, and the build goes on without its own. */
export function takenNames(folder: string): Fault[] {
  return ([REPORT_FILE, TALLIES_FILE] as const)
    .filter((name) => owner(folder, name) === "foreign")
    .map((name) => ({
      code: "build/name-taken",
      file: join(folder, name),
      problem: "no build wrote this, so it stays and the build's own is not written",
      fix: "Move it away to have the build's.",
    }));
}

export function saveReport(folder: string, html: string): void {
  if (owner(folder, REPORT_FILE) !== "foreign") writeAtomically(join(folder, REPORT_FILE), [html]);
}

/** From the receipts of this run, and then from the file of an earlier one. Only one is in memory at a time. */
async function* storedLines(folder: string, shards: readonly ShardRecord[]): AsyncGenerator<Line> {
  for (const { name } of shards) {
    const receipt = readJson<{ shard: ShardRecord; tally?: Tally }>(join(folder, PROGRESS_FOLDER, `${name}.json`));
    if (receipt?.tally) yield { shard: name, sha256: receipt.shard.sha256, tally: receipt.tally };
  }
  if (owner(folder, TALLIES_FILE) !== "ours") return;
  for await (const text of createInterface(createReadStream(join(folder, TALLIES_FILE)))) {
    try {
      const line: Line | null = JSON.parse(text);
      if (line?.tally) yield line;
    } catch {
      // The report says how many examples it lacks.
    }
  }
}

/** The sum of the shards' tallies, and how many examples it counts. With `isKept` they outlive the receipts. */
export async function sumTallies(
  folder: string,
  shards: readonly ShardRecord[],
  isKept: boolean,
): Promise<{ sum: TallySum; measured: number }> {
  const sum = new TallySum();
  const wanted = new Map(shards.map((shard) => [shard.name, shard]));
  const file = isKept && owner(folder, TALLIES_FILE) !== "foreign" ? new AtomicFile(join(folder, TALLIES_FILE)) : null;
  let measured = 0;
  try {
    file?.write(OPENINGS[TALLIES_FILE]);
    for await (const line of storedLines(folder, shards)) {
      const shard = wanted.get(line.shard);
      if (!shard || shard.sha256 !== line.sha256) continue;
      wanted.delete(line.shard);
      sum.add(line.tally);
      measured += shard.examples;
      file?.write(`${JSON.stringify(line)}\n`);
    }
    file?.commit();
  } finally {
    file?.discard();
  }
  return { sum, measured };
}

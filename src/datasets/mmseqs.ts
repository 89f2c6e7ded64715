// Runs MMseqs2. No shell is involved.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { writeAtomically } from "../core/files.js";

/** null if there is no MMseqs2 on the PATH. */
export function mmseqsVersion(): string | null {
  const { status, stdout } = spawnSync("mmseqs", ["version"], { encoding: "utf8" });
  return status === 0 ? stdout.trim() : null;
}

/** Returns null if it succeeds, and otherwise the last lines that it printed. */
export type RunMmseqs = (args: readonly string[], options?: Readonly<Record<string, string | number>>) => string | null;

/** Works in a temporary folder, whose `in.fasta` names the sequences by their index. */
export function withMmseqs<Result>(
  sequences: readonly string[],
  work: (run: RunMmseqs, folder: string) => Result,
): Result {
  const folder = mkdtempSync(join(tmpdir(), "atomloom-mmseqs-"));
  const run: RunMmseqs = (args, options = {}) => {
    const all = [
      ...args,
      ...Object.entries({ ...options, "-v": 1 })
        .flat()
        .map(String),
    ];
    const { status, stderr, stdout } = spawnSync("mmseqs", all, { cwd: folder, encoding: "utf8", maxBuffer: 2 ** 28 });
    return status === 0 ? null : `${stdout}${stderr}`.trim().split("\n").slice(-6).join("; ");
  };
  try {
    writeAtomically(join(folder, "in.fasta"), [
      sequences.map((sequence, index) => `>${index}\n${sequence}\n`).join(""),
    ]);
    return work(run, folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { clusterGreedily, type Likeness } from "../../analysis/search.js";
import { AtomloomError } from "../../core/errors.js";
import { writeAtomically } from "../../core/files.js";

export const MMSEQS_SENSITIVITY = 8;

/** null if there is no MMseqs2 on the PATH. */
export function mmseqsVersion(): string | null {
  const { status, stdout } = spawnSync("mmseqs", ["version"], { encoding: "utf8" });
  return status === 0 ? stdout.trim() : null;
}

/** For each sequence, the index of its cluster's representative, by `easy-cluster` with greedy set cover. */
export function clusterWithMmseqs(
  sequences: readonly string[],
  { family, identity, coverage }: Likeness,
  threads?: number,
): Int32Array {
  const folder = mkdtempSync(join(tmpdir(), "atomloom-mmseqs-"));
  try {
    writeAtomically(join(folder, "in.fasta"), [
      sequences.map((sequence, index) => `>${index}\n${sequence}\n`).join(""),
    ]);
    const options = {
      "--min-seq-id": identity,
      "-c": coverage,
      "--cov-mode": 0,
      "-s": MMSEQS_SENSITIVITY,
      "--cluster-mode": 0,
      "--dbtype": family === "protein" ? 1 : 2,
      "-v": 1,
      ...(threads && { "--threads": threads }),
    };
    const { status, stderr, stdout } = spawnSync(
      "mmseqs",
      ["easy-cluster", "in.fasta", "out", "tmp", ...Object.entries(options).flat().map(String)],
      { cwd: folder, encoding: "utf8", maxBuffer: 2 ** 28 },
    );
    // MMseqs2 stops if every sequence is shorter than its k-mers.
    if (status !== 0 && `${stdout}${stderr}`.includes("No k-mer could be extracted"))
      return clusterGreedily(sequences, { family, identity, coverage });
    if (status !== 0) {
      const problem = `MMseqs2 failed on ${sequences.length} sequences (${`${stdout}${stderr}`.trim().split("\n").slice(-2).join("; ")})`;
      throw new AtomloomError({
        code: "cluster/mmseqs",
        problem,
        fix: "Check its memory and disk, or leave --method out for the built-in clustering.",
      });
    }
    const chosen = Int32Array.from(sequences.keys());
    for (const [, representative, member] of readFileSync(join(folder, "out_cluster.tsv"), "utf8").matchAll(
      /^(\d+)\t(\d+)$/gm,
    ))
      chosen[Number(member)] = Number(representative);
    return chosen;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

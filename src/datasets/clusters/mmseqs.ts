import { readFileSync } from "node:fs";
import { join } from "node:path";
import { clusterGreedily, type Likeness } from "../../analysis/sequence/search.js";
import { AtomloomError } from "../../core/errors.js";
import { withMmseqs } from "../mmseqs.js";

export const MMSEQS_SENSITIVITY = 8;

/** For each sequence, the index of its cluster's representative, by `easy-cluster` with greedy set cover. */
export function clusterWithMmseqs(
  sequences: readonly string[],
  { family, identity, coverage }: Likeness,
  threads?: number,
): Int32Array {
  return withMmseqs(sequences, (run, folder) => {
    const options = {
      "--min-seq-id": identity,
      "-c": coverage,
      "--cov-mode": 0,
      "-s": MMSEQS_SENSITIVITY,
      "--cluster-mode": 0,
      "--dbtype": family === "protein" ? 1 : 2,

      ...(threads && { "--threads": threads }),
    };
    const complaint = run(["easy-cluster", "in.fasta", "out", "tmp"], options);
    // MMseqs2 stops if every sequence is shorter than its k-mers.
    if (complaint?.includes("No k-mer could be extracted"))
      return clusterGreedily(sequences, { family, identity, coverage });
    if (complaint !== null) {
      const problem = `MMseqs2 failed on ${sequences.length} sequences (${complaint})`;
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
  });
}

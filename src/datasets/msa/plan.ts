// Where alignments are to be written.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { groupBy } from "../../core/collections.js";
import { UsageError } from "../../core/errors.js";
import { sequenceHash } from "../../formats/fasta.js";
import { MSA_ENDING } from "../../formats/msa/records.js";
import { hashedPath } from "../../formats/msa/sources.js";
import { withoutCompression } from "../../formats/names.js";
import { listAlignments, locateMsa } from "./find.js";

/** A folder of alignments that are named by the hash of their query. */
export interface MsaDestination {
  readonly folder: string;
  /** How many levels of folders there are, each of two hash digits. */
  readonly depth: number;
  readonly extension: string;
  /** Other folders. A sequence that has an alignment in one of them needs none here. */
  readonly existing: readonly string[];
}

/** The path for a sequence's alignment, or null if it has one already. */
export function vacantPath({ folder, depth, extension, existing }: MsaDestination, sequence: string): string | null {
  const path = hashedPath(folder, sequenceHash(sequence), depth, extension);
  return existsSync(path) || locateMsa(existing, sequence) ? null : path;
}

export const DEFAULT_EXTENSION = ".a3m.gz";

export interface FilterPaths {
  /** The files are filtered in place unless it is given. */
  readonly out?: string;
  /** Unless it is given, a pattern that ends as an alignment does is taken at its word. */
  readonly inputExtension?: string;
  /** Unless it is given, an A3M or aligned FASTA file that is filtered in place keeps its name. */
  readonly outputExtension?: string;
}

/** The files that a pattern names, each with the path of its filtered form. */
export function planFiltering(
  pattern: string,
  { out, inputExtension, outputExtension }: FilterPaths,
): { input: string; output: string }[] {
  const hasEnding = MSA_ENDING.test(withoutCompression(pattern));
  const { base, names } = listAlignments(pattern, inputExtension ?? (hasEnding ? "" : DEFAULT_EXTENSION));
  const outputName = (name: string): string => {
    const plain = withoutCompression(name);
    if (out === undefined && outputExtension === undefined && /\.(a3m|afa)$/.test(plain)) return name;
    return plain.replace(MSA_ENDING, "") + (outputExtension ?? DEFAULT_EXTENSION);
  };
  const tasks = names.map((name) => ({ input: join(base, name), output: join(out ?? base, outputName(name)) }));
  for (const [output, [first, second]] of groupBy(tasks, (task) => task.output)) {
    if (second === undefined) continue;
    const problem = `${first.input} and ${second.input} would both be written to ${output}`;
    throw new UsageError({ code: "usage/same-output", problem, fix: "Filter them apart." });
  }
  return tasks;
}

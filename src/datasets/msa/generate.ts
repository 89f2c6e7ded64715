// Alignments from a search of local databases with MMseqs2.
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { AtomloomError, UsageError } from "../../core/errors.js";
import { Lines } from "../../formats/lines.js";
import { mmseqsVersion, withMmseqs } from "../mmseqs.js";
import { writeMsaText } from "./files.js";
import { type MsaDestination, vacantPath } from "./plan.js";

/** Queries in one search. Each batch is written before the next starts, so a stopped run keeps its work. */
const BATCH = 256;

export interface SearchSettings {
  /** MMseqs2 databases or FASTA files. Their hits follow each other in this order. */
  readonly databases: readonly string[];
  readonly iterations: number;
  readonly sensitivity: number;
  readonly maxSequences: number;
  readonly threads: number;
  readonly gpu: boolean;
}

export const backendError = (problem: string, fix: string): UsageError =>
  new UsageError({ code: "msa/backend", problem, fix });

/** The newest UniRef database of a folder, and with `useEnv` the environmental one, as ColabFold names them. */
function colabFoldDatabases(folder: string, useEnv: boolean): string[] {
  const names = readdirSync(folder)
    .filter((name) => name.endsWith(".dbtype") && !/(_h|_aln|_seq|\.idx)\.dbtype$/.test(name))
    .sort();
  const kinds = useEnv ? [/^uniref/i, /envdb/i] : [/^uniref/i];
  return kinds
    .flatMap((kind) => names.findLast((name) => kind.test(name)) ?? [])
    .map((name) => resolve(folder, name.slice(0, -".dbtype".length)));
}

/** @param path an MMseqs2 database, a FASTA file, or ColabFold's folder */
export function databasesAt(path: string, useEnv: boolean): string[] {
  if (existsSync(path) && statSync(path).isDirectory()) {
    const found = colabFoldDatabases(path, useEnv);
    if (found.length > 0) return found;
  } else if (existsSync(path) || existsSync(`${path}.dbtype`)) return [resolve(path)];
  throw new UsageError({
    code: "msa/database",
    file: path,
    problem: "there is no database here",
    fix: "Give an MMseqs2 database, a FASTA file, or a folder with a uniref* database.",
  });
}

/** A hit's row: its letters under the query's, those between in lower case, and gaps to the query's ends. */
function a3mRow(queryAligned: string, hitAligned: string, start: number, length: number): string {
  const cells = Array.from(hitAligned, (letter, at) =>
    queryAligned[at] === "-" ? letter.toLowerCase() : letter.toUpperCase(),
  );
  return "-".repeat(start) + cells.join("") + "-".repeat(length - start - queryAligned.replaceAll("-", "").length);
}

/** A3M text for each sequence, with the hits' whole headers, so that their taxa stay. */
function searchMsas(sequences: readonly string[], settings: SearchSettings): string[] {
  const rows = sequences.map((sequence) => [`>query\n${sequence}\n`]);
  withMmseqs(sequences, (run, folder) => {
    const runOrThrow: (...parameters: Parameters<typeof run>) => void = (args, options) => {
      const complaint = run(args, options);
      if (complaint !== null)
        throw new AtomloomError({
          code: "msa/mmseqs",
          problem: `mmseqs ${args[0]} failed (${complaint})`,
          fix: "Check the database, and the memory and disk that it needs.",
        });
    };
    const threads = { "--threads": settings.threads };
    runOrThrow(["createdb", "in.fasta", "query"], { "--dbtype": 1 });
    for (const [at, database] of settings.databases.entries()) {
      const target = existsSync(`${database}.dbtype`) ? database : `target${at}`;
      if (target !== database) runOrThrow(["createdb", database, target], { "--dbtype": 1 });
      runOrThrow(["search", "query", target, `hits${at}`, `tmp${at}`], {
        "-a": 1,
        "-e": 0.001,
        "-s": settings.sensitivity,
        "--num-iterations": settings.iterations,
        "--max-seqs": settings.maxSequences,
        ...threads,
        ...(settings.gpu && { "--gpu": 1 }),
      });
      runOrThrow(["convertalis", "query", target, `hits${at}`, "hits.tsv"], {
        "--format-output": "query,qstart,qaln,taln,theader",
        ...threads,
      });
      const lines = new Lines("hits.tsv", readFileSync(join(folder, "hits.tsv")));
      for (let line = 0; line < lines.count; line++) {
        const [query, start, queryAligned, hitAligned, ...header] = lines.text(line).split("\t");
        const records = rows[Number(query)];
        if (records.length < settings.maxSequences)
          records.push(
            `>${header.join(" ")}\n${a3mRow(queryAligned, hitAligned, Number(start) - 1, sequences[Number(query)].length)}\n`,
          );
      }
    }
  });
  return rows.map((records) => records.join(""));
}

export function requireMmseqs(): void {
  if (mmseqsVersion() === null)
    throw backendError("mmseqs is not on the PATH", "Install MMseqs2, such as Debian's mmseqs2.");
}

const withoutInsertions = (a3m: string): string => a3m.replace(/^[^>].*/gm, (row) => row.replace(/[a-z]/g, ""));

/** Searches for the sequences that have no alignment yet, and writes theirs. */
export function generateMsas(
  sequences: readonly string[],
  destination: MsaDestination,
  settings: SearchSettings,
  onWritten?: (path: string) => void,
): { written: number; skipped: number; without_hits: number } {
  const wanted: { sequence: string; path: string }[] = [];
  for (const sequence of sequences) {
    const path = vacantPath(destination, sequence);
    if (path !== null) wanted.push({ sequence, path });
  }
  const isAlignedFasta = destination.extension.startsWith(".afa");
  let withoutHits = 0;
  for (let from = 0; from < wanted.length; from += BATCH) {
    const batch = wanted.slice(from, from + BATCH);
    const texts = searchMsas(
      batch.map(({ sequence }) => sequence),
      settings,
    );
    for (const [at, text] of texts.entries()) {
      writeMsaText(batch[at].path, [Buffer.from(isAlignedFasta ? withoutInsertions(text) : text)]);
      if (!text.includes("\n>")) withoutHits++;
      onWritten?.(batch[at].path);
    }
  }
  return { written: wanted.length, skipped: sequences.length - wanted.length, without_hits: withoutHits };
}

// Alignments from a search of local databases with MMseqs2.
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { AtomloomError, UsageError } from "../../core/errors.js";
import { Lines } from "../../formats/lines.js";
import { withMmseqs } from "../mmseqs.js";

export interface SearchSettings {
  /** MMseqs2 databases or FASTA files. Their hits follow each other in this order. */
  readonly databases: readonly string[];
  readonly iterations: number;
  readonly sensitivity: number;
  readonly maxSequences: number;
  readonly threads: number;
  readonly gpu: boolean;
}

/** A folder stands for the UniRef database in it, and with `useEnv` the environmental one, as ColabFold names them. */
export function databasesAt(path: string, useEnv: boolean): string[] {
  const isFolder = existsSync(path) && statSync(path).isDirectory();
  const inside = isFolder
    ? readdirSync(path)
        .filter((name) => name.endsWith(".dbtype") && !/(_h|_aln|_seq|\.idx)\.dbtype$/.test(name))
        .sort()
    : [];
  const found = isFolder
    ? [/^uniref/i, ...(useEnv ? [/envdb/i] : [])]
        .flatMap((kind) => inside.findLast((name) => kind.test(name)) ?? [])
        .map((name) => join(path, name.slice(0, -7)))
    : [path].filter((own) => existsSync(own) || existsSync(`${own}.dbtype`));
  if (found.length > 0) return found.map((own) => resolve(own));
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
export function searchMsas(sequences: readonly string[], settings: SearchSettings): string[] {
  const rows = sequences.map((sequence) => [`>query\n${sequence}\n`]);
  withMmseqs(sequences, (run, folder) => {
    const must: (...args: Parameters<typeof run>) => void = (words, options) => {
      const said = run(words, options);
      if (said !== null)
        throw new AtomloomError({
          code: "msa/mmseqs",
          problem: `mmseqs ${words[0]} failed (${said})`,
          fix: "Check the database, and the memory and disk that it needs.",
        });
    };
    const threads = { "--threads": settings.threads };
    must(["createdb", "in.fasta", "query"], { "--dbtype": 1 });
    for (const [at, database] of settings.databases.entries()) {
      const target = existsSync(`${database}.dbtype`) ? database : `target${at}`;
      if (target !== database) must(["createdb", database, target], { "--dbtype": 1 });
      must(["search", "query", target, `hits${at}`, `tmp${at}`], {
        ...{
          "-a": 1,
          "-e": 0.001,
          "-s": settings.sensitivity,
          "--num-iterations": settings.iterations,
          "--max-seqs": settings.maxSequences,
        },
        ...threads,
        ...(settings.gpu && { "--gpu": 1 }),
      });
      must(["convertalis", "query", target, `hits${at}`, "hits.tsv"], {
        "--format-output": "query,qstart,qaln,taln,theader",
        ...threads,
      });
      const lines = new Lines("hits.tsv", readFileSync(join(folder, "hits.tsv")));
      for (let line = 0; line < lines.count; line++) {
        const [query, start, queryAligned, hitAligned, ...header] = lines.text(line).split("\t");
        const own = rows[Number(query)];
        if (own.length < settings.maxSequences)
          own.push(
            `>${header.join(" ")}\n${a3mRow(queryAligned, hitAligned, Number(start) - 1, sequences[Number(query)].length)}\n`,
          );
      }
    }
  });
  return rows.map((own) => own.join(""));
}

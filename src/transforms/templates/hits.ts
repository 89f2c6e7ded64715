// Templates from a search's list of hits, read out of a mirror of the PDB and aligned to the chain here.
import { statSync } from "node:fs";
import { alignLocal } from "../../analysis/sequence/align-local.js";
import { encodeSequence, PROTEIN_SCORING } from "../../analysis/sequence/scoring.js";
import { BoundedCache, getOrCreate } from "../../core/collections.js";
import { ParseError } from "../../core/errors.js";
import { readSource, unpack } from "../../formats/bytes.js";
import { sequenceHash } from "../../formats/fasta.js";
import { Lines } from "../../formats/lines.js";
import { mirrorPath } from "../../formats/mirror-path.js";
import { findInFolder } from "../../formats/msa/sources.js";
import type { Entry } from "../../parse/entry.js";
import { parse } from "../../parse/parse.js";
import { isProteinChain } from "../../structure/chain-type.js";
import { chainResidueStarts } from "../../structure/residues.js";
import { chainKey } from "./stored.js";
import { type Candidate, templateFromResidues } from "./template.js";

const tables = new BoundedCache<string, Map<string, string[]>>(16);
const entries = new BoundedCache<string, Entry>(8);

/** BLAST's and MMseqs2's tabular output, of which the query and the target are read. */
function readHits(file: string): Map<string, string[]> {
  const lines = new Lines(file, unpack(readSource(file)));
  const hits = new Map<string, string[]>();
  for (let line = 0; line < lines.count; line++) {
    const [query, target] = lines
      .text(line)
      .replaceAll('"', "")
      .trim()
      .split(/[\s,;]+/);
    if (query === "" || query.startsWith("#") || (hits.size === 0 && /^target$/i.test(target))) continue;
    if (!/^\d[a-z\d]{3}_\w+$/i.test(target ?? ""))
      throw lines.fail(
        line,
        "templates/hit",
        "the second column is not a PDB chain",
        "Give a query and a target such as 1abc_A on each line.",
      );
    getOrCreate(hits, chainKey(query), () => []).push(chainKey(target));
  }
  return hits;
}

/** In the list's order. `source` is one table for all chains, or a folder with a table for each sequence, by its hash. */
export function hitsFor(source: string, chainName: string, sequence: string): { file?: string; targets: string[] } {
  const isFolder = statSync(source).isDirectory();
  const file = isFolder ? findInFolder(source, sequence, [".m8", ".m8.gz", ".tsv"]) : source;
  const hits = file === undefined ? new Map<string, string[]>() : tables.get(file, () => readHits(file));
  const targets = isFolder
    ? [...hits.values()].flat()
    : (hits.get(chainKey(chainName)) ?? hits.get(sequenceHash(sequence)));
  return { file, targets: [...new Set(targets)] };
}

/** The entry of a chain such as `1abc_A`, or why it cannot be had. */
export function mirrorEntry(mirror: string, target: string): Entry | string {
  const path = mirrorPath(target.replace(/(?<!^pdb)_.*/i, ""), mirror);
  if (path === null) return "it is no PDB chain";
  try {
    const options = { preset: "rcsb", hydrogen_policy: "remove", model: 1, build_assembly: null } as const;
    return entries.get(path, () => parse(path, { ...options, extra_fields: ["auth_asym_id"] }));
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    return error.code === "io/enoent" ? "it is not in the mirror" : error.fault.problem;
  }
}

/** A hit names its chain as the author does, as pdb_seqres.txt has it; else by its label. */
export function alignedHit(
  { asymUnit: { atoms }, chainInfo }: Entry,
  target: string,
  sequence: string,
): ReturnType<Candidate["load"]> {
  const proteins = [...atoms.chainStarts.subarray(0, -1)].filter((atom) =>
    isProteinChain(atoms.at("chain_type", atom)),
  );
  const [first] = ["auth_asym_id", "chain_id"].flatMap((column) =>
    proteins.filter((atom) => atoms.has(column) && atoms.at(column, atom) === target.replace(/^[^_]*_/, "")),
  );
  if (first === undefined) return null;
  const [query, hit] = [sequence, chainInfo[atoms.at("chain_id", first)].sequence].map((text) =>
    encodeSequence(text, PROTEIN_SCORING),
  );
  const from = chainResidueStarts(atoms)[atoms.chainIndex[first]];
  const pairs: [residue: number, position: number][] = [];
  const { matches } = alignLocal(query, hit, PROTEIN_SCORING, undefined, (position, residue) =>
    pairs.push([from + residue, position]),
  );
  return {
    template: templateFromResidues(target, atoms, pairs.reverse()),
    identity: (100 * matches) / Math.max(1, pairs.length),
  };
}

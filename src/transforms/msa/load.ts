import { existsSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { z } from "zod";
import { getOrCreate } from "../../core/collections.js";
import { TransformError } from "../../core/errors.js";
import { sha256 } from "../../core/files.js";
import { withWarning } from "../../dataflow/example.js";
import { defineTransform } from "../../dataflow/transform.js";
import { type NamedBytes, readSource } from "../../formats/bytes.js";
import { type Msa, readMsas, rowText } from "../../formats/msa/msa.js";
import { findMsa, type MsaSource, msaSource } from "../../formats/msa/sources.js";
import type { ChainInfo } from "../../parse/chain-info.js";
import { ChainType, isProteinChain } from "../../structure/chain-type.js";
import { ignored } from "../arguments.js";

/** The alignment that the copies of one chain entity share. */
export interface EntityMsa {
  readonly entity: number;
  readonly isRna: boolean;
  readonly msa: Msa;
  /** Its row in each row of the example's MSA, or −1 for padding. Past the end is padding too. */
  readonly rows: Readonly<Int32Array>;
}

declare module "../../dataflow/example.js" {
  interface Fields {
    readonly msas: Msas;
  }
}

export interface Msas {
  /** In ascending order of entity. */
  readonly entities: readonly EntityMsa[];
  /** For each row, whether it joins two alignments. Absent until they are paired, or if that feature is not wanted. */
  readonly isPaired?: Readonly<Uint8Array>;
}

const sources = (kind: string) =>
  z
    .array(msaSource)
    .nullable()
    .default(null)
    .describe(`where ${kind} MSAs are: a list of folders, {dir, extension, directory_depth} or {store}`);

export const msaArguments = {
  protein_msa_dirs: sources("protein"),
  rna_msa_dirs: sources("RNA"),
  max_msa_sequences: z.int().min(1).default(10000).describe("the most rows that are read of each alignment"),
  use_paths_in_chain_info: z.boolean().default(true).describe("a chain's own msa_path comes before the sources"),
  msa_cache_dir: ignored("alignments are read as they are stored"),
  raise_if_missing_msa_for_protein_of_length_n: z
    .int()
    .min(1)
    .nullable()
    .default(null)
    .describe("a protein of this many residues fails without an MSA"),
};

/** A relative path counts from the working folder, else from the structure's; else its file may lie beside the structure. */
function statedFile(path: string, chain: string, folder = "."): NamedBytes & { path: string } {
  const found = [resolve(path), resolve(folder, path), resolve(join(folder, basename(path)))].find(existsSync);
  if (found) return { ...readSource(found), path: found };
  throw new TransformError({
    code: "msa/missing",
    problem: `the msa_path of chain ${chain}, ${path}, is not there`,
    fix: "Correct it, put the file beside the structure, or set use_paths_in_chain_info=false.",
  });
}

function lookUp(from: readonly MsaSource[], info: ChainInfo, unknown: string): ReturnType<typeof findMsa> {
  const isRna = info.chain_type === ChainType.RNA;
  const spellings = [info.processed_entity_non_canonical_sequence, info.processed_entity_canonical_sequence].flatMap(
    (sequence) => (isRna ? [sequence, sequence.replaceAll("U", "T")] : [sequence.replaceAll("X", unknown)]),
  );
  for (const sequence of new Set(spellings)) {
    for (const source of from) {
      const file = findMsa(source, sequence, isRna);
      if (file) return file;
    }
  }
  return undefined;
}

/** Why a query is not the chain; "" if it is. An unknown or modified residue matches any letter. */
function mismatch(query: string, { chain_type, processed_entity_non_canonical_sequence: chain }: ChainInfo): string {
  if (query.length !== chain.length) return `it has ${query.length} residues, and the chain ${chain.length}`;
  const isRna = chain_type === ChainType.RNA;
  const unknown = isRna ? /[^ACGU]/ : /[BJOUXZ]/;
  const [a, b] = [query, chain].map((text) => (isRna ? text.replaceAll("T", "U") : text));
  const at = [...a].findIndex(
    (letter, place) => letter !== b[place] && !unknown.test(letter) && !unknown.test(b[place]),
  );
  return at < 0 ? "" : `residue ${at + 1} is ${query[at]}, and in the chain ${chain[at]}`;
}

function readFor(file: NamedBytes, chain: string, info: ChainInfo, limit: number): Msa {
  let reason = "";
  for (const msa of readMsas(file, limit)) {
    const difference = mismatch(rowText(msa, 0), info);
    if (difference === "") return msa;
    reason ||= difference;
  }
  throw new TransformError({
    code: "msa/other-query",
    file: file.name,
    problem: `the alignment's query is not chain ${chain}: ${reason}`,
    fix: "Put the chain's whole sequence in the first row, unresolved residues too.",
  });
}

export const LoadPolymerMSAs = defineTransform({
  name: "LoadPolymerMSAs",
  summary:
    "Reads the alignment of each protein and RNA entity: its `msa_path`, else the first source that has its sequence. A chain may have none.",
  args: z.strictObject({
    ...msaArguments,
    unk_symbol: z
      .string()
      .length(1)
      .default("X")
      .describe("what stands for a modified amino acid in the hashed sequence"),
  }),
  needs: ["atoms", "chainInfo", "metadata"],
  gives: ["msas", "metadata", "inputs"],
  apply: ({ atoms, chainInfo, metadata, folder, inputs: earlier }, args) => {
    const entities = new Map<number, EntityMsa | null>();
    const inputs = { ...earlier };
    const chains = Array.from(atoms.chainStarts.subarray(0, -1), (atom) => {
      const id = atoms.at("chain_id", atom);
      return { id, entity: atoms.at("chain_entity", atom), info: chainInfo[id] };
    }).filter(({ info }) => info && (isProteinChain(info.chain_type) || info.chain_type === ChainType.RNA));
    const pathOf = (info: ChainInfo): string => (args.use_paths_in_chain_info && info.msa_path) || "";
    let wanted = 0;
    const firsts = new Map<number, { id: string; path: string }>();
    const warnings = new Set<string>();
    for (const { id, entity, info } of chains.toSorted((a, b) => Number(!pathOf(a.info)) - Number(!pathOf(b.info)))) {
      const first = getOrCreate(firsts, entity, () => ({ id, path: pathOf(info) }));
      if (pathOf(info) && pathOf(info) !== first.path)
        warnings.add(`the msa_path of chain ${id} is not used: chains of one sequence share that of ${first.id}`);
      if (entities.has(entity)) continue;
      const isRna = info.chain_type === ChainType.RNA;
      const from = (isRna ? args.rna_msa_dirs : args.protein_msa_dirs) ?? [];
      const file = pathOf(info) ? statedFile(pathOf(info), id, folder) : lookUp(from, info, args.unk_symbol);
      if (file || from.length > 0) wanted++;
      if (!file && !isRna && info.sequence.length >= (args.raise_if_missing_msa_for_protein_of_length_n ?? Infinity)) {
        const problem = `chain ${id}, a protein of ${info.sequence.length} residues, has no MSA`;
        throw new TransformError({
          code: "msa/missing",
          problem,
          fix: "atomloom msa find lists the sequences that have none.",
        });
      }
      if (file?.path) inputs[resolve(file.path)] = sha256(file.bytes);
      const msa = file && readFor(file, id, info, args.max_msa_sequences);
      entities.set(
        entity,
        msa ? { entity, isRna, msa, rows: Int32Array.from({ length: msa.depth }, (_, row) => row) } : null,
      );
    }
    const found = [...entities.values()].flatMap((entity) => entity ?? []).sort((a, b) => a.entity - b.entity);
    const counts = { sequences: wanted, found: found.length, rows: found.reduce((sum, { msa }) => sum + msa.depth, 0) };
    return {
      msas: { entities: found },
      inputs,
      metadata: [...warnings].reduce(withWarning, wanted > 0 ? { ...metadata, msa: JSON.stringify(counts) } : metadata),
    };
  },
});

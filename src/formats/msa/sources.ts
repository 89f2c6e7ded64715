// Where a sequence's alignment is kept: in a folder by its hash, or in a packed store.
import { closeSync, existsSync, fstatSync, openSync, readSync } from "node:fs";
import { basename, join } from "node:path";
import { z } from "zod";
import { BoundedCache } from "../../core/collections.js";
import { ParseError, UsageError } from "../../core/errors.js";
import { type NamedBytes, readSource } from "../bytes.js";
import { sequenceHash } from "../fasta.js";
import { cellAt, pooled, type TableColumn } from "../table/column.js";
import { readSmallParquet } from "../table/parquet.js";

export const msaSource = z.union(
  [
    z.string(),
    z.strictObject({
      dir: z.string(),
      extension: z.string().optional(),
      directory_depth: z.int().min(0).max(5).optional(),
    }),
    z.strictObject({ store: z.string() }),
  ],
  "expected a folder, {dir, extension, directory_depth} or {store}",
);
export type MsaSource = z.output<typeof msaSource>;

const EXTENSIONS = [".a3m", ".afa", ".fasta", ".sto"].flatMap((ending) => [`${ending}.gz`, ending, `${ending}.zst`]);

/** Below `depth` folders of two digits each. */
export function hashedPath(folder: string, hash: string, depth: number, extension: string): string {
  const levels = Array.from({ length: depth }, (_, level) => hash.slice(2 * level, 2 * level + 2));
  return join(folder, ...levels, hash + extension.replace(/^(?!\.)/, "."));
}

/** The file of a sequence. A depth or an extension that the source leaves out is looked for. */
export function findInFolder(
  source: Exclude<MsaSource, { store: string }>,
  sequence: string,
  extensions: readonly string[] = EXTENSIONS,
): string | undefined {
  const { dir, extension, directory_depth } = typeof source === "string" ? { dir: source } : source;
  if (!existsSync(dir))
    throw new UsageError({ code: "io/enoent", file: dir, problem: "no such folder", fix: "Check the path." });
  const hash = sequenceHash(sequence);
  return (directory_depth === undefined ? [0, 1, 2, 3] : [directory_depth])
    .flatMap((depth) =>
      (extension === undefined ? extensions : [extension]).map((ending) => hashedPath(dir, hash, depth, ending)),
    )
    .find(existsSync);
}

type Store = (hash: string) => { shard: string; offset: number; length: number } | undefined;

const stores = new BoundedCache<string, Store>(8);

function openStore(folder: string): Store {
  const file = join(folder, "index.parquet");
  const table = readSmallParquet(file);
  const names = [[...table.keys()].find((name) => name.endsWith("hash")) ?? "hash", "shard", "offset", "length"];
  const [hashes, shards, offsets, lengths] = names.map((name) => table.get(name) as TableColumn);
  if (hashes?.kind !== "text" || !shards || !offsets || !lengths) {
    const problem = `the index has the columns ${[...table.keys()].join(", ")}`;
    throw new ParseError({ code: "msa/store", file, problem, fix: "It needs hash, shard, offset and length." });
  }
  const { codes, strings } = pooled(hashes);
  const rowOf = new Int32Array(strings.size);
  for (let row = codes.length - 1; row >= 0; row--) rowOf[codes[row]] = row;
  return (hash) => {
    const row = rowOf[strings.find(hash)];
    if (row === undefined) return undefined;
    return {
      shard: String(cellAt(shards, row)),
      offset: Number(cellAt(offsets, row)),
      length: Number(cellAt(lengths, row)),
    };
  };
}

function readFromStore(folder: string, sequence: string, ending: string): NamedBytes | undefined {
  const store = stores.get(folder, () => openStore(folder));
  const place = store(sequenceHash(sequence, 18)) ?? store(sequenceHash(sequence));
  if (!place) return undefined;
  const path = join(folder, "data", basename(place.shard));
  const file = openSync(path, "r");
  try {
    const isWithin =
      [place.offset, place.length].every((value) => Number.isInteger(value) && value >= 0) &&
      place.offset + place.length <= fstatSync(file).size;
    const bytes = Buffer.allocUnsafe(isWithin ? place.length : 0);
    if (isWithin && readSync(file, bytes, 0, place.length, place.offset) === place.length)
      return { name: `${path}:${sequenceHash(sequence)}${ending}`, bytes };
    const problem = `the shard ends before byte ${place.offset + place.length}, which the index names`;
    throw new ParseError({ code: "msa/store", file: path, problem, fix: "Copy the store again." });
  } finally {
    closeSync(file);
  }
}

/** `path` is absent for a record of a store. Those are A3M for proteins, and aligned FASTA for RNA. */
export function findMsa(
  source: MsaSource,
  sequence: string,
  isRna: boolean,
): (NamedBytes & { path?: string }) | undefined {
  if (typeof source !== "string" && "store" in source)
    return readFromStore(source.store, sequence, isRna ? ".afa" : ".a3m");
  const path = findInFolder(source, sequence);
  return path === undefined ? undefined : { ...readSource(path), path };
}

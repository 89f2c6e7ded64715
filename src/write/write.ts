import { dirname } from "node:path";
import { UsageError } from "../core/errors.js";
import { makeFolder, writeAtomically } from "../core/files.js";
import { checkOptions } from "../core/schema.js";
import { compressedFor } from "../formats/bytes.js";
import { writeTextCif } from "../formats/cif/write.js";
import { writeBinaryCif } from "../formats/cif/write-binary.js";
import { withoutCompression } from "../formats/names.js";
import { entryToJson } from "../parse/serialize.js";
import { writeArrow } from "./arrow.js";
import { writeFasta } from "./fasta.js";
import { mmcifTables } from "./mmcif.js";
import { WRITE_FORMATS, type WriteFormat, type WriteOptions, type WriteSettings, writeSchema } from "./options.js";
import { writePdb } from "./pdb.js";
import { writeSdf } from "./sdf.js";
import { type Description, resolvedMask, type Structure, type Subject, subjectOf } from "./subject.js";

export type Chunks = Iterable<Uint8Array | string>;

const WRITERS: Readonly<Record<WriteFormat, (subject: Subject) => Chunks>> = {
  json: ({ entry, isWhole }) => {
    if (entry && isWhole) return entryToJson(entry);
    throw new UsageError({
      code: "option/invalid",
      problem: "JSON holds a whole entry",
      fix: "Leave select and assembly out, or write arrow.",
    });
  },
  arrow: ({ atoms, entry, isWhole, settings }) => [
    writeArrow(
      settings.include_nan_coords ? atoms : atoms.select(resolvedMask(atoms)).atoms,
      isWhole ? entry : undefined,
    ),
  ],
  cif: (subject) => {
    const { block, tables } = mmcifTables(subject);
    return writeTextCif(block, tables);
  },
  bcif: (subject) => {
    const { block, tables } = mmcifTables(subject);
    return [writeBinaryCif(block, tables)];
  },
  pdb: writePdb,
  sdf: writeSdf,
  fasta: writeFasta,
};

export function structureChunks(
  structure: Structure,
  format: WriteFormat,
  settings: WriteSettings,
  description?: Description,
): Chunks {
  if (!Object.hasOwn(WRITERS, format))
    throw new UsageError({
      code: "option/invalid",
      problem: `there is no format ${format}`,
      fix: `Give one of ${WRITE_FORMATS.join(", ")}.`,
    });
  // These keep every column, so they tell copies apart as they are.
  const keepsCopies = format === "json" || format === "arrow" || format === "sdf";
  return WRITERS[format](
    subjectOf(
      structure,
      keepsCopies ? { ...settings, chain_disambiguation: "transformation_id" } : settings,
      description,
    ),
  );
}

function joined(chunks: Chunks): Uint8Array {
  return Buffer.concat(Array.from(chunks, (chunk) => (typeof chunk === "string" ? Buffer.from(chunk) : chunk)));
}

/** A structure as the bytes of a file. One that the format cannot hold in full is refused. See docs/writing.md. */
export function encodeStructure(structure: Structure, format: WriteFormat, options: WriteOptions = {}): Uint8Array {
  return joined(structureChunks(structure, format, checkOptions(writeSchema, options, "write option")));
}

/** By the path's ending. `structureChunks` refuses one that is no format. */
export function formatOfPath(path: string): WriteFormat {
  const ending = withoutCompression(path).replace(/^.*\./s, "").toLowerCase();
  return ({ mmcif: "cif", ent: "pdb", mol: "sdf", fa: "fasta" }[ending] ?? ending) as WriteFormat;
}

/** Whole or not at all, and packed if the path ends in `.gz` or `.zst`. */
export function writeChunks(path: string, chunks: Chunks): void {
  makeFolder(dirname(path));
  writeAtomically(path, withoutCompression(path) === path ? chunks : [compressedFor(path, joined(chunks))]);
}

/** The same to a file, whole or not at all. Its ending gives the format, and `.gz` or `.zst` after that packs it. */
export function writeStructure(structure: Structure, path: string, options: WriteOptions = {}): void {
  writeChunks(path, structureChunks(structure, formatOfPath(path), checkOptions(writeSchema, options, "write option")));
}

// Changes from one file to another.
import { UsageError } from "../../core/errors.js";
import { writeAtomically } from "../../core/files.js";
import { compressedFor, readSource, unpack } from "../../formats/bytes.js";
import { detectFormat } from "../../formats/detect.js";
import { loadAny } from "../../parse/load-any.js";
import { chainMask } from "../../structure/select/chains.js";
import { writeStructure } from "../../write/write.js";
import { applyMask } from "../models.js";
import { type ChainNames, chainRenamer, renameChains } from "./chains.js";

/** Where each kind of PDB record has chain ids, from 0. */
const CHAIN_COLUMNS: readonly (readonly [RegExp, ...number[]])[] = [
  [/^(ATOM|HETATM|ANISOU|TER)/, 21],
  [/^SEQRES/, 11],
  [/^(DBREF|HET )/, 12],
  [/^(SEQADV|MODRES)/, 16],
  [/^HELIX/, 19, 31],
  [/^SHEET/, 21, 32, 49, 64],
  [/^(SSBOND|CISPEP)/, 15, 29],
  [/^LINK/, 21, 51],
  [/^REMARK 465 [ \d]{3} [ \w]{3} \w [ \d-]{4}\d/, 19],
];
const CHAIN_LIST = /^(COMPND.{5}CHAIN:|REMARK 350.*CHAINS:)([^;]*)/;

function checkWidth(ids: readonly string[]): void {
  const wide = ids.find((id) => id.length !== 1);
  if (wide !== undefined)
    throw new UsageError({
      code: "write/lossy",
      problem: `"${wide}" cannot be a chain id in a PDB file`,
      fix: "Give one character.",
    });
}

/** Rewrites a PDB file with other chain ids, in its header too. All else stays as it is. */
export function renameChainsInFile(path: string, names: ChainNames): void {
  const bytes = unpack(readSource(path));
  if (detectFormat(path, bytes) !== "pdb")
    throw new UsageError({
      code: "complex/not-pdb",
      file: path,
      problem: "this is not a PDB file",
      fix: "Use renameChains and writeStructure.",
    });
  const lines = Buffer.from(bytes)
    .toString("latin1")
    .split(/(?<=\n|\r(?!\n))/);
  const ids = [...new Set(lines.flatMap((line) => (/^(ATOM|HETATM)/.test(line) ? line[21] : [])))];
  const renamed = new Map(ids.map((id) => [id, chainRenamer(ids, names)(id)]));
  checkWidth([...renamed.values()]);
  const rename = (id: string): string => renamed.get(id) ?? id;
  const changed = lines.map((line) => {
    const [, ...columns] = CHAIN_COLUMNS.find(([kind]) => kind.test(line)) ?? [];
    return (columns as number[])
      .reduce((text, at) => (text.length > at ? text.slice(0, at) + rename(text[at]) + text.slice(at + 1) : text), line)
      .replace(CHAIN_LIST, (_, start: string, list: string) => start + list.replace(/\w+/g, rename));
  });
  writeAtomically(path, [compressedFor(path, Buffer.from(changed.join(""), "latin1"))]);
}

/** Model 1, by label ids and numbers. With `chains`, from old id to new, it keeps only those. */
export function cifToPdb(cif: string, pdb: string, chains?: Readonly<Record<string, string>>): void {
  const { atoms } = loadAny(cif, { model: 1 });
  checkWidth(Object.values(chains ?? {}));
  writeStructure(chains ? renameChains(applyMask(atoms, chainMask(atoms, Object.keys(chains))), chains) : atoms, pdb);
}

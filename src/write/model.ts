// The file of a model's prediction: bare atoms, under their author's ids, in a form that other programs open.
import { getOrCreate, groupBy } from "../core/collections.js";
import { sequence, textColumn, textToStrings } from "../core/column.js";
import { checkOptions } from "../core/schema.js";
import { firstRows, rowsOfSegments } from "../core/segments.js";
import type { AtomArray } from "../structure/atom-array.js";
import { ColumnView } from "../structure/column-view.js";
import { query } from "../structure/select/query.js";
import { AtomArrayStack } from "../structure/stack.js";
import { type WriteFormat, type WriteOptions, type WriteSettings, writeSchema } from "./options.js";
import { type Description, lossy, resolvedMask } from "./subject.js";
import { type Chunks, structureChunks } from "./write.js";

const PDB_CHAIN_IDS = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"];

type Warn = (text: string) => void;

function chainTexts(
  atoms: AtomArray,
  name: "chain_id" | "auth_asym_id" | "transformation_id" | "pn_unit_id",
): string[] {
  return atoms.has(name) ? textToStrings(atoms.perChain(name)) : new Array<string>(atoms.chainCount).fill("");
}

/** A pipeline may sort a chain's atomized residues to the end. In a file, a chain's residues lie together and in order. */
function withChainsWhole(stack: AtomArrayStack): AtomArrayStack {
  const { atoms } = stack;
  const chains = chainTexts(atoms, "chain_id");
  const copies = chainTexts(atoms, "transformation_id");
  const firstAtoms = firstRows(atoms.residueStarts);
  const byChain = groupBy(sequence(atoms.residueCount), (residue) => {
    const run = atoms.chainIndex[firstAtoms[residue]];
    return `${chains[run]} ${copies[run]}`;
  });
  if (byChain.size === atoms.chainCount) return stack;
  const numbers = atoms.perResidue("res_id");
  const order = [...byChain.values()].flatMap((residues) => residues.sort((a, b) => numbers[a] - numbers[b] || a - b));
  return stack.select(rowsOfSegments(atoms.residueStarts, order)).stack;
}

/** The first copy of a chain keeps its id, and a later one gains its transformation's, as `A_2`. */
function namedByCopy(ids: readonly string[], copies: readonly string[]): string[] {
  const firstCopies = new Map<string, string>();
  return ids.map((id, chain) => {
    const isFirst = getOrCreate(firstCopies, id, () => copies[chain]) === copies[chain];
    return isFirst ? id : `${id}_${copies[chain]}`;
  });
}

/** Each id that is longer than one character gets one that is free. */
function shortened(ids: readonly string[], warn: Warn): string[] {
  const free = PDB_CHAIN_IDS.filter((id) => !ids.includes(id));
  const long = [...new Set(ids.filter((id) => id.length > 1))];
  if (long.length > free.length)
    throw lossy(`the PDB format has ids for only ${PDB_CHAIN_IDS.length} chains`, "Write mmCIF.");
  const renamed = long.map((id, index) => `${id} is ${free[index]}`);
  if (long.length > 0) warn(`a PDB file's chain ids have one character, so ${renamed.join(", ")}`);
  return ids.map((id) => (id.length > 1 ? free[long.indexOf(id)] : id));
}

function withCopiesNamed({ atoms, coords }: AtomArrayStack, format: WriteFormat, warn: Warn): AtomArrayStack {
  const labels = chainTexts(atoms, "chain_id");
  const copies = chainTexts(atoms, "transformation_id");
  const authors = namedByCopy(
    chainTexts(atoms, "auth_asym_id").map((id, chain) => id || labels[chain]),
    copies,
  );
  const overChains = (ids: readonly string[]) => new ColumnView(textColumn(ids), atoms.chainIndex);
  const renamed = atoms.with({
    chain_id: overChains(namedByCopy(labels, copies)),
    auth_asym_id: overChains(format === "pdb" ? shortened(authors, warn) : authors),
    transformation_id: undefined,
  });
  return new AtomArrayStack(renamed, coords.slice(1));
}

/** The rows of each unit that is no polymer and no water. */
function ligandsOf(atoms: AtomArray): Int32Array[] {
  const chains = chainTexts(atoms, "chain_id");
  const units = chainTexts(atoms, "pn_unit_id");
  const copies = chainTexts(atoms, "transformation_id");
  const isPolymer = atoms.perChain("is_polymer");
  const names = textToStrings(atoms.perChain("res_name"));
  const ligandChains = sequence(atoms.chainCount).filter(
    (chain) => !isPolymer[chain] && !/^(HOH|DOD)$/.test(names[chain]),
  );
  const byUnit = groupBy(ligandChains, (chain) => `${units[chain] || chains[chain]} ${copies[chain]}`);
  return [...byUnit.values()].map((members) => rowsOfSegments(atoms.chainStarts, members));
}

/** A record for each ligand and model, named by its residues; or for all the atoms if they are a selection, or hold no ligand. */
function sdfChunks(
  stack: AtomArrayStack,
  settings: WriteSettings,
  description: Description,
  hasConfidence: boolean,
): string[] {
  const ligands = settings.select === null ? ligandsOf(stack.atoms) : [];
  const parts = ligands.length > 0 ? ligands.map((rows) => stack.select(rows).stack) : [stack];
  return parts.flatMap((part) => {
    const { atoms } = part;
    const isLigand = !atoms.get("is_polymer").includes(1);
    const id = isLigand ? textToStrings(atoms.perResidue("res_name")).join("-") : description.id;
    const records = [
      ...structureChunks(part, "sdf", { ...settings, select: null }, { ...description, id }),
    ] as string[];
    if (!hasConfidence) return records;
    // RDKit reads a field of this name into a property of each atom.
    const values = Array.from(atoms.get("b_factor"), (value) => value.toFixed(3)).join(" ");
    return records.map((record) =>
      record.replace(/\$\$\$\$\n$/, (end) => `>  <atom.dprop.confidence>\n${values}\n\n${end}`),
    );
  });
}

/** PDB and SDF files cannot hold an atom without coordinates. */
function resolvedOnly(stack: AtomArrayStack, format: WriteFormat, warn: Warn): AtomArrayStack {
  const mask = resolvedMask(stack.atoms);
  const isPolymer = stack.atoms.get("is_polymer");
  const numbers = stack.atoms.get("atomic_number");
  const isMissed = (atom: number): boolean => numbers[atom] !== 1 && (format === "pdb" || !isPolymer[atom]);
  const lost = mask.filter((isResolved, atom) => !isResolved && isMissed(atom)).length;
  if (lost > 0) warn(`${lost} heavy atoms have no coordinates, and are left out of the ${format.toUpperCase()} file`);
  return mask.includes(1) ? stack.select(mask).stack : stack;
}

export interface ModelFile {
  readonly stack: AtomArrayStack;
  readonly description: Description;
  /** `b_factor` holds the model's confidence in each atom. */
  readonly hasConfidence: boolean;
}

export function modelChunks(
  { stack: given, description, hasConfidence }: ModelFile,
  format: WriteFormat,
  options: WriteOptions,
  warn: Warn,
): Chunks {
  const settings = checkOptions(writeSchema, { use_author_ids: true, ...options }, "write option");
  const stack = withChainsWhole(settings.select === null ? given : query(given, settings.select));
  if (format === "sdf") return sdfChunks(resolvedOnly(stack, format, warn), settings, description, hasConfidence);
  const held = format === "pdb" ? resolvedOnly(stack, format, warn) : stack;
  const named =
    settings.chain_disambiguation === null && format !== "arrow" ? withCopiesNamed(held, format, warn) : held;
  return structureChunks(named, format, { ...settings, select: null }, description);
}

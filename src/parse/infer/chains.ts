// Chains as the archive has them, for files that do not: each polymer, ligand and glycan in its own, with polymers
// numbered against their sequences.
import { getOrCreate } from "../../core/collections.js";
import { gather, type TextColumn, textAt, textColumn } from "../../core/column.js";
import { rowsOfSegments, segmentIndex, startsOfSegments } from "../../core/segments.js";
import { type Entity, NO_NUMBER } from "../../formats/structure-file.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { freeChainIds } from "../../structure/chain-ids.js";
import { ColumnView } from "../../structure/column-view.js";
import { chainResidueStarts } from "../../structure/residues.js";
import type { ParseContext } from "../context.js";
import type { Templates } from "../templates.js";
import { Residues } from "./pieces.js";
import { numberSequence, placeInSequence } from "./sequence-numbers.js";

/** What a file says of a chain. */
export interface ChainSource {
  /** The id by which the file's links and assemblies name it. */
  readonly origin: string;
  readonly entityId: string;
  readonly entity: Entity | undefined;
}

interface Piece extends ChainSource {
  readonly residues: readonly number[];
  /** Pieces are put in this order. Those of rank 0 have the first claim to their chain's id. */
  readonly rank: number;
  /** Rising numbers that are consecutive between neighbours. Unless given, the residues keep theirs. */
  readonly positions?: readonly number[];
  /** `res_id` is the author's number, and not the position. */
  readonly keepsAuthors?: boolean;
}

const SPLIT_OFF = ["polymer", "branched", "non-polymer", "water"];

function splitOff(origin: string, type: string, residues: readonly number[]): Piece {
  const positions = residues.map((_, at) => at + 1);
  return {
    origin,
    entityId: "",
    entity: { type, isPolymer: false },
    residues,
    positions,
    rank: SPLIT_OFF.indexOf(type),
  };
}

function numberPolymer(source: ChainSource, residues: readonly number[], all: Residues, context: ParseContext): Piece {
  const isAuthors = context.file.naming === "author";
  const authors = residues.map((residue) => all.authors[residue]);
  const keepsAuthors = isAuthors && new Set(authors.map((author) => author.join(" "))).size === authors.length;
  const { sequence, ...entity } = source.entity?.isPolymer
    ? source.entity
    : ({ type: "polymer", isPolymer: true } as Entity);
  const piece = { ...source, entity, residues, rank: 0, keepsAuthors };
  if (sequence) {
    const names = residues.map((residue) => all.names[residue]);
    const follows = residues.map((residue, at) => at > 0 && all.follows(residues[at - 1], residue));
    const places = placeInSequence({ names, authors, follows }, sequence.names);
    if (places) {
      context.infer("sequence_numbers", source.origin || "(blank)");
      const numbered = keepsAuthors
        ? numberSequence(sequence.names.length, places, authors, entity.unobserved)
        : undefined;
      return {
        ...piece,
        entity: { ...entity, sequence: { ...sequence, authors: numbered } },
        positions: places.map((place) => sequence.numbers[place]),
      };
    }
    context.warn("ignored the sequence, which the residues do not fit, of chains", [source.origin]);
  }
  const labels = residues.map((residue) => all.atoms.at("label_seq_id", all.atoms.residueStarts[residue]) as number);
  if (!labels.includes(NO_NUMBER) && new Set(labels).size === labels.length) return { ...piece, positions: labels };
  const stepTo = (at: number): number =>
    isAuthors && at > 0 ? Math.max(1, Number(authors[at][0]) - Number(authors[at - 1][0])) : 1;
  const positions: number[] = [];
  for (let at = 0, position = 0; at < residues.length; at++) {
    position += stepTo(at);
    positions.push(position);
  }
  return { ...piece, positions };
}

function piecesOf(source: ChainSource, residues: readonly number[], all: Residues, context: ParseContext): Piece[] {
  const { origin, entity } = source;
  const isAuthors = context.file.naming === "author";
  if (!isAuthors && entity?.isPolymer) return [numberPolymer(source, residues, all, context)];
  const polymer = all.polymerOf(residues, entity?.sequence?.names);
  if (!isAuthors && (polymer.length === 0 || polymer.length === residues.length))
    return [{ ...source, residues, rank: 0 }];
  const inPolymer = new Set(polymer);
  const waters = residues.filter((residue) => all.isWater(residue));
  const ligands = residues.filter((residue) => !inPolymer.has(residue) && !all.isWater(residue));
  const groups = all.linkedGroups(
    ligands,
    polymer.length === 0 ? ligands : ligands.filter((residue) => all.isSugar(residue)),
  );
  const isGlycan = (group: readonly number[]): boolean =>
    group.length > 1 && group.every((residue) => all.isSugar(residue));
  return [
    ...(isAuthors ? all.splitPolymer(polymer, origin === "") : [polymer]).map((molecule) =>
      numberPolymer(source, molecule, all, context),
    ),
    ...groups.map((group) => splitOff(origin, isGlycan(group) ? "branched" : "non-polymer", group)),
    ...(waters.length > 0 ? [splitOff(origin, "water", waters)] : []),
  ];
}

/** Amber ends each water with a TER record, and CHARMM spreads them over segments. */
function joinWaters(pieces: readonly Piece[]): Piece[] {
  const waters = new Map<string, number[]>();
  const others: Piece[] = [];
  for (const piece of pieces) {
    if (SPLIT_OFF[piece.rank] === "water") {
      const joined = getOrCreate(waters, piece.origin, () => []);
      for (const residue of piece.residues) joined.push(residue);
    } else others.push(piece);
  }
  return [...others, ...[...waters].map(([origin, residues]) => splitOff(origin, "water", residues))];
}

function rebuild(atoms: AtomArray, pieces: readonly Piece[], ids: readonly string[], all: Residues): AtomArray {
  const order = Int32Array.from(pieces.flatMap(({ residues }) => residues));
  const starts = startsOfSegments(atoms.residueStarts, order);
  const residueIndex = segmentIndex(starts);
  const old = atoms.perResidue("res_id");
  const positions = pieces.flatMap(({ residues, positions }) => positions ?? residues.map((residue) => old[residue]));
  const authors = pieces.flatMap(({ residues, keepsAuthors }) =>
    residues.map((residue) => (keepsAuthors ? all.authors[residue] : undefined)),
  );
  const firstResidues = [0];
  for (const { residues } of pieces) firstResidues.push(firstResidues[firstResidues.length - 1] + residues.length);
  const chainStarts = gather(starts, new Int32Array(firstResidues));
  return atoms
    .select(rowsOfSegments(atoms.residueStarts, order))
    .atoms.with({
      chain_id: new ColumnView(textColumn(ids), segmentIndex(chainStarts)),
      res_id: new ColumnView(
        Int32Array.from(positions, (position, at) => Number(authors[at]?.[0] ?? position)),
        residueIndex,
      ),
      ins_code: new ColumnView(textColumn(authors.map((author) => author?.[1] ?? "")), residueIndex),
      sequence_position: authors.some(Boolean) ? new ColumnView(new Int32Array(positions), residueIndex) : undefined,
      after_ter: undefined,
    })
    .adoptStarts(starts, chainStarts);
}

/** `sources` has one entry for each chain of the result. `types` is each residue's `chem_comp_type`. */
export function inferChains(
  atoms: AtomArray,
  types: (atoms: AtomArray) => TextColumn,
  templates: Templates,
  context: ParseContext,
): { atoms: AtomArray; sources: readonly ChainSource[] } {
  const isAuthors = context.file.naming === "author";
  const origins = atoms.perChain(isAuthors ? "auth_asym_id" : "chain_id");
  const stated = atoms.perChain("label_entity_id");
  const sources = Array.from(origins.codes, (_, chain): ChainSource => {
    const origin = textAt(origins, chain);
    const entityId = context.entityId(origin, textAt(stated, chain));
    return { origin, entityId, entity: context.file.entities.get(isAuthors ? origin : entityId) };
  });
  const isSettled = sources.map(
    ({ entity }, chain) =>
      !isAuthors &&
      !!entity?.type &&
      !(entity.isPolymer && atoms.at("label_seq_id", atoms.chainStarts[chain]) === NO_NUMBER),
  );
  // An expanded assembly repeats its chain ids, and only a program that knows chains writes one.
  if (!isSettled.includes(false) || atoms.has("transformation_id")) return { atoms, sources };

  const all = new Residues(atoms, types(atoms), templates);
  const first = chainResidueStarts(atoms);
  const pieces = joinWaters(
    sources.flatMap((source, chain) => {
      const residues = Array.from({ length: first[chain + 1] - first[chain] }, (_, at) => first[chain] + at);
      return isSettled[chain] ? [{ ...source, residues, rank: 0 }] : piecesOf(source, residues, all, context);
    }),
  ).sort((a, b) => a.rank - b.rank);
  const nextId = freeChainIds(origins.values);
  const claimed = new Set([""]);
  const ids = pieces.map(({ origin }) => {
    const id = claimed.has(origin) ? nextId() : origin;
    if (id !== origin) context.infer("chains", id);
    claimed.add(origin);
    return id;
  });
  return { atoms: rebuild(atoms, pieces, ids, all), sources: pieces };
}

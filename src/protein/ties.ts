// Groups of positions that are designed as one.
import { getOrCreate, groupBy } from "../core/collections.js";
import { sequence } from "../core/column.js";
import { DisjointSets } from "../core/disjoint-sets.js";
import { UsageError } from "../core/errors.js";

type Integers = ArrayLike<number>;

/** A chain's index and a residue's number. */
export type Position = readonly [chainIndex: number, residueIndex: number];

/** Which positions are decoded together. */
export interface TieOptions {
  /**
   * `direct` ties the same place of structures of one length, `auto` the positions of each of `structureMappings`, and
   * `entities` the same residue of the chains of one entity.
   */
  readonly tiedPositions?: "direct" | "auto" | "entities" | readonly (readonly Position[])[] | null;
  readonly numStructures?: number | null;
  /** Lists of rows. */
  readonly structureMappings?: readonly Integers[] | null;
}

export interface TiedResidues {
  readonly chainIndex: Integers;
  readonly residueIndex: Integers;
  /** Each residue's structure, from 0. */
  readonly mapping?: Integers | null;
  /** Each residue's entity. */
  readonly entityIndex?: Integers;
  /** Each residue's place in its entity's sequence, if the chains do not share their numbers. */
  readonly sequenceIndex?: Integers;
}

function refuse(problem: string, fix: string): UsageError {
  return new UsageError({ code: "protein/ties", problem, fix });
}

function directGroups(
  length: number,
  mapping: Integers | null | undefined,
  stated: number | null | undefined,
): Int32Array {
  const sizes = [...groupBy(Array.from(mapping ?? []), (structure) => structure).values()].map((rows) => rows.length);
  const count = stated ?? (mapping ? Array.from(mapping).reduce((a, b) => Math.max(a, b), 0) + 1 : undefined);
  if (count === undefined)
    throw refuse("direct ties need the number of structures", "Give numStructures, or a mapping.");
  if (
    !Number.isInteger(count) ||
    !Number.isInteger(length / count) ||
    count < 1 ||
    sizes.some((size) => size !== length / count)
  )
    throw refuse(
      `${length} positions are not ${count} structures of one length`,
      "Give structures of one length, or list the ties.",
    );
  return sequence(length).map((row) => row % (length / count));
}

/** Untied positions are numbered first, then the groups as listed. Those that overlap are one. */
function listedGroups(length: number, lists: readonly Integers[]): Int32Array {
  const sets = new DisjointSets(length);
  const isTied = new Uint8Array(length);
  for (const list of lists) {
    for (const row of Array.from(list)) {
      if (isTied[row] === undefined)
        throw refuse(`there is no position ${row}`, `Give positions from 0 to ${length - 1}.`);
      if (list.length > 1) isTied[row] = 1;
      sets.join(list[0], row);
    }
  }
  const numbers = new Map<number, number>();
  for (const row of [
    ...sequence(length).filter((position) => !isTied[position]),
    ...lists.flatMap((list) => (list.length > 1 ? [list[0]] : [])),
  ])
    getOrCreate(numbers, sets.find(row), () => numbers.size);
  return sequence(length).map((row) => numbers.get(sets.find(row)) ?? 0);
}

/** Numbered as they first appear. */
function entityGroups(entities: Integers, places: Integers): Int32Array {
  const groups = new Int32Array(entities.length);
  const known = new Map<number, Map<number, number>>();
  for (let row = 0, count = 0; row < groups.length; row++) {
    const byPlace = getOrCreate(known, entities[row], () => new Map<number, number>());
    if (!byPlace.has(places[row])) {
      byPlace.set(places[row], count);
      count++;
    }
    groups[row] = byPlace.get(places[row]) as number;
  }
  return groups;
}

/** Each position's group, from 0. */
export function tieGroups(
  residues: TiedResidues,
  { tiedPositions, numStructures, structureMappings }: TieOptions = {},
): Int32Array {
  const { chainIndex, residueIndex, entityIndex } = residues;
  const { length } = chainIndex;
  if (tiedPositions === undefined || tiedPositions === null) return sequence(length);
  if (tiedPositions === "direct") return directGroups(length, residues.mapping, numStructures);
  if (tiedPositions === "auto") {
    if (structureMappings) return listedGroups(length, structureMappings);
    throw refuse("auto ties need structureMappings", "List the rows that correspond, or tie by entities.");
  }
  if (tiedPositions === "entities") {
    if (entityIndex) return entityGroups(entityIndex, residues.sequenceIndex ?? residueIndex);
    throw refuse("these residues have no entities", "Give entityIndex, or read them with proteinFromFile.");
  }
  if (
    !Array.isArray(tiedPositions) ||
    !tiedPositions.every((group) => group?.every?.((position: Position) => position?.length === 2))
  )
    throw refuse(
      "tiedPositions is not a list of groups of positions",
      "Give direct, auto, entities, or groups such as [[[0, 5], [1, 5]]].",
    );
  const rows = groupBy(sequence(length), (row) => `${chainIndex[row]} ${residueIndex[row]}`);
  const rowOf = ([chain, number]: Position): number => {
    const [row] = rows.get(`${chain} ${number}`) ?? [];
    if (row !== undefined) return row;
    throw refuse(`chain ${chain} has no residue ${number}`, "Give each position as its chain_index and residue_index.");
  };
  return listedGroups(
    length,
    tiedPositions.map((group) => group.map(rowOf)),
  );
}

// Sequence search and clustering: a seed filter, then alignment. Identity and coverage mean what they do in MMseqs2.

import { compareText } from "../../core/collections.js";
import { CODE_COUNT } from "../../kernels/align.js";
import { AMINO_LETTERS } from "../../structure/residue-names.js";
import { alignLocal } from "./align-local.js";
import { encodeSequence, NUCLEIC_SCORING, PROTEIN_SCORING, type Scoring } from "./scoring.js";
import { type Candidate, SeedIndex, type Seeding } from "./seed-index.js";

export type Family = "protein" | "nucleic_acid";

export interface Likeness {
  readonly family: Family;
  /** The least share of an alignment's columns that are equal letters. */
  readonly identity: number;
  /** The least share of each of the two sequences that it covers. */
  readonly coverage: number;
}

const offsetsOf = (pattern: string): number[] => [...pattern].flatMap((mark, at) => (mark === "1" ? [at] : []));
const groupsOf = (letters: string, groups: readonly string[]): Int8Array =>
  Int8Array.from({ length: CODE_COUNT }, (_, code) =>
    code < letters.length ? groups.findIndex((group) => group.includes(letters[code])) : -1,
  );

const PROTEIN_GROUPS = groupsOf(AMINO_LETTERS, ["KREQ", "DN", "AST", "ILVM", "FY", "C", "G", "H", "P", "W"]);
const BASES = groupsOf("ACGT", [..."ACGT"]);

const SEEDINGS: Readonly<Record<Family, Readonly<Record<"near" | "exact", Seeding>>>> = {
  protein: {
    near: {
      groups: PROTEIN_GROUPS,
      patterns: ["11101111", "1101011011", "110100110101", "1110010100011"].map(offsetsOf),
      drop: 16,
      least: 42,
    },
    exact: {
      groups: groupsOf(AMINO_LETTERS, [...AMINO_LETTERS]),
      patterns: [offsetsOf("111111")],
      drop: 0,
      least: 6,
    },
  },
  nucleic_acid: {
    near: { groups: BASES, patterns: ["1111111111", "11011010110111"].map(offsetsOf), drop: 12, least: 30 },
    exact: { groups: BASES, patterns: [offsetsOf("11111111")], drop: 0, least: 8 },
  },
};

/** Diagonals on each side of the extensions' own, and a further share of the query's length. */
const BAND = { least: 24, share: 0.08 } as const;
/** An alignment of about 24 bits. Short peptides reach 40% identity by chance, and MMseqs2 leaves those to its E-value. */
const LEAST_SCORE = 50;

class Searcher {
  readonly index: SeedIndex;
  readonly scoring: Scoring;
  readonly #seeding: Seeding;

  constructor(
    private readonly likeness: Likeness,
    targets: readonly string[],
  ) {
    this.scoring = likeness.family === "protein" ? PROTEIN_SCORING : NUCLEIC_SCORING;
    this.#seeding = SEEDINGS[likeness.family][likeness.identity === 1 ? "exact" : "near"];
    this.index = new SeedIndex(
      this.scoring,
      this.#seeding,
      targets.reduce((sum, { length }) => sum + length + 1, 0),
    );
  }

  /** The usual threshold, or less for a query so short that it could not reach that even against itself. */
  #bar(query: Readonly<Uint8Array>, usual: number): number {
    return query.length > 30
      ? usual
      : Math.min(usual, 0.6 * query.reduce((sum, code) => sum + this.scoring.scores[CODE_COUNT * code + code], 0));
  }

  candidates(query: Readonly<Uint8Array>, seeds: Int32Array, most: number): Candidate[] {
    const { coverage, identity } = this.likeness;
    const lengths = [Math.ceil(query.length * coverage - 1e-9), Math.floor(query.length / coverage + 1e-9)] as const;
    const least = identity === 1 ? Math.max(this.#seeding.least, lengths[0]) : this.#bar(query, this.#seeding.least);
    return this.index.candidates(query, seeds, lengths, least, most);
  }

  /** The identity of the query and a candidate, if they are alike. */
  verify(query: Readonly<Uint8Array>, { target, low, high }: Candidate): number | undefined {
    const other = this.index.sequence(target);
    const slack = this.likeness.identity === 1 ? 2 : Math.ceil(BAND.least + BAND.share * query.length);
    const { score, length, matches, covered } = alignLocal(query, other, this.scoring, [low - slack, high + slack]);
    const isCovered = Math.min(covered[0] / query.length, covered[1] / other.length) >= this.likeness.coverage;
    return isCovered && score >= this.#bar(query, LEAST_SCORE) && matches / length >= this.likeness.identity
      ? matches / length
      : undefined;
  }
}

/** Longest first, and the same whatever order they came in. */
function byLength(sequences: readonly string[]): number[] {
  return [...sequences.keys()].sort(
    (a, b) => sequences[b].length - sequences[a].length || compareText(sequences[a], sequences[b]),
  );
}

export interface Hit {
  readonly query: number;
  readonly target: number;
  readonly identity: number;
}

/** Every pair of a query and a target that is found to be alike. Equal sequences always are. */
export function* searchSequences(
  queries: readonly string[],
  targets: readonly string[],
  likeness: Likeness,
): Generator<Hit> {
  const searcher = new Searcher(likeness, targets);
  const order = byLength(targets);
  for (const target of order) searcher.index.add(encodeSequence(targets[target], searcher.scoring));
  const places = new Map(targets.map((text, target) => [text, target]));
  for (const [query, text] of queries.entries()) {
    const codes = encodeSequence(text, searcher.scoring);
    const twin = places.get(text);
    if (twin !== undefined) yield { query, target: twin, identity: 1 };
    for (const candidate of searcher.candidates(codes, searcher.index.seedsOf(codes), Number.POSITIVE_INFINITY)) {
      const target = order[candidate.target];
      const identity = target === twin ? undefined : searcher.verify(codes, candidate);
      if (identity !== undefined) yield { query, target, identity };
    }
  }
}

/** These two bounds keep the work for one sequence from growing with their number. */
const MOST_HITS_A_LETTER = 1.5;
const MOST_ALIGNMENTS = 12;
/** Among many sequences, a long one has weaker gapless matches by chance alone, and those are not aligned. */
const LEAST_PROMISE = { score: 60, aLetter: 0.4 } as const;

/**
 * For each sequence, the index of its cluster's representative. From the longest to the shortest, each joins the most
 * promising representative that it is like, or becomes one.
 */
export function clusterGreedily(sequences: readonly string[], likeness: Likeness): Int32Array {
  const searcher = new Searcher(likeness, sequences);
  const representatives: number[] = [];
  const chosen = new Int32Array(sequences.length);
  for (const sequence of byLength(sequences)) {
    const codes = encodeSequence(sequences[sequence], searcher.scoring);
    const seeds = searcher.index.seedsOf(codes);
    const best = searcher
      .candidates(codes, seeds, Math.max(256, MOST_HITS_A_LETTER * codes.length))
      .sort((a, b) => b.score - a.score || a.target - b.target)
      .slice(0, MOST_ALIGNMENTS);
    const bar = likeness.identity === 1 ? 0 : Math.min(LEAST_PROMISE.score, LEAST_PROMISE.aLetter * codes.length);
    const match = best.find((candidate) => candidate.score >= bar && searcher.verify(codes, candidate) !== undefined);
    chosen[sequence] = match ? representatives[match.target] : sequence;
    if (match) continue;
    representatives.push(sequence);
    searcher.index.add(codes, seeds);
  }
  return chosen;
}

// Lines up the rows of several chains' alignments by taxon. Only row numbers move.
import { z } from "zod";
import { compareText, groupBy } from "../../core/collections.js";
import { gather } from "../../core/column.js";
import type { Rng } from "../../core/random.js";
import { defineTransform } from "../../dataflow/transform.js";
import { type Msa, rowText } from "../../formats/msa/msa.js";
import { GAP } from "../../formats/msa/records.js";
import { convention, ignored } from "../arguments.js";
import type { EntityMsa } from "./load.js";

/** AlphaFold 3 supplement, section 2.3. The query is not among the paired. */
const SUPPLEMENT = { paired: 8191, rows: 16384 } as const;

/** Rows over some entities. Row 0 is their queries. */
interface Joined {
  /** For each entity, its row in each row, or −1. */
  readonly rows: readonly Readonly<Int32Array>[];
  readonly taxa: readonly string[];
  /** Columns that equal the queries'. */
  readonly matches: readonly number[];
  readonly isPaired: readonly boolean[];
}

function matchesOf({ letters, width }: Msa, row: number): number {
  let count = 0;
  for (let column = 0; column < width; column++) if (letters[row * width + column] === letters[column]) count++;
  return count;
}

function isAllGaps({ letters, width }: Msa, row: number): boolean {
  for (let at = row * width; at < (row + 1) * width; at++) if (letters[at] !== GAP) return false;
  return true;
}

function unjoined({ msa, rows }: EntityMsa): Joined {
  return {
    rows: [rows],
    taxa: Array.from(rows, (row) => (row > 0 ? msa.taxon(row) : "")),
    matches: Array.from(rows, (row) => matchesOf(msa, row)),
    isPaired: Array.from(rows, () => false),
  };
}

/** The queries, the pairs, and then the rest of each side. */
function join(left: Joined, right: Joined, mostPaired: number): Joined {
  const sides = [left, right];
  const groups = sides.map(({ taxa }) => groupBy(taxa.keys(), (row) => taxa[row]));
  const picked = [[0], [0]];
  let room = mostPaired - left.isPaired.slice(1).filter(Boolean).length;
  const sharedTaxa = [...groups[0].keys()].filter((taxon) => taxon !== "" && groups[1].has(taxon));
  for (const taxon of sharedTaxa.sort((a, b) => compareText(b, a))) {
    const [ours, theirs] = sides.map(({ matches }, side) =>
      (groups[side].get(taxon) ?? []).sort((a, b) => matches[b] - matches[a] || b - a),
    );
    for (let at = 0; at < Math.min(ours.length, theirs.length); at++) {
      // A row that is paired already takes no more of the room.
      if (!left.isPaired[ours[at]]) {
        if (room <= 0) continue;
        room--;
      }
      picked[0].push(ours[at]);
      picked[1].push(theirs[at]);
    }
  }
  const pairs = picked[0].length;
  const rest = sides.map(({ taxa }, side) => {
    const used = new Set(picked[side]);
    return [...taxa.keys()].filter((row) => !used.has(row));
  });
  const a = Int32Array.from([...picked[0], ...rest[0], ...rest[1].map(() => -1)]);
  const b = Int32Array.from([...picked[1], ...rest[0].map(() => -1), ...rest[1]]);
  return {
    rows: [...left.rows.map((rows) => gather(rows, a, -1)), ...right.rows.map((rows) => gather(rows, b, -1))],
    taxa: Array.from(a, (row, at) => (row < 0 ? right.taxa[b[at]] : left.taxa[row])),
    matches: Array.from(a, (row, at) => (row < 0 ? 0 : left.matches[row]) + (b[at] < 0 ? 0 : right.matches[b[at]])),
    isPaired: Array.from(a, (row, at) => at < pairs || (row >= 0 && left.isPaired[row])),
  };
}

function distinct(entity: EntityMsa): EntityMsa {
  const firsts = groupBy(entity.rows, (row) => rowText(entity.msa, row));
  return { ...entity, rows: Int32Array.from(firsts.values(), ([row]) => row) };
}

/** Keeps a number of rows that is uniform from 1 to all. The query stays, and so does the order. */
function thinned(entity: EntityMsa, rng: Rng): EntityMsa {
  const others = rng.sample(entity.rows.length - 1, rng.integer(entity.rows.length));
  return { ...entity, rows: gather(entity.rows, Int32Array.from([0, ...others.map((row) => row + 1)]).sort()) };
}

export const PairAndMergePolymerMSAs = defineTransform({
  name: "PairAndMergePolymerMSAs",
  summary:
    "Pairs the rows of different entities by taxon, the most like the query first. No row is used twice, and unpaired rows follow the pairs.",
  args: z.strictObject({
    dense: z.boolean().default(false).describe("unpaired rows of different entities share rows"),
    add_residue_is_paired_feature: z
      .boolean()
      .default(false)
      .describe("a 35th channel of `msa_stack` marks paired cells"),
    convention: convention.describe("supplement drops duplicate rows, and pairs at most 8,191 of 16,384"),
    thin: z.boolean().default(false).describe("first keep a uniformly drawn number of each alignment's rows"),
    unpaired_padding: ignored("padding is marked, and takes the class that FillFullMSAFromEncoded gives it"),
  }),
  needs: ["msas", "metadata"],
  gives: ["msas", "metadata", "#paired"],
  apply: ({ msas, metadata }, { dense, convention: rules, thin, add_residue_is_paired_feature }, rng) => {
    if (msas.entities.length === 0) return { msas, metadata };
    const limits = rules === "supplement" ? SUPPLEMENT : { paired: Infinity, rows: Infinity };
    const entities = msas.entities
      .map((entity) => (rules === "supplement" ? distinct(entity) : entity))
      .map((entity) => (thin ? thinned(entity, rng) : entity));
    const isLone = entities.length === 1;
    const joined = isLone ? null : entities.map(unjoined).reduce((left, right) => join(left, right, limits.paired));
    const flags = joined?.isPaired ?? [];
    const paired = Int32Array.from(flags.keys()).filter((row) => flags[row]);
    const ordered = entities.map((entity, at) => {
      const rows = joined?.rows[at] ?? entity.rows;
      if (isLone || !dense) return { ...entity, rows: rows.subarray(0, limits.rows) };
      const others = rows.filter((row, place) => row >= 0 && !flags[place] && !isAllGaps(entity.msa, row));
      return { ...entity, rows: Int32Array.from([...gather(rows, paired), ...others]).subarray(0, limits.rows) };
    });
    const counts = {
      ...JSON.parse(metadata.msa ?? "{}"),
      pairable: Number(!isLone),
      paired_rows: Math.max(0, paired.length - 1),
    };
    const isPaired = dense ? new Uint8Array(paired.length).fill(1) : Uint8Array.from(flags, Number);
    return {
      msas: { entities: ordered, isPaired: add_residue_is_paired_feature ? isPaired : undefined },
      metadata: { ...metadata, msa: JSON.stringify(counts) },
    };
  },
});

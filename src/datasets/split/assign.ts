// Which part each entry goes to. Entries that share a polymer's cluster are never on two sides.
import { compareText, groupBy } from "../../core/collections.js";
import { DisjointSets } from "../../core/disjoint-sets.js";
import { Rng } from "../../core/random.js";
import type { SplitEntry } from "./entries.js";

export const PARTS = ["train", "validation", "test", "excluded"] as const;
export type Part = (typeof PARTS)[number];
export type Parts = Record<Part, SplitEntry[]>;

const emptyParts = (): Parts => ({ train: [], validation: [], test: [], excluded: [] });

/** An entry is held out from a cut-off date on, and excluded if an earlier part has one of its clusters. Undated ones train. */
export function splitByDate(entries: readonly SplitEntry[], validationFrom?: string, testFrom?: string): Parts {
  const isFrom = ({ date }: SplitEntry, first?: string): boolean =>
    date !== null && first !== undefined && date >= first;
  const dated = groupBy(entries, (entry): Part => {
    if (isFrom(entry, testFrom)) return "test";
    return isFrom(entry, validationFrom) ? "validation" : "train";
  });
  const parts = emptyParts();
  const taken = new Set<string>();
  for (const part of ["train", "validation", "test"] as const) {
    for (const entry of dated.get(part) ?? []) {
      const isSeenEarlier = [...entry.clusters].some((cluster) => taken.has(cluster));
      parts[isSeenEarlier ? "excluded" : part].push(entry);
    }
    for (const entry of parts[part]) for (const cluster of entry.clusters) taken.add(cluster);
  }
  return parts;
}

/** Groups of entries that clusters join go whole, in a seeded order, to the first held-out part that has room. */
export function splitByShare(
  entries: readonly SplitEntry[],
  shares: { validation: number; test: number },
  seed: number,
): Parts {
  const sets = new DisjointSets(entries.length);
  const holders = new Map<string, number>();
  for (const [at, { clusters }] of entries.entries()) {
    for (const cluster of clusters) {
      sets.join(at, holders.get(cluster) ?? at);
      holders.set(cluster, at);
    }
  }
  const groups = [...groupBy(entries.keys(), (at) => sets.find(at)).values()].map((members) => {
    const group = members.map((at) => entries[at]);
    return {
      group,
      order: Rng.fromSeed(seed)
        .fork(group.map(({ id }) => id).sort(compareText)[0])
        .uniform(),
    };
  });
  const parts = emptyParts();
  for (const { group } of groups.sort((a, b) => a.order - b.order)) {
    const part = (["test", "validation"] as const).find(
      (name) => parts[name].length + group.length <= Math.ceil(shares[name] * entries.length - 1e-9),
    );
    for (const entry of group) parts[part ?? "train"].push(entry);
  }
  return parts;
}

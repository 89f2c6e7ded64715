// What a held-out part has in common with training. Clusters are not trusted for it: two like sequences can lie in two.
import { searchSequences } from "../../analysis/sequence/search.js";
import { compareText, getOrCreate, groupBy } from "../../core/collections.js";
import { sequenceHash } from "../../formats/fasta.js";
import { identityFor } from "../clusters/labels.js";
import type { SplitEntry } from "./entries.js";

/** The ids of the entries on each side that have a thing. */
interface Sides {
  readonly held_out: readonly string[];
  readonly train: readonly string[];
}

export interface Audit {
  /** Each pair of a held-out and a training sequence that are alike, by their hashes. */
  readonly sequences: readonly (Sides & {
    readonly sequence_hash: string;
    readonly train_sequence_hash: string;
    readonly identity: number;
  })[];
  readonly clusters: readonly (Sides & { readonly cluster: string })[];
  readonly ligands: readonly (Sides & { readonly ligand: string })[];
}

function holdersOf(
  entries: readonly SplitEntry[],
  things: (entry: SplitEntry) => Iterable<string>,
): Map<string, string[]> {
  const holders = new Map<string, string[]>();
  for (const entry of entries) for (const thing of things(entry)) getOrCreate(holders, thing, () => []).push(entry.id);
  return new Map([...holders].sort(([a], [b]) => compareText(a, b)));
}

export function audit(
  heldOut: readonly SplitEntry[],
  train: readonly SplitEntry[],
  { identity, coverage }: { identity: number; coverage: number },
): Audit {
  const common = (things: (entry: SplitEntry) => Iterable<string>): [string, Sides][] => {
    const known = holdersOf(train, things);
    return [...holdersOf(heldOut, things)].flatMap(([thing, held_out]): [string, Sides][] =>
      known.has(thing) ? [[thing, { held_out, train: known.get(thing) ?? [] }]] : [],
    );
  };
  const sequences = (["protein", "nucleic_acid"] as const).flatMap((family) => {
    const [queries, targets] = [heldOut, train].map((entries) =>
      holdersOf(entries, (entry) => [...entry.sequences.keys()].filter((text) => entry.sequences.get(text) === family)),
    );
    const known = [...targets.keys()];
    return [...groupBy(queries.keys(), (text) => identityFor(family, text, identity))].flatMap(([least, asked]) =>
      Array.from(searchSequences(asked, known, { family, identity: least, coverage }), (hit) => ({
        sequence_hash: sequenceHash(asked[hit.query]),
        train_sequence_hash: sequenceHash(known[hit.target]),
        identity: Math.round(hit.identity * 1000) / 1000,
        held_out: queries.get(asked[hit.query]) ?? [],
        train: targets.get(known[hit.target]) ?? [],
      })),
    );
  });
  return {
    sequences: sequences.sort((a, b) => b.identity - a.identity),
    clusters: common((entry) => entry.clusters).map(([cluster, sides]) => ({ cluster, ...sides })),
    ligands: common((entry) => entry.ligands).map(([ligand, sides]) => ({ ligand, ...sides })),
  };
}

// Which cluster each unit is in: by sequence for polymers, and by residue names for the rest.
import { z } from "zod";
import { clusterGreedily, type Family } from "../../analysis/sequence/search.js";
import { compareText, getOrCreate } from "../../core/collections.js";
import { sequenceHash } from "../../formats/fasta.js";
import { isNucleicChain, isPolymerChain, isProteinChain } from "../../structure/chain-type.js";
import { mmseqsVersion } from "../mmseqs.js";
import { CLUSTERINGS } from "../published-layout.js";
import { clusterWithMmseqs, MMSEQS_SENSITIVITY } from "./mmseqs.js";

/** Shorter proteins, and all nucleic acids, cluster only at full identity. */
const SHORTEST_PROTEIN = 10;
/** The key of a table's metadata that says how it was clustered. */
export const CLUSTERING_KEY = "atomloom.clustering";

const share = z.number().gt(0).max(1);

export const clusterSchema = z.strictObject({
  method: z.enum(["builtin", "mmseqs2"]).default("builtin").describe("builtin, or mmseqs2 if that is on the PATH"),
  identity: share.default(0.4).describe("the least sequence identity within a protein cluster, above 0 and up to 1"),
  coverage: share.default(0.8).describe("the least share of both sequences that is aligned, above 0 and up to 1"),
});

/** What a table records of its clustering. */
export type Clustering = z.output<typeof clusterSchema> & { readonly version: string; readonly sensitivity?: number };

/** The method is the built-in one if MMseqs2 is asked for and is not there. */
export function chooseClustering(settings: z.output<typeof clusterSchema>): Clustering {
  const version = settings.method === "mmseqs2" ? mmseqsVersion() : null;
  return version === null
    ? { ...settings, method: "builtin", version: "1" }
    : { ...settings, version, sensitivity: MMSEQS_SENSITIVITY };
}

export interface Clustered {
  /** A `ChainType`. */
  readonly type: number;
  readonly sequence: string | null;
  readonly resNames: string | null;
}

/** A unit's `cluster`, and its cells in the published tables' four other columns. */
export type Labeller = (unit: Clustered) => Record<string, string | null>;

/** undefined for what is not clustered by its sequence. */
export function familyOf({ type, sequence }: Clustered): Family | undefined {
  if (isProteinChain(type) && /[^X]/.test(sequence ?? "")) return "protein";
  return isNucleicChain(type) && /[^XN]/.test(sequence ?? "") ? "nucleic_acid" : undefined;
}

export function identityFor(family: Family, sequence: string, proteinIdentity: number): number {
  return family === "protein" && sequence.length >= SHORTEST_PROTEIN ? proteinIdentity : 1;
}

/** Takes every unit first, then labels any of them. Each clustering is made when a label first needs it. */
export class Clusters {
  readonly #sequences = { protein: new Set<string>(), nucleic_acid: new Set<string>() };
  readonly #made = new Map<string, Map<string, string>>();

  constructor(
    private readonly clustering: Clustering,
    private readonly threads?: number,
  ) {}

  add(unit: Clustered): void {
    const family = familyOf(unit);
    if (family && unit.sequence) this.#sequences[family].add(unit.sequence);
  }

  /** The hash of the sequence's representative. */
  #labelAt(family: Family, identity: number, coverage: number, sequence: string): string | null {
    const labels = getOrCreate(this.#made, `${family} ${identity} ${coverage}`, () => {
      const sequences = [...this.#sequences[family]].sort(compareText);
      const likeness = { family, identity, coverage };
      const chosen =
        this.clustering.method === "mmseqs2"
          ? clusterWithMmseqs(sequences, likeness, this.threads)
          : clusterGreedily(sequences, likeness);
      const hashes = new Map<number, string>();
      return new Map(
        sequences.map((member, at) => [
          member,
          getOrCreate(hashes, chosen[at], () => sequenceHash(sequences[chosen[at]])),
        ]),
      );
    });
    return labels.get(sequence) ?? null;
  }

  clusterOf(unit: Clustered): string | null {
    const family = familyOf(unit);
    const { identity, coverage } = this.clustering;
    if (!family || !unit.sequence) return isPolymerChain(unit.type) ? null : unit.resNames;
    return this.#labelAt(family, identityFor(family, unit.sequence, identity), coverage, unit.sequence);
  }

  readonly label: Labeller = (unit) => ({
    cluster: this.clusterOf(unit),
    ...Object.fromEntries(
      CLUSTERINGS.map(({ family, identity, column }) => [
        column,
        familyOf(unit) === family ? this.#labelAt(family, identity, 0.8, unit.sequence ?? "") : null,
      ]),
    ),
  });
}

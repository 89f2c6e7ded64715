// A model against a reference: RMSD, lDDT, and DockQ for each interface.
import { z } from "zod";
import { getOrCreate, memoize } from "../../core/collections.js";
import { concatenate, type Rows } from "../../core/column.js";
import { UsageError } from "../../core/errors.js";
import { checkOptions } from "../../core/schema.js";
import type { Source } from "../../formats/bytes.js";
import { fitPoints } from "../../geometry/fit.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { checkChains } from "../../structure/select/chains.js";
import { atomsOf, loaded, nothingInCommon } from "../models.js";
import { type InterfaceScore, pairedCount, RADII, scoreInterface } from "./dockq.js";
import { lddtOfPoints } from "./lddt.js";
import { bestMapping } from "./mapping.js";
import { ChainMatch, type Polymer, polymersOf, residuePairs } from "./polymers.js";

const scoreSchema = z.strictObject({
  mapping: z
    .record(z.string(), z.string())
    .optional()
    .describe("the model's chain for each chain of the reference that is to be scored"),
  minIdentity: z.number().min(0).max(1).default(0.9).describe("from 0 to 1: how alike two chains must be to be mapped"),
  lddt: z.boolean().default(true),
});
/** How `scoreModel` maps chains, and whether it finds lDDT. */
export type ScoreOptions = z.input<typeof scoreSchema>;

/** How near a model is to its reference. */
export interface ModelScore {
  /** From the reference's chains to the model's. */
  readonly mapping: Readonly<Record<string, string>>;
  /** In Å, after one fit of all the paired heavy atoms; and of the CA or C1' atoms alone. */
  readonly rmsd: number;
  readonly ca_rmsd: number | null;
  readonly lddt: number | null;
  /** The mean of the interfaces; null if there is none. */
  readonly dockq: number | null;
  readonly interfaces: readonly InterfaceScore[];
  /** The share of the reference's heavy polymer atoms that were paired. */
  readonly coverage: number;
  readonly warnings: readonly string[];
}

/** What does not depend on the model is found once for each reference. */
const prepared = memoize((atoms: AtomArray) => {
  const chains = polymersOf(atoms);
  const interfaces = chains.flatMap((a, first) =>
    chains.slice(first + 1).flatMap((b, later) => {
      const contacts = residuePairs(a, b, RADII.contact);
      return contacts.length > 0
        ? [{ ends: [first, first + 1 + later] as const, contacts, near: residuePairs(a, b, RADII.interface) }]
        : [];
    }),
  );
  return { chains, interfaces };
});

/** For each chain of the reference, its matches by the model's chain. One of the same id comes first. */
function matchChains(
  natives: readonly Polymer[],
  chains: readonly Polymer[],
  { mapping, minIdentity }: z.output<typeof scoreSchema>,
): Map<number, ChainMatch>[] {
  const known = new Map<string, Rows>();
  return natives.map((native) => {
    const all = [...chains.entries()]
      .filter(([, chain]) => chain.isNucleic === native.isNucleic && (!mapping || mapping[native.id] === chain.id))
      .map(([at, chain]) => [at, new ChainMatch(native, chain, known)] as const)
      .filter(
        ([, { count, model }]) =>
          count >= (mapping ? 1 : Math.max(1, minIdentity * Math.min(model.letters.length, native.letters.length))),
      );
    // A peptide may match a stretch of a long chain by chance.
    const most = Math.max(...all.map(([, { count }]) => count));
    return new Map(
      all
        .filter(([, { count }]) => 2 * count >= most)
        .sort(([, a], [, b]) => Number(b.model.id === native.id) - Number(a.model.id === native.id)),
    );
  });
}

function wholeScores(
  matches: readonly ChainMatch[],
  withLddt: boolean,
): Pick<ModelScore, "rmsd" | "ca_rmsd" | "lddt"> & { count: number } {
  const joined = (kind: "all" | "trace") =>
    (["inModel", "inReference"] as const).map((key) => concatenate(matches.map((match) => match.paired(kind)[key])));
  const [model, reference] = joined("all");
  const trace = joined("trace");
  if (model.length === 0) throw nothingInCommon("atoms");
  const stride = Math.max(...matches.map(({ partners }) => partners.length));
  const residues = (): Rows =>
    concatenate(matches.map((match, chain) => match.paired("all").residues.map((residue) => chain * stride + residue)));
  const orNull = (value: number): number | null => (Number.isNaN(value) ? null : value);
  return {
    rmsd: fitPoints(model, reference).rmsd,
    ca_rmsd: orNull(fitPoints(trace[0], trace[1]).rmsd),
    lddt: withLddt ? orNull(lddtOfPoints(reference, model, residues())) : null,
    count: model.length / 3,
  };
}

/** Scores the amino acids and nucleotides that both have. Among like chains it takes the mapping with the best DockQ. */
export function scoreModel(
  givenModel: AtomArray | Source,
  givenReference: AtomArray | Source,
  options: ScoreOptions = {},
): ModelScore {
  const settings = checkOptions(scoreSchema, options, "score option");
  const model = atomsOf(loaded(givenModel));
  const reference = atomsOf(loaded(givenReference));
  if (settings.mapping) {
    checkChains(reference, Object.keys(settings.mapping));
    if (new Set(checkChains(model, Object.values(settings.mapping))).size < Object.keys(settings.mapping).length)
      throw new UsageError({
        code: "complex/chains",
        problem: "the mapping has a chain of the model twice",
        fix: "Give each once.",
      });
  }
  const { chains: natives, interfaces } = prepared(reference);
  const chains = polymersOf(model);
  const matches = matchChains(natives, chains, settings);
  const contacts = new Map<number, number[]>();
  const scores = new Map<number, ReturnType<typeof scoreInterface>>();
  const ends = (index: number, first: number, second: number) =>
    [matches[interfaces[index].ends[0]].get(first), matches[interfaces[index].ends[1]].get(second)] as [
      ChainMatch,
      ChainMatch,
    ];
  const scored = (index: number, first: number, second: number) =>
    getOrCreate(scores, (index * chains.length + first) * chains.length + second, () =>
      scoreInterface(
        interfaces[index],
        ...ends(index, first, second),
        getOrCreate(contacts, first * chains.length + second, () =>
          residuePairs(chains[first], chains[second], RADII.contact),
        ),
      ),
    );
  const { mapping, isExhaustive } = bestMapping({
    candidates: matches.map((byChain) => [...byChain.keys()]),
    interfaces: interfaces.map((native) => native.ends),
    score: (index, first, second) => scored(index, first, second)?.DockQ ?? 0,
  });
  const chosen = mapping.flatMap((chain, native) => matches[native].get(chain) ?? []);
  if (chosen.length === 0)
    throw nothingInCommon(`chain of ${settings.mapping ? "any" : `${100 * settings.minIdentity}%`} identity`);
  const warnings = isExhaustive ? [] : ["there are too many mappings to try, so a better one may exist"];
  const left = natives.filter(({ id }, native) => mapping[native] < 0 && (!settings.mapping || id in settings.mapping));
  if (left.length > 0)
    warnings.push(
      `the model has no match for chain ${left.map(({ id }) => id).join(", ")} of the reference, which is not scored`,
    );
  const found = interfaces.flatMap((native, index): InterfaceScore[] => {
    const [first, second] = native.ends.map((end) => mapping[end]);
    if (first < 0 || second < 0) return [];
    const score = scored(index, first, second);
    if (!score)
      warnings.push(
        `the model lacks the residues of the interface ${native.ends.map((end) => natives[end].id).join("-")}, which is not scored`,
      );
    return score
      ? [
          {
            ...score,
            clashes: pairedCount(
              residuePairs(chains[first], chains[second], RADII.clash),
              ...ends(index, first, second),
            ),
          },
        ]
      : [];
  });
  const { count, ...whole } = wholeScores(chosen, settings.lddt);
  return {
    mapping: Object.fromEntries(chosen.map((match) => [match.reference.id, match.model.id])),
    ...whole,
    dockq: found.length > 0 ? found.reduce((sum, { DockQ }) => sum + DockQ, 0) / found.length : null,
    interfaces: found,
    coverage: count / natives.reduce((sum, { atoms }) => sum + atoms.length, 0),
    warnings,
  };
}

// What a report needs of the examples themselves, as counts that add up over examples and shards.
import { getOrCreate } from "../../core/collections.js";
import type { TensorRecord } from "../../core/tensor.js";
import type { Example, Start } from "../../dataflow/example.js";
import { chainKind, DOUBLING, RESOLUTION, TOKENS, YEAR } from "../../report/scales.js";
import { msaOf } from "../../report/token-tensors.js";
import { tokenCount } from "../../structure/tokens.js";

/** Amounts by topic and bin. docs/formats.md lists the topics. */
export type Tally = Readonly<Record<string, Readonly<Record<string, number>>>>;

/** @param seconds by step */
export function tallyOf(example: Example<Start>, { metadata }: TensorRecord, seconds: Tally[string]): Tally {
  const { atoms, entryMetadata } = example;
  const one = (bin: string | number): Tally[string] => ({ [bin]: 1 });
  const chains: Record<string, number> = {};
  // A pipeline may end by removing its atoms.
  if (atoms?.has("chain_type")) {
    for (const kind of Array.from(atoms.perChain("chain_type"), chainKind)) chains[kind] = (chains[kind] ?? 0) + 1;
  }
  const conformers: Record<string, number> = {};
  for (const source of Object.values<string>(JSON.parse(metadata.conformer_sources ?? "{}")))
    conformers[source] = (conformers[source] ?? 0) + 1;
  return {
    tokens: one(TOKENS.bin(atoms ? tokenCount(atoms) : Number.NaN)),
    chains,
    conformers,
    crop: one(metadata.crop ?? "none"),
    resolution: one(RESOLUTION.bin(entryMetadata?.resolution ?? Number.NaN)),
    year: one(YEAR.bin(Date.parse(entryMetadata?.release_date ?? ""))),
    msa_rows: one(DOUBLING.bin(msaOf(example)?.rows.shape[0] ?? 1)),
    seconds,
  };
}

/** Its size depends on the number of bins alone. */
export class TallySum {
  readonly #topics = new Map<string, Map<string, number>>();

  add(tally: Tally): void {
    for (const topic in tally) {
      const sums = this.of(topic);
      const amounts = tally[topic];
      for (const bin in amounts) sums.set(bin, (sums.get(bin) ?? 0) + amounts[bin]);
    }
  }

  of(topic: string): Map<string, number> {
    return getOrCreate(this.#topics, topic, () => new Map());
  }

  get tally(): Tally {
    return Object.fromEntries([...this.#topics].map(([topic, sums]) => [topic, Object.fromEntries(sums)]));
  }
}

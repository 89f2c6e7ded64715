// How much of a build had alignments and templates, summed from its examples' metadata.
import type { TensorRecord } from "../core/tensor.js";

/** By name, as `msa.found`. A name is absent if no example looked for such a thing. docs/formats.md lists them. */
export type Coverage = Readonly<Record<string, number>>;

export function coverageOf({ metadata }: TensorRecord): Coverage {
  return Object.fromEntries(
    ["msa", "templates"].flatMap((kind) =>
      Object.entries(JSON.parse(metadata[kind] ?? "{}")).map(([name, count]) => [`${kind}.${name}`, Number(count)]),
    ),
  );
}

export function sumCounts(parts: readonly (Coverage | undefined)[]): Coverage {
  const total: Record<string, number> = {};
  for (const [name, count] of parts.flatMap((part) => Object.entries(part ?? {})))
    total[name] = (total[name] ?? 0) + count;
  return total;
}

const WARNINGS = [
  {
    wanted: "msa.sequences",
    found: "msa.found",
    text: "no chain has an MSA. Check protein_msa_dirs and rna_msa_dirs with atomloom msa find.",
  },
  {
    wanted: "msa.pairable",
    found: "msa.paired_rows",
    text: "no MSA rows are paired. The headers name no taxon (TaxID= or OX=), or the chains share none.",
  },
  {
    wanted: "templates.chains",
    found: "templates.found",
    text: "no chain has a template. Check the template paths, the identity limits and the dates.",
  },
];

/** For each thing that was looked for and never found, what to check. */
export function coverageWarnings(coverage: Coverage): string[] {
  return WARNINGS.filter(({ wanted, found }) => coverage[wanted] > 0 && !coverage[found]).map(({ text }) => text);
}

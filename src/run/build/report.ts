// Gathers what a build's report shows, and writes it.
import { basename, resolve } from "node:path";
import type { TablePart } from "../../config/parts.js";
import { targetsIn } from "../../config/steps.js";
import { describeFault, faultOf } from "../../core/errors.js";
import { Dataset, type Part } from "../../datasets/dataset.js";
import { buildPage, SAMPLED_COLOUR, TABLE_COLOUR } from "../../report/build-page.js";
import type { Distribution } from "../../report/distribution.js";
import { DOUBLING, RESOLUTION, TOKENS, YEAR } from "../../report/scales.js";
import { coverageWarnings, sumCounts } from "../coverage.js";
import type { Failure } from "../failure.js";
import { quoted } from "../parts/shell.js";
import type { ShardRecord } from "./manifest.js";
import type { OpenedConfig } from "./open-config.js";
import { saveReport, sumTallies } from "./report-files.js";
import { type Bins, binRows, countDraws, type Topic } from "./row-counts.js";

type Heading = Omit<Distribution, "series">;

const OF_ROWS: Readonly<Record<Topic, Heading>> = {
  tokens: { title: "Tokens", about: "Of the row's whole assembly.", scale: TOKENS },
  resolution: { title: "Resolution", about: "In Å.", scale: RESOLUTION },
  released: { title: "Release date", about: "By year.", scale: YEAR },
  deposited: { title: "Deposition date", about: "By year.", scale: YEAR },
  clusters: { title: "Cluster size", about: "Rows in the row's cluster, after the filters.", scale: DOUBLING },
  types: { title: "Chain types", about: "Of the row's unit, or of its interface's two." },
};

/** By a tally's topic. One with `unless` stands in for a column that no table has. */
const OF_EXAMPLES: Readonly<Record<string, Heading & { readonly unless?: Topic }>> = {
  tokens: { title: "Tokens in an example", about: "After the crop.", scale: TOKENS },
  chains: { title: "Chains in the examples", about: "Every chain that a crop has a part of." },
  crop: { title: "Crops", about: "None, if the entry fits whole." },
  conformers: { title: "Conformers", about: "Each example's components, by the source of their conformers." },
  resolution: { ...OF_ROWS.resolution, unless: "resolution" },
  year: { ...OF_ROWS.released, unless: "released" },
};
/** What a topic counts, if not examples. */
const COUNTED: Readonly<Record<string, string>> = { chains: "chains", conformers: "components" };
const MSA_DEPTH: Heading = { title: "MSA depth", about: "Rows in an example, with the query.", scale: DOUBLING };

const byText = (counts: Bins["rows"]): Map<string, number> =>
  new Map(Array.from(counts, ([bin, count]) => [String(bin), count]));

/** A table that can no longer be read costs the report these charts, and the build nothing. */
async function binTables(
  { config, draws }: OpenedConfig,
  drawn: ReadonlyMap<Part, Uint32Array>,
): Promise<{ topics: ReadonlyMap<Topic, Bins>; alerts: string[] }> {
  const topics = new Map<Topic, Bins>();
  const named = targetsIn(config.dataset).flatMap(({ cluster_column: name }) => (typeof name === "string" ? name : []));
  try {
    // A config's parts are all of tables.
    for (const part of new Set([...draws.parts, ...drawn.keys()]))
      await binRows(
        part as TablePart,
        drawn.get(part),
        draws.parts.includes(part) ? 1 : 0,
        [...named, "cluster"],
        topics,
      );
    return { topics, alerts: [] };
  } catch (error) {
    return { topics: new Map(), alerts: [`The tables' distributions are left out: ${describeFault(faultOf(error))}`] };
  }
}

/** @param shards the finished ones @param stopped why the build stopped, if it did */
export async function writeReport(
  opened: OpenedConfig,
  out: string,
  shards: readonly ShardRecord[],
  failures: readonly Failure[],
  stopped?: string,
): Promise<void> {
  const { config, draws } = opened;
  const folder = resolve(out);
  const drawn = await countDraws(new Dataset(draws), config, shards, failures);
  const { topics, alerts } = await binTables(opened, drawn);
  // A part that stops does not hold the folder's lock, so it leaves the tallies as they are.
  const { sum, measured } = await sumTallies(folder, shards, stopped === undefined);
  const ofExamples = (topic: string, heading: Heading): Distribution => ({
    ...heading,
    series: [{ name: COUNTED[topic] ?? "examples", colour: SAMPLED_COLOUR, counts: sum.of(topic) }],
  });
  const coverage = sumCounts(shards.map((shard) => shard.coverage));
  const pipelines = new Set([config, ...config.treatments].map(({ pipeline }) => basename(pipeline._target_)));
  const html = buildPage({
    name: basename(folder),
    settings: `${[...pipelines].join(", ")} · ${config.layout} layout · seed ${config.seed} · epoch ${config.epoch}`,
    alerts: [
      ...(stopped === undefined ? [] : [`Unfinished: ${stopped}`]),
      ...coverageWarnings(coverage).map((warning) => `Warning: ${warning}`),
      ...alerts,
    ],
    examples: shards.reduce((total, { examples }) => total + examples, 0),
    shards: shards.length,
    bytes: shards.reduce((total, { size }) => total + size, 0),
    redrawn: failures.filter(({ attempt }) => attempt === 0).length,
    parts: [...new Set([...draws.parts, ...drawn.keys()])].map((part) => ({
      name: draws.parts.includes(part) ? part.name : `${part.name} (fallback)`,
      rows: part.table.length,
      filters: part.table.filters,
      drawn: drawn.get(part)?.reduce((total, count) => total + count, 0) ?? 0,
    })),
    ofRows: Object.entries(OF_ROWS).flatMap(([topic, heading]) => {
      const bins = topics.get(topic as Topic);
      if (!bins) return [];
      const series = [
        { name: "sampled", colour: SAMPLED_COLOUR, counts: byText(bins.drawn) },
        { name: "in the table", colour: TABLE_COLOUR, counts: byText(bins.rows) },
      ];
      return [{ ...heading, series }];
    }),
    ofExamples: Object.entries(OF_EXAMPLES)
      .filter(([, { unless }]) => unless === undefined || !topics.has(unless))
      .map(([topic, heading]) => ofExamples(topic, heading)),
    coverage,
    msaDepth: ofExamples("msa_rows", MSA_DEPTH),
    failures,
    commandFor: ({ file, position, attempt }) =>
      position === null
        ? `atomloom parse ${quoted(resolve(config.source ?? ".", file))}`
        : `atomloom replay ${quoted(folder)} ${Number(position)} --attempt ${Number(attempt)}`,
    measured,
    seconds: sum.of("seconds"),
  });
  saveReport(folder, html);
}

// Python's `Dataset`: the rows that an epoch draws, and the example of one row.
import type { ConfigOrigin } from "../../../config/build-config.js";
import type { ConfigSource } from "../../../config/load.js";
import { getOrCreate } from "../../../core/collections.js";
import { AtomloomError, describeFault, faultOf, ParseError, UsageError } from "../../../core/errors.js";
import type { RandomKey, Rng } from "../../../core/random.js";
import { Dataset, type Drawn, type Draws, locate } from "../../../datasets/dataset.js";
import { writeSafetensors } from "../../../formats/safetensors.js";
import { readingCache } from "../../../parse/cache/cached.js";
import { exampleConfigs, unindexedFiles } from "../../build/build.js";
import { type ExampleResult, type ExampleTask, exampleInput } from "../../build/example-job.js";
import { unsoundFolder } from "../../build/failure-budget.js";
import { type OpenedConfig, type OpenOptions, openConfig } from "../../build/open-config.js";
import { fillPosition } from "../../build/position.js";
import { type Coverage, coverageOf, coverageWarnings, sumCounts } from "../../coverage.js";
import { describeFailure, stoppedBy } from "../../failure.js";
import { parsedExample } from "../../featurizer.js";
import { type Ask, converse, type Reply, type Turn } from "../conversation.js";
import { COVERAGE_AFTER, fingerprintOf } from "../loader.js";
import { requireUnchanged } from "../outdated.js";
import { placeSteps, type SteppedPipeline } from "../python-steps/places.js";
import { keyForPython, runSteps, type StepAnswer } from "../python-steps/run.js";
import type { Emit } from "./method.js";
import { passOnIndexEvent } from "./tables.js";

/** What opens a dataset again in any child, whatever has become of its config files and working folder. */
interface Handle {
  readonly origin: ConfigOrigin;
  readonly fingerprint: string;
  /** The nodes of the Python steps that were given in code. */
  readonly steps: readonly string[];
}

interface Served {
  readonly opened: OpenedConfig;
  /** Draws by position, as a build does. */
  readonly byPosition: Dataset;
  /** Draws each row at its own index. */
  readonly byRow: Dataset;
  /** By the index of a part's processing. */
  readonly pipelineOf: (index: number) => Promise<SteppedPipeline>;
  made: number;
  coverage: Coverage;
}

const KEPT_DATASETS = 32;
/** How many positions are tried in the search for one that draws from a given table. */
const STAND_IN_TRIES = 10_000;

const served = new Map<string, Served>();

/** A row that fails is replaced as it would be at a position that draws from its table, so a mixture keeps its shares. */
function drawsByRow(draws: Draws): Draws {
  const draw = (stream: Rng, index: number, attempt: number): Drawn | undefined => {
    const first = locate(draws.parts, index);
    if (attempt === 0) return first;
    for (let position = index; position < index + STAND_IN_TRIES; position++) {
      if (draws.draw(stream, position, 0)?.part === first.part) return draws.draw(stream, position, attempt);
    }
    return draws.draw(stream, index, attempt);
  };
  return { ...draws, draw };
}

function serveConfig(opened: OpenedConfig, handle: Handle): Served {
  const configs = exampleConfigs(opened.config).map((config) => ({
    ...config,
    parse: readingCache(config.parse, opened.cache),
  }));
  const pipelines = new Map<number, Promise<SteppedPipeline>>();
  const dataset = {
    opened,
    byPosition: new Dataset(opened.draws),
    byRow: new Dataset(drawsByRow(opened.draws)),
    pipelineOf: (index: number) => getOrCreate(pipelines, index, () => placeSteps(configs[index], handle.steps)),
    made: 0,
    coverage: {},
  };
  served.set(JSON.stringify(handle), dataset);
  if (served.size > KEPT_DATASETS) served.delete(served.keys().next().value as string);
  return dataset;
}

async function find(handle: Handle): Promise<Served> {
  const known = served.get(JSON.stringify(handle));
  if (known) return known;
  const { config, dataset, words, paths } = handle.origin;
  const opened = await openConfig(config, { dataset, overrides: words, paths, workers: 1, hasPython: true });
  if (fingerprintOf(opened) === handle.fingerprint) return serveConfig(opened, handle);
  throw new UsageError({
    code: "dataset/changed",
    problem: "the dataset's files, tables or CCD have changed since it was opened",
    fix: "Make the Dataset again.",
  });
}

export async function openRows(
  {
    source,
    options,
    steps,
  }: {
    source: ConfigSource;
    options: OpenOptions;
    steps: string[];
  },
  emit: Emit,
): Promise<object> {
  const opened = await openConfig(source, { ...options, hasPython: true }, (event) => passOnIndexEvent(event, emit));
  requireUnchanged(exampleConfigs(opened.config).map(({ pipeline, parse }) => [pipeline, parse.ccd_mirror_path]));
  const unindexed = unindexedFiles(opened);
  const why = unsoundFolder(opened);
  if (why) throw new AtomloomError(stoppedBy("build/too-many-failures", `the dataset is unsound: ${why}`, unindexed));
  const handle: Handle = { origin: opened.origin, fingerprint: fingerprintOf(opened), steps };
  const { byRow, pipelineOf } = serveConfig(opened, handle);
  const pipelines = await Promise.all(
    [...new Set(opened.draws.parts.map((part) => part.processingIndex))].map(pipelineOf),
  );
  const { examples, epoch, max_failure_share } = opened.config;
  return {
    handle: JSON.stringify(handle),
    fingerprint: handle.fingerprint,
    rows: byRow.length,
    examples,
    epoch,
    max_failure_share,
    placed: pipelines.flatMap(({ placed }) => placed),
    warnings: [...opened.notes.map(describeFault), ...unindexed.map(describeFailure)],
  };
}

/** The index of the row that each position draws first. */
export async function drawRows(params: { handle: string; epoch: number; positions: number[] }): Promise<number[]> {
  const { opened, byPosition } = await find(JSON.parse(params.handle));
  const firstRows = new Map<Drawn["part"], number>();
  let rows = 0;
  for (const part of opened.draws.parts) {
    firstRows.set(part, rows);
    rows += part.table.length;
  }
  return params.positions.map((position) => {
    const { part, row } = byPosition.drawn(opened.config.seed, params.epoch, position, 0) as Drawn;
    return (firstRows.get(part) as number) + row;
  });
}

/** What the examples so far have looked for and never found, said once. */
function noteCoverage(dataset: Served, coverage: Coverage | undefined): string[] {
  dataset.made++;
  dataset.coverage = sumCounts([dataset.coverage, coverage]);
  return dataset.made === Math.min(dataset.byRow.length, COVERAGE_AFTER) ? coverageWarnings(dataset.coverage) : [];
}

interface RowRequest {
  readonly handle: string;
  readonly epoch: number;
  readonly index: number;
}

async function exampleOfRow({ handle, epoch, index }: RowRequest, ask: Ask<StepAnswer>): Promise<object> {
  const dataset = await find(JSON.parse(handle));
  let key: RandomKey | undefined;
  const config = { ...dataset.opened.config, epoch };
  const attempt = async (task: ExampleTask): Promise<ExampleResult> => {
    const pipeline = await dataset.pipelineOf(task.processingIndex);
    try {
      const { origin, rng, item } = exampleInput(task, config.seed, epoch);
      key = keyForPython(rng);
      const record = await runSteps(pipeline, parsedExample(pipeline.config, origin, item), rng, ask);
      return { bytes: writeSafetensors(record), coverage: coverageOf(record) };
    } catch (error) {
      return { fault: faultOf(error), isLasting: error instanceof ParseError };
    }
  };
  const { bytes, failures, coverage } = await fillPosition(dataset.byRow, config, index, attempt);
  if (!bytes) {
    const why = `row ${index} and all ${failures.length - 1} draws to replace it failed`;
    throw new AtomloomError(stoppedBy("build/too-many-failures", why, failures));
  }
  return {
    bytes: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length),
    key,
    failures: failures.map(describeFailure),
    warnings: noteCoverage(dataset, coverage),
  };
}

export function makeRow(params: RowRequest & Turn<StepAnswer>): Promise<Reply<object>> {
  return converse(params, (ask) => exampleOfRow(params, ask));
}

// Makes one example of a build again, a step at a time.

import { existsSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { listSome } from "../../core/collections.js";
import { type Fault, faultOf, UsageError } from "../../core/errors.js";
import type { TensorRecord } from "../../core/tensor.js";
import { changesBetween } from "../../dataflow/describe.js";
import type { Example } from "../../dataflow/example.js";
import { Dataset, type Item } from "../../datasets/dataset.js";
import { readSafetensors, writeSafetensors } from "../../formats/safetensors.js";
import { readTarMember } from "../../formats/tar.js";
import { exampleConfigs, identify } from "../build/build.js";
import { keepingRecipe } from "../build/earlier-recipe.js";
import { exampleInput } from "../build/example-job.js";
import {
  BUILD_FORMAT_VERSION,
  type BuildIdentity,
  identityDifferences,
  MANIFEST_FILE,
  type Manifest,
  PROGRESS_FOLDER,
} from "../build/manifest.js";
import { openConfig } from "../build/open-config.js";
import { drawsFor, fillingDraw, inputName } from "../build/position.js";
import { continuing } from "../build/stored-atoms.js";
import { readFailures } from "../failure.js";
import { createFeaturizer } from "../featurizer.js";

export interface ReplayedStep {
  readonly name: string;
  readonly milliseconds: number;
  readonly changes: readonly string[];
  /** The record after it. */
  readonly example: Example;
}

/** One position of a build, made again step by step. */
export interface Replay {
  readonly attempt: number;
  readonly exampleId: string;
  readonly file: string;
  /** The first is the parse. */
  readonly steps: readonly ReplayedStep[];
  /** The example's file, or else `fault`. */
  readonly bytes?: Uint8Array;
  readonly fault?: Fault;
  /** null if the shard is not there, or holds another attempt. */
  readonly isSameAsShard: boolean | null;
  /** Files that it read and that differ from what the build read. */
  readonly changedInputs: readonly string[];
}

function refuse(file: string, problem: string, fix: string): UsageError {
  return new UsageError({ code: "replay/build", file, problem, fix });
}

/** A build that stopped has its settings, and no list of shards. */
function readManifest(build: string): [folder: string, manifest: BuildIdentity & Partial<Manifest>] {
  const folder = existsSync(build) && statSync(build).isFile() ? dirname(build) : build;
  const file = [join(folder, MANIFEST_FILE), join(folder, PROGRESS_FOLDER, "identity.json")].find(existsSync);
  if (!file) throw refuse(build, "there is no build here", "Give the folder that holds manifest.json.");
  let manifest: Manifest;
  try {
    manifest = JSON.parse(readFileSync(file, "utf8"));
  } catch {
    throw refuse(file, "the manifest is not JSON", "Copy it again.");
  }
  if (manifest.format_version > BUILD_FORMAT_VERSION)
    throw refuse(file, `the build has the newer format ${manifest.format_version}`, "Upgrade atomloom.");
  if (!manifest.origin)
    throw refuse(
      file,
      "the manifest does not say how its dataset was read",
      "Run the build's command again, which adds that.",
    );
  return [folder, manifest];
}

/** A later release may add a key to the metadata. All that the stored example has must be the same. */
function isSameExample(stored: Uint8Array, { tensors, metadata }: TensorRecord): boolean {
  const storedKeys = readSafetensors(stored).metadata;
  const shared = Object.fromEntries(Object.entries(metadata).filter(([key]) => key in storedKeys));
  return Buffer.compare(stored, writeSafetensors({ tensors, metadata: shared })) === 0;
}

/** A listed file is named from the folder of its config, which the manifest does not keep. The stored example has that name. */
function withStoredName(item: Item, source: string | undefined): Item {
  return source !== undefined && basename(source) === basename(item.file) ? { ...item, file: source } : item;
}

/** @param attempt which draw for the position, from 0; by default the one that filled it, or else its last */
export async function replay(
  build: string,
  position: number,
  { attempt: asked }: { attempt?: number } = {},
): Promise<Replay> {
  const [folder, manifest] = readManifest(build);
  if (!(Number.isInteger(position) && position >= 0 && position < manifest.config.examples))
    throw refuse(folder, `there is no position ${position}`, `Give one from 0 to ${manifest.config.examples - 1}.`);
  const { config: tree, dataset: key, words, paths } = manifest.origin;
  const asStated = await openConfig(tree, { dataset: key, overrides: words, paths });
  const opened = keepingRecipe(continuing(asStated, manifest), manifest);
  const differences = identityDifferences(manifest, identify(opened));
  if (differences.length > 0)
    throw refuse(
      folder,
      `the build cannot be made again: ${listSome(differences, 4)}`,
      "Restore its tables, modules and CCD.",
    );

  const { config } = opened;
  const failed = readFailures(folder).filter((failure) => failure.position === position);
  const dataset = new Dataset(opened.draws);
  const draws = [...drawsFor(dataset, config, position)];
  // A row that can only fail is not tried twice, so the log may pass over attempts. The example's own metadata cannot.
  const shard = manifest.shards?.findLast(({ first_position }) => first_position <= position);
  const stored =
    shard && existsSync(join(folder, shard.name))
      ? readTarMember(join(folder, shard.name), `${position}.safetensors`)
      : null;
  const last = failed.at(-1)?.attempt ?? -1;
  const storedMetadata = stored && readSafetensors(stored).metadata;
  const filled = storedMetadata
    ? Number(storedMetadata.attempt)
    : fillingDraw(dataset, config, position, failed)?.attempt;
  const attempt = asked ?? filled ?? last;
  if (!draws[attempt])
    throw refuse(folder, `position ${position} has no attempt ${attempt}`, `Give one from 0 to ${draws.length - 1}.`);
  const { part, row } = draws[attempt].drawn;
  const exampleConfig = exampleConfigs(config, opened.omitsAtoms)[part.processingIndex];
  const steps: ReplayedStep[] = [];
  const featurize = await createFeaturizer(exampleConfig);
  const found = {
    attempt,
    exampleId: String(part.table.at(part.idColumn, row)),
    file: inputName(part.table.file, config),
    steps,
  };
  const read: Record<string, string> = {};
  const changedInputs = (): string[] =>
    Object.keys(read).filter((path) => (manifest.inputs?.[inputName(path, config)] ?? read[path]) !== read[path]);
  try {
    const task = {
      position,
      attempt,
      item: withStoredName(part.item(row), storedMetadata?.source),
      processingIndex: part.processingIndex,
    };
    found.file = task.item.peptide ? task.item.file : resolve(task.item.path);
    let start = performance.now();
    const { origin, rng, item } = exampleInput(task, exampleConfig.seed, config.epoch);
    if (origin.sha256) read[found.file] = origin.sha256;
    const { record } = featurize(origin, rng, item, (name, example) => {
      const milliseconds = performance.now() - start;
      const before = steps.at(-1)?.example;
      steps.push({
        name,
        milliseconds,
        example,
        changes: before ? changesBetween(before, example) : [`${example.atoms?.length} atoms`],
      });
      Object.assign(read, example.inputs);
      start = performance.now();
    });
    const bytes = writeSafetensors(record);
    const isSameAsShard = stored && attempt === filled ? isSameExample(stored, record) : null;
    return { ...found, bytes, isSameAsShard, changedInputs: changedInputs() };
  } catch (error) {
    return { ...found, fault: faultOf(error), isSameAsShard: null, changedInputs: changedInputs() };
  }
}

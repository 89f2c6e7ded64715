// Makes an example for `atomloom view`, from a file or from a build.
import { basename, resolve } from "node:path";
import type { ExampleConfig } from "../../config/build-config.js";
import { listSome } from "../../core/collections.js";
import { AtomloomError, type Fault, faultOf } from "../../core/errors.js";
import type { TensorRecord } from "../../core/tensor.js";
import type { Example, Start } from "../../dataflow/example.js";
import type { Item } from "../../datasets/dataset.js";
import { readSafetensors } from "../../formats/safetensors.js";
import { chainsOf, layersOf } from "../../report/subject.js";
import type { Viewed } from "../../report/view-page.js";
import { MANIFEST_FILE } from "../build/manifest.js";
import { createFeaturizer, fileInput } from "../featurizer.js";
import { replay } from "./replay.js";

/** An entry that needs no crop does not look for its query units. */
function absentQueries(example: Example<Start>): string[] {
  const ids = chainsOf(layersOf(example, true), example).map(({ id }) => id);
  return (example.queryUnits ?? [])
    .filter((unit) => !unit.split(",").some((member) => ids.includes(member)))
    .map((unit) => `there is no query unit ${unit} after cleaning; the chains are ${listSome(ids)}`);
}

/** A pipeline that fails leaves atoms to show. A parse that fails leaves none, and that is thrown. */
function viewed(
  origin: string,
  examples: readonly Example[],
  outcome: { record?: TensorRecord; fault?: Fault },
  warnings: readonly string[] = [],
): Viewed {
  if (examples.length === 0) throw new AtomloomError(outcome.fault as Fault);
  // A step may remove fields, so each field takes the last value that it had.
  const fields = examples.flatMap((step) => Object.entries(step).filter(([, value]) => value !== undefined));
  const example = Object.fromEntries(fields) as Example<Start>;
  const all = [
    ...warnings,
    ...(outcome.fault ? [] : absentQueries(example)),
    ...JSON.parse(example.metadata.warnings ?? "[]"),
  ];
  return { origin, parsed: examples[0] as Example<Start>, example, ...outcome, warnings: all };
}

/** The example that `featurize` makes of the file, unless `choice` names an assembly or query units. */
export async function viewFile(
  path: string,
  config: ExampleConfig,
  choice: Pick<Item, "assemblyId" | "queryUnits"> = {},
): Promise<Viewed> {
  const featurize = await createFeaturizer(config);
  const examples: Example[] = [];
  let outcome: Pick<Viewed, "record" | "fault">;
  try {
    const { origin, rng, item } = fileInput(path, config.seed);
    outcome = { record: featurize(origin, rng, { ...item, ...choice }, (_, example) => examples.push(example)).record };
  } catch (error) {
    outcome = { fault: faultOf(error, { file: path }) };
  }
  return viewed(`${basename(path)} · seed ${config.seed}`, examples, outcome);
}

/** `differs` says that the shard holds something else. */
export async function viewPosition(
  build: string,
  position: number,
  attempt?: number,
): Promise<Viewed & { differs: boolean }> {
  const { steps, bytes, fault, isSameAsShard, changedInputs, file, ...drawn } = await replay(build, position, {
    attempt,
  });
  const warnings = [
    ...changedInputs.map((path) => `${path} has changed since the build`),
    ...(isSameAsShard === false ? ["this example differs from the shard's"] : []),
  ];
  const origin = `${basename(file)} · position ${position}${drawn.attempt > 0 ? `, attempt ${drawn.attempt},` : ""} of ${buildName(build)}`;
  const outcome = { record: bytes && readSafetensors(bytes), fault: fault && { file, ...fault } };
  const examples = steps.map(({ example }) => example);
  return { ...viewed(origin, examples, outcome, warnings), differs: isSameAsShard === false };
}

/** The name of a build's folder. `build` is that folder, or its manifest. */
export function buildName(build: string): string {
  return basename(resolve(build, basename(build) === MANIFEST_FILE ? ".." : "."));
}

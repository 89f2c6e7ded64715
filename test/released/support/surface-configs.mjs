// The keys and targets of configs. `checkConfig` answers an unknown name with the choices, so it is asked for each list.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { SAMPLES } from "./product.mjs";

/** It is no near miss of any name. */
const UNKNOWN = "q".repeat(60);

/** `_args_` gives arguments by position, so the order of the first few is promised too. */
const POSITIONAL = 3;

/** @param folder an empty one, for a table */
export async function configSurface({ loom }, folder) {
  const data = join(folder, "table.csv");
  writeFileSync(data, "example_id,path\na,a.cif\n");
  const table = { _target_: "PandasDataset", data };
  const files = { _target_: "FileDataset", directory: SAMPLES };

  async function choicesIn(config) {
    const { faults } = await loom.checkConfig(config);
    const fault = faults.find(({ problem }) => problem.includes(UNKNOWN));
    if (!fault) throw new Error(`the unknown name was not refused in ${JSON.stringify(config)}`);
    return /^The choices are (.*)\.$/.exec(fault.fix)?.[1].split(", ") ?? [];
  }

  const surface = {
    "config settings": await choicesIn({ [UNKNOWN]: 1 }),
    "config parse": await choicesIn({ parse: { [UNKNOWN]: 1 } }),
    "config member of a mixture": await choicesIn({ train: { dataset: files, weights: [1], [UNKNOWN]: 1 } }),
  };
  // Where a config holds a target of each kind.
  const places = {
    transform: (node) => ({ dataset: files, pipeline: node }),
    dataset: (node) => ({ dataset: { _target_: "ConcatDatasetWithID", datasets: [node] } }),
    loader: (node) => ({ dataset: { ...table, loader: node } }),
    sampler: (node) => ({ train: { dataset: files, sampler: node } }),
    weights: (node) => ({ train: { dataset: table, weights: node } }),
  };
  for (const [kind, place] of Object.entries(places)) {
    const targets = await choicesIn(place({ _target_: UNKNOWN }));
    // A mixture is read before the samplers are, and so is not among their choices.
    if (kind === "sampler") targets.push("MixedSampler", "DistributedMixedSampler");
    surface[`config ${kind} targets`] = targets;
    for (const target of new Set(targets)) {
      const keys = await choicesIn(place({ _target_: target, [UNKNOWN]: 1 }));
      const positions = keys.slice(0, POSITIONAL).map((key, at) => `_args_.${at}=${key}`);
      if (keys.length > 0) surface[`config ${kind} ${target}`] = [...keys, ...positions];
    }
  }
  return surface;
}

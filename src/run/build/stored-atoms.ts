// Release 0.1.0 took `return_atom_array: true` and stored nothing. Its builds are finished and replayed as they began.
import type { BuildConfig } from "../../config/build-config.js";
import { type PipelineConfig, targetsIn } from "../../config/steps.js";
import type { BuildIdentity } from "./manifest.js";
import type { OpenedConfig } from "./open-config.js";

export function asksForAtoms(config: BuildConfig): boolean {
  const steps = [config, ...config.treatments].flatMap(({ pipeline }) => targetsIn(pipeline));
  return steps.some((step) => step.return_atom_array === true);
}

export function withoutAtoms(pipeline: PipelineConfig): PipelineConfig {
  const copy = structuredClone(pipeline);
  for (const step of targetsIn(copy)) {
    if (step.return_atom_array === true) Object.assign(step, { return_atom_array: false });
  }
  return copy;
}

/** The config as the earlier build took it. */
export function continuing(opened: OpenedConfig, earlier: BuildIdentity | undefined): OpenedConfig {
  if (!earlier?.config?.treatments || earlier.stores_atoms || !asksForAtoms(earlier.config)) return opened;
  const note = {
    code: "build/no-atoms",
    problem: "this build was begun when return_atom_array was ignored, so its examples have no atoms",
    fix: "Add --overwrite to make it again with them.",
  };
  return { ...opened, omitsAtoms: true, notes: [...opened.notes, note] };
}

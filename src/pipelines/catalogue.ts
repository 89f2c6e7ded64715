// Every step that a config can name.
import type { StepFactory } from "../dataflow/transform.js";
import * as sharedSteps from "../transforms/catalogue.js";
import { BUILT_IN_MODELS } from "./registry.js";
import { PickleToDisk } from "./save.js";
import { SubsetToKeys } from "./subset.js";

const modelSteps = BUILT_IN_MODELS.flatMap(({ steps }) => steps);

/** By name. A step may have two. */
export const STEPS: Readonly<Record<string, StepFactory>> = {
  ...sharedSteps,
  ...Object.fromEntries(modelSteps.map((step) => [step.definition.name, step])),
  PickleToDisk,
  SubsetToKeys,
};

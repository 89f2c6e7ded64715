// Keeping only some keys. They are named as the dense layout has them, so this step reads every model's declarations.
import { z } from "zod";
import { once } from "../core/lazy.js";
import { isEntryField, isMarker, without } from "../dataflow/example.js";
import { defineTransform, type StepFactory } from "../dataflow/transform.js";
import { type Expansion, isBelow, sourcesOf } from "../tensors/expansion.js";
import { ignored } from "../transforms/arguments.js";
import * as sharedSteps from "../transforms/catalogue.js";
import { keyList } from "../transforms/control/keys.js";
import { DEFINED_MODELS } from "./define.js";
import { expansionsOf, UNNAMED_EXPANSIONS } from "./registry.js";

/** A key that names one member of a list keeps the whole list. */
function isListed(denseKey: string, keys: readonly string[]): boolean {
  return isBelow(denseKey, keys) || keys.some((key) => isBelow(key, [denseKey]));
}

/** What steps hand to each other, as opposed to tensors and a user's added values. */
function workingFields(): Set<string> {
  const steps: StepFactory[] = [
    ...Object.values(sharedSteps),
    ...[...DEFINED_MODELS.values()].flatMap((model) => model.steps),
  ];
  const given = steps.flatMap(({ definition }) => definition.gives);
  return new Set(given.filter((field) => !field.includes(".")));
}

function leftOutBy(keys: readonly string[], expansions: readonly Expansion[]): (field: string) => boolean {
  const sources = sourcesOf(expansions, (denseKey) => isListed(denseKey, keys));
  const working = workingFields();
  return (field) =>
    !(isMarker(field) || isEntryField(field) || working.has(field) || sources.has(field) || isBelow(field, keys));
}

export const SubsetToKeys = defineTransform({
  name: "SubsetToKeys",
  summary:
    "Removes every other tensor and added value. A key of the dense layout keeps the compact tensors that it is made from, and `expand` then gives the listed keys alone.",
  args: z.strictObject({ keys: keyList, require_keys_exist: ignored("those that are present stay") }),
  needs: [],
  gives: [],
  declare: ({ keys }) => {
    // Which model's examples will come is not known yet.
    const isLeftOut = once(() =>
      leftOutBy(keys, [...UNNAMED_EXPANSIONS, ...[...DEFINED_MODELS.values()].flatMap((model) => model.expansions)]),
    );
    return { removes: (field) => isLeftOut()(field) };
  },
  apply: (example, { keys }) => without(example, leftOutBy(keys, expansionsOf(example.metadata ?? {}))),
});

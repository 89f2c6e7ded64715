// Keeping only some keys. They are named as the dense layout has them, so this step reads every model's declarations.
import { z } from "zod";
import { once } from "../core/lazy.js";
import type { TensorRecord } from "../core/tensor.js";
import { isEntryField, isMarker, tensorsOf, without } from "../dataflow/example.js";
import { defineTransform, type StepFactory } from "../dataflow/transform.js";
import { type Expansion, isBelow, sourcesOf, type Tensors } from "../tensors/expansion.js";
import { denseKeysOf, planOf } from "../tensors/plan.js";
import { ignored } from "../transforms/arguments.js";
import * as sharedSteps from "../transforms/catalogue.js";
import { keyList } from "../transforms/control/keys.js";
import { DEFINED_MODELS } from "./define.js";
import { expansionsOf, UNNAMED_EXPANSIONS } from "./registry.js";

/** The keys that a `SubsetToKeys` was given, and the tensors that it left. */
export interface Subset {
  readonly keys: readonly string[];
  readonly held: Readonly<Tensors>;
}

declare module "../dataflow/example.js" {
  interface Fields {
    readonly subsets: readonly Subset[];
  }
}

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
  return new Set(["subsets", ...given.filter((field) => !field.includes("."))]);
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
  apply: (example, { keys }) => {
    const removed = without(example, leftOutBy(keys, expansionsOf(example.metadata ?? {})));
    const subset = { keys, held: tensorsOf({ ...example, ...removed }) };
    return { ...removed, subsets: [...(example.subsets ?? []), subset] };
  },
});

/**
 * The dense keys that the record could give and that were not asked for. Some would be wrong, as is an MSA stack whose rows
 * are gone. What a step stored after the subset was taken counts as asked for.
 */
export function omittedKeys(subsets: readonly Subset[], { tensors, metadata }: TensorRecord): string[] {
  if (subsets.length === 0) return [];
  const expansions = expansionsOf(metadata);
  const isUnwanted = (denseKey: string): boolean =>
    subsets.some(({ keys, held }) => {
      if (isListed(denseKey, keys) || tensors[denseKey] !== held[denseKey]) return false;
      const sources = sourcesOf(expansions, (key) => key === denseKey);
      return [...sources].every((name) => name in held || !(name in tensors));
    });
  const omitted: string[] = JSON.parse(metadata.omitted ?? "[]");
  // Leaving out a computed key lets its compact sources pass through, and those are unwanted too.
  for (;;) {
    const plan = planOf(expansions, { tensors, metadata: { ...metadata, omitted: JSON.stringify(omitted) } });
    const more = denseKeysOf(plan).filter(isUnwanted);
    if (more.length === 0) return omitted.sort();
    omitted.push(...more);
  }
}

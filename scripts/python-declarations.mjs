// What Python's `expand` and `collate` need of the declarations: all but the arithmetic.
import { NAMED_FORMAT_VERSION } from "../lib/pipelines/define.js";
import { BUILT_IN_MODELS, expansionsOfModel, UNNAMED_EXPANSIONS } from "../lib/pipelines/registry.js";
import { batchingOf } from "../lib/tensors/batch.js";
import { denseForm } from "../lib/tensors/expansion.js";

/** @typedef {import("../lib/tensors/expansion.js").Expansion} Expansion */

/** @param {Expansion} expansion */
function describe({ settings, stored, needs, uses, gives }) {
  /** @type {[string, import("zod").ZodType][]} */
  const fields = Object.entries(settings.shape);
  const optional = fields.filter(([, field]) => field.isOptional());
  const forms = Object.entries(stored).map(([name, tensor]) => {
    const [key, { dtype }] = denseForm(name, tensor);
    if (tensor.isCompactOnly) return [name, null];
    return [name, tensor.dense ? { key, dtype, classes: tensor.dense.oneHot } : { key }];
  });
  return {
    required: fields.filter(([, field]) => !field.isOptional()).map(([key]) => key),
    defaults: Object.fromEntries(optional.map(([key, field]) => [key, field.parse(undefined) ?? null])),
    stored: Object.fromEntries(forms),
    needs,
    uses,
    gives: Object.keys(gives),
  };
}

/** An object with a line for each key, so that a change shows in a diff as one. @param {[string, unknown][]} entries */
function byLine(entries) {
  return `{\n${entries.map(([key, value]) => `${JSON.stringify(key)}: ${JSON.stringify(value)}`).join(",\n")}\n}`;
}

/** The pipeline named "" stands for the examples that name none. */
export function pythonDeclarations() {
  const named = BUILT_IN_MODELS.filter(({ formatVersion }) => formatVersion === NAMED_FORMAT_VERSION);
  const lists = new Map([["", UNNAMED_EXPANSIONS]]);
  for (const model of named) lists.set(model.name, expansionsOfModel(model));
  const all = [...new Set([...lists.values()].flat())];
  const expansions = byLine(all.map((expansion) => [expansion.name, describe(expansion)]));
  const pipelines = byLine(
    [...lists].map(([name, list]) => [name, { expansions: list.map((each) => each.name), batching: batchingOf(list) }]),
  );
  return `{"format_version": ${NAMED_FORMAT_VERSION},\n"expansions": ${expansions},\n"pipelines": ${pipelines}}\n`;
}

// The two layouts of an example, and the way from the compact one to the dense one.
import { z } from "zod";
import { UsageError } from "../core/errors.js";
import { suggest } from "../core/schema.js";
import type { Tensor, TensorRecord } from "../core/tensor.js";
import { cast, checkClasses } from "./dense.js";
import { type Conversion, type Expansion, isBelow, type Tensors } from "./expansion.js";
import { oneHotOn } from "./kernels/devices.js";
import type { Kernels } from "./kernels/kernels.js";
import { type Computation, planOf } from "./plan.js";

/** `compact` stores what cannot be derived. `atomworks` is the dense layout: the model's own keys, dtypes and shapes. */
export type Layout = "compact" | "atomworks";

/** `dense` is another name for `atomworks`, which is what files say. */
export const LAYOUT_NAMES = ["compact", "atomworks", "dense"] as const;

export function layoutNamed(layout: string): Layout {
  if (layout === "compact") return layout;
  if (layout === "atomworks" || layout === "dense") return "atomworks";
  throw new UsageError({
    code: "option/invalid",
    problem: `there is no layout ${layout}`,
    fix: suggest(String(layout), LAYOUT_NAMES),
  });
}

export const layoutSchema = z.enum(LAYOUT_NAMES).transform(layoutNamed);

function convert(name: string, tensor: Tensor, { dtype, oneHot }: Conversion, kernels: Kernels): Tensor {
  if (oneHot === undefined) return cast(tensor, dtype ?? tensor.dtype);
  checkClasses(name, tensor, oneHot);
  return oneHotOn(kernels, tensor, oneHot, dtype ?? "I64");
}

/** Holds an expansion to its declaration, since everything else believes that. */
function checkGiven({ name, gives }: Expansion, made: Tensors): void {
  const refuse = (problem: string): UsageError =>
    new UsageError({ code: "expansion/declaration", problem: `${name} ${problem}`, fix: "Mend its gives or expand." });
  const declared = Object.entries(gives);
  const missing = declared.find(([key, { isList }]) => !isList && made[key] === undefined);
  if (missing) throw refuse(`did not make ${missing[0]}`);
  for (const [key, { dtype, shape }] of Object.entries(made)) {
    const wanted = gives[key] ?? declared.find(([list, { isList }]) => isList && isBelow(key, [list]))?.[1];
    if (!wanted) throw refuse(`made ${key}, which it does not declare`);
    const fits = wanted.axes.every((axis, at) => typeof axis === "string" || axis === shape[at]);
    if (dtype !== wanted.dtype || shape.length !== wanted.axes.length || !fits)
      throw refuse(`made ${key} as ${dtype} [${shape}], and declares ${wanted.dtype} [${wanted.axes}]`);
  }
}

function compute(
  { expansion, settings, keys }: Computation,
  compact: Tensors,
  pass: number,
  kernels: Kernels,
): Tensors {
  const inputs = [...expansion.needs, ...expansion.uses].filter((name) => name in compact);
  const tensors = Object.fromEntries(inputs.map((name) => [name, compact[name]]));
  const made = expansion.expand({ tensors: tensors as never }, { settings: settings as never, pass, kernels });
  checkGiven(expansion, made);
  return Object.fromEntries(Object.entries(made).filter(([key]) => isBelow(key, keys)));
}

/** A compact example in the dense layout. Tensors that no expansion declares pass through. */
export function expandBy(
  expansions: readonly Expansion[],
  record: TensorRecord,
  pass: number,
  kernels: Kernels,
): TensorRecord {
  const { copies, computations } = planOf(expansions, record);
  const tensors: Tensors = {};
  for (const [key, { source, conversion = {} }] of copies)
    tensors[key] = convert(source, record.tensors[source], conversion, kernels);
  for (const computation of computations) Object.assign(tensors, compute(computation, record.tensors, pass, kernels));
  // Keys that both layouts have keep their order, and new ones follow.
  const shared = Object.entries(record.tensors).filter(([name]) => name in tensors);
  return {
    tensors: { ...Object.fromEntries(shared), ...tensors },
    metadata: { ...record.metadata, layout: "atomworks" },
  };
}

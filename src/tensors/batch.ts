// Several examples as one batch.
import { UsageError } from "../core/errors.js";
import { elementCount, Tensor, type TensorRecord } from "../core/tensor.js";
import { denseForm, type Expansion, type TensorDeclaration } from "./expansion.js";

/** Examples, padded and stacked. */
export interface Batch {
  /** Each with a first dimension for the examples, padded with zeros to the largest. */
  readonly tensors: Readonly<Record<string, Tensor>>;
  /** Each example's own shape of each tensor. */
  readonly shapes: Readonly<Record<string, readonly (readonly number[])[]>>;
  readonly examples: readonly TensorRecord[];
}

/** A batch has `token_mask` and so on for these. */
const MASKED_AXES = ["token", "atom", "msa"] as const;
type MaskedAxis = (typeof MASKED_AXES)[number];

/** A tensor that tells an axis's length. Its number of dimensions tells two models' uses of one name apart. */
type AxisSource = readonly [name: string, dimensions: number, position: number];

/** What `collate` must know of a pipeline's tensors, in either layout. It is plain data, which Python reads too. */
export type Batching = Readonly<Record<MaskedAxis, readonly AxisSource[]>> & {
  /** The keys below these are not stacked. */
  readonly lists: readonly string[];
};

export function batchingOf(expansions: readonly Expansion[]): Batching {
  const forms: [string, TensorDeclaration][] = [];
  const lists: string[] = [];
  for (const { stored, gives } of expansions) {
    for (const [name, tensor] of Object.entries(stored)) forms.push([name, tensor], denseForm(name, tensor));
    for (const [name, tensor] of Object.entries(gives)) {
      if (tensor.isList) lists.push(name);
      // A tensor that takes a stored one's name, as a table does that of its list of pairs, could be mistaken for it.
      else if (!(name in stored)) forms.push([name, tensor]);
    }
  }
  const sourcesFor = (axis: MaskedAxis): AxisSource[] => {
    const sources = forms
      .filter(([, { axes }]) => axes.includes(axis))
      .map(([name, { axes }]): AxisSource => [name, axes.length, axes.indexOf(axis)]);
    return [...new Map(sources.map((source) => [source.join(), source])).values()];
  };
  return { token: sourcesFor("token"), atom: sourcesFor("atom"), msa: sourcesFor("msa"), lists };
}

/** Undefined if the example has no tensor with that axis. */
export function axisLength({ tensors }: TensorRecord, batching: Batching, axis: MaskedAxis): number | undefined {
  for (const [name, dimensions, position] of batching[axis]) {
    if (tensors[name]?.shape.length === dimensions) return tensors[name].shape[position];
  }
  return undefined;
}

/** Writes `source` into the corner of the block of `shape` that starts at `offset`. */
function copyInto(target: Tensor, offset: number, shape: readonly number[], source: Tensor): void {
  // The trailing dimensions that agree are one run of memory.
  const lastPadded = source.shape.findLastIndex((size, axis) => size !== shape[axis]);
  const run = elementCount(source.shape.slice(Math.max(0, lastPadded)));
  for (let from = 0; from < source.data.length; from += run) {
    let to = 0;
    let rest = from / run;
    for (let axis = lastPadded - 1; axis >= 0; axis--) {
      to += (rest % source.shape[axis]) * elementCount(shape.slice(axis + 1));
      rest = Math.floor(rest / source.shape[axis]);
    }
    (target.data as Uint8Array).set(source.data.subarray(from, from + run) as Uint8Array, offset + to);
  }
}

/** @param parts one for each example, of which at least one is there */
function stack(name: string, parts: readonly (Tensor | undefined)[]): Tensor {
  const present = parts.filter((tensor) => tensor !== undefined);
  const [first] = present;
  const unlike = present.find(({ dtype, shape }) => dtype !== first.dtype || shape.length !== first.shape.length);
  if (unlike)
    throw new UsageError({
      code: "batch/unlike",
      problem: `the examples' ${name} differ in dtype or dimensions: ${first.dtype} [${first.shape}] and ${unlike.dtype} [${unlike.shape}]`,
      fix: "Batch examples of one pipeline and layout.",
    });
  const shape = first.shape.map((_, axis) => Math.max(...present.map((tensor) => tensor.shape[axis])));
  const stacked = Tensor.zeros(first.dtype, [parts.length, ...shape]);
  for (const [at, tensor] of parts.entries()) {
    if (tensor) copyInto(stacked, at * elementCount(shape), shape, tensor);
  }
  return stacked;
}

/** An example's tensors less its lists, and with a mask of ones for each axis that it has. */
function batchedTensors(example: TensorRecord, batching: Batching): Record<string, Tensor> {
  const isListed = (name: string): boolean => batching.lists.includes(/^(.*)\.\d+$/.exec(name)?.[1] ?? "");
  const tensors = Object.fromEntries(Object.entries(example.tensors).filter(([name]) => !isListed(name)));
  for (const axis of MASKED_AXES) {
    const length = axisLength(example, batching, axis);
    if (length !== undefined) tensors[`${axis}_mask`] = Tensor.vector("BOOL", new Uint8Array(length).fill(1));
  }
  return tensors;
}

export function collateBy(examples: readonly TensorRecord[], batchingFor: (example: TensorRecord) => Batching): Batch {
  const batched = examples.map((example) => batchedTensors(example, batchingFor(example)));
  const tensors: Record<string, Tensor> = {};
  const shapes: Record<string, (readonly number[])[]> = {};
  const names = [...new Set(batched.flatMap(Object.keys))];
  const masks = MASKED_AXES.map((axis) => `${axis}_mask`).filter((mask) => names.includes(mask));
  for (const name of [...names.filter((key) => !masks.includes(key)), ...masks]) {
    const parts = batched.map((example): Tensor | undefined => example[name]);
    tensors[name] = stack(name, parts);
    const absent = tensors[name].shape.slice(1).fill(0);
    shapes[name] = parts.map((tensor) => tensor?.shape ?? absent);
  }
  return { tensors, shapes, examples };
}

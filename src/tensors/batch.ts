// Several examples as one batch.
import { UsageError } from "../core/errors.js";
import { elementCount, Tensor, type TensorRecord } from "../core/tensor.js";

/** Examples, padded and stacked. */
export interface Batch {
  /** Each with a first dimension for the examples, padded with zeros to the largest. */
  readonly tensors: Readonly<Record<string, Tensor>>;
  /** Each example's own shape of each tensor. */
  readonly shapes: Readonly<Record<string, readonly (readonly number[])[]>>;
  readonly examples: readonly TensorRecord[];
}

/** Each mask, and where to find its length: the first of these tensors that an example has, and the axis. */
const MASKS: Readonly<Record<string, Readonly<Record<string, number>>>> = {
  token_mask: { "feats.restype": 0, "feats.idx_pdb": 0, "encoded.seq": 0, "feats.aatype": 0, "feats.sequence": 0 },
  atom_mask: { "feats.atom_to_token_map": 0, "ground_truth.mask_atom_lvl": 0 },
  msa_mask: { "msa.rows": 0, "feats.deletion_matrix": 0, "feats.msa_stack": 1, "feats.msa": 1 },
};

function lengthOf({ tensors }: TensorRecord, mask: string): number | undefined {
  return Object.entries(MASKS[mask])
    .map(([name, axis]) => tensors[name]?.shape[axis])
    .find((size) => size !== undefined);
}

export const tokenCount = (record: TensorRecord): number | undefined => lengthOf(record, "token_mask");

function copyInto(target: Tensor, offset: number, shape: readonly number[], source: Tensor): void {
  // The trailing dimensions that agree are one run of memory.
  const cut = source.shape.findLastIndex((size, axis) => size !== shape[axis]);
  const run = elementCount(source.shape.slice(Math.max(0, cut)));
  for (let from = 0; from < source.data.length; from += run) {
    let to = 0;
    for (let axis = cut - 1, rest = from / run; axis >= 0; rest = Math.floor(rest / source.shape[axis--]))
      to += (rest % source.shape[axis]) * elementCount(shape.slice(axis + 1));
    (target.data as Uint8Array).set(source.data.subarray(from, from + run) as Uint8Array, offset + to);
  }
}

/**
 * Pads and stacks, and adds `token_mask`, `atom_mask` and `msa_mask`, which are true for what is not padding. A tensor that an
 * example lacks is all padding there. The numbered `automorphisms` stay in `examples`.
 */
export function collate(examples: readonly TensorRecord[]): Batch {
  const [tensors, shapes]: [Record<string, Tensor>, Record<string, (readonly number[])[]>] = [{}, {}];
  const stack = (name: string, own: readonly (Tensor | undefined)[]): void => {
    const present = own.filter((tensor) => tensor !== undefined);
    const [first] = present;
    if (!first) return;
    if (present.some(({ dtype, shape }) => dtype !== first.dtype || shape.length !== first.shape.length))
      throw new UsageError({
        code: "batch/unlike",
        problem: `the examples' ${name} differ in dtype or dimensions`,
        fix: "Batch examples of one pipeline and layout.",
      });
    const shape = first.shape.map((_, axis) => Math.max(...present.map((tensor) => tensor.shape[axis])));
    tensors[name] = Tensor.zeros(first.dtype, [own.length, ...shape]);
    shapes[name] = own.map((tensor) => tensor?.shape ?? shape.map(() => 0));
    for (const [at, tensor] of own.entries())
      if (tensor) copyInto(tensors[name], at * elementCount(shape), shape, tensor);
  };
  for (const name of new Set(examples.flatMap((example) => Object.keys(example.tensors))))
    if (!/^automorphisms\.\d/.test(name))
      stack(
        name,
        examples.map((example) => example.tensors[name]),
      );
  for (const mask of Object.keys(MASKS))
    stack(
      mask,
      examples
        .map((example) => lengthOf(example, mask))
        .map((size) => (size === undefined ? undefined : Tensor.vector("BOOL", new Uint8Array(size).fill(1)))),
    );
  return { tensors, shapes, examples };
}

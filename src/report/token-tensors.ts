// An example's MSA and token bonds, found by the axes that its pipeline declares.
import { Tensor } from "../core/tensor.js";
import { type Example, tensorOf } from "../dataflow/example.js";
import { expansionsOf } from "../pipelines/registry.js";
import type { Axis } from "../tensors/expansion.js";

function storedTable(
  example: Example,
  fits: (axes: readonly Axis[]) => boolean,
): { name: string; rows: Tensor } | null {
  // Later expansions are the models' own, which come before the shared ones here.
  for (const { stored } of expansionsOf(example.metadata ?? {}).toReversed()) {
    for (const name in stored) {
      const rows = tensorOf(example, name);
      if (rows instanceof Tensor && rows.shape.length === 2 && fits(stored[name].axes)) return { name, rows };
    }
  }
  return null;
}

/** `rows` is [rows, tokens] of classes. `gap` is −1 if no step has said which class that is. */
export function msaOf(example: Example): { rows: Tensor; gap: number } | null {
  const found = storedTable(example, ([rows, columns]) => rows === "msa" && columns === "token");
  return found && { rows: found.rows, gap: example.msaEncoding?.gap ?? -1 };
}

/** Each of `rows` begins with two bonded tokens. */
export function tokenBondsOf(example: Example): { name: string; rows: Tensor } | null {
  return storedTable(example, ([rows]) => rows === "token_bond");
}

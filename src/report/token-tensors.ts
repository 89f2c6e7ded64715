// What the pipelines say of their tokens, whichever names they give it.
import { Tensor } from "../core/tensor.js";
import { type Example, tensorOf } from "../dataflow/example.js";
import { GAP_TYPE } from "../protein/aatype.js";

function firstTable(example: Example, ...names: string[]): { name: string; rows: Tensor } | null {
  const name = names.find(
    (own) => tensorOf(example, own) instanceof Tensor && tensorOf(example, own).shape.length === 2,
  );
  return name === undefined ? null : { name, rows: tensorOf(example, name) };
}

/** `rows` is [rows, tokens] of classes. */
export function msaOf(example: Example): { rows: Tensor; gap: number } | null {
  const found = firstTable(example, "msa.rows", "feats.msa");
  return found && { rows: found.rows, gap: example.msaEncoding?.gap ?? GAP_TYPE };
}

/** Each of `rows` begins with two bonded tokens. */
export function tokenBondsOf(example: Example): { name: string; rows: Tensor } | null {
  return firstTable(example, "feats.token_bonds", "rf2aa.bonds", "bonds.token_pairs");
}

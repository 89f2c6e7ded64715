import { textToStrings } from "../../core/column.js";
import { firstRows } from "../../core/segments.js";
import { cropKind, type Example, type Fields } from "../../dataflow/example.js";
import { tokensOf } from "../../structure/tokens.js";

/** The metadata with the kind of crop and each token's chain. */
export function cropMetadata({ atoms, crop, metadata }: Example<"atoms" | "metadata">): Fields["metadata"] {
  const chains = atoms.gather("chain_iid", firstRows(tokensOf(atoms).starts));
  return {
    ...metadata,
    crop: cropKind({ atoms, crop }),
    "ground_truth.chain_iid_token_lvl": JSON.stringify(textToStrings(chains)),
  };
}

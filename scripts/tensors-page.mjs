// docs/tensors.md, from the expansions' declarations.
import { denseForm } from "../lib/tensors/expansion.js";

/** @typedef {import("../lib/tensors/expansion.js").Expansion} Expansion */

const HEAD = `# Tensors

Generated from the declarations by \`npm run docs\`. A number is an axis of fixed length, and a word one that varies: \`token\`, \`atom\` and
\`msa\` (its rows) get masks in a batch. "Same" means that the dense layout has the tensor as it is stored, and "–" that a layout lacks it.
Lengths are in ångströms, _resolved_ means an occupancy above 0, and f(d) is (2/π)·arctan(d/3).
`;

/** @param {import("../lib/tensors/expansion.js").TensorDeclaration} tensor */
const formOf = ({ dtype, axes }) => `${dtype} ${axes.join(", ") || "scalar"}`;

/** @param {string} name @param {import("../lib/tensors/expansion.js").StoredTensor} tensor */
function denseCell(name, tensor) {
  if (tensor.isCompactOnly) return "–";
  if (!tensor.dense) return "Same";
  const [denseName, dense] = denseForm(name, tensor);
  return denseName === name ? formOf(dense) : `\`${denseName}\` ${formOf(dense)}`;
}

/** @param {readonly Expansion[]} expansions */
function table(expansions) {
  /** @type {Map<string, {compact: string, dense: string, meaning?: string}>} */
  const rows = new Map();
  for (const { stored, gives } of expansions) {
    for (const [name, tensor] of Object.entries(stored))
      rows.set(name, { compact: formOf(tensor), dense: denseCell(name, tensor), meaning: tensor.meaning });
    for (const [name, tensor] of Object.entries(gives)) {
      const key = tensor.isList ? `${name}.0\`, \`${name}.1\`, \`…` : name;
      const compact = rows.get(key)?.compact ?? "–";
      rows.set(key, { compact, dense: compact === formOf(tensor) ? "Same" : formOf(tensor), meaning: tensor.meaning });
    }
  }
  const lines = [...rows].map(
    ([name, row]) => `| \`${name}\` | ${row.compact} | ${row.dense} | ${row.meaning ?? ""} |`,
  );
  return ["| Key | Compact | Dense | Meaning |", "|---|---|---|---|", ...lines].join("\n");
}

/** @param {readonly import("../lib/pipelines/define.js").Model[]} models @param {readonly Expansion[]} shared */
export function tensorsPage(models, shared) {
  const others = shared.filter((expansion) => !models.some(({ expansions }) => expansions.includes(expansion)));
  return [
    HEAD,
    ...models.map(({ name, summary, expansions }) => `## ${name}\n\n${summary}\n\n${table(expansions)}\n`),
    `## Other steps\n\nOf [steps](transforms.md) that you can add to any pipeline. A tensor that is on no list is the same in both layouts.\n\n${table(others)}\n`,
  ].join("\n");
}

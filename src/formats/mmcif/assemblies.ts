import type { Motion } from "../../geometry/motion.js";
import type { CifBlock } from "../cif/document.js";
import type { AssemblyRecipe } from "../structure-file.js";
import { splitList } from "./columns.js";

export function readRecipes(block: CifBlock): AssemblyRecipe[] {
  const table = block.categories.get("pdbx_struct_assembly_gen");
  if (!table) return [];
  const expressions = table.strings("oper_expression");
  const chains = table.strings("asym_id_list");
  return table.strings("assembly_id").map((assemblyId, row) => ({
    assemblyId,
    expression: expressions[row],
    chainIds: splitList(chains[row]),
    line: () => table.lineOf(row, "oper_expression"),
  }));
}

/** In the order of a `Motion`. */
export const OPERATOR_ITEMS = [1, 2, 3].flatMap((i) => [
  `matrix[${i}][1]`,
  `matrix[${i}][2]`,
  `matrix[${i}][3]`,
  `vector[${i}]`,
]);

/** An operator with a missing number holds NaN, which is an error only if an assembly uses it. */
export function readOperators(block: CifBlock): Map<string, Motion> {
  const table = block.categories.get("pdbx_struct_oper_list");
  if (!table) return new Map();

  const columns = OPERATOR_ITEMS.map((item) => table.numbers(item));
  return new Map(table.strings("id").map((id, row) => [id, new Float64Array(columns.map((values) => values[row]))]));
}

// The operator expressions of `pdbx_struct_assembly_gen`: `1`, `1,2`, `(1-60)`, `(X0)(1-5,11)`.
import { LIMITS } from "../core/limits.js";
import type { AssemblyRecipe } from "../formats/structure-file.js";
import type { ParseContext } from "./context.js";

/** Each product as operator ids in the order that they apply: the rightmost bracket first, and it varies slowest. */
export function expandExpression(recipe: AssemblyRecipe, context: ParseContext): string[][] {
  const fail = (problem: string): Error =>
    context.fail(
      "operator-expression",
      `the operators ${recipe.expression} of assembly ${recipe.assemblyId} ${problem}`,
      "Correct them, or set build_assembly=null.",
      recipe.line(),
    );
  const tooMany = `give more than ${LIMITS.operatorProducts} copies`;
  const text = recipe.expression.replace(/\s/g, "");
  if (!/^([^()]+|(\([^()]+\))+)$/.test(text)) throw fail("are not a list or a product of bracketed lists");
  const factors = text
    .split(/[()]+/)
    .filter((list) => list !== "")
    .map((list) =>
      list
        .split(",")
        .filter((item) => item !== "")
        .flatMap((item) => {
          const range = /^(\d+)-(\d+)$/.exec(item);
          if (!range) return [item];
          const length = Number(range[2]) - Number(range[1]) + 1;
          if (length < 1 || length > LIMITS.operatorProducts) throw fail(length < 1 ? "hold a falling range" : tooMany);
          return Array.from({ length }, (_, at) => String(Number(range[1]) + at));
        }),
    );
  if (factors.reduce((count, { length }) => count * length, 1) > LIMITS.operatorProducts) throw fail(tooMany);
  return factors.reduceRight<string[][]>(
    (products, ids) => products.flatMap((product) => ids.map((id) => [...product, id])),
    [[]],
  );
}

// The operator expressions of `pdbx_struct_assembly_gen`: `1`, `1,2`, `(1-60)`, `(X0)(1-5,11)`.
import { ParseError } from "../../core/errors.js";
import { howToRaise, LIMITS, limitFault, tooDeep } from "../../core/limits.js";
import type { AssemblyRecipe } from "../../formats/structure-file.js";
import type { ParseContext } from "../context.js";

/** What the expressions of an entry's assemblies have given so far. */
export interface OperatorTally {
  products: number;
  chainCopies: number;
}

/**
 * Each product as operator ids in the order that they apply: the rightmost bracket first, and it varies slowest.
 * They are counted into `tally`, as copies of `chainCount` chains, before any is made.
 */
export function expandExpression(
  recipe: AssemblyRecipe,
  chainCount: number,
  tally: OperatorTally,
  context: ParseContext,
): string[][] {
  const subject = (): string => `the operators ${recipe.expression.slice(0, 80)} of assembly ${recipe.assemblyId}`;
  const advice = "Correct them, or set build_assembly=null.";
  const fail = (problem: string, fix = advice): Error =>
    context.fail("operator-expression", `${subject()} ${problem}`, fix, recipe.line());
  const place = () => ({ file: context.file.name, line: recipe.line() });
  const text = recipe.expression.replace(/\s/g, "");
  if (!/^([^()]+|(\([^()]+\))+)$/.test(text)) throw fail("are not a list or a product of bracketed lists");
  const factors = text
    .split(/[()]+/)
    .filter((list) => list !== "")
    .map((list) =>
      list
        .split(",")
        .filter((item) => item !== "")
        .map((item) => {
          const range = /^(\d+)-(\d+)$/.exec(item);
          const length = range ? Number(range[2]) - Number(range[1]) + 1 : 1;
          if (!(length >= 1)) throw fail("hold a falling range");
          return { length, idAt: (at: number): string => (range ? String(Number(range[1]) + at) : item) };
        }),
    );
  if (factors.length > LIMITS.nesting) throw new ParseError({ ...tooDeep(`the product of ${subject()}`), ...place() });
  const sizes = factors.map((items) => items.reduce((sum, { length }) => sum + length, 0));
  if (sizes.includes(0)) return [];
  const count = sizes.reduce((product, size) => product * size, 1);
  if (tally.products + count > LIMITS.operatorProducts)
    throw fail(`give more than ${LIMITS.operatorProducts} copies`, `${advice} ${howToRaise("operatorProducts")}`);
  if (tally.chainCopies + count * chainCount > LIMITS.chainCopies) {
    const problem = `${subject()} give more than ${LIMITS.chainCopies} copies of chains`;
    throw new ParseError({ ...limitFault("chainCopies", problem, advice), ...place() });
  }
  tally.products += count;
  tally.chainCopies += count * chainCount;
  return factors
    .map((items) => items.flatMap(({ length, idAt }) => Array.from({ length }, (_, at) => idAt(at))))
    .reduceRight<string[][]>((products, ids) => products.flatMap((product) => ids.map((id) => [...product, id])), [[]]);
}

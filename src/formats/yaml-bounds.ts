// What keeps a short YAML text from standing for a deep or huge value.
import type * as Yaml from "yaml";
import type { Fault } from "../core/errors.js";
import { LIMITS, limitFault, tooDeep } from "../core/limits.js";

/** Of a value with all that it shares written out. A scalar has depth 0. */
export interface Extent {
  readonly size: number;
  readonly depth: number;
}

/** A text counts as one more value for each 32 characters, which is about what a value takes in memory. */
export const scalarExtent = (value: unknown): Extent => ({
  size: 1 + (typeof value === "string" ? value.length >> 5 : 0),
  depth: 0,
});

export const collectionExtent = (items: readonly Extent[]): Extent => ({
  size: items.reduce((sum, { size }) => sum + size, 1),
  depth: 1 + items.reduce((most, { depth }) => Math.max(most, depth), 0),
});

/** `what` is the subject of the sentence, and plural. */
export const tooManyValues = (what: string): Fault =>
  limitFault("configValues", `${what} give over ${LIMITS.configValues} values`, "Repeat less.");

/** Throws what `fail` gives for the first node that is past a limit. Returns the count of values. */
export function checkExtent(
  { isAlias, isCollection, isPair, isScalar }: typeof Yaml,
  root: unknown,
  fail: (fault: Fault, offset: number) => Error,
): number {
  const { nesting, configValues, yamlAliases } = LIMITS;
  /** null while the anchor's own node is being read. */
  const anchors = new Map<string, Extent | null>();
  let aliases = 0;
  const measure = (node: unknown): Extent => {
    if (isPair(node)) {
      const key = measure(node.key);
      const value = measure(node.value);
      return { size: key.size + value.size - 1, depth: Math.max(key.depth, value.depth) };
    }
    if (!isAlias(node) && !isScalar(node) && !isCollection(node)) return scalarExtent(null);
    const offset = node.range?.[0] ?? 0;
    if (isAlias(node)) {
      const extent = anchors.get(node.source);
      aliases++;
      if (aliases > yamlAliases)
        throw fail(limitFault("yamlAliases", `there are over ${yamlAliases} aliases`, "Repeat less."), offset);
      if (extent !== null) return extent ?? scalarExtent(null);
      const problem = `the alias *${node.source} is inside its own anchor`;
      throw fail({ code: "config/yaml", problem, fix: "Write the value out." }, offset);
    }
    if (node.anchor) anchors.set(node.anchor, null);
    const extent = isScalar(node) ? scalarExtent(node.value) : collectionExtent(node.items.map(measure));
    if (extent.depth > nesting) throw fail(tooDeep("the YAML"), offset);
    if (extent.size > configValues) throw fail(tooManyValues("the YAML and its aliases"), offset);
    if (node.anchor) anchors.set(node.anchor, extent);
    return extent;
  };
  return measure(root).size;
}

import { compareText } from "../core/collections.js";
import { Dictionary } from "../core/column.js";

/** An edge, with what it looks like from each of its ends. */
export type Edge = readonly [a: number, b: number, fromA: string, fromB: string];

/**
 * Colour refinement: nodes end in one class if their labels, and their neighbours' at every distance, agree. Classes are
 * codes of `names`, so those of several graphs can be compared if they share it.
 */
export function refineClasses(labels: readonly string[], edges: readonly Edge[], names = new Dictionary()): number[] {
  let classes = labels.map((label) => names.code(label));
  for (let count = 0; edges.length > 0 && new Set(classes).size > count; ) {
    count = new Set(classes).size;
    const seen: string[][] = labels.map(() => []);
    for (const [a, b, fromA, fromB] of edges) {
      seen[a].push(`${fromA}>${fromB}:${classes[b]}`);
      seen[b].push(`${fromB}>${fromA}:${classes[a]}`);
    }
    classes = classes.map((nodeClass, node) => names.code(`${nodeClass}(${seen[node].sort(compareText).join()})`));
  }
  return classes;
}

/** Equal for graphs that are the same but for the order of their nodes, among those that share `names`. */
export function graphSignature(labels: readonly string[], edges: readonly Edge[], names: Dictionary): string {
  return refineClasses(labels, edges, names)
    .sort((a, b) => a - b)
    .join();
}

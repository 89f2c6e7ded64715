// An example's values, and what a step did to them, in a few words.
import { Tensor } from "../core/tensor.js";
import { AtomArray } from "../structure/atom-array.js";
import type { Example } from "./example.js";

export function describeValue(value: unknown): string {
  if (value instanceof Tensor) return `${value.dtype} [${value.shape.join(", ")}]`;
  if (value instanceof AtomArray) return `${value.length} atoms`;
  if (typeof value !== "object" || value === null) return String(value);
  return `${value instanceof Map ? value.size : Object.keys(value).length} items`;
}

function sameValues(a: ArrayLike<unknown>, b: ArrayLike<unknown>): boolean {
  return a === b || (a.length === b.length && Array.prototype.every.call(a, (value, at) => Object.is(value, b[at])));
}

function atomChanges(before: AtomArray, after: AtomArray): string[] {
  const added = after.names.filter((name) => !before.has(name)).map((name) => `+@${name}`);
  if (before.length !== after.length) return [`atoms ${before.length} → ${after.length}`, ...added];
  const isChanged = (name: string): boolean => {
    if (!before.has(name) || before.get(name) === after.get(name)) return false;
    for (let atom = 0; atom < after.length; atom++)
      if (!Object.is(before.at(name, atom), after.at(name, atom))) return true;
    return false;
  };
  return [
    ...added,
    ...after.names.filter(isChanged).map((name) => `~@${name}`),
    ...(sameValues(before.coord, after.coord) ? [] : ["~coord"]),
  ];
}

/** `+` is added, `~` changed and `-` removed. `@` names an annotation. */
export function changesBetween(before: Example, after: Example): string[] {
  return Object.entries(after).flatMap(([name, value]: [string, unknown]) => {
    const old = (before as Record<string, unknown>)[name];
    if (old === value) return [];
    if (old instanceof AtomArray && value instanceof AtomArray) return atomChanges(old, value);
    if (name === "metadata" || name === "inputs") {
      const changed = Object.keys(after[name] ?? {}).filter((key) => before[name]?.[key] !== after[name]?.[key]);
      return changed.map((key) => (name === "inputs" ? `read ${key}` : `~metadata.${key}`));
    }
    if (value === undefined) return `-${name}`;
    return `${old === undefined ? "+" : "~"}${name}${value instanceof Tensor ? ` ${describeValue(value)}` : ""}`;
  });
}

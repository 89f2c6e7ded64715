// Which tensors of the dense layout a compact example gives, and from what. python/src/atomloom/_expand.py does the same.
import { UsageError } from "../core/errors.js";
import type { TensorRecord } from "../core/tensor.js";
import type { Conversion, Expansion, StoredTensor } from "./expansion.js";

/** A dense tensor that is a stored one, perhaps converted. */
interface Copy {
  readonly source: string;
  readonly conversion?: Conversion;
}

/** An expansion that is to run, and those of its keys that are wanted of it. */
export interface Computation {
  readonly expansion: Expansion;
  readonly settings: object;
  readonly keys: readonly string[];
}

export interface Plan {
  /** By dense key. */
  readonly copies: ReadonlyMap<string, Copy>;
  readonly computations: readonly Computation[];
}

function jsonOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** Null if the metadata lacks a setting that has no default. */
function settingsOf({ name, settings: schema }: Expansion, metadata: TensorRecord["metadata"]): object | null {
  const fields = Object.entries(schema.shape);
  if (fields.some(([key, field]) => metadata[key] === undefined && !field.isOptional())) return null;
  const settings: Record<string, unknown> = {};
  for (const [key, field] of fields) {
    const text = metadata[key];
    let result = field.safeParse(text === undefined ? undefined : jsonOrText(text));
    // A text that happens to be JSON, such as an id of digits, stays text where text is wanted.
    if (!result.success) result = field.safeParse(text);
    if (!result.success)
      throw new UsageError({
        code: "example/setting",
        problem: `the example's ${key} is ${text}, which ${name} does not take`,
        fix: "Mend the step that writes that key of the metadata.",
      });
    settings[key] = result.data;
  }
  return settings;
}

/**
 * A stored tensor is never computed again, and of two expansions that declare one key the later wins.
 * The keys that the metadata lists as `omitted` are left out.
 */
export function planOf(expansions: readonly Expansion[], { tensors, metadata }: TensorRecord): Plan {
  const omitted = new Set<string>(JSON.parse(metadata.omitted ?? "[]"));
  const declared = new Map<string, StoredTensor>();
  const ready: Omit<Computation, "keys">[] = [];
  for (const expansion of expansions) {
    const settings = settingsOf(expansion, metadata);
    if (settings === null) continue;
    for (const [name, tensor] of Object.entries(expansion.stored)) declared.set(name, tensor);
    if (expansion.needs.every((name) => name in tensors)) ready.push({ expansion, settings });
  }

  const copies = new Map<string, Copy>();
  const unread = new Set<string>();
  for (const source of Object.keys(tensors)) {
    const { isCompactOnly, dense: conversion } = declared.get(source) ?? {};
    if (isCompactOnly) unread.add(source);
    else copies.set(conversion?.name ?? source, { source, conversion });
  }

  const settled = new Set([...copies.keys(), ...omitted]);
  const computations: Computation[] = [];
  for (const { expansion, settings } of ready.toReversed()) {
    const keys = Object.keys(expansion.gives).filter((key) => !settled.has(key));
    if (keys.length === 0) continue;
    computations.unshift({ expansion, settings, keys });
    for (const key of keys) settled.add(key);
    for (const name of [...expansion.needs, ...expansion.uses]) unread.delete(name);
  }

  // A compact tensor that nothing is made from passes through, so that none is lost.
  for (const source of unread) {
    if (!settled.has(source)) copies.set(source, { source });
  }
  for (const key of omitted) copies.delete(key);
  return { copies, computations };
}

export function denseKeysOf({ copies, computations }: Plan): string[] {
  return [...copies.keys(), ...computations.flatMap(({ keys }) => keys)];
}

// Components as JSON, which an example carries for the codes that the built-in CCD does not describe.
import { openCcd } from "../chemistry/ccd/dictionary.js";
import type { Component } from "../chemistry/component.js";
import { textToStrings } from "../core/column.js";
import type { AtomArray } from "../structure/atom-array.js";
import { loadComponents, storeComponents } from "./cache/record.js";
import type { Components } from "./entry.js";

/** The definitions that a reader with the built-in CCD would lack; undefined if there are none. */
export function componentsToText(atoms: AtomArray, { ccd, outsideCcd }: Components): string | undefined {
  const builtIn = openCcd();
  const lacking = new Map<string, Component | null>();
  for (const code of new Set(textToStrings(atoms.perResidue("res_name")))) {
    if (outsideCcd.has(code)) lacking.set(code, outsideCcd.get(code) ?? null);
    else if (ccd.hash !== builtIn.hash && !builtIn.get(code)) lacking.set(code, ccd.get(code));
  }
  return lacking.size > 0 ? JSON.stringify(storeComponents(lacking, builtIn)) : undefined;
}

/** The reverse of `componentsToText`. */
export function componentsFromText(text: string | null): Map<string, Component | null> {
  // JSON has made null of the NaN of each absent coordinate.
  const revive = (key: string, value: unknown): unknown =>
    (key === "ideal" || key === "model") && Array.isArray(value) ? value.map((number) => number ?? Number.NaN) : value;
  return loadComponents(JSON.parse(text ?? "[]", revive), openCcd());
}

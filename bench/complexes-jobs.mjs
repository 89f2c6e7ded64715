import { aminoAcidMask } from "../lib/analysis/filters.js";
import { concatenate, sequence } from "../lib/core/column.js";
import * as loom from "../lib/index.js";
import { serve } from "./jobs.mjs";

/** @typedef {{path: string, copies?: number, paths: string[], cases: string[][], lddt: boolean, isRead: boolean}} Plan */

/** The amino acids, as so many copies side by side. @param {string} path */
function read(path, copies = 1) {
  const all = loom.loadStructure(path);
  const atoms = loom.applyMask(all, aminoAcidMask(all));
  const each = [...sequence(copies)];
  const coord = concatenate(
    each.map((copy) => atoms.coord.map((value, at) => value + (at % 3 === 0 ? 120 * copy : 0))),
  );
  const numbers = concatenate(each.map((copy) => atoms.get("res_id").map((number) => number + 10_000 * copy)));
  const rows = sequence(numbers.length).map((row) => row % atoms.length);
  return new loom.AtomArray(coord, {
    ...Object.fromEntries(atoms.names.map((name) => [name, atoms.gather(name, rows)])),
    res_id: numbers,
  });
}

/** @param {loom.AtomArray} atoms @param {string} chain */
const part = (atoms, chain) => loom.applyMask(atoms, loom.chainMask(atoms, chain));

serve({
  contacts: (/** @type {Plan} */ { path, copies }) => {
    const atoms = read(path, copies);
    return () => loom.chainContacts(atoms, "R", "L").residueContacts.length;
  },
  buried: (/** @type {Plan} */ { path, copies }) => {
    const [a, b] = ["R", "L"].map((chain) => part(read(path, copies), chain));
    return () => loom.buriedSasa(a, b);
  },
  sasa: (/** @type {Plan} */ { path, copies }) => {
    const atoms = read(path, copies);
    return () => loom.atomSasa(atoms).length;
  },
  superimpose: (/** @type {Plan} */ { paths }) => {
    const [fixed, mobile] = paths.map((path) => part(read(path), "A"));
    return () => loom.superimpose(fixed, mobile).fixedAnchors.length;
  },
  score: (/** @type {Plan} */ { cases, lddt, isRead }) => {
    const load = () => cases.map((paths) => paths.map((path) => loom.loadStructure(path)));
    const loaded = isRead ? null : load();
    // A new object, because what is found of a reference is remembered.
    return () =>
      (loaded ?? load())
        .flatMap(([model, native]) => loom.scoreModel(model, native.with({}), { lddt }).interfaces)
        .reduce((sum, { DockQ }) => sum + DockQ, 0);
  },
});

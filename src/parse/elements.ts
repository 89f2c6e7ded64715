import { topologyOf } from "../chemistry/component.js";
import { atomicNumber } from "../chemistry/elements.js";
import { replaceText, textAt } from "../core/column.js";
import { type AtomArray, ColumnView } from "../structure/atom-array.js";
import type { Templates } from "./templates.js";

/** An ion is named after its element; any other name starts with it, after any digits. */
function elementFromName(atomName: string, resName: string): string {
  const letters = atomName.toUpperCase().replace(/[^A-Z]/g, "");
  const symbol = atomName === resName || /^(CL|BR)/.test(letters) ? letters.slice(0, 2) : letters.slice(0, 1);
  return atomicNumber(symbol) > 0 ? symbol : "X";
}

/** Adds `atomic_number`. An element that the file leaves out comes from the template, else from the atom's name. */
export function addElements(atoms: AtomArray, templates: Templates): AtomArray {
  let element = atoms.get("element");
  const blank = element.values.indexOf("");
  const filled: [number, string][] = [];
  for (let atom = element.codes.indexOf(blank); atom >= 0; atom = element.codes.indexOf(blank, atom + 1)) {
    const atomName = textAt(atoms.get("atom_name"), atom);
    const resName = textAt(atoms.get("res_name"), atom);
    const template = templates.get(resName);
    filled.push([
      atom,
      template?.elements[topologyOf(template).byName.get(atomName) ?? -1] ?? elementFromName(atomName, resName),
    ]);
  }
  if (filled.length > 0) element = replaceText(element, filled);
  return atoms.with({
    element,
    atomic_number: new ColumnView(new Int8Array(element.values.map(atomicNumber)), element.codes),
  });
}

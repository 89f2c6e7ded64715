import { topologyOf } from "../../chemistry/component.js";
import { getOrCreate } from "../../core/collections.js";
import { Dictionary, mapText, type TextColumn, textAt } from "../../core/column.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { ColumnView } from "../../structure/column-view.js";
import { atomicNumber } from "../../structure/elements.js";
import type { ParseContext } from "../context.js";
import type { Templates } from "../templates.js";

/** An ion is named after its element; any other name starts with it, after any digits. */
function elementFromName(atomName: string, resName: string): string {
  const letters = atomName.toUpperCase().replace(/[^A-Z]/g, "");
  const isLong = atomName.toUpperCase() === resName.toUpperCase() || /^(CL|BR|FE|ZN|MG|MN|SE$)/.test(letters);
  return [letters.slice(0, isLong ? 2 : 1), letters.slice(0, 1)].find((symbol) => atomicNumber(symbol) > 0) ?? "X";
}

export function withElements(atoms: AtomArray, element: TextColumn): AtomArray {
  return atoms.with({
    element,
    atomic_number: new ColumnView(new Int8Array(element.values.map(atomicNumber)), element.codes),
  });
}

/** Adds `atomic_number`. An element that the file leaves out comes from the template, else from the atom's name. */
export function addElements(atoms: AtomArray, templates: Templates, context: ParseContext): AtomArray {
  // AutoDock writes its atom types, such as A for an aromatic carbon, where the element belongs.
  const element = mapText(atoms.get("element"), (symbol) => (symbol === "X" || atomicNumber(symbol) > 0 ? symbol : ""));
  const blank = element.values.indexOf("");
  if (!element.codes.includes(blank)) return withElements(atoms, element);
  const atomNames = atoms.get("atom_name");
  const resNames = atoms.get("res_name");
  const symbols = new Dictionary(element.values);
  const known = new Map<number, number>();
  const codes = element.codes.map((code, atom) => {
    if (code !== blank) return code;
    return getOrCreate(known, resNames.codes[atom] * atomNames.values.length + atomNames.codes[atom], () => {
      const atomName = textAt(atomNames, atom);
      const resName = textAt(resNames, atom);
      const template = templates.get(resName);
      context.infer("elements", resName);
      return symbols.code(
        template?.elements[topologyOf(template).byName.get(atomName) ?? -1] ?? elementFromName(atomName, resName),
      );
    });
  });
  return withElements(atoms, { codes, values: symbols.values });
}

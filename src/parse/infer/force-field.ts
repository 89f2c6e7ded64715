// Force fields' names for residues and atoms become the CCD's.
import { type Component, topologyOf } from "../../chemistry/component.js";
import { ccdAtomNameFor, ccdCodeFor } from "../../chemistry/force-field-names.js";
import { getOrCreate } from "../../core/collections.js";
import { Dictionary, type TextColumn } from "../../core/column.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { classOfType } from "../../structure/component-class.js";
import { NON_HETERO_RESIDUES } from "../../structure/residue-names.js";
import type { ParseContext } from "../context.js";
import type { Templates } from "../templates.js";

/** What one kind of residue becomes. */
interface Renaming {
  readonly code: string;
  readonly atomNames: readonly string[];
  /** Of an ion. */
  readonly element?: string;
}

/** Hydrogens, and the massless sites of water models, may be called anything. */
const isHeavy = (name: string): boolean => !/^\d?[HD]|^(MW|OM|EP|LP)/.test(name);

function has(template: Component, name: string): boolean {
  const { byName, byAltName } = topologyOf(template);
  return byName.has(name) || byAltName.has(name);
}

function renamedAtoms(template: Component, names: readonly string[]): string[] {
  const family = classOfType(template.type);
  const { byName } = topologyOf(template);
  const isKnown = NON_HETERO_RESIDUES.has(template.id) || ["HOH", "ACE", "NME"].includes(template.id);
  if (!isKnown && (family === "ligand" || family === "carbohydrate")) return [...names];
  const taken = new Set(names);
  return names.map((name) => {
    const usual = ccdAtomNameFor(template.id, name, family === "rna" || family === "dna");
    if ((isKnown ? byName.has(name) : has(template, name)) || !byName.has(usual) || taken.has(usual)) return name;
    taken.add(usual);
    return usual;
  });
}

/** The residue as `target`, if its atoms are that component's. */
function asComponent(target: Component, code: string, names: readonly string[]): Renaming | undefined {
  if (target.atomNames.length === 1) {
    const [element] = target.elements;
    const isIon = names.length === 1 && (names[0] === code || names[0].toUpperCase().startsWith(element));
    return isIon ? { code: target.id, atomNames: target.atomNames, element } : undefined;
  }
  const atomNames = renamedAtoms(target, names);
  // A free base or a cyanide has only names that a nucleotide or cysteine has too.
  const hallmarks = ["CA", "C1'", "P"].filter((name) => has(target, name));
  const fits =
    atomNames.every((name) => !isHeavy(name) || has(target, name)) &&
    (hallmarks.length === 0 || hallmarks.some((name) => atomNames.includes(name)));
  return fits ? { code: target.id, atomNames } : undefined;
}

function renamingOf(
  code: string,
  names: readonly string[],
  hasBareThymine: boolean,
  templates: Templates,
  context: ParseContext,
): Renaming {
  const template = templates.get(code);
  const hasRiboseOxygen = names.some((name) => /^O2['*]$/.test(name));
  // Before 2007 the archive's DNA was A, C, G and T.
  const meant =
    hasBareThymine && !hasRiboseOxygen && /^[ACG]$/.test(code) ? `D${code}` : ccdCodeFor(code, hasRiboseOxygen);
  const isVouched =
    template &&
    (templates.isDefinedHere(code) ||
      (context.file.isDeposited && !hasBareThymine && names.every((name) => !isHeavy(name) || has(template, name))));
  const target = meant === undefined || meant === code || isVouched ? null : templates.get(meant);
  return (
    (target && asComponent(target, code, names)) ?? {
      code,
      atomNames: template ? renamedAtoms(template, names) : names,
    }
  );
}

class Editable {
  readonly codes: Int32Array;
  readonly #dictionary: Dictionary;

  constructor({ codes, values }: TextColumn) {
    this.codes = codes.slice();
    this.#dictionary = new Dictionary(values);
  }

  set(row: number, value: string): void {
    this.codes[row] = this.#dictionary.code(value);
  }

  get column(): TextColumn {
    return { codes: this.codes, values: this.#dictionary.values };
  }
}

export function renameForceField(atoms: AtomArray, templates: Templates, context: ParseContext): AtomArray {
  if (context.file.isDeposited && context.file.naming === "label") return atoms;
  const codes = atoms.perResidue("res_name");
  const names = atoms.get("atom_name");
  const starts = atoms.residueStarts;
  const [resName, atomName, element] = (["res_name", "atom_name", "element"] as const).map(
    (name) => new Editable(atoms.get(name)),
  );
  const hetero = atoms.get("hetero").slice();
  const hasBareThymine = codes.values.includes("T");
  const known = new Map<string, Renaming | null>();
  for (let residue = 0; residue < codes.codes.length; residue++) {
    const nameCodes = names.codes.subarray(starts[residue], starts[residue + 1]);
    const renaming = getOrCreate(known, `${codes.codes[residue]} ${nameCodes.join()}`, () => {
      const code = codes.values[codes.codes[residue]];
      const before = Array.from(nameCodes, (name) => names.values[name]);
      const after = renamingOf(code, before, hasBareThymine, templates, context);
      const changed = [...before.keys()].filter((at) => before[at] !== after.atomNames[at]);
      if (after.code !== code) context.renameResidue(code, after.code);
      for (const at of changed) context.renameAtom(after.code, before[at], after.atomNames[at]);
      return after.code !== code || changed.length > 0 ? after : null;
    });
    if (!renaming) continue;
    for (let atom = starts[residue]; atom < starts[residue + 1]; atom++) {
      const isRecoded = renaming.code !== codes.values[codes.codes[residue]];
      resName.set(atom, renaming.code);
      atomName.set(atom, renaming.atomNames[atom - starts[residue]]);
      if (renaming.element) element.set(atom, renaming.element);
      if (isRecoded) hetero[atom] = Number(!NON_HETERO_RESIDUES.has(renaming.code));
    }
  }
  return atoms
    .with({ res_name: resName.column, atom_name: atomName.column, element: element.column, hetero })
    .adoptStarts(starts, atoms.chainStarts);
}

// Makes sure that each residue beyond the standard ones has a template that fits its atoms: the one of its code, under
// the same names or others; the user's; or, failing those, one made from the residue itself.
import { AtomFlag, type Component, distinctNames, topologyOf } from "../../chemistry/component.js";
import { matchAtoms } from "../../chemistry/match-graph.js";
import { skeletonOf } from "../../chemistry/skeleton.js";
import { centreSign } from "../../chemistry/stereo.js";
import { getOrCreate, groupBy } from "../../core/collections.js";
import { codesWhere, maskToRows, replaceText, textAt, textColumn, textMask } from "../../core/column.js";
import { once } from "../../core/lazy.js";
import { distance, gatherPoints } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { Bonds } from "../../structure/bonds.js";
import { Element, IS_METAL, longestBond } from "../../structure/elements.js";
import {
  STANDARD_RESIDUES,
  UNKNOWN_LIGAND,
  UNKNOWN_LIGAND_NAME,
  UNKNOWN_RESIDUE,
  WATERS,
} from "../../structure/residue-names.js";
import { describeResidue, overResidues } from "../../structure/residues.js";
import type { ParseContext } from "../context.js";
import type { Templates } from "../templates.js";
import { ObservedResidue, type SerialBonds } from "./residue.js";

/** UNK is not among them: docking programs call their ligand that. */
const ALWAYS_THE_CCDS = new Set([...STANDARD_RESIDUES, UNKNOWN_RESIDUE.rna, UNKNOWN_RESIDUE.dna, ...WATERS]);

/** The cheap test that nearly every residue of the archive passes. */
function hasKnownNames(atoms: AtomArray, residue: number, template: Component): boolean {
  const { byName, byAltName } = topologyOf(template);
  const names = atoms.get("atom_name");
  const numbers = atoms.get("atomic_number");
  for (let atom = atoms.residueStarts[residue]; atom < atoms.residueStarts[residue + 1]; atom++) {
    const name = textAt(names, atom);
    if (numbers[atom] !== Element.H && !byName.has(name) && !byAltName.has(name)) return false;
  }
  return true;
}

/** Names such as C1, C2 and O1 fit many components. Elements and bond lengths show whether they mean this one's atoms. */
function hasItsShape({ names, numbers, coord, heavy }: ObservedResidue, template: Component): boolean {
  const { byName, byAltName, atomicNumbers } = topologyOf(template);
  return [byName, byAltName].some((index) => {
    const atomIn = new Map(
      heavy.map((atom) => [index.get(names[atom]) ?? byName.get(names[atom]) ?? byAltName.get(names[atom]), atom]),
    );
    const excesses = [...template.bonds].flatMap(([first, second]) => {
      const a = atomIn.get(first);
      const b = atomIn.get(second);
      return a === undefined || b === undefined ? [] : [distance(coord, a, b) - longestBond(numbers[a], numbers[b])];
    });
    const hasElements = [...atomIn].every(
      ([slot, atom]) => slot !== undefined && (numbers[atom] === atomicNumbers[slot] || numbers[atom] === 0),
    );
    return hasElements && 4 * excesses.filter((excess) => excess > 0.3).length <= excesses.length;
  });
}

/** The template's heavy atoms, leaving ones aside, that the residue has too few for. */
function countLacking(residue: ObservedResidue, template: Component): number {
  const { atomicNumbers } = topologyOf(template);
  return (
    atomicNumbers.filter((number, slot) => number !== Element.H && !(template.flags[slot] & AtomFlag.LEAVING)).length -
    residue.heavy.length
  );
}

function isInverted({ coord }: ObservedResidue, slots: Int32Array, given: Component): boolean {
  const skeleton = skeletonOf(given);
  const seen = gatherPoints(
    coord,
    skeleton.slots.map((slot) => slots.indexOf(slot)),
  );
  const meant = gatherPoints(given.ideal, skeleton.slots);
  return skeleton.slots.some(
    (slot, atom) =>
      given.flags[slot] & (AtomFlag.R | AtomFlag.S) &&
      centreSign(skeleton, seen, atom) * centreSign(skeleton, meant, atom) < 0,
  );
}

function formulaOf(elements: readonly string[]): string {
  const heavy = elements.filter((element) => element !== "H" && element !== "D").sort();
  return [...groupBy(heavy, (element) => element)].map(([element, { length }]) => `${element}${length}`).join(" ");
}

class Reconciler {
  readonly renamed: [row: number, name: string][] = [];
  readonly #stated: () => SerialBonds;

  constructor(
    private readonly atoms: AtomArray,
    private readonly templates: Templates,
    private readonly context: ParseContext,
  ) {
    this.#stated = once(() => {
      const partners = new Map<number, [number, number][]>();
      for (const { ends, bondType } of context.file.connections([])) {
        const [a, b] = ends;
        if (typeof a !== "number" || typeof b !== "number") continue;
        getOrCreate(partners, a, () => []).push([b, bondType]);
        getOrCreate(partners, b, () => []).push([a, bondType]);
      }
      return partners;
    });
  }

  #connectivity(residue: ObservedResidue): { bonds: Bonds; isStated: boolean } {
    return residue.connectivity(this.templates.looseBonds(residue.code), this.#stated());
  }

  #match(residue: ObservedResidue, template: Component): Int32Array | null {
    return matchAtoms(residue.numbers, this.#connectivity(residue).bonds, residue.coord, template);
  }

  #rename({ code, first }: ObservedResidue, names: readonly string[]): void {
    for (const [at, name] of names.entries()) {
      const old = this.atoms.at("atom_name", first + at);
      if (old === name) continue;
      this.renamed.push([first + at, name]);
      if (this.atoms.at("atomic_number", first + at) !== Element.H) this.context.renameAtom(code, old, name);
    }
  }

  /** The user's molecule takes the names of its first residue's atoms. */
  #adopt(residue: ObservedResidue, given: Component): void {
    const { atomicNumbers } = topologyOf(given);
    const heavySlots = [...atomicNumbers.keys()].filter((slot) => atomicNumbers[slot] !== Element.H);
    const { heavy, numbers, names } = residue;
    // Predictors keep the order of the SMILES, which tells the atoms apart even where their geometry is poor.
    const isInOrder =
      heavy.length === heavySlots.length && heavy.every((atom, at) => numbers[atom] === atomicNumbers[heavySlots[at]]);
    const matched = this.#match(residue, given);
    const slots =
      matched ?? (isInOrder ? Int32Array.from(names, (_, atom) => heavySlots[heavy.indexOf(atom)] ?? -1) : null);
    if (!slots) {
      const problem = `${describeResidue(this.atoms, residue.first)} (${formulaOf(residue.elements)}) is not bonded like the molecule that ligands.${residue.code} gives (${formulaOf(given.elements)})`;
      throw this.context.fail("ligand-mismatch", problem, "Give this ligand's own SMILES or SDF file.");
    }
    if (!matched)
      this.context.warn("ligands are not bonded like their given molecule, and were matched by atom order", [
        residue.code,
      ]);
    else if (isInverted(residue, slots, given))
      this.context.warn("ligands have a stereocentre of the other hand than their given molecule", [residue.code]);
    const spare = [...names.keys()].filter((atom) => slots[atom] < 0);
    const wanted = [
      ...given.atomNames.map((_, slot) => names[slots.indexOf(slot)]),
      ...spare.map((atom) => names[atom]),
    ];
    const atomNames = distinctNames([...given.elements, ...spare.map(() => "H")], wanted).slice(
      0,
      given.atomNames.length,
    );
    this.templates.define(residue.code, { ...given, id: residue.code, atomNames, altNames: atomNames });
    this.#rename(residue, names);
  }

  /** False if the residue is another molecule than its code's template. */
  #fit(residue: ObservedResidue, template: Component, hasNames: boolean): boolean {
    if (hasNames && hasItsShape(residue, template)) return true;
    const isDefinedHere = this.templates.isDefinedHere(residue.code);
    const lacking = countLacking(residue, template);
    // Any small molecule is a part of many components. One atom may be lacking, where the residue is linked.
    const slots = isDefinedHere || lacking <= Number(residue.heavy.length >= 5) ? this.#match(residue, template) : null;
    if (!slots)
      return (
        isDefinedHere ||
        (hasNames && lacking <= 0 && residue.elements.every((element) => template.elements.includes(element)))
      );
    const spare = [...residue.names.keys()].filter((atom) => slots[atom] < 0);
    const spareNames = distinctNames([...template.elements, ...spare.map(() => "H")], template.atomNames).slice(
      template.atomNames.length,
    );
    this.#rename(
      residue,
      Array.from(slots, (slot, atom) => template.atomNames[slot] ?? spareNames[spare.indexOf(atom)]),
    );
    return true;
  }

  check(index: number, code: string): void {
    const given = this.templates.takeGiven(code);
    const template = given ?? this.templates.get(code);
    if (!template) return;
    const hasNames = hasKnownNames(this.atoms, index, template);
    const { isDeposited, components } = this.context.file;
    if (!given && hasNames && (isDeposited || components.atoms.has(code) || code === UNKNOWN_RESIDUE.protein)) return;
    const residue = new ObservedResidue(this.atoms, index);
    if (given) this.#adopt(residue, given);
    else if (!this.#fit(residue, template, hasNames)) {
      this.templates.disown(code);
      this.context.warn("components are not the CCD's of the same code, so their own atoms are used", [code]);
    }
  }

  /** The key of a template made from the residue. Residues with the same atoms and bonds share the first one's. */
  templateFor(index: number): string {
    const residue = new ObservedResidue(this.atoms, index);
    const { code, names, elements, numbers } = residue;
    const found = this.#connectivity(residue);
    // The archive fills density that it cannot name with dummy atoms, often all oxygens, whose distances mean nothing.
    const { isDeposited, components } = this.context.file;
    const isUnknown =
      !found.isStated &&
      code === UNKNOWN_LIGAND &&
      (isDeposited || components.facts.get(code)?.strings("name")?.[0].toUpperCase() === UNKNOWN_LIGAND_NAME);
    const { bonds, isStated } = isUnknown ? { bonds: Bonds.NONE, isStated: true } : found;
    const covalent = bonds.pairs.filter(
      (atom, end) => !IS_METAL[numbers[atom]] && !IS_METAL[numbers[bonds.pairs[end ^ 1]]],
    );
    this.#rename(residue, names);
    return this.templates.observed([code, names, elements, covalent].join(";"), () => {
      const type = this.templates.typeOf(code, (name) => names.includes(name));
      const { component, guessed } = residue.asComponent(type, bonds, isStated);
      if (isUnknown) this.context.warn("components have no bonds, because the file calls them unknown", [code]);
      else if (guessed !== "nothing") this.context.infer(guessed === "bonds" ? "bonds" : "bond_orders", code);
      return component;
    });
  }
}

/** Adds `template_key` if some residue needs a template of its own; the others have "". */
export function reconcileLigands(atoms: AtomArray, templates: Templates, context: ParseContext): AtomArray {
  const codes = atoms.perResidue("res_name");
  const unusual = maskToRows(textMask(codes, (code) => !ALWAYS_THE_CCDS.has(code)));
  const reconciler = new Reconciler(atoms, templates, context);
  for (const residue of unusual) reconciler.check(residue, textAt(codes, residue));
  const bare = unusual.filter((residue) => !templates.get(textAt(codes, residue)));
  // The user's molecule has its own charges, which may sit on the other of two like atoms than the file's.
  const isGiven = codesWhere(codes, (code) => Object.hasOwn(context.settings.ligands, code));
  if (bare.length === 0 && reconciler.renamed.length === 0 && !isGiven.includes(1)) return atoms;
  const keys = new Array<string>(atoms.residueCount).fill("");
  const isBare = new Set(bare);
  // A code that was disowned late may have had atoms renamed already.
  const kept = reconciler.renamed.filter(([row]) => !isBare.has(atoms.residueIndex[row]));
  reconciler.renamed.length = 0;
  for (const residue of bare) keys[residue] = reconciler.templateFor(residue);
  return atoms.with({
    atom_name: replaceText(atoms.get("atom_name"), kept.concat(reconciler.renamed)),
    charge: atoms.get("charge").map((charge, atom) => (isGiven[codes.codes[atoms.residueIndex[atom]]] ? 0 : charge)),
    template_key: bare.length > 0 ? overResidues(atoms, textColumn(keys)) : undefined,
  });
}

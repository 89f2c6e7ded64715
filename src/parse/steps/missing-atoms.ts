// Every residue gets all its template's atoms, in the template's order.
import { type Component, neighborsIn, topologyOf } from "../../chemistry/component.js";
import { memoize } from "../../core/collections.js";
import { gather, maskToRows, type TextColumn, textAt } from "../../core/column.js";
import { segmentIndex } from "../../core/segments.js";
import { gatherPoints } from "../../geometry/points.js";
import { AtomArray } from "../../structure/atom-array.js";
import { ColumnView } from "../../structure/column-view.js";
import { Element } from "../../structure/elements.js";
import { describeResidue } from "../../structure/residues.js";
import type { ParseContext } from "../context.js";
import { extraFieldsOf } from "../options.js";
import { AtomKinds } from "./atom-kinds.js";
import { hydrogenParent } from "./hydrogens.js";
import type { AllResidues } from "./missing-residues.js";
import { type Matched, NO_SLOT } from "./names.js";

/** What an added atom holds in the columns that come from the file. */
const UNOBSERVED: Readonly<Record<string, string | number>> = {
  occupancy: 0,
  b_factor: Number.NaN,
  label_alt_id: ".",
  atom_id: -1,
  charge: 0,
};

const heavySlots = memoize((template: Component) =>
  maskToRows(Uint8Array.from(topologyOf(template).atomicNumbers, (number) => Number(number !== Element.H))),
);
const allSlots = memoize((template: Component) => Int32Array.from(template.atomNames.keys()));

/** Lays the atoms out: for each new atom, its kind and the observed row that it comes from, or −1. */
class Layout {
  readonly kinds = new AtomKinds();
  readonly kindOf: Int32Array;
  readonly sourceOf: Int32Array;
  length = 0;
  /** For the residue at hand, the observed row in each slot. */
  #rowInSlot = new Int32Array(64);
  readonly #elements: TextColumn;

  constructor(
    private readonly matched: Matched,
    private readonly context: ParseContext,
    capacity: number,
  ) {
    this.#elements = matched.atoms.get("element");
    this.kindOf = new Int32Array(capacity);
    this.sourceOf = new Int32Array(capacity);
  }

  #push(kind: number, source: number): void {
    this.kindOf[this.length] = kind;
    this.sourceOf[this.length] = source;
    this.length++;
  }

  #duplicate(atom: number): Error {
    const { atoms } = this.matched;
    const problem = `${describeResidue(atoms, atom)} has two atoms that are both ${atoms.at("atom_name", atom)}`;
    return this.context.fail(
      "duplicate-atom",
      problem,
      "Give them different names or altloc tags, or number the residues apart.",
    );
  }

  /** A hydrogen under another name, such as D or H1, takes the place of one that its parent atom is missing. */
  #freeHydrogenSlot(template: Component, hydrogen: number): number {
    const { atoms, slots } = this.matched;
    const { adjacency, atomicNumbers } = topologyOf(template);
    const parent = slots[hydrogenParent(atoms, hydrogen)] ?? NO_SLOT;
    if (parent === NO_SLOT) return NO_SLOT;
    return (
      neighborsIn(adjacency, parent).find((slot) => atomicNumbers[slot] === Element.H && this.#rowInSlot[slot] < 0) ??
      NO_SLOT
    );
  }

  /** Rows `from` up to `to` are the residue's observed atoms. */
  add(template: Component, wanted: Int32Array, from: number, to: number): void {
    const { atoms, slots } = this.matched;
    const size = template.atomNames.length;
    if (this.#rowInSlot.length < size) this.#rowInSlot = new Int32Array(size);
    const rowInSlot = this.#rowInSlot;
    for (let slot = 0; slot < size; slot++) rowInSlot[slot] = -1;
    const unknown: number[] = [];
    for (let atom = from; atom < to; atom++) {
      if (slots[atom] === NO_SLOT) unknown.push(atom);
      else if (rowInSlot[slots[atom]] >= 0) throw this.#duplicate(atom);
      else rowInSlot[slots[atom]] = atom;
    }
    const extras: number[] = [];
    for (const atom of unknown) {
      const slot = atoms.at("atomic_number", atom) === Element.H ? this.#freeHydrogenSlot(template, atom) : NO_SLOT;
      if (slot === NO_SLOT) extras.push(atom);
      else rowInSlot[slot] = atom;
    }
    const first = this.kinds.ofTemplate(template);
    const elements = this.#elements;
    for (let at = 0; at < wanted.length; at++) {
      const slot = wanted[at];
      const row = rowInSlot[slot];
      if (row < 0 || (slots[row] === slot && textAt(elements, row) === template.elements[slot]))
        this.#push(first + slot, row);
      else {
        const name = slots[row] === slot ? template.atomNames[slot] : atoms.at("atom_name", row);
        this.#push(this.kinds.variant(first + slot, name, textAt(elements, row)), row);
      }
    }
    for (const atom of extras) this.addAsObserved(atom, atom + 1);
  }

  addAsObserved(from: number, to: number): void {
    const names = this.matched.atoms.get("atom_name");
    const elements = this.matched.atoms.get("element");
    const seen = new Set<number>();
    for (let atom = from; atom < to; atom++) {
      if (seen.has(names.codes[atom])) throw this.#duplicate(atom);
      seen.add(names.codes[atom]);
      this.#push(this.kinds.variant(-1, textAt(names, atom), textAt(elements, atom)), atom);
    }
  }
}

/** The file's charge where it gives one, else the template's. Written into `charge`. */
function fillCharges(charge: Int8Array, kinds: Int32Array, ofKind: Int8Array): void {
  for (let atom = 0; atom < charge.length; atom++) if (charge[atom] === 0) charge[atom] = ofKind[kinds[atom]];
}

function layOut(
  matched: Matched,
  { templates, observed }: AllResidues,
  context: ParseContext,
): { layout: Layout; starts: Int32Array } {
  const slotsOf = context.settings.hydrogen_policy === "remove" ? heavySlots : allSlots;
  const wanted = templates.map((template) => template && slotsOf(template));
  const layout = new Layout(
    matched,
    context,
    wanted.reduce((sum, slots) => sum + (slots?.length ?? 0), matched.atoms.length),
  );
  const sourceStarts = matched.atoms.residueStarts;
  const starts = new Int32Array(wanted.length + 1);
  for (let residue = 0; residue < wanted.length; residue++) {
    const slots = wanted[residue];
    const source = observed[residue];
    const from = source < 0 ? 0 : sourceStarts[source];
    const to = source < 0 ? 0 : sourceStarts[source + 1];
    const template = templates[residue];
    if (template && slots) layout.add(template, slots, from, to);
    else layout.addAsObserved(from, to);
    starts[residue + 1] = layout.length;
    if (layout.length === starts[residue]) {
      throw context.fail(
        "empty-residue",
        `the component ${template?.id} has no atoms to add`,
        "Set add_missing_atoms=false.",
      );
    }
  }
  return { layout, starts };
}

export function addMissingAtoms(matched: Matched, residues: AllResidues, context: ParseContext): Matched {
  const { atoms } = matched;
  const { layout, starts } = layOut(matched, residues, context);
  const kinds = layout.kindOf.subarray(0, layout.length);
  const sources = layout.sourceOf.subarray(0, layout.length);
  const residueIndex = segmentIndex(starts);
  const fills = {
    ...UNOBSERVED,
    ...Object.fromEntries(extraFieldsOf(context.settings).map((field) => [field.name, field.default ?? ""])),
  };
  const fromFile = Object.entries(fills).filter(([name]) => atoms.has(name));
  const columns = Object.fromEntries(
    fromFile.map(([name, fill]) => [
      name,
      gather(atoms.get(name), sources, typeof fill === "boolean" ? Number(fill) : fill),
    ]),
  );
  fillCharges(columns.charge as Int8Array, kinds, new Int8Array(layout.kinds.charges));
  const completed = new AtomArray(gatherPoints(atoms.coord, sources), {
    ...Object.fromEntries(
      Object.entries(residues.columns).map(([name, column]) => [name, new ColumnView(column, residueIndex)]),
    ),
    ...layout.kinds.columns(kinds, context.settings.hydrogen_policy === "remove"),
    ...columns,
  });
  return {
    atoms: completed.adoptStarts(starts, gather(starts, residues.chainStarts)),
    templates: residues.templates,
    slots: gather(new Int32Array(layout.kinds.slots), kinds),
  };
}

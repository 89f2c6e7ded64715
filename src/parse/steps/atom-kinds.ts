import { AtomFlag, type Component, topologyOf } from "../../chemistry/component.js";
import { getOrCreate } from "../../core/collections.js";
import { type Column, type Rows, textColumn } from "../../core/column.js";
import type { Columns } from "../../structure/atom-array.js";
import { ColumnView } from "../../structure/column-view.js";
import { atomicNumber } from "../../structure/elements.js";
import { NO_SLOT } from "./names.js";

function stereoLabel(flags: number): string {
  if (flags & AtomFlag.R) return "R";
  return flags & AtomFlag.S ? "S" : "N";
}

/**
 * The distinct sorts of atom in an entry: a few hundred, where it has many thousand atoms. What a template says of an
 * atom is stored once for its kind, and each atom holds only the kind's number.
 */
export class AtomKinds {
  readonly names: string[] = [];
  readonly elements: string[] = [];
  readonly slots: number[] = [];
  readonly charges: number[] = [];
  readonly #flags: number[] = [];
  readonly #hydrogens: number[] = [];
  readonly #firstKind = new Map<Component, number>();
  readonly #variants = new Map<string, number>();

  #add(name: string, element: string, slot: number, charge: number, flags: number, hydrogens: number): number {
    this.elements.push(element);
    this.slots.push(slot);
    this.charges.push(charge);
    this.#flags.push(flags);
    this.#hydrogens.push(hydrogens);
    this.names.push(name);
    return this.names.length - 1;
  }

  /** The kind of a template's first atom. The others follow in order. */
  ofTemplate(template: Component): number {
    return this.#firstKind.get(template) ?? this.#addTemplate(template);
  }

  #addTemplate(template: Component): number {
    const { atomNames, elements, charges, flags } = template;
    const first = this.names.length;
    const { hydrogenCounts } = topologyOf(template);
    for (let slot = 0; slot < atomNames.length; slot++)
      this.#add(atomNames[slot], elements[slot], slot, charges[slot], flags[slot], hydrogenCounts[slot]);
    this.#firstKind.set(template, first);
    return first;
  }

  /** A kind like `base` with another name or element; with a `base` of −1, one that no template has. */
  variant(base: number, name: string, element: string): number {
    return getOrCreate(this.#variants, `${base} ${element} ${name}`, () =>
      this.#add(
        name,
        element,
        this.slots[base] ?? NO_SLOT,
        this.charges[base] ?? 0,
        this.#flags[base] ?? 0,
        this.#hydrogens[base] ?? 0,
      ),
    );
  }

  columns(kinds: Rows, countsHydrogens: boolean): Columns {
    const view = <C extends Column>(table: C): ColumnView<C> => new ColumnView(table, kinds);
    const flagged = (flag: number): Uint8Array =>
      new Uint8Array(this.#flags.map((flags) => Number((flags & flag) !== 0)));
    return {
      atom_name: view(textColumn(this.names)),
      element: view(textColumn(this.elements)),
      atomic_number: view(new Int8Array(this.elements.map(atomicNumber))),
      stereo: view(textColumn(this.#flags.map(stereoLabel))),
      is_aromatic: view(flagged(AtomFlag.AROMATIC)),
      is_backbone_atom: view(flagged(AtomFlag.BACKBONE)),
      nhyd: countsHydrogens ? view(new Int8Array(this.#hydrogens)) : undefined,
    };
  }
}

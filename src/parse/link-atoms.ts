// The atoms by which each residue joins its neighbours in a chain.
import type { Component } from "../chemistry/component.js";
import { linkAtomsOf } from "../chemistry/link-atoms.js";
import { type TextColumn, textAt } from "../core/column.js";
import type { AtomArray } from "../structure/atom-array.js";
import { findAtom } from "../structure/residues.js";

const CHAIN_TYPES = 12;

function linkCodes({ values }: TextColumn, ...residue: Parameters<typeof linkAtomsOf>): number[] {
  return linkAtomsOf(...residue).map((name) => (name === null ? -1 : values.indexOf(name)));
}

/** Each residue's outgoing and incoming atom, or −1: [residues, 2]. The types are those of each residue and of its chain. */
export function findLinkAtoms(
  atoms: AtomArray,
  templates: readonly (Component | null)[],
  types: TextColumn,
  chainTypes: Readonly<Int8Array>,
): Int32Array {
  const names = atoms.get("atom_name");
  const resNames = atoms.perResidue("res_name");
  const codesOf: (number[] | undefined)[] = new Array(CHAIN_TYPES * resNames.values.length);
  const found = new Int32Array(2 * templates.length);
  const starts = atoms.residueStarts;
  for (let residue = 0; residue < templates.length; residue++) {
    const key = CHAIN_TYPES * resNames.codes[residue] + chainTypes[residue];
    codesOf[key] ??= linkCodes(names, templates[residue], textAt(types, residue), chainTypes[residue]);
    found[2 * residue] = findAtom(names.codes, starts, residue, codesOf[key][0]);
    found[2 * residue + 1] = findAtom(names.codes, starts, residue, codesOf[key][1]);
  }
  return found;
}

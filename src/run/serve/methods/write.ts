import { openCcd } from "../../../chemistry/ccd/dictionary.js";
import { type Component, topologyOf } from "../../../chemistry/component.js";
import { groupBy } from "../../../core/collections.js";
import { sequence, textAt, textToStrings } from "../../../core/column.js";
import { rowsOfSegments } from "../../../core/segments.js";
import { componentsFromText } from "../../../parse/components-text.js";
import type { AtomArray } from "../../../structure/atom-array.js";
import { Element } from "../../../structure/elements.js";
import { type PackedAtoms, unpackAtoms } from "../../../structure/packed.js";
import { componentOfAtoms } from "../../../transforms/featurize/references.js";
import { type ModelFile, modelChunks } from "../../../write/model.js";
import type { WriteOptions } from "../../../write/options.js";
import { formatOfPath, writeChunks } from "../../../write/write.js";
import type { Emit } from "./method.js";

export interface AtomsRequest {
  readonly atoms: PackedAtoms;
  readonly id: string;
  /** An example's `atom_array_components`. */
  readonly components: string | null;
  readonly hasConfidence: boolean;
}

/** Whether the component has the residue's heavy atoms, joined alike. A link may have changed a bond's order. */
function describes(component: Component, residue: AtomArray): boolean {
  const { byName, atomicNumbers, adjacency } = topologyOf(component);
  const numbers = residue.get("atomic_number");
  const slots = textToStrings(residue.get("atom_name")).map((name) => byName.get(name) ?? -1);
  const isHeavy = (atom: number): boolean => numbers[atom] !== Element.H;
  if (slots.some((slot, atom) => isHeavy(atom) && atomicNumbers[slot] !== numbers[atom])) return false;
  const neighbors = (slot: number) => adjacency.atoms.subarray(adjacency.starts[slot], adjacency.starts[slot + 1]);
  return [...residue.bonds].every(([a, b]) => !isHeavy(a) || !isHeavy(b) || neighbors(slots[a]).includes(slots[b]));
}

/** A code that neither the example nor the CCD describes is defined by its largest residue, if that describes the others. */
function componentsOutsideCcd(
  atoms: AtomArray,
  stated: ReadonlyMap<string, Component | null>,
): Map<string, Component | null> {
  const codes = atoms.perResidue("res_name");
  const { residueStarts } = atoms;
  const atomsOf = (residue: number): AtomArray => atoms.select(rowsOfSegments(residueStarts, [residue])).atoms;
  const sizeOf = (residue: number): number => residueStarts[residue + 1] - residueStarts[residue];
  const outside = new Map(stated);
  for (const [code, residues] of groupBy(sequence(atoms.residueCount), (residue) => textAt(codes, residue))) {
    if (stated.get(code)) continue;
    const largest = atomsOf(residues.reduce((best, residue) => (sizeOf(residue) > sizeOf(best) ? residue : best)));
    const listed = stated.has(code) ? null : openCcd().get(code);
    if (listed && describes(listed, largest)) continue;
    const observed = componentOfAtoms(largest);
    const isUsable = largest.bonds.count > 0 && residues.every((residue) => describes(observed, atomsOf(residue)));
    outside.set(code, isUsable ? observed : null);
  }
  return outside;
}

export function modelOf({ atoms, id, components, hasConfidence }: AtomsRequest): ModelFile {
  const stack = unpackAtoms(atoms);
  const outsideCcd = componentsOutsideCcd(stack.atoms, componentsFromText(components));
  return { stack, description: { id, outsideCcd }, hasConfidence };
}

export function write(
  { path, options, ...request }: AtomsRequest & { path: string; options: WriteOptions },
  emit: Emit,
): void {
  const warn = (text: string): void => emit({ warning: `${path}: ${text}` });
  writeChunks(path, modelChunks(modelOf(request), formatOfPath(path), options, warn));
}

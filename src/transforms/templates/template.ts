import { AF3_RESTYPES, encodingOf } from "../../chemistry/encodings.js";
import { textAt } from "../../core/column.js";
import type { AtomArray } from "../../structure/atom-array.js";

export const TEMPLATE_SLOTS = 14;
const UNKNOWN = AF3_RESTYPES.indexOf("UNK");

/** Another structure's residues, set against a chain's. The lists have one entry a residue. */
export interface Template {
  /** As `1abc_A`. */
  readonly id: string;
  /** Places in the chain's sequence. */
  readonly positions: Readonly<Int32Array>;
  /** As in `restype`. */
  readonly classes: Readonly<Uint8Array>;
  /** [residues, 14, 3], in the slots of `legacy_rf2_atom14`; NaN where unresolved. */
  readonly xyz: Readonly<Float32Array>;
  readonly confidence: Readonly<Float32Array>;
}

/** Whether the residue whose points start at `from` has N, CA and C. Without them none of its atoms counts. */
export function hasFrame(xyz: Readonly<Float32Array>, from: number): boolean {
  return !Number.isNaN(xyz[from] + xyz[from + 3] + xyz[from + 6]);
}

/** @param pairs a residue of `atoms`, and the place in the chain that it stands for @param isUsed of each atom */
export function templateFromResidues(
  id: string,
  atoms: AtomArray,
  pairs: readonly (readonly [residue: number, position: number])[],
  isUsed: (atom: number) => boolean = () => true,
): Template {
  const names = atoms.get("atom_name");
  const occupancy = atoms.get("occupancy");
  const starts = atoms.residueStarts;
  const xyz = new Float32Array(pairs.length * TEMPLATE_SLOTS * 3).fill(Number.NaN);
  const classes = Uint8Array.from(pairs, ([residue], at) => {
    const known = AF3_RESTYPES.indexOf(atoms.at("res_name", starts[residue]));
    const restype = known < 0 ? UNKNOWN : known;
    // A nucleotide has no slots.
    if (restype > UNKNOWN) return restype;
    for (let atom = starts[residue]; atom < starts[residue + 1]; atom++) {
      const slot = encodingOf("legacy_rf2_atom14").atoms[restype].indexOf(textAt(names, atom));
      if (slot >= 0 && occupancy[atom] > 0 && isUsed(atom))
        xyz.set(atoms.coord.subarray(3 * atom, 3 * atom + 3), 3 * (at * TEMPLATE_SLOTS + slot));
    }
    return restype;
  });
  const positions = Int32Array.from(pairs, ([, position]) => position);
  return { id, positions, classes, xyz, confidence: new Float32Array(pairs.length).fill(1) };
}

/** A template that may serve. `load` is called only until enough have been found. */
export interface Candidate {
  readonly id: string;
  /** `identity` is in percent. null if it cannot be had. */
  load(): { readonly template: Template; readonly identity: number } | null;
}

import { z } from "zod";
import type { ReferenceMolecule } from "../../chemistry/reference.js";
import { compareText } from "../../core/collections.js";
import type { TextColumn } from "../../core/column.js";
import type { Rng } from "../../core/random.js";
import { Tensor } from "../../core/tensor.js";
import { MOTION_DRAWS, movePoints, randomMotion } from "../../geometry/motion.js";
import { normals } from "../../kernels/normals.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { defineTransform } from "../transform.js";
import { referencesOf, skeletonSlots } from "./references.js";

const NAME_LENGTH = 4;
export const NAME_CLASSES = 64;
const SPACE = 32;

/** A fresh conformer of each residue: centred, turned uniformly and shifted by N(0, 1). Atoms that it lacks are 0 and masked. */
function referencePositions(
  atoms: AtomArray,
  references: readonly ReferenceMolecule[],
  rng: Rng,
): { positions: Float32Array; mask: Uint8Array } {
  const starts = atoms.residueStarts;
  const slots = skeletonSlots(atoms, references);
  const positions = new Float32Array(3 * atoms.length);
  const mask = new Uint8Array(atoms.length);
  const motion = new Float64Array(12);
  const draws = normals(rng.key, 0, 0, MOTION_DRAWS * references.length);
  const centre = new Float64Array(3);
  for (let residue = 0; residue < references.length; residue++) {
    const conformer = references[residue].sampler?.sample(rng);
    if (!conformer) continue;
    let count = 0;
    centre[0] = centre[1] = centre[2] = 0;
    for (let atom = starts[residue]; atom < starts[residue + 1]; atom++) {
      if (slots[atom] < 0) continue;
      for (let axis = 0; axis < 3; axis++) centre[axis] += conformer[3 * slots[atom] + axis];
      count += mask[atom] = 1;
    }
    randomMotion(draws, MOTION_DRAWS * residue, 1, motion);
    for (let row = 0; row < 12; row += 4)
      motion[row + 3] -= (motion[row] * centre[0] + motion[row + 1] * centre[1] + motion[row + 2] * centre[2]) / count;
    for (let atom = starts[residue]; atom < starts[residue + 1]; atom++) {
      if (mask[atom]) movePoints(motion, conformer, slots[atom], slots[atom] + 1, positions, atom);
    }
  }
  return { positions, mask };
}

/** Each string's first four characters, upper case and padded with spaces, as code − 32; a character outside that range is `?`. */
function encodeNames({ values }: TextColumn): Uint8Array {
  const table = new Uint8Array(NAME_LENGTH * values.length);
  for (const [code, value] of values.entries()) {
    const name = value.toUpperCase();
    for (let at = 0; at < Math.min(name.length, NAME_LENGTH); at++) {
      const character = name.charCodeAt(at) - SPACE;
      table[NAME_LENGTH * code + at] =
        character >= 0 && character < NAME_CLASSES ? character : "?".charCodeAt(0) - SPACE;
    }
  }
  return table;
}

function nameCharacters(atoms: AtomArray, useElements: boolean): Tensor {
  const names = atoms.get("atom_name");
  const elements = atoms.get("element");
  const isAtomized = atoms.get("atomize");
  // Four characters are one 32-bit word.
  const [ofName, ofElement] = [names, elements].map((column) => new Int32Array(encodeNames(column).buffer));
  const words = new Int32Array(atoms.length);
  for (let atom = 0; atom < words.length; atom++)
    words[atom] = useElements && isAtomized[atom] ? ofElement[elements.codes[atom]] : ofName[names.codes[atom]];
  return new Tensor("U8", [atoms.length, NAME_LENGTH], new Uint8Array(words.buffer));
}

export const GetAF3ReferenceMoleculeFeatures = defineTransform({
  name: "GetAF3ReferenceMoleculeFeatures",
  args: z.strictObject({ use_element_for_atom_names_of_atomized_tokens: z.boolean().default(false) }),
  needs: ["atoms", "components", "metadata", "#expanded", "#tokenized"],
  gives: [
    "references",
    "metadata",
    "feats.ref_pos",
    "feats.ref_mask",
    "feats.ref_element",
    "feats.ref_charge",
    "feats.ref_atom_name_chars",
    "feats.ref_space_uid",
    "feats.is_atomized_atom_level",
    "#featurized",
  ],
  apply: ({ atoms, components, metadata }, args, rng) => {
    const references = referencesOf(atoms, components);
    const { positions, mask } = referencePositions(atoms, references, rng);
    const sources = [...new Set(references)]
      .map(({ skeleton, source }) => [skeleton.component.id, source])
      .sort(([a], [b]) => compareText(a, b));
    return {
      references,
      metadata: { ...metadata, conformer_sources: JSON.stringify(Object.fromEntries(sources)) },
      "feats.ref_pos": new Tensor("F32", [atoms.length, 3], positions),
      "feats.ref_mask": Tensor.vector("BOOL", mask),
      "feats.ref_element": Tensor.vector("U8", new Uint8Array(atoms.get("atomic_number"))),
      "feats.ref_charge": Tensor.vector("I8", atoms.get("charge")),
      "feats.ref_atom_name_chars": nameCharacters(atoms, args.use_element_for_atom_names_of_atomized_tokens),
      "feats.ref_space_uid": Tensor.vector("I32", atoms.residueIndex),
      "feats.is_atomized_atom_level": Tensor.vector("BOOL", atoms.get("atomize")),
    };
  },
});

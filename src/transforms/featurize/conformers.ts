import { z } from "zod";
import { fromLibrary } from "../../chemistry/conformers/library.js";
import type { ReferenceMolecule } from "../../chemistry/conformers/reference.js";
import { compareText, getOrCreate } from "../../core/collections.js";
import type { TextColumn } from "../../core/column.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { ignored } from "../arguments.js";
import { positionArguments, referencePositions } from "./positions.js";
import { referencesOf } from "./references.js";

declare module "../../dataflow/example.js" {
  interface Fields {
    /** For each residue. */
    readonly references: readonly ReferenceMolecule[];
  }
}

const NAME_LENGTH = 4;
const NAME_CLASSES = 64;
const SPACE = 32;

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

export const conformerArguments = {
  conformer_library: z
    .string()
    .nullable()
    .default(null)
    .describe("a folder of your own conformers, as <component>.sdf"),
  use_element_for_atom_names_of_atomized_tokens: z
    .boolean()
    .default(false)
    .describe("name atomized atoms by their element"),
  conformer_generation_timeout: ignored("work is bounded by size, never by a clock"),
};

export const GetAF3ReferenceMoleculeFeatures = defineTransform({
  name: "GetAF3ReferenceMoleculeFeatures",
  summary: "A fresh conformer of each residue's free molecule, and each atom's element, charge and name.",
  args: z.strictObject({
    ...conformerArguments,
    ...positionArguments,
    save_rdkit_mols: ignored("the reference molecules are always kept"),
    use_cached_conformers: ignored("conformer_library gives stored conformers"),
  }),
  needs: ["atoms", "components", "metadata", "#expanded", "#tokenized"],
  gives: [
    "references",
    "metadata",
    "inputs",
    "feats.ref_pos",
    "feats.ref_mask",
    "feats.ref_element",
    "feats.ref_charge",
    "feats.ref_atom_name_chars",
    "feats.ref_space_uid",
    "feats.is_atomized_atom_level",
    "#featurized",
  ],
  apply: ({ atoms, components, metadata, inputs: earlier }, args, rng) => {
    const [inputs, chosen] = [{ ...earlier }, new Map<ReferenceMolecule, ReferenceMolecule>()];
    const stored = (own: ReferenceMolecule): ReferenceMolecule => {
      const entry = args.conformer_library === null ? null : fromLibrary(args.conformer_library, own);
      if (entry) inputs[entry.path] = entry.sha256;
      return entry?.reference ?? own;
    };
    const references = referencesOf(atoms, components).map((own) => getOrCreate(chosen, own, () => stored(own)));
    const sources = [...new Set(references)]
      .map(({ skeleton, source }) => [skeleton.component.id, source])
      .sort(([a], [b]) => compareText(a, b));
    return {
      references,
      metadata: { ...metadata, conformer_sources: JSON.stringify(Object.fromEntries(sources)) },
      inputs,
      ...referencePositions(atoms, references, args, rng),
      "feats.ref_element": Tensor.vector("U8", new Uint8Array(atoms.get("atomic_number"))),
      "feats.ref_charge": Tensor.vector("I8", atoms.get("charge")),
      "feats.ref_atom_name_chars": nameCharacters(atoms, args.use_element_for_atom_names_of_atomized_tokens),
      "feats.ref_space_uid": Tensor.vector("I32", atoms.residueIndex),
      "feats.is_atomized_atom_level": Tensor.vector("BOOL", atoms.get("atomize")),
    };
  },
});

export const referenceTensors = defineExpansion({
  name: "shared.references",
  stored: {
    "feats.ref_pos": {
      dtype: "F32",
      axes: ["atom", 3],
      meaning: "The [conformer](features.md#conformers); 0 where masked",
    },
    "feats.ref_mask": { dtype: "BOOL", axes: ["atom"], meaning: "The conformer has the atom" },
    "feats.ref_element": { dtype: "U8", axes: ["atom"], dense: { oneHot: 128 }, meaning: "Atomic number" },
    "feats.ref_charge": { dtype: "I8", axes: ["atom"], meaning: "Formal charge" },
    "feats.ref_atom_name_chars": {
      dtype: "U8",
      axes: ["atom", NAME_LENGTH],
      dense: { oneHot: NAME_CLASSES },
      meaning: "Character code − 32",
    },
    "feats.ref_space_uid": { dtype: "I32", axes: ["atom"], dense: { dtype: "I64" }, meaning: "Residue counter" },
    "feats.is_atomized_atom_level": { dtype: "BOOL", axes: ["atom"], meaning: "The atom is a token" },
  },
});

import { z } from "zod";
import { fromLibrary } from "../../chemistry/conformers/library.js";
import type { ReferenceMolecule } from "../../chemistry/conformers/reference.js";
import { type ConformerSource, RECIPES, type Recipe } from "../../chemistry/conformers/sampler.js";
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

/** Each molecule that the library has takes its conformers from there. `inputs` has the SHA-256 of each file that was read. */
function withLibrary(
  byRecipe: readonly ReferenceMolecule[],
  folder: string | null,
): { references: readonly ReferenceMolecule[]; inputs: Record<string, string> } {
  const inputs: Record<string, string> = {};
  if (folder === null) return { references: byRecipe, inputs };
  const stored = new Map<ReferenceMolecule, ReferenceMolecule>();
  for (const reference of new Set(byRecipe)) {
    const entry = fromLibrary(folder, reference);
    if (!entry) continue;
    inputs[entry.path] = entry.sha256;
    stored.set(reference, entry.reference);
  }
  return { references: byRecipe.map((reference) => stored.get(reference) ?? reference), inputs };
}

/** JSON, by code. A code whose residues had several sources has them all, joined by `+`. */
function describeSources(sources: ReadonlyMap<string, ReadonlySet<ConformerSource>>): string {
  const byCode = [...sources].sort(([a], [b]) => compareText(a, b));
  return JSON.stringify(Object.fromEntries(byCode.map(([code, served]) => [code, [...served].sort().join("+")])));
}

export const recipeArgument = z
  .enum(RECIPES)
  .default("uff")
  .describe("uff is ETKDGv3 and then UFF, as in AtomWorks; etkdg is ETKDGv3 alone; ccd turns the CCD's coordinates");

/** A build that was begun before there were recipes holds every step to `ccd`, those of the user's own modules too. */
export function recipeFor(example: object, asked: Recipe): Recipe {
  return (example as { forcedConformers?: Recipe }).forcedConformers ?? asked;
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
    conformers: recipeArgument,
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
  apply: (example, args, rng) => {
    const { atoms, components, metadata } = example;
    const byRecipe = referencesOf(atoms, components, recipeFor(example, args.conformers));
    const { references, inputs } = withLibrary(byRecipe, args.conformer_library);
    const sources = new Map<string, Set<ConformerSource>>();
    const positions = referencePositions(atoms, references, args, rng, ({ skeleton }, source) => {
      getOrCreate(sources, skeleton.component.id, () => new Set()).add(source);
    });
    return {
      references,
      metadata: { ...metadata, conformer_sources: describeSources(sources) },
      inputs: { ...example.inputs, ...inputs },
      ...positions,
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

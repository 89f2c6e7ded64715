// Which residues become one token an atom.
import { z } from "zod";
import { codesWhere, gather, isText, type Mask, replaceText, textAt } from "../../core/column.js";
import { callable, defineTransform } from "../../dataflow/transform.js";
import { codeSchema } from "../../parse/options.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { STANDARD_RESIDUES } from "../../structure/residue-names.js";
import { linksBetween, overResidues, residuesWith, sortResidues } from "../../structure/residues.js";
import { chance, checkedMask, ignored, keyedRng } from "../arguments.js";

type Flag = "atomize" | "is_covalent_modification";

function flagsOf(atoms: AtomArray, name: Flag): Uint8Array {
  return atoms.has(name) ? atoms.perResidue(name).slice() : new Uint8Array(atoms.residueCount);
}

/** Sets a flag on some residues, and leaves it as it was on the others. */
export function flagResidues(atoms: AtomArray, name: Flag, residues: Iterable<number>): AtomArray {
  const flags = flagsOf(atoms, name);
  for (const residue of residues) flags[residue] = 1;
  return atoms.with({ [name]: overResidues(atoms, flags) });
}

export const AnnotateCovalentModifications = defineTransform({
  name: "AnnotateCovalentModifications",
  summary:
    "A polymer residue that is bonded to a ligand is atomized and joins the ligand's unit. Its chain and entities stay.",
  args: z.strictObject({
    reassign_modified_residue: z.boolean().default(true),
    atomize_modified_residue: z.boolean().default(true),
  }),
  needs: ["atoms", "#expanded"],
  gives: ["atoms"],
  before: ["#tokenized", "#cropped", "#featurized"],
  apply: ({ atoms }, { reassign_modified_residue, atomize_modified_residue }) => {
    const { pairs } = atoms.bonds;
    // A residue with two ligands joins the unit of the later.
    const ligandOf = new Map<number, number>();
    for (const bond of linksBetween(atoms, atoms.chainIndex)) {
      const a = pairs[2 * bond];
      const b = pairs[2 * bond + 1];
      if (atoms.at("is_polymer", a) === atoms.at("is_polymer", b)) continue;
      const [residue, ligand] = (atoms.at("is_polymer", a) ? [a, b] : [b, a]).map((atom) => atoms.residueIndex[atom]);
      ligandOf.set(residue, Math.max(ligand, ligandOf.get(residue) ?? 0));
    }
    if (ligandOf.size === 0) return { atoms };
    const joined = (name: "pn_unit_id" | "pn_unit_iid") => {
      const units = atoms.perResidue(name);
      return overResidues(
        atoms,
        replaceText(
          units,
          [...ligandOf].map(([residue, ligand]) => [residue, textAt(units, ligand)]),
        ),
      );
    };
    const flagged = flagResidues(
      flagResidues(atoms, "atomize", atomize_modified_residue ? ligandOf.keys() : []),
      "is_covalent_modification",
      ligandOf.keys(),
    );
    if (!reassign_modified_residue) return { atoms: flagged };
    return { atoms: flagged.with({ pn_unit_id: joined("pn_unit_id"), pn_unit_iid: joined("pn_unit_iid") }) };
  },
});

function atomizeWhere(atoms: AtomArray, chosen: Readonly<Uint8Array>): AtomArray {
  const flags = flagsOf(atoms, "atomize");
  for (let residue = 0; residue < flags.length; residue++) flags[residue] |= chosen[residue];
  return atoms.with({ atomize: overResidues(atoms, flags) });
}

export const FlagNonPolymersForAtomization = defineTransform({
  name: "FlagNonPolymersForAtomization",
  summary: "Atomizes every non-polymer.",
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#tokenized", "#cropped", "#featurized"],
  apply: ({ atoms }) => ({
    atoms: atomizeWhere(
      atoms,
      atoms.perResidue("is_polymer").map((isPolymer) => 1 - isPolymer),
    ),
  }),
});

export const AtomizeByCCDName = defineTransform({
  name: "AtomizeByCCDName",
  summary: "Residues that are already flagged stay so. After this step the tokens are fixed.",
  args: z.strictObject({
    atomize_by_default: z.boolean().default(true),
    res_names_to_atomize: z.array(codeSchema).nullable().default([]),
    res_names_to_ignore: z
      .array(codeSchema)
      .nullable()
      .default([...STANDARD_RESIDUES]),
    move_atomized_part_to_end: z.boolean().default(false),
    validate_atomize: ignored("a residue is always atomized whole"),
  }),
  needs: ["atoms"],
  gives: ["atoms", "#tokenized"],
  before: ["#cropped", "#featurized"],
  declare: ({ move_atomized_part_to_end }) => ({ needs: move_atomized_part_to_end ? ["#expanded"] : [] }),
  apply: ({ atoms }, { atomize_by_default, res_names_to_atomize, res_names_to_ignore, move_atomized_part_to_end }) => {
    const names = atoms.perResidue("res_name");
    const chosen = codesWhere(
      names,
      (name) =>
        res_names_to_atomize?.includes(name.toUpperCase()) ||
        (atomize_by_default && !res_names_to_ignore?.includes(name.toUpperCase())),
    );
    const flagged = atomizeWhere(atoms, gather(chosen, names.codes));
    return { atoms: move_atomized_part_to_end ? sortResidues(flagged, [flagged.perResidue("atomize")]) : flagged };
  },
});

export const RandomAtomizeResidues = defineTransform({
  name: "RandomAtomizeResidues",
  summary: "Atomizes each residue by a draw of its own.",
  args: z.strictObject({
    p_atomize: z
      .union([chance, z.record(z.string(), chance)])
      .describe("one chance, or a chance for each residue name"),
    res_names: z
      .array(codeSchema)
      .nullable()
      .default(null)
      .describe("those that one chance is for; null for the 28 standard"),
    rng: keyedRng,
  }),
  needs: ["atoms", "#expanded"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }, { p_atomize, res_names }, rng) => {
    const { codes, values } = atoms.perResidue("res_name");
    const chances = values.map((name) =>
      typeof p_atomize === "number"
        ? p_atomize * Number((res_names ?? STANDARD_RESIDUES).includes(name))
        : (p_atomize[name] ?? 0),
    );
    return {
      atoms: atomizeWhere(
        atoms,
        Uint8Array.from(codes, (code) => Number(rng.uniform() < chances[code])),
      ),
    };
  },
});

export const AtomizeByAnnotation = defineTransform({
  name: "AtomizeByAnnotation",
  summary: "Atomizes each residue that has an atom whose annotation passes.",
  args: z.strictObject({
    annotation: z.string(),
    condition: callable<(value: string | number) => boolean>()
      .optional()
      .describe("of one atom's value; by default, that it is not 0 or empty"),
  }),
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }, { annotation, condition = Boolean }) => {
    const column = atoms.get(annotation);
    const mask = isText(column)
      ? gather(codesWhere(column, condition), column.codes)
      : Uint8Array.from(column, (value) => Number(condition(value)));
    return { atoms: atomizeWhere(atoms, residuesWith(atoms, mask)) };
  },
});

export const AtomizeByMaskFunction = defineTransform({
  name: "AtomizeByMaskFunction",
  summary: "Atomizes each residue that has an atom in the mask.",
  args: z.strictObject({ mask_function: callable<(atoms: AtomArray) => Mask>() }),
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }, { mask_function }) => ({
    atoms: atomizeWhere(atoms, residuesWith(atoms, checkedMask(mask_function(atoms), atoms))),
  }),
});

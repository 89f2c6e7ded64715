// Which residues become one token an atom.
import { z } from "zod";
import { STANDARD_RESIDUES } from "../../chemistry/residue-names.js";
import { codesWhere, gather, replaceText, textAt } from "../../core/column.js";
import { codeSchema } from "../../parse/options.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { linksBetween, overResidues } from "../../structure/residues.js";
import { defineTransform } from "../transform.js";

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

/** A polymer residue that is bonded to a ligand is atomized and joins the ligand's unit. Its chain and entities stay. */
export const AnnotateCovalentModifications = defineTransform({
  name: "AnnotateCovalentModifications",
  needs: ["atoms", "#expanded"],
  gives: ["atoms"],
  before: ["#tokenized", "#cropped", "#featurized"],
  apply: ({ atoms }) => {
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
      flagResidues(atoms, "atomize", ligandOf.keys()),
      "is_covalent_modification",
      ligandOf.keys(),
    );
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

/** Residues that are already flagged stay so. After this step the tokens are fixed. */
export const AtomizeByCCDName = defineTransform({
  name: "AtomizeByCCDName",
  args: z.strictObject({
    atomize_by_default: z.boolean().default(true),
    res_names_to_atomize: z.array(codeSchema).default([]),
    res_names_to_ignore: z.array(codeSchema).default([...STANDARD_RESIDUES]),
  }),
  needs: ["atoms"],
  gives: ["atoms", "#tokenized"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }, { atomize_by_default, res_names_to_atomize, res_names_to_ignore }) => {
    const names = atoms.perResidue("res_name");
    const chosen = codesWhere(
      names,
      (name) =>
        res_names_to_atomize.includes(name.toUpperCase()) ||
        (atomize_by_default && !res_names_to_ignore.includes(name.toUpperCase())),
    );
    return { atoms: atomizeWhere(atoms, gather(chosen, names.codes)) };
  },
});

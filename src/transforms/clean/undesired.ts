import { z } from "zod";
import type { Ccd } from "../../chemistry/ccd/dictionary.js";
import { AtomFlag, type Component } from "../../chemistry/component.js";
import { letterOf } from "../../chemistry/letters.js";
import { skeletonOf } from "../../chemistry/skeleton.js";
import { getOrCreate, listSome } from "../../core/collections.js";
import { codesWhere, replaceText, textAt, textToStrings } from "../../core/column.js";
import { withWarning } from "../../dataflow/example.js";
import { defineTransform } from "../../dataflow/transform.js";
import { codeSchema } from "../../parse/options.js";
import { withMethionines } from "../../parse/steps/selenomethionine.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { ChainType, isNucleicChain, isProteinChain } from "../../structure/chain-type.js";
import { classOfType } from "../../structure/component-class.js";
import {
  AF3_EXCLUDED_LIGANDS,
  AMINO_ACIDS,
  DEOXYRIBONUCLEOTIDES,
  RIBONUCLEOTIDES,
  UNKNOWN_RESIDUE,
} from "../../structure/residue-names.js";
import { dropAtoms, overResidues } from "../../structure/residues.js";
import { convention } from "../arguments.js";
import { keepUnits, requireAtoms, residueUnits } from "../units.js";
import { flagResidues } from "./atomize.js";

/** In a hybrid chain the residue's own type tells DNA from RNA. */
function residuesOfChain(chainType: number, residueType: string): { standard: readonly string[]; unknown: string } {
  if (isProteinChain(chainType)) return { standard: AMINO_ACIDS, unknown: UNKNOWN_RESIDUE.protein };
  const isDna =
    chainType === ChainType.DNA || (chainType === ChainType.DNA_RNA_HYBRID && classOfType(residueType) === "dna");
  if (isDna) return { standard: DEOXYRIBONUCLEOTIDES, unknown: UNKNOWN_RESIDUE.dna };
  return { standard: RIBONUCLEOTIDES, unknown: UNKNOWN_RESIDUE.rna };
}

/** What a polymer residue may become: its standard parent, else the unknown residue of its kind of chain. */
function substitutesFor(name: string, chainType: number, ccd: Ccd): Component[] {
  if (!isProteinChain(chainType) && !isNucleicChain(chainType)) return [];
  const component = ccd.get(name);
  const { standard, unknown } = residuesOfChain(chainType, component?.type ?? "");
  const parents = standard.filter((code) => ccd.get(code)?.letters === letterOf(component, chainType));
  return [...parents, unknown].flatMap((code) => ccd.get(code) ?? []);
}

interface Substitution {
  readonly target: Component;
  /** The places in the residue of the atoms that the target lacks. */
  readonly surplus: readonly number[];
}

/** The first substitute that has all its atoms among those `present`; null if there is none, or it is the residue itself. */
function substitution(name: string, chainType: number, present: readonly string[], ccd: Ccd): Substitution | null {
  const target = substitutesFor(name, chainType, ccd).find((substitute) =>
    skeletonOf(substitute).slots.every(
      (slot) => substitute.flags[slot] & AtomFlag.LEAVING || present.includes(substitute.atomNames[slot]),
    ),
  );
  if (!target || target.id === name) return null;
  return { target, surplus: present.flatMap((atom, at) => (target.atomNames.includes(atom) ? [] : [at])) };
}

function replacePolymerResidues(
  atoms: AtomArray,
  residues: readonly number[],
  neverMapped: readonly string[],
  ccd: Ccd,
): AtomArray {
  const resNames = atoms.perResidue("res_name");
  const names = atoms.get("atom_name");
  const starts = atoms.residueStarts;
  const renamed: [number, Component][] = [];
  const atomized: number[] = [];
  const dropped: number[] = [];
  // A chain of unknown sequence has thousands of residues that are alike.
  const plans = new Map<string, Substitution | null>();
  for (const residue of residues) {
    const name = textAt(resNames, residue);
    const chainType = atoms.at("chain_type", starts[residue]);
    const codes = names.codes.subarray(starts[residue], starts[residue + 1]);
    const plan = getOrCreate(plans, `${name} ${chainType} ${codes.join()}`, () =>
      neverMapped.includes(name) ? null : substitution(name, chainType, textToStrings({ ...names, codes }), ccd),
    );
    if (!plan) atomized.push(residue);
    else {
      renamed.push([residue, plan.target]);
      for (const at of plan.surplus) dropped.push(starts[residue] + at);
    }
  }
  const replaced = flagResidues(atoms, "atomize", atomized).with({
    res_name: overResidues(
      atoms,
      replaceText(
        resNames,
        renamed.map(([residue, { id }]) => [residue, id]),
      ),
    ),
    chem_comp_type: overResidues(
      atoms,
      replaceText(
        atoms.perResidue("chem_comp_type"),
        renamed.map(([residue, { type }]) => [residue, type]),
      ),
    ),
  });
  return dropAtoms(replaced.adoptStarts(starts, atoms.chainStarts), dropped);
}

export const HandleUndesiredResTokens = defineTransform({
  name: "HandleUndesiredResTokens",
  summary:
    "A listed ligand removes its unit. A listed polymer residue becomes its parent or the unknown residue, or else is atomized.",
  args: z.strictObject({
    undesired_res_tokens: z.array(codeSchema).default([...AF3_EXCLUDED_LIGANDS]),
    undesired_tokens_never_map: z
      .array(codeSchema)
      .nullable()
      .default(null)
      .describe("those that are atomized without a try at renaming"),
    convention: convention.describe(
      "supplement removes ligands only from crystal structures, and in polymers only turns MSE into MET",
    ),
  }),
  needs: ["atoms", "components", "metadata"],
  gives: ["atoms", "metadata"],
  before: ["#tokenized", "#cropped", "#featurized"],
  apply: ({ atoms: given, components, metadata, entryMetadata, isBuilt }, args) => {
    const isSupplement = args.convention === "supplement";
    const atoms = isSupplement ? withMethionines(given) : given;
    if (isSupplement && !/DIFFRACTION|CRYSTALLOGRAPHY/i.test(entryMetadata?.method ?? "")) return { atoms, metadata };
    const names = atoms.perResidue("res_name");
    const isPolymer = atoms.perResidue("is_polymer");
    const units = residueUnits(atoms);
    const isListed = codesWhere(names, (name) => args.undesired_res_tokens.includes(name.toUpperCase()));
    const inPolymers: number[] = [];
    const removedUnits = new Map<number, string>();
    for (let residue = 0; residue < isPolymer.length; residue++) {
      if (!isListed[names.codes[residue]]) continue;
      if (!isPolymer[residue]) removedUnits.set(units.codes[residue], textAt(names, residue));
      else if (!isSupplement) inPolymers.push(residue);
    }
    const replaced =
      inPolymers.length > 0
        ? replacePolymerResidues(atoms, inPolymers, args.undesired_tokens_never_map ?? [], components.ccd)
        : atoms;
    const kept = keepUnits(replaced, units, (code) => !removedUnits.has(code));
    const removed = `undesired_res_names removes ${listSome([...new Set(removedUnits.values())])} from the input`;
    return {
      metadata: isBuilt && removedUnits.size > 0 ? withWarning(metadata, removed) : metadata,
      atoms: requireAtoms(
        kept,
        "every unit that the earlier steps left holds an excluded ligand",
        "Leave the entry out, or change undesired_res_names.",
      ),
    };
  },
});

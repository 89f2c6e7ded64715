// Selections of amino acids' atoms. A name alone does not make a backbone atom: calcium is called CA too, and water has an O.
// So these may need the CCD, unlike the selections of structure/select/.

import { z } from "zod";
import { openCcd } from "../chemistry/ccd/dictionary.js";
import { type Mask, maskToRows, textMask } from "../core/column.js";
import { checkOptions } from "../core/schema.js";
import type { AtomArray } from "../structure/atom-array.js";
import { classOfType } from "../structure/component-class.js";
import { type ResidueLabel, residueLabel } from "../structure/numbering.js";
import { heavyMask, narrow } from "../structure/select/masks.js";
import { applyMask, atomsOf, type Models } from "./models.js";

export const BACKBONES = { dockq: ["N", "CA", "C", "O"], biotite: ["N", "CA", "C"] } as const;
/** `dockq` has O, and `biotite` does not. */
export type BackboneDefinition = keyof typeof BACKBONES;

/** The atoms of peptide-linking components, modified and D forms too. */
export function aminoAcidMask(atoms: AtomArray): Uint8Array {
  const isAmino = (type = ""): boolean => classOfType(type) === "peptide";
  return atoms.has("chem_comp_type")
    ? textMask(atoms.get("chem_comp_type"), isAmino)
    : textMask(atoms.get("res_name"), (name) => isAmino(openCcd().get(name)?.type));
}

const named = (atoms: AtomArray, names: readonly string[]): Uint8Array =>
  narrow(
    textMask(atoms.get("atom_name"), (name) => names.includes(name)),
    aminoAcidMask(atoms),
  );

export const calphaMask = (atoms: AtomArray): Uint8Array => named(atoms, ["CA"]);
const definition = z.enum(["dockq", "biotite"]).default("dockq");

export const filterShape = {
  calphaOnly: z.boolean().default(false),
  backboneOnly: z.boolean().default(false),
  heavyOnly: z.boolean().default(true),
  backboneDefinition: definition,
};
const filterSchema = z.strictObject(filterShape);
/** Which atoms count. All that are on apply. */
export type AtomFilters = z.input<typeof filterSchema>;

/** `dockq` is N, CA, C and O, and `biotite` leaves out O. */
export function backboneMask(models: Models, backboneDefinition: BackboneDefinition = "dockq"): Mask {
  return named(
    atomsOf(models),
    BACKBONES[checkOptions(filterSchema, { backboneDefinition }, "filter").backboneDefinition],
  );
}

/** The atoms of the residues with these numbers, in any chain. */
export function residueNumberMask(models: Models, numbers: Iterable<number>): Mask {
  const wanted = new Set(numbers);
  return Uint8Array.from(atomsOf(models).get("res_id"), (number) => Number(wanted.has(number)));
}

/** The atoms that pass every filter that is on. */
export function filterMask(
  atoms: AtomArray,
  { calphaOnly, backboneOnly, heavyOnly, backboneDefinition }: z.output<typeof filterSchema>,
): Uint8Array {
  const mask = heavyOnly ? heavyMask(atoms) : new Uint8Array(atoms.length).fill(1);
  if (calphaOnly) narrow(mask, calphaMask(atoms));
  return backboneOnly ? narrow(mask, named(atoms, BACKBONES[backboneDefinition])) : mask;
}

/** Heavy atoms, unless the filters say otherwise. */
export function filterAtoms<Kind extends Models>(models: Kind, filters: AtomFilters = {}): Kind {
  return applyMask(models, filterMask(atomsOf(models), checkOptions(filterSchema, filters, "filter")));
}

/** A mask for each. `backboneOnly` outranks `calphaOnly`, and with neither every atom is in. */
export function backboneMasks(
  native: Models,
  decoys: Models,
  filters: Omit<AtomFilters, "heavyOnly"> = {},
): [native: Mask, decoys: Mask] {
  const given = checkOptions(filterSchema, filters, "filter");
  const settings = { ...given, heavyOnly: false, calphaOnly: given.calphaOnly && !given.backboneOnly };
  return [filterMask(atomsOf(native), settings), filterMask(atomsOf(decoys), settings)];
}

/** For each chain, the residue of each CA in file order. */
export function resolvedResidues(models: Models): Map<string, ResidueLabel[]> {
  const atoms = atomsOf(models);
  const found = new Map(
    Array.from(atoms.chainStarts.subarray(0, -1), (atom) => [atoms.at("chain_id", atom), [] as ResidueLabel[]]),
  );
  for (const atom of maskToRows(calphaMask(atoms)))
    if (!Number.isNaN(atoms.coord[3 * atom])) found.get(atoms.at("chain_id", atom))?.push(residueLabel(atoms, atom));
  return found;
}

/** Where the numbers of successive CA atoms differ by neither 0 nor 1: the residues on either side. Chains are sorted. */
export function numberingGaps(models: Models): [chain: string, before: ResidueLabel, after: ResidueLabel][] {
  const step = (from: ResidueLabel, to: ResidueLabel): number =>
    Number.parseInt(String(to), 10) - Number.parseInt(String(from), 10);
  return [...resolvedResidues(models)]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flatMap(([chain, labels]) =>
      labels
        .slice(1)
        .flatMap((label, at): [string, ResidueLabel, ResidueLabel][] =>
          [0, 1].includes(step(labels[at], label)) ? [] : [[chain, labels[at], label]],
        ),
    );
}

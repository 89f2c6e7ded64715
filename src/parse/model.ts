// Steps 1 to 18 in order, on one model.
import type { AtomArray } from "../structure/atom-array.js";
import { removeAids } from "./aids.js";
import { chooseAltlocs } from "./altlocs.js";
import { fixArginines } from "./arginines.js";
import { addBonds } from "./bonds.js";
import { type Chains, typeChains } from "./chains.js";
import type { ParseContext } from "./context.js";
import { addElements } from "./elements.js";
import { countHydrogens, withoutHydrogens } from "./hydrogens.js";
import { checkLongBonds } from "./long-bonds.js";
import { addMissingAtoms } from "./missing-atoms.js";
import { addMissingResidues } from "./missing-residues.js";
import { type Matched, matchNames, matchStandardNames } from "./names.js";
import { extraFieldsOf } from "./options.js";
import { groupResidues } from "./residues.js";
import { convertSelenomethionine } from "./selenomethionine.js";
import type { Templates } from "./templates.js";
import { removeWaters } from "./waters.js";

export interface CleanModel {
  readonly atoms: AtomArray;
  readonly chains: Chains;
}

function complete(atoms: AtomArray, chains: Chains, templates: Templates, context: ParseContext): Matched {
  const matched = matchNames(
    context.settings.hydrogen_policy === "remove" ? withoutHydrogens(atoms) : atoms,
    templates,
    context,
  );
  return addMissingAtoms(matched, addMissingResidues(matched, chains, templates, context), context);
}

function warnOfUndefined(atoms: AtomArray, templates: Templates, context: ParseContext): void {
  const { codes, values } = atoms.perResidue("res_name");
  const isBare = (name: string, code: number): boolean =>
    templates.outsideCcd.get(name) === null && templates.looseBonds(name).length === 0 && codes.includes(code);
  context.warn(
    `components have no bonds, because neither the file nor the CCD of ${templates.ccd.date} defines them`,
    values.filter(isBare),
  );
}

/** @param index of the model, from 0 */
export function cleanModel(index: number, templates: Templates, context: ParseContext): CleanModel {
  const { settings } = context;
  const extraFields = extraFieldsOf(settings);
  const extraNames = extraFields.map(({ name }) => name);
  const observed = chooseAltlocs(groupResidues(context.file.model(index, extraFields), context), context);
  let { atoms, chains } = typeChains(settings.remove_waters ? removeWaters(observed) : observed, templates, context);
  if (settings.convert_mse_to_met) ({ atoms, chains } = convertSelenomethionine(atoms, chains));
  atoms = addElements(atoms, templates);
  const matched = settings.add_missing_atoms
    ? complete(atoms, chains, templates, context)
    : matchStandardNames(atoms, templates);
  atoms = addBonds(matched, chains, templates, context);
  if (!extraNames.includes("label_seq_id")) atoms = atoms.with({ label_seq_id: undefined });
  if (settings.fix_arginines) atoms = fixArginines(atoms, extraNames);
  atoms = removeAids(checkLongBonds(atoms, context), settings.remove_ccds ?? []);
  if (settings.hydrogen_policy === "remove" && !settings.add_missing_atoms) atoms = countHydrogens(atoms);
  if (atoms.length === 0) {
    const problem = "nothing is left after cleaning: the file holds only water, crystallization aids or hydrogens";
    throw context.fail(
      "nothing-left",
      problem,
      "Leave the file out, or parse it with remove_waters=false and remove_ccds=[].",
    );
  }
  warnOfUndefined(atoms, templates, context);
  return { atoms, chains };
}

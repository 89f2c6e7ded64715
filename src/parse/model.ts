// Steps 1 to 18 in order, on one model.
import { ParseError } from "../core/errors.js";
import { LIMITS, tooManyAtoms } from "../core/limits.js";
import { hasPosition } from "../geometry/points.js";
import type { AtomArray } from "../structure/atom-array.js";
import type { ParseContext } from "./context.js";
import type { StatedLink } from "./entry.js";
import { splitCaps } from "./infer/caps.js";
import { renameForceField } from "./infer/force-field.js";
import { reconcileLigands } from "./infer/ligands.js";
import { extraFieldsOf } from "./options.js";
import { removeAids } from "./steps/aids.js";
import { chooseAltlocs } from "./steps/altlocs.js";
import { fixArginines } from "./steps/arginines.js";
import { addBonds } from "./steps/bonds.js";
import { type Chains, typeChains } from "./steps/chains.js";
import { addElements } from "./steps/elements.js";
import { countHydrogens, withoutHydrogens } from "./steps/hydrogens.js";
import { checkLongBonds } from "./steps/long-bonds.js";
import { addMissingAtoms } from "./steps/missing-atoms.js";
import { addMissingResidues } from "./steps/missing-residues.js";
import { type Matched, matchNames, matchStandardNames } from "./steps/names.js";
import { groupResidues } from "./steps/residues.js";
import { convertSelenomethionine } from "./steps/selenomethionine.js";
import { removeWaters } from "./steps/waters.js";
import type { Templates } from "./templates.js";

export interface CleanModel {
  /** They still have the columns that only the steps use. */
  readonly atoms: AtomArray;
  readonly chains: Chains;
  readonly stated: readonly StatedLink[];
}

function complete(atoms: AtomArray, chains: Chains, templates: Templates, context: ParseContext): Matched {
  const matched = matchNames(
    context.settings.hydrogen_policy === "remove" ? withoutHydrogens(atoms) : atoms,
    templates,
    context,
  );
  return addMissingAtoms(matched, addMissingResidues(matched, chains, templates, context), context);
}

function clean(observed: AtomArray, keepsSolvent: boolean, templates: Templates, context: ParseContext): CleanModel {
  const { settings } = context;
  const solute = settings.remove_waters && !keepsSolvent ? removeWaters(observed) : observed;
  const known = reconcileLigands(addElements(solute, templates, context), templates, context);
  let { atoms, chains } = typeChains(known, templates, context);
  if (settings.convert_mse_to_met) ({ atoms, chains } = convertSelenomethionine(atoms, chains, context));
  const matched = settings.add_missing_atoms
    ? complete(atoms, chains, templates, context)
    : matchStandardNames(atoms, templates);
  const { atoms: bonded, stated } = addBonds(matched, chains, context);
  const extraNames = extraFieldsOf(settings).map(({ name }) => name);
  atoms = settings.fix_arginines ? fixArginines(bonded, extraNames) : bonded;
  atoms = removeAids(checkLongBonds(atoms, context), keepsSolvent ? [] : (settings.remove_ccds ?? []));
  if (settings.hydrogen_policy === "remove" && !settings.add_missing_atoms) atoms = countHydrogens(atoms);
  return { atoms, chains, stated };
}

/** MD programs fill the column with zeros, which would make every atom unresolved. */
function withOccupancies(atoms: AtomArray, context: ParseContext): AtomArray {
  const occupancy = atoms.get("occupancy");
  if (context.file.naming === "label" || context.file.isDeposited || occupancy.some((value) => value !== 0))
    return atoms;
  context.warn("every occupancy is 0, so all were set to 1");
  return atoms.with({ occupancy: occupancy.map((_, atom) => Number(hasPosition(atoms.coord, atom))) });
}

/** @param index of the model, from 0 */
export function cleanModel(index: number, templates: Templates, context: ParseContext): CleanModel {
  const listed = context.file.model(index, extraFieldsOf(context.settings));
  if (listed.length > LIMITS.atoms) throw new ParseError({ ...tooManyAtoms("a model has"), file: context.file.name });
  const rows = groupResidues(splitCaps(listed, context), context);
  const observed = renameForceField(chooseAltlocs(withOccupancies(rows, context), context), templates, context);
  const model = clean(observed, false, templates, context);
  if (model.atoms.length > 0) return model;
  const solvent = context.settings.solvent_only_policy === "keep" ? clean(observed, true, templates, context) : model;
  if (solvent.atoms.length === 0) {
    const problem = "nothing is left after cleaning: the file holds only water, crystallization aids or hydrogens";
    throw context.fail("nothing-left", problem, "Leave the file out, or parse it with preset=minimal.");
  }
  context.warn("the file holds only water or crystallization aids, so they were not removed");
  return solvent;
}

/** Without the columns that only the steps use. */
export function finished(atoms: AtomArray, context: ParseContext): AtomArray {
  const keepsLabels = extraFieldsOf(context.settings).some(({ name }) => name === "label_seq_id");
  return atoms.with({
    template_key: undefined,
    sequence_position: undefined,
    after_ter: undefined,
    ...(!keepsLabels && { label_seq_id: undefined }),
  });
}

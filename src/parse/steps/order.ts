// The steps that clean one model, in their order. docs/parsing.md lists them under the same names.
import type { AtomArray } from "../../structure/atom-array.js";
import type { ParseContext } from "../context.js";
import type { StatedLink } from "../entry.js";
import { splitCaps } from "../infer/caps.js";
import { renameForceField } from "../infer/force-field.js";
import { reconcileLigands } from "../infer/ligands.js";
import { extraFieldsOf, type ParseSettings } from "../options.js";
import type { Templates } from "../templates.js";
import { removeAids } from "./aids.js";
import { chooseAltlocs } from "./altlocs.js";
import { fixArginines } from "./arginines.js";
import { addBonds } from "./bonds.js";
import { type Chains, typeChains } from "./chains.js";
import { addElements } from "./elements.js";
import { countHydrogens, withoutHydrogens } from "./hydrogens.js";
import { checkLongBonds } from "./long-bonds.js";
import { addMissingAtoms } from "./missing-atoms.js";
import { addMissingResidues } from "./missing-residues.js";
import { type Matched, matchNames, matchStandardNames } from "./names.js";
import { fillOccupancies } from "./occupancies.js";
import { groupResidues } from "./residues.js";
import { convertSelenomethionine } from "./selenomethionine.js";
import { removeWaters } from "./waters.js";

/** A model between two steps. Its `templates` and `slots` describe its atoms from "match names" until "add bonds". */
export interface Draft extends Matched {
  /** Empty until "type chains". */
  readonly chains: Chains;
  /** Empty until "add bonds". */
  readonly stated: readonly StatedLink[];
}

export interface StepInputs {
  readonly context: ParseContext;
  readonly templates: Templates;
  /** The context's settings, except that a model of nothing but solvent is cleaned again without removing it. */
  readonly settings: ParseSettings;
}

export interface Step {
  readonly name: string;
  /** A step without a condition always runs. */
  readonly when?: (settings: ParseSettings) => boolean;
  /** Returns the fields that it changes. */
  readonly run: (draft: Draft, inputs: StepInputs) => Partial<Draft>;
}

export const STEPS: readonly Step[] = [
  {
    name: "split caps",
    run: ({ atoms }, { context }) => ({ atoms: splitCaps(atoms, context) }),
  },
  {
    name: "group residues",
    run: ({ atoms }, { context }) => ({ atoms: groupResidues(atoms, context) }),
  },
  {
    name: "fill occupancies",
    run: ({ atoms }, { context }) => ({ atoms: fillOccupancies(atoms, context) }),
  },
  {
    name: "choose altlocs",
    run: ({ atoms }, { context }) => ({ atoms: chooseAltlocs(atoms, context) }),
  },
  {
    name: "rename force-field names",
    run: ({ atoms }, { templates, context }) => ({ atoms: renameForceField(atoms, templates, context) }),
  },
  {
    name: "remove waters",
    when: (settings) => settings.remove_waters,
    run: ({ atoms }) => ({ atoms: removeWaters(atoms) }),
  },
  {
    name: "add elements",
    run: ({ atoms }, { templates, context }) => ({ atoms: addElements(atoms, templates, context) }),
  },
  {
    name: "reconcile ligands",
    run: ({ atoms }, { templates, context }) => ({ atoms: reconcileLigands(atoms, templates, context) }),
  },
  {
    name: "type chains",
    run: ({ atoms }, { templates, context }) => typeChains(atoms, templates, context),
  },
  {
    name: "convert selenomethionine",
    when: (settings) => settings.convert_mse_to_met,
    run: ({ atoms, chains }, { context }) => convertSelenomethionine(atoms, chains, context),
  },
  {
    name: "remove hydrogens",
    when: (settings) => settings.hydrogen_policy === "remove" && settings.add_missing_atoms,
    run: ({ atoms }) => ({ atoms: withoutHydrogens(atoms) }),
  },
  {
    name: "match names",
    run: ({ atoms }, { templates, context, settings }) =>
      settings.add_missing_atoms ? matchNames(atoms, templates, context) : matchStandardNames(atoms, templates),
  },
  {
    name: "add missing atoms",
    when: (settings) => settings.add_missing_atoms,
    run: (draft, { templates, context }) =>
      addMissingAtoms(draft, addMissingResidues(draft, draft.chains, templates, context), context),
  },
  {
    name: "add bonds",
    run: (draft, { context }) => addBonds(draft, draft.chains, context),
  },
  {
    name: "fix arginines",
    when: (settings) => settings.fix_arginines,
    run: ({ atoms }, { settings }) => ({ atoms: fixArginines(atoms, extraFieldsOf(settings)) }),
  },
  {
    name: "check long bonds",
    run: ({ atoms }, { context }) => ({ atoms: checkLongBonds(atoms, context) }),
  },
  {
    name: "remove aids",
    run: ({ atoms }, { settings }) => ({ atoms: removeAids(atoms, settings.remove_ccds ?? []) }),
  },
  {
    name: "count hydrogens",
    when: (settings) => settings.hydrogen_policy === "remove" && !settings.add_missing_atoms,
    run: ({ atoms }) => ({ atoms: countHydrogens(atoms) }),
  },
];

/** A file's rows, before the first step. */
export function firstDraft(atoms: AtomArray): Draft {
  return { atoms, templates: [], slots: new Int32Array(), chains: new Map(), stated: [] };
}

export function runSteps(steps: readonly Step[], start: Draft, inputs: StepInputs): Draft {
  let draft = start;
  for (const { when, run } of steps) {
    if (!when || when(inputs.settings)) draft = { ...draft, ...run(draft, inputs) };
  }
  return draft;
}

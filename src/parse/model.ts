// Runs the steps of steps/order.ts on one model of a file.
import { ParseError } from "../core/errors.js";
import { LIMITS, tooManyAtoms } from "../core/limits.js";
import type { AtomArray } from "../structure/atom-array.js";
import type { ParseContext } from "./context.js";
import { extraFieldsOf, type ParseSettings } from "./options.js";
import { type Draft, firstDraft, runSteps, STEPS } from "./steps/order.js";
import type { Templates } from "./templates.js";

/** Its atoms still have the columns that only the steps use. */
export type CleanModel = Pick<Draft, "atoms" | "chains" | "stated">;

/** Where cleaning starts again if removing the solvent leaves nothing. */
const FIRST_REMOVAL = STEPS.findIndex(({ name }) => name === "remove waters");

/** @param index of the model, from 0 */
export function cleanModel(index: number, templates: Templates, context: ParseContext): CleanModel {
  const listed = context.file.model(index, extraFieldsOf(context.settings));
  if (listed.length > LIMITS.atoms) throw new ParseError({ ...tooManyAtoms("a model has"), file: context.file.name });
  const { settings } = context;
  const inputs = { context, templates, settings };
  const observed = runSteps(STEPS.slice(0, FIRST_REMOVAL), firstDraft(listed), inputs);
  const cleanWith = (overrides: Partial<ParseSettings>): CleanModel => {
    const { atoms, chains, stated } = runSteps(STEPS.slice(FIRST_REMOVAL), observed, {
      ...inputs,
      settings: { ...settings, ...overrides },
    });
    return { atoms, chains, stated };
  };
  const model = cleanWith({});
  if (model.atoms.length > 0) return model;
  const solvent =
    settings.solvent_only_policy === "keep" ? cleanWith({ remove_waters: false, remove_ccds: [] }) : model;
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

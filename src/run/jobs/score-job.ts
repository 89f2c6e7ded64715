import { resolve } from "node:path";
import { type ModelScore, type ScoreOptions, scoreModel } from "../../analysis/score/score.js";
import { loadStructure } from "../../parse/observed.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { checkChains } from "../../structure/select/chains.js";
import { query } from "../../structure/select/query.js";
import { readAtoms } from "../inputs/structure.js";
import type { Job } from "../pool.js";
import { catchingFaults, type FileResult, type FileTask } from "./file-task.js";
import { findInputs, type OnSkipped } from "./plan.js";

export interface ScoreContext {
  readonly reference: string;
  readonly options: ScoreOptions;
  /** Of each model's file. */
  readonly model?: number;
  readonly select?: string;
}

/** A task for each model. A faulty reference is thrown here, once, and does not fail every model in turn. */
export function planScoring(
  models: readonly string[],
  { reference, select, options }: ScoreContext,
  onSkipped?: OnSkipped,
): FileTask[] {
  const native = readAtoms(reference, { select });
  if (options.mapping) checkChains(native, Object.keys(options.mapping));
  const found = findInputs(models, false, onSkipped);
  // A folder of models may hold the reference too, which is then scored only if it is named or alone.
  return found
    .filter((input) => found.length === 1 || models.includes(input) || resolve(input) !== resolve(reference))
    .map((input) => ({ input, output: null }));
}

export const job: Job<ScoreContext, FileTask, FileResult<Omit<ModelScore, "warnings">>> = {
  module: "score-job",
  start: async ({ reference, options, model, select }) => {
    const chosen = (atoms: AtomArray): AtomArray => (select === undefined ? atoms : query(atoms, select));
    const native = chosen(loadStructure(reference));
    return catchingFaults(({ input }) => {
      const { warnings, ...summary } = scoreModel(chosen(loadStructure(input, { model })), native, options);
      return { summary, warnings };
    });
  },
};

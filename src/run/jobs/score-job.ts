import { type ModelScore, type ScoreOptions, scoreModel } from "../../analysis/score/score.js";
import { loadStructure } from "../../parse/observed.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { query } from "../../structure/select/query.js";
import type { Job } from "../pool.js";
import { alone, type FileResult, type FileTask } from "./file-task.js";

export interface ScoreContext {
  readonly reference: string;
  readonly options: ScoreOptions;
  /** Of each model's file. */
  readonly model?: number;
  readonly select?: string;
}

export const job: Job<ScoreContext, FileTask, FileResult<Omit<ModelScore, "warnings">>> = {
  module: "score-job",
  start: async ({ reference, options, model, select }) => {
    const chosen = (atoms: AtomArray): AtomArray => (select === undefined ? atoms : query(atoms, select));
    const native = chosen(loadStructure(reference));
    return alone(({ input }) => {
      const { warnings, ...summary } = scoreModel(chosen(loadStructure(input, { model })), native, options);
      return { summary, warnings };
    });
  },
};

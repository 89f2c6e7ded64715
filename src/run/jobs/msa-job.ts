import { type MsaFilter, queryOf, rewriteMsa } from "../../datasets/msa/files.js";
import type { Job } from "../pool.js";
import { catchingFaults, type FileResult, type FileTask } from "./file-task.js";

export type MsaSummary = { readonly query: string } | { readonly rows: number; readonly kept: number };

/** A task with no output only reads the query. */
export const job: Job<{ filter: MsaFilter | null; isMove: boolean }, FileTask, FileResult<MsaSummary>> = {
  module: "msa-job",
  start: async ({ filter, isMove }) =>
    catchingFaults(({ input, output }) => ({
      summary: output === null ? { query: queryOf(input) } : rewriteMsa(input, output, filter, isMove),
      warnings: [],
    })),
};

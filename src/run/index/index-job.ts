import { type Fault, faultOf } from "../../core/errors.js";
import type { EntryRecord } from "../../datasets/index/columns/record.js";
import { recordOf } from "../../datasets/index/entry.js";
import { hashOf, readSource } from "../../formats/bytes.js";
import type { ParseSettings } from "../../parse/options.js";
import { parseWith } from "../../parse/parse.js";
import type { Job } from "../pool.js";

/** Everything but the file and the CCD that decides an entry's rows. */
export interface IndexSettings {
  readonly parse: ParseSettings;
  readonly max_polymer_units: number;
  readonly interface_areas: boolean;
}

export type Outcome = { readonly record: EntryRecord } | { readonly fault: Fault };

export interface IndexResult {
  /** null if the file could not be read. */
  readonly sha256: string | null;
  /** An `Outcome` as JSON; absent if the file's hash is the known one. */
  readonly outcome?: string;
}

export const job: Job<IndexSettings, { path: string; known?: string | null }, IndexResult> = {
  module: "index-job",
  start:
    async ({ parse, max_polymer_units, interface_areas }) =>
    ({ path, known }) => {
      let hash: string | null = null;
      try {
        const file = readSource(path);
        hash = hashOf(file);
        if (hash === known) return { sha256: hash };
        return {
          sha256: hash,
          outcome: JSON.stringify({ record: recordOf(parseWith(file, parse), max_polymer_units, interface_areas) }),
        };
      } catch (error) {
        const fault = { ...faultOf(error), file: undefined };
        // A limit may be raised, so the file is read again next time.
        return { sha256: fault.fix.includes("ATOMLOOM_LIMITS") ? null : hash, outcome: JSON.stringify({ fault }) };
      }
    },
};

import { writeAtomically } from "../../core/files.js";
import type { Entry } from "../../parse/entry.js";
import type { ParseSettings } from "../../parse/options.js";
import { parseWith } from "../../parse/parse.js";
import { entryToJson } from "../../parse/serialize.js";
import type { WriteFormat, WriteSettings } from "../../write/options.js";
import { type EntrySummary, summarize } from "../inspect/summary.js";
import type { Job } from "../pool.js";
import { catchingFaults, type FileResult, type FileTask } from "./file-task.js";

interface Context {
  readonly settings: ParseSettings;
  readonly format: WriteFormat;
  readonly writing: WriteSettings;
}

/** The writers take a tenth of a second to load, Arrow above all, so JSON does without them. */
async function writerFor({ format, writing }: Context): Promise<(entry: Entry) => Iterable<Uint8Array | string>> {
  if (format === "json") return entryToJson;
  const { structureChunks } = await import("../../write/write.js");
  return (entry) => structureChunks(entry, format, writing);
}

export const job: Job<Context, FileTask, FileResult<EntrySummary>> = {
  module: "parse-job",
  start: async (context) => {
    const write = await writerFor(context);
    return catchingFaults(({ input, output }) => {
      const entry = parseWith(input, context.settings);
      const summary = summarize(entry);
      if (output !== null) writeAtomically(output, write(entry));
      const dropsModels = output !== null && summary.models > 1 && ["json", "arrow"].includes(context.format);
      return {
        summary,
        warnings: [
          ...entry.warnings,
          ...(dropsModels ? [`wrote the first of ${summary.models} models; choose another with model=N`] : []),
        ],
      };
    });
  },
};

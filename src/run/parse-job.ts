import { writeAtomically } from "../core/files.js";
import type { Entry } from "../parse/entry.js";
import type { ParseSettings } from "../parse/options.js";
import { parseWith } from "../parse/parse.js";
import { entryFacts, entryToJson } from "../parse/serialize.js";
import { alone, type FileResult, type FileTask } from "./file-task.js";
import type { Job } from "./pool.js";
import { type EntrySummary, summarize } from "./summary.js";

export const OUTPUT_FORMATS = ["json", "arrow"] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

type Writer = (entry: Entry) => Iterable<Uint8Array | string>;

/** The asymmetric unit as an Arrow file, with the rest of the entry, assemblies unexpanded, in its schema's metadata. */
async function arrowWriter(): Promise<Writer> {
  // Arrow takes a tenth of a second to load, so only this format pays for it.
  const [{ tableToIPC }, { atomsToArrow }] = await Promise.all([
    import("apache-arrow"),
    import("../structure/arrow.js"),
  ]);
  return (entry) => {
    const assemblies = [...entry.assemblies.values()].map(({ id, copies }) => [
      id,
      copies.map(({ chainId, operator, moleculeIid }) => ({
        chain_id: chainId,
        transformation_id: operator.id,
        molecule_iid: moleculeIid,
        motion: [...operator.motion],
      })),
    ]);
    const facts = JSON.stringify({ ...entryFacts(entry), assemblies: Object.fromEntries(assemblies) });
    return [tableToIPC(atomsToArrow(entry.asymUnit.atoms, { "atomloom.entry": facts }), "file")];
  };
}

export const job: Job<{ settings: ParseSettings; format: OutputFormat }, FileTask, FileResult<EntrySummary>> = {
  module: "parse-job",
  start: async ({ settings, format }) => {
    const write = format === "arrow" ? await arrowWriter() : entryToJson;
    return alone(({ input, output }) => {
      const entry = parseWith(input, settings);
      const summary = summarize(entry);
      if (output !== null) writeAtomically(output, write(entry));
      const dropsModels = output !== null && summary.models > 1;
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

import { compareText } from "../../../core/collections.js";
import { describeFault } from "../../../core/errors.js";
import type { Part } from "../../../datasets/dataset.js";
import { exampleConfigs } from "../../build/build.js";
import { type OpenOptions, openConfig } from "../../build/open-config.js";
import { describeFailure } from "../../failure.js";
import { type ComponentsTask, type FreeMolecule, job } from "../../jobs/components-job.js";
import { runInOrder } from "../../pool.js";
import type { Emit } from "./method.js";
import { passOnIndexEvent } from "./tables.js";

/** One for each file and way of parsing it. */
function tasksOf(parts: readonly Part[]): ComponentsTask[] {
  const tasks = new Map<string, ComponentsTask>();
  for (const part of parts) {
    const { processingIndex } = part;
    for (let row = 0; row < part.table.length; row++) {
      const { path, frame, peptide } = part.item(row);
      tasks.set(`${processingIndex} ${path}`, { path, frame, peptide, processingIndex });
    }
  }
  return [...tasks.values()];
}

const identityOf = ({ coord, ...molecule }: FreeMolecule): string => JSON.stringify(molecule);

/**
 * The molecules of the entries that pass a config's filters, by code. A library has one file for a code, so a code that
 * stands for several molecules, as `LIG` may, is listed as `ambiguous` and has none.
 */
export async function components(
  { source, options }: { source: string; options: OpenOptions },
  emit: Emit,
): Promise<{ molecules: FreeMolecule[]; ambiguous: string[]; failures: string[] }> {
  const { config, draws, indexed } = await openConfig(source, options, (event) => passOnIndexEvent(event, emit));
  const settings = exampleConfigs(config).map(({ parse }) => parse);
  const tasks = tasksOf(draws.parts);
  emit({ total: tasks.length, done: 0, unit: "entries" });
  const byCode = new Map<string, FreeMolecule>();
  const ambiguous = new Set<string>();
  const failures = indexed.flatMap((folder) => folder.failures.map(describeFailure));
  for await (const result of runInOrder(job, settings, tasks, { workers: options.workers, lead: 64 })) {
    emit({ step: 1 });
    if ("fault" in result) {
      failures.push(describeFault(result.fault));
      continue;
    }
    for (const molecule of result.molecules) {
      const earlier = byCode.get(molecule.code);
      if (!earlier) byCode.set(molecule.code, molecule);
      else if (identityOf(earlier) !== identityOf(molecule)) ambiguous.add(molecule.code);
    }
  }
  const molecules = [...byCode.values()].filter(({ code }) => !ambiguous.has(code));
  return { molecules: molecules.sort((a, b) => compareText(a.code, b.code)), ambiguous: [...ambiguous], failures };
}

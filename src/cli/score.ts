import { type Command, InvalidArgumentError } from "commander";
import type { ModelScore } from "../analysis/score/score.js";
import { UsageError } from "../core/errors.js";
import { inputPath } from "../run/inputs/structure.js";
import { job, planScoring } from "../run/jobs/score-job.js";
import { type AnalysisFlags, analysisCommand, report, rounded } from "./analysis.js";
import { share } from "./arguments.js";
import { collectResults } from "./each-file.js";
import { tellSkipped } from "./output.js";

interface Flags extends AnalysisFlags {
  reference?: string;
  mapping?: Record<string, string>;
  minIdentity?: number;
  lddt: boolean;
  interfaces?: boolean;
}

function mappingFrom(text: string): Record<string, string> {
  const pairs = text.split(",").map((pair) => pair.split(":").map((id) => id.trim()));
  if (pairs.every((pair) => pair.length === 2 && !pair.includes(""))) return Object.fromEntries(pairs);
  throw new InvalidArgumentError("Give pairs of the reference's chain and the model's, as A:B,C:D.");
}

const MODEL_COLUMNS = ["dockq", "lddt", "rmsd", "ca_rmsd", "coverage"] as const;
const INTERFACE_COLUMNS = ["DockQ", "iRMSD", "LRMSD", "fnat", "fnonnat", "F1", "clashes"] as const;
type Result = Omit<ModelScore, "warnings"> & { input: string };

async function run(all: string[], flags: Flags): Promise<void> {
  const paths = flags.reference === undefined ? all.slice(0, -1) : all;
  const { mapping, minIdentity, lddt, model, select } = flags;
  const reference = inputPath(flags.reference ?? all[all.length - 1]);
  if (paths.length === 0)
    throw new UsageError({
      code: "usage/no-input",
      problem: "score takes a model and a reference",
      fix: "Give the models, and then the reference.",
    });
  const context = { reference, model, select, options: { mapping, minIdentity, lddt } };
  const tasks = planScoring(paths, context, tellSkipped);
  const outcome = await collectResults(job, context, tasks, flags.workers);
  const results = outcome.results as readonly Result[];
  const byModel = [
    ["model", "mapping", ...MODEL_COLUMNS],
    ...results.map((result) => [
      result.input,
      Object.entries(result.mapping)
        .map((pair) => pair.join(":"))
        .join(),
      ...MODEL_COLUMNS.map((key) => rounded(result[key], 3)),
    ]),
  ];
  const byInterface = [
    ["model", "native_chains", "model_chains", ...INTERFACE_COLUMNS],
    ...results.flatMap(({ input, interfaces }) =>
      interfaces.map((score) => [
        input,
        score.native_chains.join(),
        score.model_chains.join(),
        ...INTERFACE_COLUMNS.map((key) => rounded(score[key], 3)),
      ]),
    ),
  ];
  if (flags.json || results.length > 0)
    report(flags, { reference, ...outcome }, flags.interfaces ? byInterface : byModel);
  if (tasks.length === 1 && !flags.json && !flags.csv && !flags.interfaces && byInterface.length > 1)
    report(
      flags,
      null,
      byInterface.map((row) => row.slice(1)),
      " ",
    );
}

export function register(program: Command): void {
  analysisCommand(program, "score")
    .summary("score models against a reference: RMSD, lDDT and DockQ")
    .description(
      "Scores the amino acids and nucleotides that both have. Among like chains it takes the mapping with the best DockQ.",
    )
    .argument("<input...>", "models or folders of them, and last the reference")
    .option("--reference <file>", "the reference, if it is not last")
    .option("--mapping <a:b,c:d>", "the reference's chains to score, each with the model's", mappingFrom)
    .option("--min-identity <share>", "how alike two chains must be to be mapped (default: 0.9)", share)
    .option("--interfaces", "a row for each interface")
    .option("--no-lddt", "leave out lDDT, which takes the longest")
    .action(run);
}

import { inputPath } from "../../inputs/structure.js";
import { job, planScoring, type ScoreContext } from "../../jobs/score-job.js";
import { runInOrder } from "../../pool.js";
import type { Emit } from "./method.js";

/** For each model its `summary` and `warnings`, or its `fault`. */
export async function score(
  { models, workers, ...stated }: ScoreContext & { models: readonly string[]; workers?: number },
  emit: Emit,
): Promise<object[]> {
  const context = { ...stated, reference: inputPath(stated.reference) };
  const tasks = planScoring(models, context);
  emit({ total: tasks.length, done: 0, unit: "models" });
  const results: object[] = [];
  for await (const result of runInOrder(job, context, tasks, { workers, lead: 64 })) {
    results.push(result);
    emit({ step: 1 });
  }
  return results;
}

// Design tasks: one is drawn for each example, and masks the atoms that the model is to make.
import { z } from "zod";
import { TransformError } from "../../core/errors.js";
import type { Rng } from "../../core/random.js";
import { checkOptions } from "../../core/schema.js";
import { Tensor } from "../../core/tensor.js";
import { applyStep } from "../../dataflow/compose.js";
import type { WholeExample } from "../../dataflow/example.js";
import { defineTransform, type Transform } from "../../dataflow/transform.js";
import { queryMask } from "../../structure/select/query.js";
import { checkedMask, keyedRng } from "../arguments.js";
import { maskSchema, sampleMask } from "./sample.js";

export interface DesignTaskStep
  extends Transform<
    "atoms" | "metadata" | "task" | "#expanded",
    "task" | "task.mask" | "metadata" | "#featurized",
    never
  > {
  readonly canApply: (example: WholeExample) => boolean;
}

export interface DesignTask {
  /** Its key in `design_tasks`. */
  readonly name: string;
  readonly step: DesignTaskStep;
}

declare module "../../dataflow/example.js" {
  interface Fields {
    readonly task: DesignTask;
  }
}

/** What AtomWorks' `DesignTaskABC` is for. The step gives `task.mask`, and the metadata `task.class`. */
export function defineDesignTask(task: {
  readonly name: string;
  /** By default it always can. */
  readonly canApply?: (example: WholeExample) => boolean;
  /** One 0 or 1 an atom. */
  readonly mask: (example: WholeExample, rng: Rng) => ArrayLike<number | boolean>;
}): DesignTaskStep {
  return {
    name: task.name,
    needs: ["atoms", "metadata", "task", "#expanded"],
    gives: ["task", "task.mask", "metadata", "#featurized"],
    before: [],
    canApply: task.canApply ?? (() => true),
    apply: (example, rng) => ({
      task: example.task,
      "task.mask": Tensor.vector("BOOL", checkedMask(task.mask(example as WholeExample, rng), example.atoms)),
      metadata: { ...example.metadata, "task.class": task.name },
    }),
  };
}

export const SampledMaskTask = Object.assign(
  (options: z.input<typeof maskSchema> = {}): DesignTaskStep => {
    const settings = checkOptions(maskSchema, options, "SampledMaskTask argument");
    return defineDesignTask({
      name: "SampledMaskTask",
      canApply: ({ atoms }) => settings.within === null || queryMask(atoms, settings.within).includes(1),
      mask: ({ atoms }, rng) => sampleMask(atoms, settings, rng),
    });
  },
  {
    definition: {
      name: "SampledMaskTask",
      summary: "A design task whose mask `sampleMask` draws. It applies if `within` selects an atom.",
      args: maskSchema,
      needs: ["atoms", "task", "#expanded"],
      gives: ["task.mask", "#featurized"],
    },
  },
);

const taskStep = z.custom<DesignTaskStep>(
  (value) => typeof (value as DesignTaskStep)?.canApply === "function",
  "expected a design task",
);

export const SampleDesignTask = defineTransform({
  name: "SampleDesignTask",
  summary:
    "Draws one of the tasks that apply, by frequency, and puts its key in the metadata as `task.name`. It fails if none applies.",
  args: z.strictObject({
    design_tasks: z
      .record(z.string(), z.strictObject({ transform: taskStep, frequency: z.number().min(0).default(1) }))
      .describe("by name, {transform, frequency}"),
    rng: keyedRng,
  }),
  needs: ["atoms", "metadata"],
  gives: ["task", "metadata"],
  apply: (example, { design_tasks }, rng) => {
    const tasks = Object.entries(design_tasks).filter(
      ([, { transform, frequency }]) => frequency > 0 && transform.canApply(example as WholeExample),
    );
    if (tasks.length === 0)
      throw new TransformError({
        code: "design/no-task",
        problem: "no design task applies",
        fix: "Add a task that always does, or leave the entry out.",
      });
    const [name, { transform: step }] = tasks[rng.weighted(tasks.map(([, { frequency }]) => frequency))];
    return { task: { name, step }, metadata: { ...example.metadata, "task.name": name } };
  },
});

export const ApplyDesignTask = defineTransform({
  name: "ApplyDesignTask",
  summary: "Runs the task that was drawn.",
  needs: ["atoms", "metadata", "task", "#expanded"],
  gives: ["task.mask", "metadata", "#featurized"],
  apply: (example, _, rng) => applyStep(example.task.step, example, rng) as ReturnType<DesignTaskStep["apply"]>,
});

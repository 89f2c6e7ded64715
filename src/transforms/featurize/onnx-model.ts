import { resolve } from "node:path";
import { z } from "zod";
import { getOrCreate, memoize } from "../../core/collections.js";
import { UsageError } from "../../core/errors.js";
import { sha256OfFile } from "../../core/files.js";
import { suggest } from "../../core/schema.js";
import { Tensor } from "../../core/tensor.js";
import { tensorOf } from "../../dataflow/example.js";
import { defineTransform } from "../../dataflow/transform.js";
import { PROVIDERS, type Provider, Session } from "../../kernels/onnx/runtime.js";
import { cast } from "../../tensors/dense.js";

const schema = z.strictObject({
  model_path: z.string().describe("an .onnx file"),
  inputs: z.record(z.string(), z.string()).describe("for each input of the model, a tensor of the compact example"),
  outputs: z.record(z.string(), z.string()).describe("for each output to keep, its key, such as feats.embedding"),
  device: z.enum(PROVIDERS).default("cpu"),
});

const opened = new Map<string, { session: Session; sha256: string }>();

function open(path: string, device: Provider): { session: Session; sha256: string } {
  const sha256 = sha256OfFile(path);
  return getOrCreate(opened, `${device} ${sha256}`, () => ({ session: new Session(path, device, path), sha256 }));
}

/** Loads the model once for one set of arguments, and checks them against it. */
const modelOf = memoize(({ model_path, device, inputs, outputs }: z.output<typeof schema>) => {
  const model = open(model_path, device);
  const { ports } = model.session;
  const refuse = (problem: string, fix: string): UsageError =>
    new UsageError({ code: "option/invalid", file: model_path, problem, fix });
  for (const [given, known] of [
    [inputs, ports.inputs.map(({ name }) => name)],
    [outputs, ports.outputs],
  ] as const) {
    const unknown = Object.keys(given).find((name) => !known.includes(name));
    if (unknown !== undefined)
      throw refuse(`the model has no ${given === inputs ? "input" : "output"} ${unknown}`, suggest(unknown, known));
  }
  const unfed = ports.inputs.find(({ name, dtype }) => !dtype || !(name in inputs));
  if (unfed)
    throw refuse(
      `the model's input ${unfed.name} ${unfed.dtype ? "is given no tensor" : "is of a type that examples do not have"}`,
      "Change inputs, or the model.",
    );
  return model;
});

export const RunOnnxModel = defineTransform({
  name: "RunOnnxModel",
  summary:
    "Runs your ONNX model on the example's tensors, and stores its outputs. Inputs are cast to the model's types. If the model wants one more dimension, a batch of 1 is added, and taken off the outputs. It needs onnxruntime-node.",
  args: schema,
  needs: [],
  gives: ["inputs"],
  declare: (args) => {
    modelOf(args);
    return { needs: Object.values(args.inputs), gives: Object.values(args.outputs) };
  },
  apply: (example, args) => {
    const { session, sha256 } = modelOf(args);
    const feeds: Record<string, Tensor> = {};
    let isBatched = false;
    for (const { name, dtype, rank } of session.ports.inputs) {
      const stored = tensorOf(example, args.inputs[name]);
      const feed = cast(stored, dtype ?? stored.dtype);
      const needsBatch = rank === feed.shape.length + 1;
      feeds[name] = needsBatch ? new Tensor(feed.dtype, [1, ...feed.shape], feed.data) : feed;
      if (needsBatch) isBatched = true;
    }
    const results = Object.entries(session.run(feeds, Object.keys(args.outputs))).map(
      ([name, { dtype, shape, data }]) => [
        args.outputs[name],
        new Tensor(dtype, isBatched && shape[0] === 1 ? shape.slice(1) : shape, data),
      ],
    );
    return { ...Object.fromEntries(results), inputs: { ...example.inputs, [resolve(args.model_path)]: sha256 } };
  },
});

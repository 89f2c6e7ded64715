// The helper thread of runtime.ts. It answers every request, whatever goes wrong, because its caller is asleep.
import { type MessagePort, workerData } from "node:worker_threads";
import type * as Ort from "onnxruntime-node";
import { lazyPackage } from "../../core/lazy.js";
import type { Dtype } from "../../core/tensor.js";
import type { ModelPorts, PlainTensor, Request } from "./runtime.js";

const { port, signal } = workerData as { port: MessagePort; signal: Int32Array };
const ort = lazyPackage<typeof Ort>("onnxruntime-node");
const sessions = new Map<number, Ort.InferenceSession>();

const TYPES = {
  BOOL: "bool",
  U8: "uint8",
  I8: "int8",
  I16: "int16",
  I32: "int32",
  I64: "int64",
  F32: "float32",
  F64: "float64",
} as const;
const dtypeOf = (type: string): Dtype | undefined =>
  (Object.keys(TYPES) as Dtype[]).find((dtype) => TYPES[dtype] === type);

async function answer(request: Request): Promise<ModelPorts | Record<string, PlainTensor>> {
  if ("model" in request) {
    // Workers already fill the cores, and with one thread a sum has one order. An arena would keep the largest example's memory.
    const options = {
      executionProviders: [request.provider],
      intraOpNumThreads: 1,
      enableCpuMemArena: false,
      logSeverityLevel: 4 as const,
    };
    const session = await ort().InferenceSession.create(request.model as string, options);
    sessions.set(request.id, session);
    const inputs = session.inputMetadata.map((input) => ({
      name: input.name,
      dtype: input.isTensor ? dtypeOf(input.type) : undefined,
      rank: input.isTensor ? input.shape.length : 0,
    }));
    return { inputs, outputs: session.outputNames };
  }
  const feeds = Object.entries(request.feeds).map(([name, { dtype, shape, data }]) => [
    name,
    new (ort().Tensor)(TYPES[dtype], data as never, shape),
  ]);
  const results = await (sessions.get(request.id) as Ort.InferenceSession).run(
    Object.fromEntries(feeds),
    request.wanted,
  );
  return Object.fromEntries(
    Object.entries(results).map(([name, { type, dims, data }]) => {
      const dtype = dtypeOf(type);
      if (!dtype) throw new Error(`its output ${name} is of the unsupported type ${type}`);
      return [name, { dtype, shape: dims, data: data as PlainTensor["data"] }];
    }),
  );
}

port.on("message", async (request: Request) => {
  try {
    const result = await answer(request);
    port.postMessage(
      { answer: result },
      "model" in request ? [] : Object.values(result).map(({ data }) => data.buffer),
    );
  } catch (error) {
    port.postMessage({
      error: String((error as Error)?.message ?? error)
        .trim()
        .replace(/\s+/g, " "),
    });
  }
  Atomics.store(signal, 0, 1);
  Atomics.notify(signal, 0);
});

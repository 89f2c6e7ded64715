// Runs ONNX models from code that cannot wait for a promise. onnxruntime-node's calls are async and a transform is not,
// so each calling thread has a helper thread, and sleeps until that answers.
import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { AtomloomError, UsageError } from "../../core/errors.js";
import { packagePath } from "../../core/files.js";
import { once, packageFile } from "../../core/lazy.js";
import { type Dtype, Tensor, type TensorData } from "../../core/tensor.js";

export const PROVIDERS = ["cuda", "webgpu", "cpu"] as const;
export type Provider = (typeof PROVIDERS)[number];

export interface PlainTensor {
  readonly dtype: Dtype;
  readonly shape: readonly number[];
  readonly data: TensorData[Dtype];
}

export interface ModelPorts {
  /** `dtype` is absent for a type that examples cannot hold. */
  readonly inputs: readonly { readonly name: string; readonly dtype?: Dtype; readonly rank: number }[];
  readonly outputs: readonly string[];
}

export type Request =
  | { readonly id: number; readonly model: Uint8Array | string; readonly provider: Provider }
  | { readonly id: number; readonly feeds: Readonly<Record<string, PlainTensor>>; readonly wanted: readonly string[] };

function hasRuntime(): boolean {
  try {
    return Boolean(packageFile("onnxruntime-node"));
  } catch {
    return false;
  }
}

/** The runtime's Linux binary can upload telemetry. Only the main thread's `process.env` reaches native code. */
export function disableTelemetry(): void {
  process.env.ORT_DISABLE_TELEMETRY ??= "1";
}

const helper = once(() => {
  disableTelemetry();
  const { port1, port2 } = new MessageChannel();
  const signal = new Int32Array(new SharedArrayBuffer(4));
  new Worker(packagePath("dist/kernels/onnx/thread.js"), {
    workerData: { port: port2, signal },
    transferList: [port2],
    execArgv: [],
  }).unref();
  return <Answer>(request: Request): { answer: Answer } | { error: string } => {
    Atomics.store(signal, 0, 0);
    port1.postMessage(request);
    while (Atomics.load(signal, 0) === 0) Atomics.wait(signal, 0, 0);
    return receiveMessageOnPort(port1)?.message;
  };
});

let sessions = 0;

export class Session {
  readonly ports: ModelPorts;
  readonly #id = sessions++;

  /** @param model its bytes or its path @param name for messages */
  constructor(
    model: Uint8Array | string,
    provider: Provider,
    private readonly name: string,
  ) {
    if (!hasRuntime()) {
      const fix =
        "Install it with ONNXRUNTIME_NODE_INSTALL=skip npm install onnxruntime-node; leave the variable out for CUDA.";
      throw new UsageError({
        code: "device/no-runtime",
        problem: `the device ${provider} needs the package onnxruntime-node`,
        fix,
      });
    }
    const reply = helper()<ModelPorts>({ id: this.#id, model, provider });
    if ("error" in reply)
      throw new UsageError({
        code: "device/unavailable",
        problem: `${name} does not load on the device ${provider} (${reply.error})`,
        fix: "Check the model, the GPU and its drivers, or choose another device.",
      });
    this.ports = reply.answer;
  }

  run(inputs: Readonly<Record<string, Tensor>>, wanted = this.ports.outputs): Record<string, Tensor> {
    // A view would be copied with the whole of its buffer.
    const feeds = Object.fromEntries(
      Object.entries(inputs).map(([name, { dtype, shape, data }]) => [name, { dtype, shape, data: data.slice() }]),
    );
    const reply = helper()<Record<string, PlainTensor>>({ id: this.#id, feeds, wanted });
    if ("error" in reply)
      throw new AtomloomError({
        code: "device/run",
        problem: `${this.name} failed (${reply.error})`,
        fix: "Check its inputs, and the device's memory.",
      });
    return Object.fromEntries(
      Object.entries(reply.answer).map(([name, { dtype, shape, data }]) => [name, new Tensor(dtype, shape, data)]),
    );
  }
}

// The kernels that make the dense layout, on a device of choice.
import { z } from "zod";
import { getOrCreate } from "../../core/collections.js";
import { UsageError } from "../../core/errors.js";
import { suggest } from "../../core/schema.js";
import { Tensor } from "../../core/tensor.js";
import { type GraphDefinition, modelBytes } from "../../kernels/onnx/graph.js";
import { PROVIDERS, type Provider, Session } from "../../kernels/onnx/runtime.js";
import { GRAPHS } from "./graphs.js";
import { PLAIN } from "./plain.js";

type Graphs = typeof GRAPHS;
export type Kernels = {
  readonly [Name in keyof Graphs]: (
    inputs: Record<keyof Graphs[Name]["inputs"], Tensor>,
  ) => Record<keyof Graphs[Name]["outputs"], Tensor>;
};

export const deviceSchema = z.enum(["wasm", "auto", ...PROVIDERS]);
/** Where dense tensors are made. All but `wasm` need onnxruntime-node. */
export type Device = z.output<typeof deviceSchema>;

export const scalar = (dtype: "I32" | "F32", value: number): Tensor =>
  new Tensor(dtype, [], dtype === "I32" ? Int32Array.of(value) : Float32Array.of(value));

/** By file name, without `.onnx`. */
export function kernelModels(): Map<string, Uint8Array> {
  return new Map(Object.entries(GRAPHS).map(([name, graph]) => [name, modelBytes(name, graph as GraphDefinition)]));
}

const sessions = new Map<string, Session>();

function sessionOf(name: keyof Graphs, provider: Provider): Session {
  return getOrCreate(
    sessions,
    `${name} ${provider}`,
    () => new Session(modelBytes(name, GRAPHS[name] as GraphDefinition), provider, `the kernel ${name}`),
  );
}

/** Throws if the device is absent. `auto` is the first that works of cuda, webgpu, cpu and wasm. */
export function chooseDevice(device: Device): Exclude<Device, "auto"> {
  if (!deviceSchema.options.includes(device))
    throw new UsageError({
      code: "option/invalid",
      problem: `there is no device ${device}`,
      fix: suggest(String(device), deviceSchema.options),
    });
  for (const provider of PROVIDERS.filter((own) => device === own || device === "auto")) {
    try {
      sessionOf("augment", provider);
      return provider;
    } catch (error) {
      if (device !== "auto") throw error;
    }
  }
  return "wasm";
}

const chosen = new Map<Device, Kernels>();

export function kernelsOn(device: Device): Kernels {
  return getOrCreate(chosen, device, () => {
    const provider = chooseDevice(device);
    if (provider === "wasm") return PLAIN;
    const names = Object.keys(GRAPHS) as (keyof Graphs)[];
    return Object.fromEntries(
      names.map((name) => [name, (inputs: Record<string, Tensor>) => sessionOf(name, provider).run(inputs)]),
    ) as unknown as Kernels;
  });
}

/** Class indices of any shape, with a new last axis. */
export function oneHotOn(kernel: Kernels["one_hot"], { shape, data }: Tensor, classes: number): Tensor {
  const { one_hot } = kernel({ indices: Tensor.vector("U8", data as Uint8Array), classes: scalar("I32", classes) });
  return new Tensor(one_hot.dtype, [...shape, classes], one_hot.data);
}

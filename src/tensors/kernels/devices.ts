// The kernels that make the dense layout, on a device of choice.

import { z } from "zod";
import { getOrCreate } from "../../core/collections.js";
import { UsageError } from "../../core/errors.js";
import { suggest } from "../../core/schema.js";
import { type Dtype, Tensor } from "../../core/tensor.js";
import { type GraphDefinition, modelBytes } from "../../kernels/onnx/graph.js";
import { PROVIDERS, type Provider, Session } from "../../kernels/onnx/runtime.js";
import { cast } from "../dense.js";
import { GRAPHS } from "./graphs.js";
import { type Kernels, scalar } from "./kernels.js";
import { PLAIN } from "./plain.js";

type KernelName = keyof typeof GRAPHS;

export const deviceSchema = z.enum(["wasm", "auto", ...PROVIDERS]);
/** Where dense tensors are made. All but `wasm` need onnxruntime-node. */
export type Device = z.output<typeof deviceSchema>;

/** By file name, without `.onnx`. */
export function kernelModels(): Map<string, Uint8Array> {
  return new Map(Object.entries(GRAPHS).map(([name, graph]) => [name, modelBytes(name, graph as GraphDefinition)]));
}

const sessions = new Map<string, Session>();

function sessionOf(name: KernelName, provider: Provider): Session {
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
  for (const provider of PROVIDERS.filter((name) => device === name || device === "auto")) {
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
    const names = Object.keys(GRAPHS) as KernelName[];
    return Object.fromEntries(
      names.map((name) => [name, (inputs: Record<string, Tensor>) => sessionOf(name, provider).run(inputs)]),
    ) as unknown as Kernels;
  });
}

/** Class indices of any shape, with a new last axis. They must be below `classes`. */
export function oneHotOn(kernels: Kernels, tensor: Tensor, classes: number, dtype: Dtype): Tensor {
  // The graphs take bytes.
  const [device, indices] = tensor.dtype === "U8" ? [kernels, tensor] : [PLAIN, cast(tensor, "I32")];
  const kernel = dtype === "I64" ? device.one_hot_int64 : device.one_hot;
  const { one_hot } = kernel({ indices: Tensor.vector(indices.dtype, indices.data), classes: scalar("I32", classes) });
  return cast(new Tensor(one_hot.dtype, [...tensor.shape, classes], one_hot.data), dtype);
}

import { expect, test } from "vitest";
import { readSafetensors, Tensor, writeSafetensors } from "../../src/index.js";
import { faultFrom } from "../helpers.js";

test("safetensors keeps every dtype, aligned, from any offset", () => {
  const tensors = {
    b: Tensor.vector("BOOL", Uint8Array.of(1, 0, 1)),
    h: Tensor.vector("I16", Int16Array.of(-2)),
    q: new Tensor("I64", [1, 2], BigInt64Array.of(-1n, 2n ** 40n)),
    f: Tensor.vector("F32", Float32Array.of(NaN)),
    empty: Tensor.zeros("I32", [0, 4]),
  };
  const record = { tensors, metadata: { note: "Å" } };
  const bytes = writeSafetensors(record);
  expect(readSafetensors(bytes)).toEqual(record);
  expect(Object.values(readSafetensors(bytes).tensors).every(({ data }) => data.buffer === bytes.buffer)).toBe(true);
  expect(readSafetensors(Uint8Array.of(0, ...bytes).subarray(1))).toEqual(record);
  expect(faultFrom(() => readSafetensors(bytes.subarray(0, -1))).code).toBe("safetensors/damaged");
});

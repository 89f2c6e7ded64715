import { TransformError } from "./errors.js";
import { howToRaise, LIMITS } from "./limits.js";
import { takeBack, zeroedBytes } from "./recycling.js";

/** The storage of each dtype, under its safetensors name. */
export interface TensorData {
  BOOL: Uint8Array;
  U8: Uint8Array;
  I8: Int8Array;
  I16: Int16Array;
  I32: Int32Array;
  I64: BigInt64Array;
  F32: Float32Array;
  F64: Float64Array;
}
/** A tensor's element type, as safetensors names it. */
export type Dtype = keyof TensorData;

interface Storage<Data> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): Data;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): Data;
}

export const STORAGE: { readonly [D in Dtype]: Storage<TensorData[D]> } = {
  BOOL: Uint8Array,
  U8: Uint8Array,
  I8: Int8Array,
  I16: Int16Array,
  I32: Int32Array,
  I64: BigInt64Array,
  F32: Float32Array,
  F64: Float64Array,
};

export function elementCount(shape: readonly number[]): number {
  return shape.reduce((product, size) => product * size, 1);
}

/** Row-major data with a dtype and a shape. */
export class Tensor<D extends Dtype = Dtype> {
  constructor(
    readonly dtype: D,
    readonly shape: readonly number[],
    readonly data: TensorData[D],
  ) {
    if (!(data instanceof STORAGE[dtype]) || data.length !== elementCount(shape)) {
      throw new TypeError(`a ${data.constructor.name} of ${data.length} is not a ${dtype} tensor of [${shape}]`);
    }
  }

  static zeros<D extends Dtype>(dtype: D, shape: readonly number[]): Tensor<D> {
    const count = elementCount(shape);
    checkExampleSize(count * STORAGE[dtype].BYTES_PER_ELEMENT, `a tensor of shape [${shape.join(", ")}]`);
    return new Tensor(
      dtype,
      shape,
      new STORAGE[dtype](zeroedBytes(count * STORAGE[dtype].BYTES_PER_ELEMENT), 0, count),
    );
  }

  static vector<D extends Dtype>(dtype: D, data: TensorData[D]): Tensor<D> {
    return new Tensor(dtype, [data.length], data);
  }
}

export function checkExampleSize(bytes: number, what: string): void {
  if (bytes <= LIMITS.exampleBytes) return;
  throw new TransformError({
    code: "limit/example-size",
    problem: `${what} would take ${(bytes / 2 ** 30).toFixed(1)} GiB, and the limit is ${+(LIMITS.exampleBytes / 2 ** 30).toPrecision(3)}`,
    fix: `Set a crop_size, or use the compact layout. ${howToRaise("exampleBytes")}`,
  });
}

/** One training example: tensors under dotted keys, and strings about it. */
export interface TensorRecord {
  readonly tensors: Readonly<Record<string, Tensor>>;
  readonly metadata: Readonly<Record<string, string>>;
}

/** Lets later examples use this one's memory, which makes large ones faster. Its tensors must not be read again. */
export function recycle({ tensors }: Pick<TensorRecord, "tensors">): void {
  for (const { data } of Object.values(tensors)) takeBack(data.buffer);
}

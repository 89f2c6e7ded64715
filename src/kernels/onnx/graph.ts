// Writes ONNX models, at IR 8 and opset 18.
import type * as Protobuf from "@bufbuild/protobuf";
import type * as Onnx from "onnx-buf";
import { lazyPackage } from "../../core/lazy.js";
import { type Dtype, STORAGE } from "../../core/tensor.js";

const protobuf = lazyPackage<typeof Protobuf>("@bufbuild/protobuf");
const onnx = lazyPackage<typeof Onnx>("onnx-buf");

/** `TensorProto.DataType` */
const TYPES: Readonly<Record<Dtype, number>> = { F32: 1, U8: 2, I8: 3, I16: 5, I32: 6, I64: 7, BOOL: 9, F64: 11 };
const INT_ATTRIBUTE = 2;

/** A dtype, and then each dimension: a size, or the name of one that may vary. */
export type Port = readonly [dtype: Dtype, ...shape: (string | number)[]];

/** The name of a node's result. */
export type Value = string;

type Init<Schema extends Protobuf.DescMessage> = Protobuf.MessageInitShape<Schema>;

export class Graph {
  readonly nodes: Init<typeof Onnx.NodeProtoSchema>[] = [];
  readonly constants: Init<typeof Onnx.TensorProtoSchema>[] = [];

  /** Every result of an operator. */
  all(
    count: number,
    opType: string,
    input: readonly Value[],
    attributes: Readonly<Record<string, number>> = {},
  ): Value[] {
    const output = Array.from({ length: count }, (_, at) => `${opType}_${this.nodes.length}_${at}`);
    const attribute = Object.entries(attributes).map(([name, value]) => ({
      name,
      type: INT_ATTRIBUTE,
      i: BigInt(value),
    }));
    this.nodes.push({ opType, input: [...input], output, attribute });
    return output;
  }

  op(opType: string, ...input: Value[]): Value {
    return this.all(1, opType, input)[0];
  }

  /** A scalar, or a list. */
  constant(dtype: Dtype, value: number | readonly number[]): Value {
    const values = [value].flat();
    const data = new STORAGE[dtype](values.length);
    for (const [at, item] of values.entries()) data[at] = dtype === "I64" ? BigInt(item) : item;
    const name = `constant_${this.constants.length}`;
    this.constants.push({
      name,
      dataType: TYPES[dtype],
      dims: Array.isArray(value) ? [BigInt(values.length)] : [],
      rawData: new Uint8Array(data.buffer as ArrayBuffer),
    });
    return name;
  }

  float(value: number | readonly number[]): Value {
    return this.constant("F32", value);
  }

  int(value: number | readonly number[]): Value {
    return this.constant("I64", value);
  }

  cast(value: Value, dtype: Dtype): Value {
    return this.all(1, "Cast", [value], { to: TYPES[dtype] })[0];
  }

  /** With new dimensions of size 1 at these places of the result. */
  widen(value: Value, ...axes: number[]): Value {
    return this.op("Unsqueeze", value, this.int(axes));
  }

  /** A number drops the axis, and a list or a value takes its place. */
  take(value: Value, indices: number | readonly number[] | Value, axis: number): Value {
    return this.all(1, "Gather", [value, typeof indices === "string" ? indices : this.int(indices)], { axis })[0];
  }

  join(values: readonly Value[], axis = -1): Value {
    return this.all(1, "Concat", values, { axis })[0];
  }

  /** Along a new last axis. */
  stack(values: readonly Value[]): Value {
    return this.join(values.map((value) => this.widen(value, -1)));
  }

  sum(values: readonly Value[]): Value {
    return values.reduce((total, value) => this.op("Add", total, value));
  }

  /** 0 … count − 1, for an int64 scalar. */
  range(count: Value): Value {
    return this.op("Range", this.int(0), count, this.int(1));
  }

  size(value: Value, axis: number): Value {
    return this.take(this.op("Shape", value), axis, 0);
  }
}

export interface GraphDefinition<Input extends string = string, Output extends string = string> {
  readonly summary: string;
  readonly inputs: Readonly<Record<Input, Port>>;
  readonly outputs: Readonly<Record<Output, Port>>;
  readonly build: (graph: Graph, inputs: Readonly<Record<Input, Value>>) => Record<NoInfer<Output>, Value>;
}

export function defineGraph<Input extends string, Output extends string>(
  definition: GraphDefinition<Input, Output>,
): GraphDefinition<Input, Output> {
  return definition;
}

export function modelBytes(name: string, { summary, inputs, outputs, build }: GraphDefinition): Uint8Array {
  const graph = new Graph();
  const results = build(graph, Object.fromEntries(Object.keys(inputs).map((key) => [key, key])));
  for (const [output, value] of Object.entries(results))
    graph.nodes.push({ opType: "Identity", input: [value], output: [output] });
  const ports = (declared: GraphDefinition["inputs"]): Init<typeof Onnx.ValueInfoProtoSchema>[] =>
    Object.entries(declared).map(([port, [dtype, ...shape]]) => {
      const dim = shape.map((size) => ({
        value:
          typeof size === "string"
            ? { case: "dimParam" as const, value: size }
            : { case: "dimValue" as const, value: BigInt(size) },
      }));
      return { name: port, type: { value: { case: "tensorType", value: { elemType: TYPES[dtype], shape: { dim } } } } };
    });
  const model = protobuf().create(onnx().ModelProtoSchema, {
    irVersion: 8n,
    producerName: "atomloom",
    docString: summary,
    opsetImport: [{ domain: "", version: 18n }],
    graph: { name, node: graph.nodes, initializer: graph.constants, input: ports(inputs), output: ports(outputs) },
  });
  return protobuf().toBinary(onnx().ModelProtoSchema, model);
}

// Atoms as tensors and lists of strings, which is how they reach Python. python/src/atomloom/_biotite.py is the other end.
import { type Column, distinctText, isText, type NumericColumn } from "../core/column.js";
import { UsageError } from "../core/errors.js";
import { type Dtype, STORAGE, Tensor, type TensorData } from "../core/tensor.js";
import { AtomArray } from "./atom-array.js";
import { Bonds } from "./bonds.js";
import { AtomArrayStack } from "./stack.js";

export interface PackedColumn {
  /** [atoms]: the numbers, or for text the indices into `values`. */
  readonly data: Tensor;
  readonly values?: readonly string[];
}

export interface PackedAtoms {
  /** [atoms, 3], or [models, atoms, 3] for a stack. */
  readonly coord: Tensor<"F32">;
  readonly columns: Readonly<Record<string, PackedColumn>>;
  /** [bonds, 2], the lower atom first. */
  readonly bond_pairs: Tensor<"I32">;
  readonly bond_types: Tensor<"U8">;
}

const COLUMN_DTYPES = ["BOOL", "I8", "I16", "I32", "F32", "F64"] as const satisfies readonly Dtype[];

export function packColumn(column: Column): PackedColumn {
  if (isText(column)) return { data: Tensor.vector("I32", column.codes as Int32Array), values: column.values };
  const dtype = COLUMN_DTYPES.find((name) => column instanceof STORAGE[name]) as Dtype;
  return { data: Tensor.vector(dtype, column as TensorData[Dtype]) };
}

/** The coordinates of every model, as [models, atoms, 3]. */
export function stackCoordinates({ atoms, coords }: AtomArrayStack): Tensor<"F32"> {
  const shape = [coords.length, atoms.length, 3];
  if (coords.length === 1) return new Tensor("F32", shape, atoms.coord as Float32Array);
  const data = new Float32Array(coords.length * atoms.coord.length);
  for (const [model, coord] of coords.entries()) data.set(coord, model * coord.length);
  return new Tensor("F32", shape, data);
}

/** The tensors share the atoms' memory. `names` chooses the annotations; by default all. */
export function packAtoms(subject: AtomArray | AtomArrayStack, names?: readonly string[]): PackedAtoms {
  const isStack = subject instanceof AtomArrayStack;
  const atoms = isStack ? subject.atoms : subject;
  const { pairs, types, count } = atoms.bonds;
  return {
    coord: isStack ? stackCoordinates(subject) : new Tensor("F32", [atoms.length, 3], atoms.coord as Float32Array),
    columns: Object.fromEntries((names ?? atoms.names).map((name) => [name, packColumn(atoms.get(name))])),
    bond_pairs: new Tensor("I32", [count, 2], pairs as Int32Array),
    bond_types: Tensor.vector("U8", types as Uint8Array),
  };
}

function unpackColumn(name: string, { data, values }: PackedColumn): Column {
  if (values) return distinctText(Int32Array.from(data.data as Int32Array), values);
  if (COLUMN_DTYPES.some((dtype) => dtype === data.dtype)) return data.data as NumericColumn;
  throw new UsageError({
    code: "atoms/column-type",
    problem: `the annotation ${name} has the type ${data.dtype}`,
    fix: "Use text, booleans, floats, or signed integers of up to 32 bits.",
  });
}

/** The reverse of `packAtoms`. A single model is a stack of one. */
export function unpackAtoms({ coord, columns, bond_pairs, bond_types }: PackedAtoms): AtomArrayStack {
  const modelCount = coord.shape.length === 3 ? coord.shape[0] : 1;
  const size = coord.data.length / modelCount;
  const [first, ...later] = Array.from({ length: modelCount }, (_, model) =>
    coord.data.subarray(model * size, (model + 1) * size),
  );
  const unpacked = Object.entries(columns).map(([name, column]) => [name, unpackColumn(name, column)]);
  const atoms = new AtomArray(first, Object.fromEntries(unpacked), new Bonds(bond_pairs.data, bond_types.data));
  return new AtomArrayStack(atoms, later);
}

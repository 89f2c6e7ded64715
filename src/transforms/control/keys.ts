// Steps that add, remove and convert an example's values.

import { z } from "zod";
import { isText } from "../../core/column.js";
import { TransformError } from "../../core/errors.js";
import { suggest } from "../../core/schema.js";
import { type Dtype, STORAGE, Tensor } from "../../core/tensor.js";
import { without } from "../../dataflow/example.js";
import { defineTransform } from "../../dataflow/transform.js";
import { isTree } from "../../formats/yaml.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { pointsTensor } from "../../tensors/dense.js";
import { isBelow } from "../../tensors/expansion.js";
import { ignored } from "../arguments.js";

export const keyList = z
  .array(z.string())
  .describe("a key stands for those below it too, as feats does for feats.restype");

/** AtomWorks' pipelines convert these. What they hold is in tensors here from the start. */
const CONVERTED = ["encoded", "feats", "full_msa_details", "rf2aa_bond_features_matrix"];

const fieldsOf = (example: object): string[] =>
  Object.entries(example).flatMap(([field, value]) => (value === undefined ? [] : [field]));

function requireKey(example: object, key: string): void {
  if (fieldsOf(example).some((field) => isBelow(field, [key]))) return;
  throw new TransformError({
    code: "example/no-key",
    problem: `the example has no ${key}`,
    fix: suggest(key, fieldsOf(example)),
  });
}

export const AddData = defineTransform({
  name: "AddData",
  summary: "Adds values, which later steps can read. Only tensors are stored.",
  args: z.strictObject({ data: z.record(z.string(), z.unknown()), allow_overwrite: z.boolean().default(false) }),
  needs: [],
  gives: [],
  declare: ({ data }) => ({ gives: Object.keys(data) }),
  apply: (example, { data, allow_overwrite }) => {
    const taken = allow_overwrite ? undefined : fieldsOf(example).find((field) => Object.hasOwn(data, field));
    if (taken === undefined) return data;
    throw new TransformError({
      code: "example/key-taken",
      problem: `the example has ${taken} already`,
      fix: "Set allow_overwrite.",
    });
  },
});

export const RemoveKeys = defineTransform({
  name: "RemoveKeys",
  summary: "Removes values.",
  args: z.strictObject({ keys: keyList, require_keys_exist: z.boolean().default(true) }),
  needs: [],
  gives: [],
  declare: (args) => ({ removes: (field) => isBelow(field, args.keys) }),
  apply: (example, args) => {
    if (args.require_keys_exist) {
      for (const key of args.keys) requireKey(example, key);
    }
    return without(example, (field) => isBelow(field, args.keys));
  },
});

function tensorsIn(value: unknown, key: string): [string, Tensor][] {
  if (value instanceof Tensor) return [[key, value]];
  const dtype = (Object.keys(STORAGE) as Dtype[]).findLast((candidate) => value instanceof STORAGE[candidate]);
  if (dtype) return [[key, Tensor.vector(dtype, value as never)]];
  if (Array.isArray(value))
    return value.every((item) => typeof item === "number")
      ? [[key, Tensor.vector("F64", Float64Array.from(value))]]
      : [];
  return isTree(value) ? Object.entries(value).flatMap(([name, inner]) => tensorsIn(inner, `${key}.${name}`)) : [];
}

function annotationTensor(atoms: AtomArray, name: string): Tensor {
  if (name === "coord") return pointsTensor(atoms.coord);
  const column = atoms.get(name);
  if (column instanceof Uint8Array) return Tensor.vector("BOOL", column);
  if (!isText(column)) return tensorsIn(column, name)[0][1];
  throw new TransformError({
    code: "example/text",
    problem: `the annotation ${name} is text`,
    fix: "EncodeAtomArray numbers its values.",
  });
}

const ANNOTATION = /^atom_array\.(.+)/;

export const ConvertToTorch = defineTransform({
  name: "ConvertToTorch",
  summary:
    "Turns arrays of numbers, in nested objects too, into tensors, so that they are stored. `atom_array.sasa` takes that annotation of the atoms.",
  args: z.strictObject({ keys: z.array(z.string()), device: ignored("the trainer moves the tensors") }),
  needs: ["atoms"],
  gives: [],
  declare: (args) => {
    const gives = args.keys.filter((key) => ANNOTATION.test(key));
    return gives.length > 0 ? { needs: ["#expanded"], gives: [...gives, "#featurized"] } : {};
  },
  apply: (example, args) =>
    Object.fromEntries(
      args.keys.flatMap((key): [string, Tensor][] => {
        const annotation = ANNOTATION.exec(key)?.[1];
        if (annotation !== undefined) return [[key, annotationTensor(example.atoms, annotation)]];
        if (!CONVERTED.includes(key)) requireKey(example, key);
        return tensorsIn((example as Record<string, unknown>)[key], key);
      }),
    ),
});

export const CopyAnnotation = defineTransform({
  name: "CopyAnnotation",
  summary: "Copies an annotation. `coord` can be copied only to `coord_to_be_noised`.",
  args: z
    .strictObject({ annotation_to_copy: z.string(), new_annotation: z.string() })
    .refine(
      (args) => (args.annotation_to_copy === "coord") === (args.new_annotation === "coord_to_be_noised"),
      "coord and coord_to_be_noised go together",
    ),
  needs: ["atoms"],
  gives: ["atoms"],
  declare: (args) =>
    args.annotation_to_copy === "coord"
      ? { needs: ["#expanded"], gives: ["placedCoord", "#featurized"] }
      : { gives: [`@${args.new_annotation}`] },
  apply: ({ atoms }, { annotation_to_copy: from, new_annotation: to }) =>
    from === "coord" ? { atoms, placedCoord: atoms.coord } : { atoms: atoms.with({ [to]: atoms.get(from) }) },
});

import { existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { TransformError } from "../core/errors.js";
import { makeFolder, writeAtomically } from "../core/files.js";
import type { WholeExample } from "../dataflow/example.js";
import { callable, defineTransform } from "../dataflow/transform.js";
import { safetensorsChunks } from "../formats/safetensors.js";
import { ignored } from "../transforms/arguments.js";
import { writeStructure } from "../write/write.js";
import { toRecord } from "./records.js";

export const PickleToDisk = defineTransform({
  name: "PickleToDisk",
  summary: "Saves the tensors so far as `<id>.safetensors`, and the atoms as `<id>.arrow`. Nothing is pickled.",
  args: z.strictObject({
    dir_path: z.string(),
    file_name_func: callable<(example: WholeExample) => string>()
      .nullable()
      .default(null)
      .describe("gives the name in place of the example's id"),
    overwrite: z.boolean().default(false),
    save_transform_history: ignored("atomloom replay shows the steps"),
  }),
  needs: ["atoms", "exampleId", "metadata"],
  gives: [],
  apply: (example, { dir_path, file_name_func, overwrite }) => {
    const name = (file_name_func?.(example as WholeExample) ?? example.exampleId).replace(/[^\w.-]+|^\./g, "_");
    const path = join(dir_path, `${name}.safetensors`);
    if (!overwrite && existsSync(path))
      throw new TransformError({
        code: "io/eexist",
        file: path,
        problem: "the file is there already",
        fix: "Set overwrite, or give another dir_path.",
      });
    makeFolder(dir_path);
    writeStructure(example.atoms, join(dir_path, `${name}.arrow`));
    writeAtomically(path, safetensorsChunks(toRecord(example)));
    return {};
  },
});

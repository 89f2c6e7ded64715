// Writes compact examples, what TypeScript expands them to, and each call of a plain kernel on the way: cases.mjs FOLDER
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expand, writeSafetensors } from "../../lib/index.js";
import { PLAIN } from "../../lib/tensors/kernels/plain.js";
import { compactCases } from "../../test/compact-cases.mjs";

const [folder] = process.argv.slice(2);
const write = (name, record) => writeFileSync(join(folder, `${name}.safetensors`), writeSafetensors(record));

let calls = 0;
for (const [name, kernel] of Object.entries(PLAIN)) {
  PLAIN[name] = (inputs) => {
    const outputs = kernel(inputs);
    write(`kernel-${name}-${calls++}`, { tensors: { ...inputs, ...outputs }, metadata: {} });
    return outputs;
  };
}
for (const [name, record] of Object.entries(compactCases(folder))) {
  write(name, record);
  for (const pass of [0, 2]) write(`${name}-${pass}`, expand(record, { pass }));
}

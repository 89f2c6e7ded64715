// Runs the cases of scripts/fuzz.mjs, and says which one it is on before each, since it may not live to say more.

import { AtomloomError, Rng } from "../../lib/index.js";
import { mutated } from "./mutate.mjs";
import { TARGETS } from "./targets.mjs";

/** Far more than a sample of some kilobytes can need under the limits that the fuzzer sets. */
const MOST_BUFFER_BYTES = 2 ** 28;

const { seed, cases, only, from } = JSON.parse(process.argv[2]);
const names = only.length > 0 ? only : Object.keys(TARGETS);
const tell = (message) => new Promise((resolve) => process.send(message, resolve));

for (const name of names) for (const sample of TARGETS[name][0]) await TARGETS[name][1](sample);

for (let step = from; step < cases * names.length; step++) {
  const [target, index] = [names[step % names.length], Math.floor(step / names.length)];
  const [samples, read] = TARGETS[target];
  const input = mutated(samples, Rng.fromSeed(seed).fork(target).fork(index));

  await tell({ step, name: `${target}-${seed}-${index}`, input });
  const before = process.memoryUsage().arrayBuffers;
  let fault;
  try {
    await read(input);
  } catch (error) {
    if (!(error instanceof AtomloomError) || error.code === "internal")
      fault = String(error?.cause?.stack ?? error?.stack ?? error)
        .split("\n", 3)
        .join(" ")
        .replace(/\s+/g, " ");
  }
  const grown = process.memoryUsage().arrayBuffers - before;
  if (grown > MOST_BUFFER_BYTES) fault ??= `it allocated ${grown} bytes`;
  if (fault) await tell({ fault });
}
process.disconnect();

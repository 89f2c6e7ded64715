// Gives each reader of test/fuzz/targets.mjs damaged copies of its samples. See docs/limits.md.
//   node scripts/fuzz.mjs [TARGET...] [--cases 2000] [--seed 0] [--out out/fuzz]
import { fork } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";

const { values, positionals: only } = parseArgs({
  allowPositionals: true,
  options: {
    cases: { type: "string", default: "2000" },
    seed: { type: "string", default: "0" },
    out: { type: "string", default: "out/fuzz" },
    /** After so many seconds on one input, a reader counts as hung. */
    patience: { type: "string", default: "30" },
  },
});
/** Low, so that a large allocation or a long wait means that a check is missing. */
const LIMITS =
  "unpackedBytes=3e7,atoms=1e5,moleculeAtoms=2000,assemblyAtoms=1e6,operatorProducts=1e4,mapVoxels=1e6,regexMilliseconds=200";

/** @typedef {{ step: number, name: string, input: string | Uint8Array }} Case */

let [tried, faults] = [0, 0];

/**
 * Resolves to the step to go on from after a crash, or to null at the end.
 * @param {number} from
 * @returns {Promise<number | null>}
 */
function runFrom(from) {
  const cwd = mkdtempSync(join(tmpdir(), "atomloom-fuzz-"));
  const plan = { seed: Number(values.seed), cases: Number(values.cases), only, from };
  const child = fork(new URL("../test/fuzz/child.mjs", import.meta.url), [JSON.stringify(plan)], {
    cwd,
    serialization: "advanced",
    execArgv: ["--max-old-space-size=512"],
    env: { ...process.env, ATOMLOOM_LIMITS: LIMITS, ATOMLOOM_CACHE: cwd },
  });
  /** @type {Case | undefined} */
  let current;
  const report = (/** @type {string} */ fault) => {
    faults++;
    const path = join(values.out, current?.name ?? "");
    mkdirSync(values.out, { recursive: true });
    if (current) writeFileSync(path, current.input);
    console.log(`${current ? path : "a good sample"}: ${fault}`);
  };
  /** @type {NodeJS.Timeout | undefined} */
  let watch;
  child.on("message", (/** @type {Case | { fault: string }} */ message) => {
    watch = watch?.refresh() ?? setTimeout(() => child.kill("SIGKILL"), 1000 * Number(values.patience));
    if ("fault" in message) report(message.fault);
    else {
      current = message;
      tried++;
    }
  });
  return new Promise((resolve) => {
    child.on("close", (status, signal) => {
      clearTimeout(watch);
      if (status !== 0) report(child.killed ? "it hung" : `it crashed (${signal ?? status})`);
      rmSync(cwd, { recursive: true, force: true });
      resolve(status !== 0 && current ? current.step + 1 : null);
    });
  });
}

/** @type {number | null} */
let next = 0;
while (next !== null) next = await runFrom(next);
console.log(`${tried} inputs, ${faults} faults`);
process.exitCode = faults > 0 ? 1 : 0;

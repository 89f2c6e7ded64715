// A PyTorch loop fed by StreamDataset, beside one fed by a DataLoader over AtomWorks.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../lib/core/files.js";
import { cores, median, run, scratch } from "./harness.mjs";

/** @param {string} python @param {string[]} files @param {number} examples of the stream, which goes round the files */
export function compareTraining(python, files, examples) {
  const [config, plan, result] = ["files.yaml", "plan.json", "result.json"].map((name) => join(scratch, name));
  writeFileSync(config, JSON.stringify({ files: { _target_: "FileDataset", file_paths: files } }));
  writeFileSync(plan, JSON.stringify({ files, config, examples, warmUp: [packagePath("data/samples/1a8o.cif.gz")] }));
  /** @type {{seconds: number, count: number, memory: number[][]}[]} */
  const [theirs, ours] = ["atomworks", "stream"].map((work) => {
    console.error(`timing the ${work} loop`);
    run("taskset", ["-c", cores.slice(0, 2).join(), python, packagePath("bench/training.py"), work, plan, result]);
    return JSON.parse(readFileSync(result, "utf8"));
  });
  const [slow, fast] = [theirs, ours].map(({ count, seconds }) => count / seconds);
  console.log(
    "\n| Entries | AtomWorks, examples a second | `StreamDataset` with `expand` | Times faster |\n|---|---|---|---|",
  );
  console.log(`| ${files.length} | ${slow.toFixed(3)} | ${fast.toFixed(1)} | ${(fast / slow).toFixed(0)} |`);
  const fifths = [0, 1, 2, 3, 4].map((at) =>
    ours.memory.slice((at * ours.memory.length) / 5, ((at + 1) * ours.memory.length) / 5),
  );
  console.log(
    `\n| Resident MB | ${fifths.map((_, at) => `To ${((at + 1) * examples) / 5}`).join(" | ")} |\n|${"---|".repeat(6)}`,
  );
  for (const [side, name] of ["Python", "The stream"].entries())
    console.log(
      `| ${name} | ${fifths.map((own) => (median(own.map((sample) => sample[side])) / 1e6).toFixed(0)).join(" | ")} |`,
    );
}

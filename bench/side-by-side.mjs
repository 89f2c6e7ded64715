// Times a job of `<subject>-jobs.py` and the same of `<subject>-jobs.mjs`, each in a new process on one core.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../lib/core/files.js";
import { median, scratch, spread, timePass } from "./harness.mjs";

/** @param {string} program @param {string} script @param {string} work @param {object} plan */
export function timeJob(program, script, work, plan) {
  writeFileSync(
    join(scratch, "plan.json"),
    JSON.stringify({ warmUpSeconds: 1, samples: 5, sampleSeconds: 0.4, ...plan }),
  );
  return timePass([program, packagePath(`bench/${script}`), work]);
}

/** @param {number[]} seconds */
export const milliseconds = (seconds) => spread(seconds.map((own) => 1000 * own));

/**
 * Prints a table, and throws if the two sides' results differ by more than `tolerance` of the peer's.
 * @param {string} python @param {string} subject
 * @param {{title: string, peer: string, work: string, plan: object, tolerance?: number}[]} rows
 */
export function sideBySide(python, subject, rows) {
  console.log(
    "\n| Work | Peer | Peer, CPU ms | atomloom, CPU ms | Times faster | Peak MB, peer | Peak MB, atomloom |\n|---|---|---|---|---|---|---|",
  );
  for (const { title, peer, work, plan, tolerance = 1e-4 } of rows) {
    const both = [
      timeJob(python, `${subject}-jobs.py`, work, plan),
      timeJob(process.execPath, `${subject}-jobs.mjs`, work, plan),
    ];
    const [theirs, ours] = both.map(({ value }) => Number(value));
    if (!(Math.abs(ours - theirs) <= tolerance * Math.abs(theirs)))
      throw new Error(`${title}: ${peer} gives ${theirs}, and atomloom ${ours}`);
    const times = both.map(({ seconds }) => seconds[0]);
    const cells = [
      title,
      peer,
      ...times.map(milliseconds),
      (median(times[0]) / median(times[1])).toFixed(1),
      ...both.map(({ peakBytes }) => Math.round(peakBytes / 1e6)),
    ];
    console.log(`| ${cells.join(" | ")} |`);
  }
}

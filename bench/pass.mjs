// A timed pass over the plan's files, in Node: SCRIPT ARGUMENT PLAN.json RESULT.json.
import { readFileSync, writeFileSync } from "node:fs";

const [planPath, resultPath] = process.argv.slice(3);
/** @type {{warmUp: string[], files: string[], msas: {dir: string}[], cache: string}} */
export const plan = JSON.parse(readFileSync(planPath, "utf8"));

/** Of all threads, the compiler's and collector's too. */
function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Each file gets a list of one time, or an empty one if it is refused. @param {(path: string, position: number) => unknown} work */
export async function timeEach(work) {
  const seconds = [];
  for (const [position, path] of [...plan.warmUp.entries(), ...plan.files.entries()]) {
    const start = cpuSeconds();
    try {
      await work(path, position);
      seconds.push([cpuSeconds() - start]);
    } catch {
      seconds.push([]);
    }
  }
  const peakBytes = 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))?.[1]);
  writeFileSync(resultPath, JSON.stringify({ seconds: seconds.slice(plan.warmUp.length), peakBytes }));
}

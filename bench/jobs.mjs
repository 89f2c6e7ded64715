// atomloom's side of `sideBySide`: SCRIPT WORK PLAN.json RESULT.json.
import { readFileSync, writeFileSync } from "node:fs";

/** Of all threads, the compiler's and collector's too. */
const cpuSeconds = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;

/**
 * From the plan, a work prepares what is to be timed. That returns a number by which the two sides' results are compared.
 * @template Plan @param {Record<string, (plan: Plan) => () => number>} works
 */
export function serve(works) {
  const [name, planPath, resultPath] = process.argv.slice(2);
  const plan = JSON.parse(readFileSync(planPath, "utf8"));
  const job = works[name](plan);
  const began = cpuSeconds();
  const value = job();
  while (cpuSeconds() - began < plan.warmUpSeconds) job();
  const seconds = Array.from({ length: plan.samples }, () => {
    const start = cpuSeconds();
    let calls = 0;
    for (; calls === 0 || cpuSeconds() - start < plan.sampleSeconds; calls++) job();
    return (cpuSeconds() - start) / calls;
  });
  const peakBytes = 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))?.[1]);
  writeFileSync(resultPath, JSON.stringify({ seconds: [seconds], peakBytes, value }));
}

// Regular expressions that users write. The engine backtracks, and only a time limit stops every way of abusing that
// while it leaves the syntax and the results as they are.
import type * as Vm from "node:vm";
import { UsageError } from "../errors.js";
import { lazyPackage, once } from "../lazy.js";
import { LIMITS, limitFault } from "../limits.js";
import type { Fail } from "./compare.js";

/** Each batch of this many texts gets the whole time limit, so that a long column does not exceed it. */
const BATCH = 4096;

const vm = lazyPackage<typeof Vm>("node:vm");
/** Only a script can be given a timeout. This one calls back. */
const caller = once(() => ({ script: new (vm().Script)("work()"), context: vm().createContext({}) }));

/** False if `work` was stopped. It is begun again if the process was suspended or starved, and so had little of the time. */
function endsInTime(work: () => void, timeout: number): boolean {
  const { script, context } = caller();
  context.work = work;
  for (const start = process.cpuUsage(); ; ) {
    try {
      script.runInContext(context, { timeout });
      return true;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
      if (process.cpuUsage(start).user / 1000 > timeout / 2) return false;
    }
  }
}

/** 1 for each text that matches, and 0 for a null. `shown` is the pattern as it was written. */
export function matchEach(
  { source, flags, shown }: { source: string; flags: string; shown: string },
  texts: readonly (string | null)[],
  fail: Fail,
): Uint8Array {
  const found = new Uint8Array(texts.length);
  const timeout = LIMITS.regexMilliseconds;
  const tooSlow = (): UsageError => {
    const problem = `the regular expression '${shown.slice(0, 120)}' does not finish in ${timeout} ms`;
    return new UsageError(limitFault("regexMilliseconds", problem, "Avoid a repeat within a repeat, as in (a+)+."));
  };
  try {
    const regex = new RegExp(source, flags);
    for (let from = 0; from < texts.length; from += BATCH) {
      const work = (): void => {
        for (let at = from; at < Math.min(from + BATCH, texts.length); at++) {
          const text = texts[at];
          found[at] = Number(text !== null && regex.test(text));
        }
      };
      if (!endsInTime(work, timeout)) throw tooSlow();
    }
  } catch (error) {
    // A pattern is compiled at its first use, and one that is too large fails only then.
    if (error instanceof SyntaxError)
      throw fail(`'${shown}' is not a valid regular expression`, "Correct it, or add regex=False.");
    // The engine's own stack is full.
    throw error instanceof RangeError ? fail(`'${shown}' backtracks too far`, "Simplify it.") : error;
  }
  return found;
}

// Python's `parse` beside AtomWorks', in wall time with Python and its child on one core; its first call; and its memory.
import { packagePath } from "../lib/core/files.js";
import { writePlan } from "./entries.mjs";
import { CLI, median, printRow, printTable, spread, sum, timePass } from "./harness.mjs";

const CALLS = 10_000;
const FIFTHS = [1, 2, 3, 4, 5];

/** @param {string} python @param {string[]} files @param {<T>(measure: () => T) => T[]} repeated */
export function comparePythonParse(python, files, repeated) {
  const sample = (/** @type {string} */ id) => packagePath(`data/samples/${id}.cif.gz`);
  writePlan(files, { first: sample("4cup"), small: ["1a8o", "1a7g"].map(sample), calls: CALLS });
  // An installed package has its bytecode, so this one may write its own.
  const variables = ["-u", "PYTHONDONTWRITEBYTECODE", `PYTHONPATH=${packagePath("python/src")}`, `ATOMLOOM_CLI=${CLI}`];
  const pass = (/** @type {string} */ work) =>
    timePass(["env", ...variables, python, packagePath("bench/python-parse.py"), work]);

  const theirs = pass("atomworks").seconds;
  const ours = repeated(() => pass("ours").seconds);
  const shared = [...files.keys()].filter((index) => theirs[index] && ours[0][index]);
  const total = (/** @type {number[][]} */ seconds) => sum(shared.map((index) => seconds[index][0]));
  const totals = ours.map(total);
  printRow(
    ["Entries", "AtomWorks, s", "`atomloom.parse`, s", "Times faster"],
    [shared.length, spread([total(theirs)]), spread(totals), (total(theirs) / median(totals)).toFixed(0)],
  );

  const starts = repeated(() => pass("first-call").seconds[0]);
  printRow(
    ["Importing NumPy and Biotite, s", "The first call, s", "Both, s"],
    [starts.map(([imports]) => imports), starts.map(([, call]) => call), starts.map(sum)].map(spread),
  );

  const samples = pass("memory").resident ?? [];
  const size = samples.length / FIFTHS.length;
  printTable(
    ["Median resident MB, by call", ...FIFTHS.map((fifth) => `To ${(fifth * CALLS) / FIFTHS.length}`)],
    ["Python", "Its child"].map((name, side) => [
      name,
      ...FIFTHS.map((fifth) => {
        const bytes = samples.slice((fifth - 1) * size, fifth * size).map((both) => both[side]);
        return (median(bytes) / 1e6).toFixed(0);
      }),
    ]),
  );
}

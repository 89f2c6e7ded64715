// Reference conformers beside RDKit's recipe, and what the recipe adds to a cold run over a folder.
import { execFileSync } from "node:child_process";
import { packagePath } from "../lib/core/files.js";
import { writePlan } from "./entries.mjs";
import { median, printTable, spread, sum, timePass } from "./harness.mjs";

const MOLECULES = 300;
const WARM_UP = 30;

const ourPass = (/** @type {string} */ work) =>
  timePass([process.execPath, packagePath("bench/conformers-jobs.mjs"), work]).seconds;

/** @param {string} python @param {<T>(measure: () => T) => T[]} repeated */
export function compareConformers(python, repeated) {
  const list = [packagePath("test/peers/conformers.py"), "--list", "--count", `${WARM_UP + MOLECULES}`];
  const smiles = JSON.parse(execFileSync(python, list, { encoding: "utf8" }));
  const codes = Object.keys(smiles);
  writePlan(codes.slice(WARM_UP), { warmUp: codes.slice(0, WARM_UP), smiles });
  const milliseconds = (/** @type {number[][]} */ seconds) => (1000 * sum(seconds.flat())) / seconds.flat().length;
  const theirs = timePass([python, packagePath("bench/conformers-jobs.py"), "both"]).seconds;
  printTable(
    ["Recipe", "RDKit, ms", "atomloom, ms", "Times faster"],
    ["etkdg", "uff"].map((recipe, stage) => {
      const peer = milliseconds(theirs.map((stages) => [stages[stage]]));
      const ours = repeated(() => milliseconds(ourPass(`conformer-${recipe}`)));
      return [`\`${recipe}\``, spread([peer]), spread(ours), (peer / median(ours)).toFixed(1)];
    }),
  );
}

/** @param {string[]} files @param {<T>(measure: () => T) => T[]} repeated */
export function compareRecipes(files, repeated) {
  writePlan(files, { warmUp: [] });
  const recipes = ["ccd", "uff"];
  // The recipes take turns, so that a change in the machine's speed meets both.
  const rounds = repeated(() => recipes.map((recipe) => sum(ourPass(`example-${recipe}`).flat())));
  const totals = recipes.map((_, at) => rounds.map((round) => round[at]));
  printTable(
    ["Recipe", `${files.length} files to examples, CPU s`, "Times `ccd`'s"],
    recipes.map((recipe, at) => [
      `\`${recipe}\``,
      spread(totals[at]),
      (median(totals[at]) / median(totals[0])).toFixed(2),
    ]),
  );
}

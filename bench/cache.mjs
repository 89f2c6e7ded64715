// Times the structure cache beside a parse, and index as a folder grows. docs/performance.md gives the method.
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { packagePath } from "../lib/core/files.js";
import { ourPass, pathsIn, writePlan } from "./entries.mjs";
import { measureCommand, median, printRow, scratch, spread, sum } from "./harness.mjs";

/** @typedef {<T>(measure: () => T) => T[]} Repeated */

/** The one option in which `preprocess` and ours.mjs differ. */
const SAME_OPTIONS = "parse.solvent_only_policy=keep";

/** @param {string[]} paths */
const megabytes = (paths) => sum(paths.map((path) => statSync(path).size)) / 1e6;

/** @param {string} folder @param {Repeated} repeated */
export function compareCache(folder, repeated) {
  const [files, samples, cache] = [pathsIn(folder), packagePath("data/samples"), join(scratch, "structures")];
  const filling = measureCommand(["preprocess", folder, "--out", cache, SAME_OPTIONS]);
  const records = join(cache, "structures-1");
  const size = megabytes(readdirSync(records).map((name) => join(records, name)));
  measureCommand(["preprocess", samples, "--out", cache, SAME_OPTIONS]);
  writePlan(files);
  const headings = ["Work", "Entries", "Parsed, CPU s", "From the cache, CPU s", "Times faster"];
  for (const [work, title] of [
    ["entry", "File to entry"],
    ["columns", "The same, and every column made"],
  ]) {
    const pairs = repeated(() => [work, `cached-${work}`].map((own) => sum(ourPass(own).seconds.flat())));
    const [parsed, cached] = [0, 1].map((side) => pairs.map((pair) => pair[side]));
    printRow(headings, [
      title,
      files.length,
      spread(parsed),
      spread(cached),
      (median(parsed) / median(cached)).toFixed(1),
    ]);
  }
  printRow(
    ["Gzipped mirror, MB", "Cache, MB", "`preprocess`, s", "Its peak MB"],
    [megabytes(files).toFixed(1), size.toFixed(1), filling.seconds.toFixed(1), filling.peakMegabytes.toFixed(0)],
  );
}

/** Copies of the 40 smallest entries, each under a new id and with its atoms' B-factors changed. @param {string} folder */
export function scaleIndex(folder) {
  const texts = pathsIn(folder)
    .sort((a, b) => statSync(a).size - statSync(b).size)
    .slice(0, 40)
    .map((path) => gunzipSync(readFileSync(path)).toString());
  const [copies, out] = [join(scratch, "copies"), join(scratch, "copies-index")];
  let made = 0;
  const [few, many] = [2_000, 20_000].map((count) => {
    for (; made < count; made++) {
      const id = (36 ** 3 + made).toString(36);
      const text = texts[made % texts.length]
        .replace(/^(_entry\.id\s+)\S+/m, `$1${id.toUpperCase()}`)
        .replace(/^(ATOM .* 1\.00 +)\d+\.\d+/m, `$1${(made / 100).toFixed(2)}`);
      mkdirSync(join(copies, id.slice(1, 3)), { recursive: true });
      writeFileSync(join(copies, id.slice(1, 3), `${id}.cif.gz`), gzipSync(text, { level: 1 }));
    }
    rmSync(out, { recursive: true, force: true });
    return measureCommand(["index", copies, "--out", out]);
  });
  printRow(
    ["Work", "2,000, s", "20,000, s", "Ratio", "2,000, peak MB", "20,000, peak MB", "Ratio"],
    [
      "`index`",
      ...[few.seconds, many.seconds, many.seconds / few.seconds].map((value) => value.toFixed(1)),
      ...[few, many].map(({ peakMegabytes }) => peakMegabytes.toFixed(0)),
      (many.peakMegabytes / few.peakMegabytes).toFixed(2),
    ],
  );
}

// Times index, filters and clustering. docs/performance.md gives the method.
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { packagePath } from "../lib/core/files.js";
import { AF3_EXCLUDED_LIGANDS_REGEX } from "../lib/datasets/table.js";
import { cores, measureCommand, median, printRow, run, scratch, spread, sum, timePass } from "./harness.mjs";
import { families } from "./sequences.mjs";

/** @typedef {<T>(measure: () => T) => T[]} Repeated */

/** @param {string} python @param {string[]} files @param {Repeated} repeated */
export function compareIndex(python, files, repeated) {
  writeFileSync(
    join(scratch, "plan.json"),
    JSON.stringify({ files, warmUp: [packagePath("data/samples/4cup.cif.gz")] }),
  );
  const theirs = timePass([python, packagePath("bench/peers.py"), "atomworks-index"]);
  const shared = files.filter((_, at) => theirs.seconds[at].length > 0);
  const [folder, out] = [join(scratch, "entries"), join(scratch, "index")];
  mkdirSync(folder);
  for (const file of shared) symlinkSync(file, join(folder, basename(file)));
  const ours = repeated(() => {
    rmSync(out, { recursive: true, force: true });
    return measureCommand(["index", folder, "--out", out]).seconds;
  });
  const total = sum(theirs.seconds.flat());
  printRow(
    ["Work", "Entries", "AtomWorks, s", "atomloom, s", "Times faster"],
    ["`index`", shared.length, total.toFixed(0), spread(ours), (total / median(ours)).toFixed(1)],
  );
}

/** Those of the chains in AtomWorks' README. */
const FILTERS = [
  "deposition_date < '2022-01-01'",
  "resolution < 5.0 and ~method.str.contains('NMR')",
  "num_polymer_pn_units <= 20",
  "cluster.notnull()",
  "method in ['X-RAY_DIFFRACTION', 'ELECTRON_MICROSCOPY']",
  "q_pn_unit_type in [5, 6]",
  `~(q_pn_unit_non_polymer_res_names.notnull() and q_pn_unit_non_polymer_res_names.str.contains('${AF3_EXCLUDED_LIGANDS_REGEX}', regex=True))`,
];

/** @param {string} python @param {string} folder @param {Repeated} repeated */
export function compareFilters(python, folder, repeated) {
  const [tables, table] = [join(scratch, "tables"), join(scratch, "large.parquet")];
  measureCommand(["index", folder, "--out", tables], cores.length);
  const plan = {
    seed: join(tables, "pn_units_df.parquet"),
    table,
    filters: FILTERS,
    filtered: [
      "deposition_date",
      "resolution",
      "method",
      "num_polymer_pn_units",
      "q_pn_unit_type",
      "q_pn_unit_non_polymer_res_names",
    ],
    kept: ["example_id", "pdb_id", "assembly_id", "q_pn_unit_iid", "cluster"],
  };
  writeFileSync(join(scratch, "plan.json"), JSON.stringify(plan));
  run(python, [packagePath("bench/filters.py"), "make", join(scratch, "plan.json")]);
  const pairs = repeated(() => [
    timePass([python, packagePath("bench/filters.py"), "pandas"]),
    timePass([process.execPath, packagePath("bench/filters.mjs")]),
  ]);
  if (pairs.some(([theirs, ours]) => theirs.rows !== ours.rows))
    throw new Error("pandas and atomloom keep different numbers of rows");
  const [seconds, peaks] = [0, 1].map((figure) =>
    [0, 1].map((side) => pairs.map((pair) => (figure === 0 ? pair[side].seconds[0][0] : pair[side].peakBytes / 1e6))),
  );
  printRow(
    ["Work", "Rows kept", "pandas, s", "atomloom, s", "Times faster", "Peak MB, pandas", "Peak MB, atomloom"],
    [
      "Load and filter 5,000,000 rows",
      pairs[0][0].rows,
      ...seconds.map(spread),
      (median(seconds[0]) / median(seconds[1])).toFixed(2),
      ...peaks.map((own) => median(own).toFixed(0)),
    ],
  );
}

/** @param {Repeated} repeated */
export function scaleClustering(repeated) {
  const [few, many] = [10_000, 100_000].map((count) => {
    const file = join(scratch, "sequences.fasta");
    writeFileSync(
      file,
      families(count)
        .map((text, at) => `>${at}\n${text}\n`)
        .join(""),
    );
    return repeated(() => measureCommand(["cluster", file, "--out", join(scratch, "clusters.csv")]).seconds);
  });
  printRow(
    ["Work", "10,000, s", "100,000, s", "Ratio"],
    ["`cluster`", spread(few), spread(many), (median(many) / median(few)).toFixed(1)],
  );
}

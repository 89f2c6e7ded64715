// Trajectories beside mdtraj, and mpnn examples beside a Biotite and NumPy script.
import { rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../lib/core/files.js";
import { ChainType, parse } from "../lib/index.js";
import { run, scratch } from "./harness.mjs";
import { sideBySide } from "./side-by-side.mjs";

/** mdtraj writes the frames of a real simulation over and over. @param {string} python @param {string} corpus */
export function compareTrajectories(python, corpus) {
  const source = join(corpus, "trajectories/cobrotoxin_gromacs/cobrotoxin.xtc");
  const rows = Object.entries({ xtc: 1100, dcd: 300 }).flatMap(([format, repeats]) =>
    [1, 3].map((times) => {
      const path = join(scratch, `${times}.${format}`);
      run(python, [packagePath("bench/proteins-jobs.py"), "write", source, path, `${times * repeats}`]);
      return {
        title: `${format.toUpperCase()}, ${Math.round(statSync(path).size / 1e6)} MB`,
        peer: "mdtraj",
        work: "frames",
        plan: { path, samples: 3, warmUpSeconds: 0 },
      };
    }),
  );
  sideBySide(python, "proteins", rows);
  for (const { plan } of rows) rmSync(plan.path);
}

/** The script's tables of all pairs grow with the square of this. */
const MOST_RESIDUES = 4000;

/** @param {string} python @param {string[]} all */
export function compareMpnn(python, all) {
  const files = all.filter((path) => {
    const { assemblies, chainInfo } = parse(path, { hydrogen_policy: "remove", model: 1, build_assembly: "first" });
    const chains = [...assemblies.values()][0].copies.map(({ chainId }) => chainInfo[chainId]);
    const residues = chains.reduce(
      (sum, own) => sum + (own.chain_type === ChainType.POLYPEPTIDE_L ? own.res_id.length : 0),
      0,
    );
    return residues > 0 && residues <= MOST_RESIDUES;
  });
  const rows = [false, true].map((isDense) => ({
    title: `${files.length} files to \`mpnn\` examples, \`${isDense ? "atomworks" : "compact"}\``,
    ...{ peer: "Biotite and NumPy", work: "mpnn", tolerance: 0.002, plan: { files, isDense, samples: 3 } },
  }));
  sideBySide(python, "proteins", rows);
}

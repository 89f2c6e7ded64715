// Three-state secondary structure against mkdssp, each chain alone: secondary.mjs FOLDER [EVERY]
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { listStructures } from "../../lib/datasets/folder.js";
import { AnnotateSecondaryStructure, ChainType, parse, Rng } from "../../lib/index.js";
import { STANDARD_RESIDUES } from "../../lib/structure/residue-names.js";

const [folder, every = "1"] = process.argv.slice(2);
const STATES = { H: 1, G: 1, I: 1, E: 2, B: 2 };
const step = AnnotateSecondaryStructure({ max_n_tokens: null });
const work = mkdtempSync(join(tmpdir(), "atomloom-dssp-"));

/** The backbone in PDB columns, numbered by residue index. */
function backboneText(atoms) {
  const lines = ["HEADER    BACKBONE", "CRYST1    1.000    1.000    1.000  90.00  90.00  90.00 P 1           1"];
  for (let atom = 0; atom < atoms.length; atom++) {
    const [name, point] = [atoms.at("atom_name", atom), [...atoms.coord.subarray(3 * atom, 3 * atom + 3)]];
    if (!["N", "CA", "C", "O"].includes(name) || Number.isNaN(point[0])) continue;
    const residue = `${atoms.at("res_name", atom) === "PRO" ? "PRO" : "GLY"} A${String(atoms.residueIndex[atom] + 1).padStart(4)}`;
    const place = point.map((value) => value.toFixed(3).padStart(8)).join("");
    lines.push(
      `ATOM  ${String(lines.length).padStart(5)}  ${name.padEnd(4)}${residue}    ${place}  1.00  0.00           ${name[0]}`,
    );
  }
  return `${lines.join("\n")}\nEND\n`;
}

const count = { chains: 0, refused: 0, residues: 0, same: 0 };
for (const name of listStructures(folder).names.filter((_, at) => at % Number(every) === 0)) {
  const { atoms: all } = parse(join(folder, name), {
    model: 1,
    hydrogen_policy: "remove",
    build_assembly: null,
  }).asymUnit;
  const seen = new Set();
  for (const [chain, first] of all.chainStarts.subarray(0, -1).entries()) {
    if (all.at("chain_type", first) !== ChainType.POLYPEPTIDE_L || seen.has(all.at("chain_entity", first))) continue;
    seen.add(all.at("chain_entity", first));
    const { atoms: own } = all.select(Uint8Array.from(all.chainIndex, (index) => Number(index === chain)));
    const isModified = (atom) => Number(!STANDARD_RESIDUES.includes(own.at("res_name", atom)));
    const { atoms } = step.apply(
      { atoms: own.with({ atomize: Uint8Array.from(own.residueIndex, (_, atom) => isModified(atom)) }) },
      Rng.fromSeed(0),
    );
    const states = atoms.perResidue("dssp_sse");
    if (states.every((state) => state === 4)) continue;
    writeFileSync(join(work, "in.pdb"), backboneText(atoms));
    const { status, error } = spawnSync("mkdssp", ["--output-format", "dssp", "in.pdb", "out.dssp"], { cwd: work });
    if (error) throw error;
    count[status === 0 ? "chains" : "refused"]++;
    const lines =
      status === 0 ? readFileSync(join(work, "out.dssp"), "latin1").split("  #  RESIDUE")[1].split("\n").slice(1) : [];
    for (const line of lines.filter((text) => text.length > 16 && text[13] !== "!")) {
      const residue = Number(line.slice(5, 10)) - 1;
      if (atoms.at("atomize", atoms.residueStarts[residue])) continue;
      count.residues++;
      count.same += Number(states[residue] === (STATES[line[16]] ?? 3));
    }
  }
}
rmSync(work, { recursive: true });
const share = count.same / count.residues;
console.log(
  `${count.same} of ${count.residues} residues agree (${(100 * share).toFixed(2)}%) in ${count.chains} chains; mkdssp refused ${count.refused}`,
);
process.exitCode = share >= 0.97 && count.refused < count.chains / 10 ? 0 : 1;

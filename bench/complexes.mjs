// Contacts, surface and superposition beside pinder, and scoring beside the DockQ package.
import { join } from "node:path";
import { median } from "./harness.mjs";
import { milliseconds, sideBySide, timeJob } from "./side-by-side.mjs";

const MODELS = {
  dockq_1exb: "model",
  dockq_1a2k: "model",
  dockq_dimer_dimer: "model",
  dockq_example: "model",
  pinder_2e31_geodock: "holo_decoys/model_1",
  pinder_6s0a_dockgpt: "predicted_decoys/model_0",
};

/** @param {string} python @param {string} dockqPython @param {string} corpus */
export function compareComplexes(python, dockqPython, corpus) {
  const file = (/** @type {string} */ name) => join(corpus, "complexes", name);
  const plan = {
    path: file("pinder_2e31_geodock/native.pdb.gz"),
    paths: ["holo_1i7w", "apo_1i7x"].map((name) => file(`apo_holo_1i7x_1i7w/${name}.cif.gz`)),
  };
  sideBySide(python, "complexes", [
    { title: "Contacts of 3,055 atoms", peer: "pinder", work: "contacts", plan },
    { title: "Their buried area", peer: "pinder", work: "buried", plan, tolerance: 0.002 },
    { title: "Superposing 522 residues on 500", peer: "pinder", work: "superimpose", plan },
  ]);
  const [octamer, ...small] = Object.entries(MODELS).map(([name, model]) =>
    [model, "native"].map((own) => file(`${name}/${own}.pdb.gz`)),
  );
  const scorings = {
    "Scoring five models of 2 to 4 chains": { cases: small, isRead: false, lddt: false },
    "The same from their files": { cases: small, isRead: true, lddt: false },
    "The same with lDDT, which the peer lacks": { cases: small, isRead: true, lddt: true },
    "Scoring 8 chains, of 576 mappings, from their files": { cases: [octamer], isRead: true, lddt: false },
  };
  sideBySide(
    dockqPython,
    "complexes",
    Object.entries(scorings).map(([title, own]) => ({
      title,
      peer: "DockQ",
      work: "score",
      plan: { ...own, samples: 3, warmUpSeconds: 2 },
      tolerance: 0.001,
    })),
  );
  console.log("\n| Work | 3,055 atoms, CPU ms | Ten times as many | Times as long |\n|---|---|---|---|");
  for (const [work, title] of Object.entries({ contacts: "Contacts", sasa: "SASA", buried: "Buried area" })) {
    const [few, many] = [1, 10].map(
      (copies) => timeJob(process.execPath, "complexes-jobs.mjs", work, { ...plan, copies }).seconds[0],
    );
    console.log(
      `| ${title} | ${milliseconds(few)} | ${milliseconds(many)} | ${(median(many) / median(few)).toFixed(1)} |`,
    );
  }
}

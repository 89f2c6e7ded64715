// Peptides, 6D orientations and density maps beside synth-pdb.
import { join } from "node:path";
import { sideBySide } from "./side-by-side.mjs";

/** @param {string} python @param {string} corpus */
export function compareSynthetic(python, corpus) {
  const [peer, sequence] = ["synth-pdb", "ACDEFGHIKLMNPQRSTVWY".repeat(5)];
  sideBySide(python, "synthetic", [
    // The two draw different noise, and their mean distances agree only so far.
    {
      title: "10,000 backbones of 100 residues",
      peer,
      work: "backbones",
      plan: { sequence, count: 10_000 },
      tolerance: 0.002,
    },
    {
      title: "6D orientations of 200 such peptides",
      peer,
      work: "orientations",
      plan: { sequence: sequence.replaceAll("G", "A"), count: 200 },
      tolerance: 0.01,
    },
    { title: "The map of 1aon", peer, work: "density", plan: { path: join(corpus, "pdb/ao/1aon.cif.gz") } },
  ]);
}

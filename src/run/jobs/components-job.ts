// The free molecules of a dataset's entries, for a program that makes their conformers.
import { conformersOf, type ReferenceMolecule } from "../../chemistry/conformers/reference.js";
import { type Fault, faultOf } from "../../core/errors.js";
import { Rng } from "../../core/random.js";
import type { Item } from "../../datasets/dataset.js";
import type { ParseSettings } from "../../parse/options.js";
import { referencesOf } from "../../transforms/featurize/references.js";
import { originOf } from "../origin.js";
import type { Job } from "../pool.js";

/** A component's heavy atoms, in the order that a conformer library's records may keep. */
export interface FreeMolecule {
  readonly code: string;
  readonly atomic_numbers: readonly number[];
  readonly charges: readonly number[];
  readonly hydrogens: readonly number[];
  readonly bonds: readonly (readonly [a: number, b: number, type: number])[];
  /** Each row's four atoms, and the sign that a conformer must give their dihedral. */
  readonly chirality: ReferenceMolecule["chirality"];
  /** [atoms, 3]: one conformer, which shows the stereochemistry; null if there is none. */
  readonly coord: readonly number[] | null;
}

export interface ComponentsTask extends Pick<Item, "path" | "frame" | "peptide"> {
  /** Which of the context's parse settings it takes. */
  readonly processingIndex: number;
}

function describe(reference: ReferenceMolecule): FreeMolecule {
  const { skeleton, chirality } = reference;
  const { coord, source } = conformersOf(reference, Rng.fromSeed(0)).next().value;
  return {
    code: skeleton.component.id,
    atomic_numbers: [...skeleton.elements],
    charges: [...skeleton.charges],
    hydrogens: [...skeleton.hydrogenCounts],
    bonds: [...skeleton.bonds],
    chirality,
    coord: source === "none" ? null : [...coord],
  };
}

/** A worker gives each molecule of the dictionary once, with the first entry in which it meets it. */
export const job: Job<readonly ParseSettings[], ComponentsTask, { molecules: FreeMolecule[] } | { fault: Fault }> = {
  module: "components-job",
  start: async (settings) => {
    const given = new WeakSet<ReferenceMolecule>();
    return (task) => {
      try {
        const { asymUnit, components } = originOf(task).entry(settings[task.processingIndex]);
        const fresh = [...new Set(referencesOf(asymUnit.atoms, components, "uff"))].filter(
          (found) => !given.has(found),
        );
        const molecules = fresh.map(describe);
        for (const found of fresh) given.add(found);
        return { molecules };
      } catch (error) {
        return { fault: faultOf(error, { file: task.path }) };
      }
    };
  },
};

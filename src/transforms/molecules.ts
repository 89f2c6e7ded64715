// The atomized atoms as molecules of their own, found before a crop cuts them.
import { z } from "zod";
import type { Component } from "../chemistry/component.js";
import { conformersOf, referenceOf } from "../chemistry/conformers/reference.js";
import { neighborsOf, skeletonOf } from "../chemistry/skeleton.js";
import { stereocentres } from "../chemistry/stereocentres.js";
import { groupBy } from "../core/collections.js";
import { concatenate, gather, maskToRows, type Rows } from "../core/column.js";
import { DisjointSets } from "../core/disjoint-sets.js";
import { Tensor } from "../core/tensor.js";
import { defineTransform } from "../dataflow/transform.js";
import { gatherPoints } from "../geometry/points.js";
import { withoutHydrogens } from "../parse/steps/hydrogens.js";
import type { AtomArray } from "../structure/atom-array.js";
import { ignored } from "./arguments.js";
import { recipeArgument, recipeFor } from "./featurize/conformers.js";
import { componentOfAtoms } from "./featurize/references.js";

export interface AtomizedMolecule {
  /** Their `atom_id` finds them in the example. */
  readonly atoms: AtomArray;
  /** Those atoms in order, then the hydrogens that their valences imply. */
  readonly component: Component;
}

declare module "../dataflow/example.js" {
  interface Fields {
    /** The atomized atoms, in groups. */
    readonly molecules: readonly AtomizedMolecule[];
    /** Each stereocentre of `molecules` and its neighbours, by `atom_id`. */
    readonly chiralCentres: readonly (readonly number[])[];
  }
}

/** One molecule for each key. `keyOf` takes an index into `atomized`. */
function moleculesOf(atomized: AtomArray, keyOf: (atom: number) => number): AtomizedMolecule[] {
  return Array.from(groupBy(Array(atomized.length).keys(), keyOf).values(), (members) => {
    const { atoms } = atomized.select(Int32Array.from(members));
    return { atoms, component: componentOfAtoms(atoms) };
  });
}

const atomizedPart = (atoms: AtomArray): AtomArray => atoms.select(maskToRows(atoms.get("atomize"))).atoms;

export const AddOpenBabelMoleculesForAtomizedMolecules = defineTransform({
  name: "AddOpenBabelMoleculesForAtomizedMolecules",
  summary: "A molecule for each connected set of atomized atoms. OpenBabel is not used.",
  needs: ["atoms", "@atom_id", "#tokenized"],
  gives: ["molecules"],
  before: ["#cropped"],
  apply: ({ atoms }) => {
    const atomized = atomizedPart(atoms);
    const sets = new DisjointSets(atomized.length);
    for (const [a, b] of atomized.bonds) sets.join(a, b);
    return { molecules: moleculesOf(atomized, (atom) => sets.find(atom)) };
  },
});

export const AddRDKitMoleculesForAtomizedMolecules = defineTransform({
  name: "AddRDKitMoleculesForAtomizedMolecules",
  summary:
    "A molecule for the atomized atoms of each unit, with the hydrogens that their valences imply. RDKit is not used.",
  args: z.strictObject({
    hydrogen_policy: z
      .enum(["keep", "remove", "infer"])
      .default("keep")
      .describe("unless keep, the file's hydrogens are left out first"),
  }),
  needs: ["atoms", "@atom_id", "#tokenized"],
  gives: ["molecules"],
  apply: ({ atoms }, { hydrogen_policy }) => {
    const atomized = hydrogen_policy === "keep" ? atomizedPart(atoms) : withoutHydrogens(atomizedPart(atoms));
    const units = atomized.get("pn_unit_iid").codes;
    return { molecules: moleculesOf(atomized, (atom) => units[atom]) };
  },
});

/** The `atom_id` of each heavy atom. */
const heavyIds = ({ atoms, component }: AtomizedMolecule): Rows =>
  gather(atoms.get("atom_id"), skeletonOf(component).slots);

export const GetChiralCentersFromOpenBabel = defineTransform({
  name: "GetChiralCentersFromOpenBabel",
  summary: "The tetrahedral stereocentres of the molecules, from the symmetry classes of their graphs.",
  needs: ["molecules"],
  gives: ["chiralCentres"],
  apply: ({ molecules }) => ({
    chiralCentres: molecules.flatMap((molecule) => {
      const skeleton = skeletonOf(molecule.component);
      const ids = heavyIds(molecule);
      return stereocentres(skeleton).map((centre) => [
        ids[centre],
        ...neighborsOf(skeleton, centre).map(({ atom }) => ids[atom]),
      ]);
    }),
  }),
});

export const GenerateRDKitConformers = defineTransform({
  name: "GenerateRDKitConformers",
  summary:
    "Conformers of the molecules' heavy atoms, as [conformers, atoms, 3], with each atom's `atom_id`. A molecule that does not embed has NaN.",
  args: z.strictObject({
    n_conformers: z.int().min(1).default(1),
    optimize_conformers: ignored("conformers=etkdg leaves out the minimization"),
    optimize_kwargs: ignored("the minimization has fixed settings"),
    conformers: recipeArgument,
  }),
  needs: ["molecules"],
  gives: ["conformers.coord", "conformers.atom_id"],
  apply: (example, { n_conformers, conformers }, rng) => {
    const { molecules } = example;
    const recipe = recipeFor(example, conformers);
    const ids = concatenate([new Int32Array(), ...molecules.map(heavyIds)]);
    const coord = Tensor.zeros("F32", [n_conformers, ids.length, 3]);
    let first = 0;
    for (const { atoms, component } of molecules) {
      const reference = referenceOf(component, ({ slots }) => gatherPoints(atoms.coord, slots), recipe);
      const series = conformersOf(reference, rng);
      for (let k = 0; k < n_conformers; k++) coord.data.set(series.next().value.coord, 3 * (k * ids.length + first));
      first += reference.skeleton.slots.length;
    }
    return { "conformers.coord": coord, "conformers.atom_id": Tensor.vector("I32", ids) };
  },
});

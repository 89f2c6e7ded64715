// Steps that describe the structure's geometry, atom by atom.
import { z } from "zod";
import {
  INTERACTION_TYPES,
  InteractionFinder,
  type InteractionType,
} from "../../analysis/contacts/interactions/find.js";
import { secondaryStructure } from "../../analysis/secondary-structure.js";
import { accessibleAreas, surfaceRadii } from "../../analysis/surface/accessible.js";
import { groupBy } from "../../core/collections.js";
import { defineTransform } from "../../dataflow/transform.js";
import { gatherPoints, hasPosition } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { isProteinChain } from "../../structure/chain-type.js";
import { chainResidueStarts, findAtom, overResidues } from "../../structure/residues.js";
import { tokensOf } from "../../structure/tokens.js";
import { rowsTensor } from "../../tensors/dense.js";
import { ignored } from "../arguments.js";

export const CalculateSASA = defineTransform({
  name: "CalculateSASA",
  summary:
    "Each atom's solvent-accessible area in Å², as `sasa`. It is NaN for water and for atoms without a position.",
  args: z.strictObject({
    probe_radius: z.number().min(0).default(1.4),
    atom_radii: z
      .enum(["auto", "ProtOr", "Single"])
      .default("auto")
      .describe("auto is ProtOr, and else the element's radius"),
    point_number: z.int().min(1).default(100),
  }),
  needs: ["atoms", "components", "#expanded"],
  gives: ["atoms", "@sasa"],
  apply: ({ atoms, components }, { probe_radius, atom_radii, point_number }) => ({
    atoms: atoms.with({
      sasa: accessibleAreas(atoms.coord, surfaceRadii(atoms, atom_radii, components.ccd), probe_radius, point_number),
    }),
  }),
});

/** The state of a residue that has none. */
const UNASSIGNED = 4;

function assignSecondary(atoms: AtomArray, states: Int8Array): void {
  const names = atoms.get("atom_name");
  const codes = ["N", "CA", "C", "O"].map((name) => names.values.indexOf(name));
  const starts = atoms.residueStarts;
  const firsts = chainResidueStarts(atoms);
  for (let chain = 0; chain < atoms.chainCount; chain++) {
    if (!isProteinChain(atoms.at("chain_type", atoms.chainStarts[chain]))) continue;
    const residues: number[] = [];
    const rows: number[] = [];
    for (let residue = firsts[chain]; residue < firsts[chain + 1]; residue++) {
      const backbone = codes.map((code) => findAtom(names.codes, starts, residue, code));
      if (backbone.some((atom) => atom < 0 || !hasPosition(atoms.coord, atom))) continue;
      residues.push(residue);
      rows.push(...backbone);
    }
    const isProline = residues.map((residue) => Number(atoms.at("res_name", starts[residue]) === "PRO"));
    for (const [at, state] of secondaryStructure(gatherPoints(atoms.coord, Int32Array.from(rows)), isProline).entries())
      if (!atoms.at("atomize", starts[residues[at]])) states[residues[at]] = state;
  }
}

export const AnnotateSecondaryStructure = defineTransform({
  name: "AnnotateSecondaryStructure",
  summary:
    "DSSP on each protein chain alone: 1 helix, 2 strand, 3 other, and 4 for the rest, atomized residues and those without a whole backbone. A flag marks states 1 to 3.",
  args: z.strictObject({
    annotation_name: z.string().default("dssp_sse"),
    is_valid_annotation_name: z.string().nullable().default(null).describe("null for the name with `_is_valid`"),
    max_n_tokens: z.int().min(0).nullable().default(800).describe("above this every state is 4; null for no limit"),
    bin_path: ignored("no program is run"),
  }),
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["atoms"],
  declare: ({ annotation_name }) => ({ gives: [`@${annotation_name}`] }),
  apply: ({ atoms }, { annotation_name: name, is_valid_annotation_name, max_n_tokens }) => {
    const states = new Int8Array(atoms.residueCount).fill(UNASSIGNED);
    if (max_n_tokens === null || tokensOf(atoms).count <= max_n_tokens) assignSecondary(atoms, states);
    const isValid = Uint8Array.from(states, (state) => Number(state !== UNASSIGNED));
    return {
      atoms: atoms.with({
        [name]: overResidues(atoms, states),
        [is_valid_annotation_name ?? `${name}_is_valid`]: overResidues(atoms, isValid),
      }),
    };
  },
});

/** A role has bit 1 for the first of a pair and bit 2 for the second. The others are flags. */
const ANNOTATIONS: Readonly<Record<InteractionType, string>> = {
  hbond: "interaction_hbond_role",
  hydrophobic: "interaction_hydrophobic",
  pistacking: "interaction_pistacking",
  pication: "interaction_pication_role",
  saltbridge: "interaction_charged_role",
  halogen: "interaction_halogen",
  metal: "interaction_metal_role",
};

export const AnnotateInteractions = defineTransform({
  name: "AnnotateInteractions",
  summary:
    "Finds non-covalent interactions. Each type gives `interactions.<type>`, rows of two atoms and a kind, and an annotation; [features.md](features.md#interactions) has the rules.",
  args: z.strictObject({
    interaction_types: z.array(z.enum(INTERACTION_TYPES)).default([...INTERACTION_TYPES]),
    hbond_model: z.enum(["rosetta", "plip"]).default("rosetta"),
    inter_chain_only: z.boolean().default(true),
    silence_rdkit_warnings: ignored("RDKit is not used"),
  }),
  needs: ["atoms", "#expanded"],
  gives: ["atoms", "#featurized"],
  declare: ({ interaction_types }) => ({
    gives: interaction_types.flatMap((type) => [`interactions.${type}`, `@${ANNOTATIONS[type]}`]),
  }),
  apply: ({ atoms }, args) => {
    const finder = new InteractionFinder(atoms, args);
    const isAromatic = new Uint8Array(atoms.length);
    const columns: Record<string, Uint8Array | Int32Array> = { interaction_aromatic: isAromatic };
    const tensors = args.interaction_types.map((type) => {
      // An atom of two fused rings is found twice.
      const found = Array.from(groupBy(finder[type](), ([a, b]) => a * atoms.length + b).values(), ([first]) => first);
      const isRole = ANNOTATIONS[type].endsWith("_role");
      const column = isRole ? new Int32Array(atoms.length) : new Uint8Array(atoms.length);
      for (const [a, b] of found) {
        column[a] |= 1;
        column[b] |= isRole ? 2 : 1;
        if (type === "pistacking" || type === "pication") isAromatic[a] = 1;
        if (type === "pistacking") isAromatic[b] = 1;
      }
      columns[ANNOTATIONS[type]] = column;
      return [`interactions.${type}`, rowsTensor(found.flat(), 3)];
    });
    return { ...Object.fromEntries(tensors), atoms: atoms.with(columns) };
  },
});

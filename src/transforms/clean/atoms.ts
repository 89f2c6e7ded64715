// Cleaning steps that remove single atoms.

import { z } from "zod";
import { maskToRows } from "../../core/column.js";
import { rowsOfSegments } from "../../core/segments.js";
import { defineTransform } from "../../dataflow/transform.js";
import { withoutHydrogens } from "../../parse/steps/hydrogens.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { isNucleicChain, isProteinChain } from "../../structure/chain-type.js";
import { chainResidueStarts, dropAtoms } from "../../structure/residues.js";
import { resolvedTokens, tokensOf } from "../../structure/tokens.js";
import { ignored } from "../arguments.js";
import { requireAtoms } from "../units.js";

export const RemoveHydrogens = defineTransform({
  name: "RemoveHydrogens",
  summary: "Drops the atoms of hydrogen and its isotopes.",
  args: z.strictObject({ hydrogen_names: ignored("H, D and T are removed") }),
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }) => ({ atoms: withoutHydrogens(atoms) }),
});

/** Drops the atoms of one name for which `applies` holds, in chains of two or more residues. */
function dropFromChains(atoms: AtomArray, name: string, applies: (atom: number) => boolean): AtomArray {
  const { codes, values } = atoms.get("atom_name");
  const code = values.indexOf(name);
  const firstResidue = chainResidueStarts(atoms);
  const dropped: number[] = [];
  for (let atom = codes.indexOf(code), chain = 0; atom >= 0; atom = codes.indexOf(code, atom + 1)) {
    while (atoms.chainStarts[chain + 1] <= atom) chain++;
    if (firstResidue[chain + 1] - firstResidue[chain] >= 2 && applies(atom)) dropped.push(atom);
  }
  return dropAtoms(atoms, dropped);
}

export const RemoveTerminalOxygen = defineTransform({
  name: "RemoveTerminalOxygen",
  summary: "Drops OXT from protein chains of two or more residues.",
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }) => ({
    atoms: dropFromChains(atoms, "OXT", (atom) => isProteinChain(atoms.at("chain_type", atom))),
  }),
});

export const RemoveNucleicAcidTerminalOxygen = defineTransform({
  name: "RemoveNucleicAcidTerminalOxygen",
  summary: "Drops OP3 from the residue tokens of nucleic chains of two or more residues.",
  needs: ["atoms", "#tokenized"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }) => ({
    atoms: dropFromChains(
      atoms,
      "OP3",
      (atom) => isNucleicChain(atoms.at("chain_type", atom)) && !atoms.at("atomize", atom),
    ),
  }),
});

export const RemoveUnresolvedAtoms = defineTransform({
  name: "RemoveUnresolvedAtoms",
  summary: "Keeps the atoms whose occupancy is at least `min_occupancy`.",
  args: z.strictObject({ min_occupancy: z.number().default(0.5) }),
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }, { min_occupancy }) => {
    const keep = Uint8Array.from(atoms.get("occupancy"), (value) => Number(value >= Math.fround(min_occupancy)));
    return { atoms: requireAtoms(atoms.select(keep).atoms, `no atom has occupancy ${min_occupancy}`) };
  },
});

export const RemoveUnresolvedTokens = defineTransform({
  name: "RemoveUnresolvedTokens",
  summary: "Drops the tokens that have no resolved atom.",
  needs: ["atoms", "#tokenized"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }) => {
    const rows = rowsOfSegments(tokensOf(atoms).starts, maskToRows(resolvedTokens(atoms)));
    return { atoms: requireAtoms(atoms.select(rows).atoms, "no atom is resolved") };
  },
});

export const RemoveUnresolvedLigandAtomsIfTooMany = defineTransform({
  name: "RemoveUnresolvedLigandAtomsIfTooMany",
  summary: "Drops all the unresolved atoms of non-polymers, if there are more of them than the limit.",
  args: z.strictObject({
    unresolved_ligand_atom_limit: z.number().min(0).nullable().describe("a count, or null for no limit"),
  }),
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }, { unresolved_ligand_atom_limit: limit }) => {
    const occupancy = atoms.get("occupancy");
    const unresolved = maskToRows(
      atoms.get("is_polymer").map((isPolymer, atom) => Number(!isPolymer && !(occupancy[atom] > 0))),
    );
    return { atoms: unresolved.length > (limit ?? Infinity) ? dropAtoms(atoms, [...unresolved]) : atoms };
  },
});

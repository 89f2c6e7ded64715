// Cleaning steps that remove single atoms.
import { withoutHydrogens } from "../../parse/hydrogens.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { isNucleicChain, isProteinChain } from "../../structure/chain-type.js";
import { chainResidueStarts, dropAtoms } from "../../structure/residues.js";
import { defineTransform } from "../transform.js";

export const RemoveHydrogens = defineTransform({
  name: "RemoveHydrogens",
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
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }) => ({
    atoms: dropFromChains(atoms, "OXT", (atom) => isProteinChain(atoms.at("chain_type", atom))),
  }),
});

export const RemoveNucleicAcidTerminalOxygen = defineTransform({
  name: "RemoveNucleicAcidTerminalOxygen",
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

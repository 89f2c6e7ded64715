// MSE becomes MET. No atom moves.
import { mapText, replaceText, textAt } from "../../core/column.js";
import type { AtomArray } from "../../structure/atom-array.js";
import type { ParseContext } from "../context.js";
import type { Chains } from "./chains.js";
import { withElements } from "./elements.js";

const rename = (name: string): string => (name === "MSE" ? "MET" : name);

export function withMethionines(atoms: AtomArray): AtomArray {
  const residues = atoms.perResidue("res_name");
  const mse = residues.values.indexOf("MSE");
  if (mse < 0) return atoms;
  const atomNames = atoms.get("atom_name");
  const hetero = atoms.get("hetero").slice();
  const seleniums: number[] = [];
  for (let residue = residues.codes.indexOf(mse); residue >= 0; residue = residues.codes.indexOf(mse, residue + 1)) {
    for (let atom = atoms.residueStarts[residue]; atom < atoms.residueStarts[residue + 1]; atom++) {
      hetero[atom] = 0;
      if (["SE", "SED"].includes(textAt(atomNames, atom).toUpperCase())) seleniums.push(atom);
    }
  }
  const sulfurs = replaceText(
    atoms.get("element"),
    seleniums.map((atom) => [atom, "S"]),
  );
  const converted = withElements(atoms, sulfurs).with({
    res_name: mapText(atoms.get("res_name"), rename),
    atom_name: replaceText(
      atomNames,
      seleniums.map((atom) => [atom, "SD"]),
    ),

    hetero,
  });
  return converted.adoptStarts(atoms.residueStarts, atoms.chainStarts);
}

export function convertSelenomethionine(
  atoms: AtomArray,
  chains: Chains,
  context: ParseContext,
): { atoms: AtomArray; chains: Chains } {
  const renamedChains = new Map(
    [...chains].map(([id, chain]) => {
      const { sequence } = chain;
      return [
        id,
        sequence?.names.includes("MSE")
          ? { ...chain, sequence: { ...sequence, names: sequence.names.map(rename) } }
          : chain,
      ];
    }),
  );
  const converted = withMethionines(atoms);
  if (converted !== atoms) context.renamed.set("MSE", "MET").set("MET SE", "SD");
  return { atoms: converted, chains: renamedChains };
}

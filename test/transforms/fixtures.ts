import * as loom from "../../src/index.js";
import { cif, ligand, peptide, TRAINING } from "../helpers.js";

export const A = peptide("A", "ALA CYS ASP GLY LYS");
export const SMALL = loom.parse(cif([ligand("Z", "ZN"), A, ligand("B", "ETA")]), TRAINING);
export const EXPAND = loom.ExpandAssembly();
export const TOKENS = [EXPAND, loom.AddGlobalAtomIdAnnotation(), loom.AtomizeByCCDName()];
export const chainsOf = ({ atoms }) => loom.textToStrings(atoms.perChain("chain_id")).join("");
export const perResidue = ({ atoms }, name) =>
  atoms.get(name).codes ? loom.textToStrings(atoms.perResidue(name)) : [...atoms.perResidue(name)];
export const stored = (example) => Object.keys(loom.toRecord(example).tensors).sort();

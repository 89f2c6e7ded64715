import initRDKit from "@rdkit/rdkit";
import { pointAt } from "../helpers.js";

const rdkit = await initRDKit();

/** What RDKit makes of a conformer: its canonical SMILES, with the stereochemistry of the coordinates, and its centres. */
export function perceive({ component, slots, bonds }, coord) {
  const atoms = [...slots].map(
    (slot, atom) =>
      `M  V30 ${atom + 1} ${component.elements[slot].replace(/.$/, (last, at) => (at ? last.toLowerCase() : last))} ${pointAt(
        coord,
        atom,
      )
        .map((value) => value.toFixed(4))
        .join(" ")} 0 CHG=${component.charges[slot]}`,
  );
  const lines = [...bonds].map(([a, b, type], at) => `M  V30 ${at + 1} ${type % 4} ${a + 1} ${b + 1}`);
  const block = [
    "",
    "     RDKit          3D",
    "",
    "  0  0  0  0  0  0  0  0  0  0999 V3000",
    "M  V30 BEGIN CTAB",
    `M  V30 COUNTS ${atoms.length} ${lines.length} 0 0 0`,
    "M  V30 BEGIN ATOM",
    ...atoms,
    "M  V30 END ATOM",
    "M  V30 BEGIN BOND",
    ...lines,
    "M  V30 END BOND",
    "M  V30 END CTAB",
    "M  END",
  ];
  const molecule = rdkit.get_mol(block.join("\n"));
  const found = { smiles: molecule.get_smiles(), centres: JSON.parse(molecule.get_stereo_tags()).CIP_atoms };
  molecule.delete();
  return found;
}

export function canonical(smiles) {
  const molecule = rdkit.get_mol(smiles);
  const text = molecule.get_smiles();
  molecule.delete();
  return text;
}

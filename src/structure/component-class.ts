export type ComponentClass = "peptide" | "rna" | "dna" | "carbohydrate" | "ligand";

/** The family of a `chem_comp.type`. */
export function classOfType(type: string): ComponentClass {
  if (type.includes("PEPTIDE")) return "peptide";
  if (type.includes("RNA")) return "rna";
  if (type.includes("DNA")) return "dna";
  return type.includes("SACCHARIDE") ? "carbohydrate" : "ligand";
}

/** AtomWorks' numbering. */
export const ChainType = {
  CYCLIC_PSEUDO_PEPTIDE: 0,
  OTHER_POLYMER: 1,
  PEPTIDE_NUCLEIC_ACID: 2,
  DNA: 3,
  DNA_RNA_HYBRID: 4,
  POLYPEPTIDE_D: 5,
  POLYPEPTIDE_L: 6,
  RNA: 7,
  NON_POLYMER: 8,
  WATER: 9,
  BRANCHED: 10,
  MACROLIDE: 11,
} as const;
export type ChainType = (typeof ChainType)[keyof typeof ChainType];

export function isPolymerChain(type: number): boolean {
  return type <= ChainType.RNA;
}

export function isProteinChain(type: number): boolean {
  return (
    type === ChainType.POLYPEPTIDE_L || type === ChainType.POLYPEPTIDE_D || type === ChainType.CYCLIC_PSEUDO_PEPTIDE
  );
}

export function isNucleicChain(type: number): boolean {
  return type === ChainType.DNA || type === ChainType.RNA || type === ChainType.DNA_RNA_HYBRID;
}

// What Amber, CHARMM, GROMACS, Rosetta and Maestro call residues and atoms that the CCD names otherwise. Many of these
// codes are other molecules in the CCD, so a residue is renamed only if its atoms fit the new name.

import { splitWords } from "../core/collections.js";
import { AMINO_ACIDS } from "../structure/residue-names.js";

const SYNONYMS: Readonly<Record<string, string>> = {
  HOH: "WAT SOL H2O OH2 TIP TIP2 TIP3 TIP4 TIP5 TP3 TP4 TP5 T3P T4P T4E T5P SPC SPCE OPC HO4 HO5",
  HIS: "HID HIE HIP HSD HSE HSP HSH HISA HISB HISD HISE HISH HISP HIS1 HIS2",
  CYS: "CYX CYM CYD CYZ CYN CYS1 CYS2 CYSH",
  ASP: "ASH ASPH ASPP",
  GLU: "GLH GLUH GLUP",
  LYS: "LYN LYP LSN LYSH LYSN",
  ARG: "ARN ARGN",
  TYR: "TYM",
  NME: "NMA NAC CT3",
  NH2: "NHE",
  NA: "SOD NA+",
  CL: "CLA CL-",
  K: "POT K+",
  CA: "CAL CA2 CA2+ C0",
  MG: "MG2 MG2+",
  ZN: "ZN2 ZN2+",
  CS: "CES CS+",
  LI: "LIT LI+",
  RB: "RUB RB+",
  BA: "BAR",
};

const BASES: Readonly<Record<string, string>> = { ADE: "A", CYT: "C", GUA: "G", THY: "T", URA: "U" };
const TARGETS = new Map(
  Object.entries(SYNONYMS).flatMap(([code, names]) => splitWords(names).map((name) => [name, code])),
);

/** The CCD code that a force field may mean. CHARMM names a nucleotide by its base alone, so its O2' tells RNA from DNA. */
export function ccdCodeFor(name: string, hasRiboseOxygen: boolean): string | undefined {
  const code = name.toUpperCase();
  if (code in BASES) return `${hasRiboseOxygen ? "" : "D"}${BASES[code]}`;
  const [, sugar, base] = /^([RD]?)([ACGTU])[35N]?$/.exec(code) ?? [];
  if (base) return `${sugar === "D" || (base === "T" && !hasRiboseOxygen) ? "D" : ""}${base}`;
  // Amber puts N or C before a terminal residue's name.
  const inner = /^[NC]...$/.test(code) ? code.slice(1) : "";
  return TARGETS.get(code) ?? [TARGETS.get(inner), inner].find((found) => AMINO_ACIDS.includes(found ?? ""));
}

const pairs = (text: string): Map<string, string> =>
  new Map(splitWords(text).map((pair) => pair.split(":") as [string, string]));
const AMINO_ACID_ATOMS = pairs("OT1:O OT2:OXT O1:O O2:OXT OC1:O OC2:OXT OCT1:O OCT2:OXT OT:OXT O':O O'':OXT HN:H");
const NUCLEOTIDE_ATOMS = pairs("O1P:OP1 O2P:OP2 O3P:OP3 C5M:C7 C5A:C7");
const BY_RESIDUE: Readonly<Record<string, ReadonlyMap<string, string>>> = {
  ILE: pairs("CD:CD1"),
  SER: pairs("OG1:OG"),
  NME: pairs("CH3:C CA:C CAT:C NT:N"),
  ACE: pairs("CA:CH3 CAY:CH3 CY:C OY:O"),
  HOH: pairs("OW:O OH2:O OW1:O HW1:H1 HW2:H2 HW3:H2 1H:H1 2H:H2"),
};

/** The CCD's name for an atom that its residue's component does not have, if a force field's name is known. */
export function ccdAtomNameFor(code: string, atomName: string, isNucleotide: boolean): string {
  const primed = isNucleotide ? atomName.replaceAll("*", "'") : atomName;
  return BY_RESIDUE[code]?.get(primed) ?? (isNucleotide ? NUCLEOTIDE_ATOMS : AMINO_ACID_ATOMS).get(primed) ?? primed;
}

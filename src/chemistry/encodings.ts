// The class orders and atom slots that published models were trained on.
import { once } from "../core/lazy.js";
import { type ComponentClass, classOfType } from "../structure/component-class.js";
import { AMINO_ACIDS, DEOXYRIBONUCLEOTIDES, RIBONUCLEOTIDES, UNKNOWN_RESIDUE } from "../structure/residue-names.js";

/** A residue's name, or an atomic number, of which 0 is any other element. `<M>` is the mask, `<G>` the gap and `<A>` any atom. */
export type Token = string | number;

export interface Encoding {
  readonly name: EncodingName;
  /** A token's class is its place here. */
  readonly tokens: readonly Token[];
  readonly slots: number;
  /** For each class, the atom name in each slot; "" where it has none. */
  readonly atoms: readonly (readonly string[])[];
}

const names = (text: string): string[] => text.split(" ").filter((name) => name !== "");

/** Side chain / hydrogens, in Rosetta's names. */
const AMINO_ATOMS: Readonly<Record<string, string>> = {
  ALA: "CB / H HA 1HB 2HB 3HB",
  ARG: "CB CG CD NE CZ NH1 NH2 / H HA 1HB 2HB 1HG 2HG 1HD 2HD HE 1HH1 2HH1 1HH2 2HH2",
  ASN: "CB CG OD1 ND2 / H HA 1HB 2HB 1HD2 2HD2",
  ASP: "CB CG OD1 OD2 / H HA 1HB 2HB",
  CYS: "CB SG / H HA 1HB 2HB HG",
  GLN: "CB CG CD OE1 NE2 / H HA 1HB 2HB 1HG 2HG 1HE2 2HE2",
  GLU: "CB CG CD OE1 OE2 / H HA 1HB 2HB 1HG 2HG",
  GLY: " / H 1HA 2HA",
  HIS: "CB CG ND1 CD2 CE1 NE2 / H HA 1HB 2HB 2HD 1HE 2HE",
  ILE: "CB CG1 CG2 CD1 / H HA HB 1HG2 2HG2 3HG2 1HG1 2HG1 1HD1 2HD1 3HD1",
  LEU: "CB CG CD1 CD2 / H HA 1HB 2HB HG 1HD1 2HD1 3HD1 1HD2 2HD2 3HD2",
  LYS: "CB CG CD CE NZ / H HA 1HB 2HB 1HG 2HG 1HD 2HD 1HE 2HE 1HZ 2HZ 3HZ",
  MET: "CB CG SD CE / H HA 1HB 2HB 1HG 2HG 1HE 2HE 3HE",
  PHE: "CB CG CD1 CD2 CE1 CE2 CZ / H HA 1HB 2HB 1HD 2HD 1HE 2HE HZ",
  PRO: "CB CG CD / HA 1HB 2HB 1HG 2HG 1HD 2HD",
  SER: "CB OG / H HG HA 1HB 2HB",
  THR: "CB OG1 CG2 / H HG1 HA HB 1HG2 2HG2 3HG2",
  TRP: "CB CG CD1 CD2 NE1 CE2 CE3 CZ2 CZ3 CH2 / H HA 1HB 2HB 1HD 1HE HZ2 HH2 HZ3 HE3",
  TYR: "CB CG CD1 CD2 CE1 CE2 CZ OH / H HA 1HB 2HB 1HD 1HE 2HE 2HD HH",
  VAL: "CB CG1 CG2 / H HA HB 1HG1 2HG1 3HG1 1HG2 2HG2 3HG2",
};

/** Base / hydrogens, in RoseTTAFold's order. */
const NUCLEIC_ATOMS: Readonly<Record<string, string>> = {
  DA: "N9 C4 N3 C2 N1 C6 C5 N7 C8 N6 / H5'' H5' H4' H3' H2'' H2' H1' H2 H61 H62 H8",
  DC: "N1 C2 O2 N3 C4 N4 C5 C6 / H5'' H5' H4' H3' H2'' H2' H1' H42 H41 H5 H6",
  DG: "N9 C4 N3 C2 N1 C6 C5 N7 C8 N2 O6 / H5'' H5' H4' H3' H2'' H2' H1' H1 H22 H21 H8",
  DT: "N1 C2 O2 N3 C4 O4 C5 C7 C6 / H5'' H5' H4' H3' H2'' H2' H1' H3 H71 H72 H73 H6",
  DN: " / H5'' H5' H4' H3' H2'' H2' H1'",
  A: "N1 C2 N3 C4 C5 C6 N6 N7 C8 N9 / H5' H5'' H4' H3' H2' HO2' H1' H2 H61 H62 H8",
  C: "N1 C2 O2 N3 C4 N4 C5 C6 / H5' H5'' H4' H3' H2' HO2' H1' H42 H41 H5 H6",
  G: "N1 C2 N2 N3 C4 C5 C6 O6 N7 C8 N9 / H5' H5'' H4' H3' H2' HO2' H1' H1 H22 H21 H8",
  U: "N1 C2 O2 N3 C4 O4 C5 C6 / H5' H5'' H4' H3' H2' HO2' H1' H3 H5 H6",
  N: " / H5' H5'' H4' H3' H2' HO2' H1'",
};

const BACKBONE = names("N CA C O");
const PHOSPHATE_AND_SUGAR = names("OP1 P OP2 O5' C5' C4' O4' C3' O3'");
/** The names of the 37 slots that hold the heavy atoms of any amino acid. */
export const ATOM37: readonly string[] = names(
  "N CA C CB O CG CG1 CG2 OG OG1 SG CD CD1 CD2 ND1 ND2 OD1 OD2 SD CE CE1 CE2 CE3 NE NE1 NE2 OE1 OE2 CH2 NH1 NH2 OH CZ CZ2 CZ3 NZ OXT",
);
const SUGAR37 = names("P C1' C2' O2' C3' O3' C4' O4' C5' O5' OP1 OP2");
const PURINE37 = names("N9 C8 N7 C5 C4 N3 C2 N1 C6 N6 N2 O6");
const PYRIMIDINE37 = names("N1 C2 O2 N3 C4 C5 C6 N4 O4 C7");
const HYDROGEN_SLOT = 23;
/** By symbol, as RoseTTAFold All-Atom sorts them. */
const RF2AA_ELEMENTS = [
  13, 33, 79, 5, 4, 35, 6, 20, 17, 27, 24, 29, 9, 26, 80, 53, 77, 19, 3, 12, 25, 42, 7, 28, 8, 76, 15, 82, 46, 59, 78,
  75, 45, 44, 16, 51, 34, 14, 50, 65, 52, 92, 74, 23, 39, 30, 0,
];

const part = (text: string, side: 0 | 1): string[] => names(text.split("/")[side]);
const amino = (name: string): string[] => [...BACKBONE, ...part(AMINO_ATOMS[name] ?? AMINO_ATOMS.ALA, 0)];
const only = (order: readonly string[], present: readonly string[]): string[] =>
  order.map((name) => (present.includes(name) ? name : ""));
const blanks = (count: number): string[] => new Array(count).fill("");

function rosetta(name: string): string[] {
  if (name === "TRP") return [...BACKBONE, ...names("CB CG CD1 CD2 CE2 CE3 NE1 CZ2 CZ3 CH2")];
  if (name === "HIS_D") return [...BACKBONE, ...names("CB CG NE2 CD2 CE1 ND1")];
  if (!(name in NUCLEIC_ATOMS)) return amino(name);
  return [
    ...PHOSPHATE_AND_SUGAR,
    ...names(name[0] === "D" ? "C2' C1'" : "C1' C2' O2'"),
    ...part(NUCLEIC_ATOMS[name], 0),
  ];
}

function rosettaWithHydrogens(token: Token): string[] {
  if (typeof token === "number") return ["", String(token)];
  const heavy = rosetta(token);
  const listed =
    token === "HIS_D" ? "/ H HA 1HB 2HB 2HD 1HE 1HD" : (NUCLEIC_ATOMS[token] ?? AMINO_ATOMS[token] ?? AMINO_ATOMS.ALA);
  return [...heavy, ...blanks(HYDROGEN_SLOT - heavy.length), ...part(listed, 1)];
}

function nucleic37(name: string, hasOp3: boolean): string[] {
  const present = rosetta(name);
  const isPurine = present.includes("N9");
  const base = [...only(PURINE37, isPurine ? present : []), ...only(PYRIMIDINE37, isPurine ? [] : present)];
  return [...only(SUGAR37, present), ...base, "", "", hasOp3 && !name.endsWith("N") ? "OP3" : ""];
}

function atom37(token: Token): string[] {
  if (token === 0 || token === "<A>") return ["", token === 0 ? "0" : "X"];
  const name = String(token);
  if (name in NUCLEIC_ATOMS) return nucleic37(name, true);
  return name in AMINO_ATOMS ? only(ATOM37, [...amino(name), "OXT"]) : [];
}

const PROTEIN = [...AMINO_ACIDS, UNKNOWN_RESIDUE.protein];
const RNA = [...RIBONUCLEOTIDES, UNKNOWN_RESIDUE.rna];
const DNA = [...DEOXYRIBONUCLEOTIDES, UNKNOWN_RESIDUE.dna];
const RF2 = [...PROTEIN, "<M>", ...DNA, ...RNA];

/** The classes of `restype`, in order. */
export const AF3_RESTYPES: readonly string[] = [...PROTEIN, ...RNA, ...DNA, "<G>"];

type Definition = readonly [tokens: readonly Token[], slots: number, atomsOf: (token: never) => readonly string[]];

const DEFINITIONS = {
  af3: [AF3_RESTYPES, 0, () => []],
  af2_atom14: [PROTEIN, 14, (name: string) => (name in AMINO_ATOMS ? amino(name) : [])],
  af2_atom37: [PROTEIN, 37, atom37],
  af2_atom37_with_atomization: [[...PROTEIN, 0], 37, atom37],
  na_atom37: [[...DNA, ...RNA], 37, (name: string) => nucleic37(name, false)],
  unified_atom37: [["<M>", ...PROTEIN, ...RNA, ...DNA, "<A>", "<G>"], 37, atom37],
  rf2_atom14: [[...PROTEIN, "<M>"], 14, rosetta],
  rf2_atom23: [RF2, 23, rosetta],
  rf2_atom36: [RF2, 36, rosettaWithHydrogens],
  rf2aa_atom36: [[...RF2, "HIS_D", ...RF2AA_ELEMENTS], 36, rosettaWithHydrogens],
  legacy_rf2_atom14: [[...PROTEIN, "<M>"], 14, amino],
} as const satisfies Record<string, Definition>;

export type EncodingName = keyof typeof DEFINITIONS;
export const ENCODING_NAMES = Object.keys(DEFINITIONS) as EncodingName[];

const encodings = new Map(
  ENCODING_NAMES.map((name) => [
    name,
    once((): Encoding => {
      const [tokens, slots, atomsOf]: Definition = DEFINITIONS[name];
      const atoms = tokens.map((token) => [...atomsOf(token as never), ...blanks(slots)].slice(0, slots));
      return { name, tokens, slots, atoms };
    }),
  ]),
);

export function encodingOf(name: EncodingName): Encoding {
  return (encodings.get(name) as () => Encoding)();
}

const UNKNOWN_OF: Partial<Record<ComponentClass, string>> = {
  peptide: UNKNOWN_RESIDUE.protein,
  rna: UNKNOWN_RESIDUE.rna,
  dna: UNKNOWN_RESIDUE.dna,
};

/** The class of a residue, or of the unknown one of its `chem_comp.type`; −1 if the encoding has neither. */
export function residueClass({ tokens }: Encoding, name: string, type: string): number {
  return tokens.includes(name) ? tokens.indexOf(name) : tokens.indexOf(UNKNOWN_OF[classOfType(type)] ?? "");
}

/** The class of an atomized atom; −1 if the encoding has none. */
export function elementClass({ tokens }: Encoding, atomicNumber: number): number {
  return tokens.indexOf([atomicNumber, 0, "<A>"].find((token) => tokens.includes(token)) ?? "");
}

// Component codes with a meaning of their own. The two ligand lists follow tables 9 and 10 of the AlphaFold 3 supplement.
import { splitWords } from "../core/collections.js";

/** In AlphaFold's order. */
export const AMINO_ACIDS: readonly string[] = splitWords(
  "ALA ARG ASN ASP CYS GLN GLU GLY HIS ILE LEU LYS MET PHE PRO SER THR TRP TYR VAL",
);
/** Their mirror images. */
export const D_AMINO_ACIDS: readonly string[] = splitWords(
  "DAL DAR DSG DAS DCY DGN DGL GLY DHI DIL DLE DLY MED DPN DPR DSN DTH DTR DTY DVA",
);
export const AMINO_LETTERS = "ARNDCQEGHILKMFPSTWYV";
export const RIBONUCLEOTIDES: readonly string[] = ["A", "C", "G", "U"];
export const DEOXYRIBONUCLEOTIDES: readonly string[] = ["DA", "DC", "DG", "DT"];

export const STANDARD_RESIDUES: readonly string[] = [...AMINO_ACIDS, ...RIBONUCLEOTIDES, ...DEOXYRIBONUCLEOTIDES];
export const UNKNOWN_RESIDUE = { protein: "UNK", rna: "N", dna: "DN" } as const;
export const UNKNOWN_LIGAND = "UNL";
export const UNKNOWN_LIGAND_NAME = "UNKNOWN LIGAND";

/** Those that the PDB writes as ATOM records. */
export const NON_HETERO_RESIDUES: ReadonlySet<string> = new Set([...STANDARD_RESIDUES, "PYL", "SEC"]);

export const WATERS: ReadonlySet<string> = new Set(["HOH", "DOD"]);

export const CRYSTALLIZATION_AIDS: readonly string[] = splitWords(
  "SO4 GOL EDO PO4 ACT PEG DMS TRS PGE PG4 FMT EPE MPD MES CD IOD",
);

/** As AtomWorks has the list: without SEP and TPO. */
export const AF3_EXCLUDED_LIGANDS: readonly string[] =
  splitWords(`144 15P 1PE 2F2 2JC 3HR 3SY 7N5 7PE 9JE AAE ABA ACE ACN ACT ACY AZI BAM BCN BCT BDN BEN BME BO3 BTB BTC BU1
  C8E CAD CAQ CBM CCN CIT CL CLR CM CMO CO3 CPT CXS D10 DEP DIO DMS DN DOD DOX EDO EEE EGL EOH EOX EPE ETF FCY
  FJO FLC FMT FW5 GOL GSH GTT GYF HED IHP IHS IMD IOD IPA IPH LDA MB3 MEG MES MLA MLI MOH MPD MRD MSE MYR N NA
  NH2 NH4 NHE NO3 O4B OHE OLA OLC OMB OME OXA P6G PE3 PE4 PEG PEO PEP PG0 PG4 PGE PGR PLM PO4 POL POP PVO SAR
  SCN SEO SIN SO4 SPD SPM SR STE STO STU TAR TBU TME TRS UNK UNL UNX UPL URE`);

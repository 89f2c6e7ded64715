// OpenSMILES, read strictly: a slip of the keyboard must not give another molecule.

import { type Fault, ParseError } from "../../core/errors.js";
import { LIMITS, limitFault } from "../../core/limits.js";
import { BondType } from "../../structure/bonds.js";
import type { Lines } from "../lines.js";
import {
  type Centre,
  checkMoleculeSize,
  IMPLIED,
  type MoleculeAtom,
  type MoleculeBond,
  type MoleculeRecord,
  type MoleculeRecords,
  UNLISTED,
} from "./molecule.js";

const TOKEN = /\[[^\]]*\]|Cl|Br|[BCNOPSFIbcnops]|%\d\d|%\(\d+\)|->|<-|./gsy;
const BRACKET = /^\[(\d*)([A-Z][a-z]?|se|as|te|si|[bcnops])(@(?:@|[A-Z]{2}\d+)?)?(H\d?)?([+-]\d+|\++|-+)?(?::\d+)?\]$/;
const BOND_TYPES = new Map<string, number>([
  ["-", BondType.SINGLE],
  ["/", BondType.SINGLE],
  ["\\", BondType.SINGLE],
  ["=", BondType.DOUBLE],
  ["#", BondType.TRIPLE],
  ["$", BondType.QUADRUPLE],
  [":", BondType.AROMATIC],
  ["->", BondType.COORDINATION],
  ["<-", BondType.COORDINATION],
]);
/** Seen from the first neighbour, `@` lists the other three anticlockwise. */
const SIGNS: Readonly<Record<string, number>> = { "@": -1, "@TH1": -1, "@@": 1, "@TH2": 1 };
const SLOPES: Readonly<Record<string, number>> = { "/": 1, "\\": -1 };

class Reader {
  readonly atoms: MoleculeAtom[] = [];
  readonly bonds: MoleculeBond[] = [];
  /** Each atom's neighbours as written, which is the order that its chirality refers to. */
  readonly neighbors: number[][] = [];
  /** The chirality of an atom, and where among its neighbours a hydrogen or lone pair goes. */
  readonly marks = new Map<number, { sign: number; place: number }>();
  /** By "a b": 1 if the bond rises from a to b. */
  readonly slopes = new Map<string, number>();
  readonly #rings = new Map<string, { atom: number; symbol: string; place: number }>();
  readonly #branches: number[] = [];
  #last = -1;
  #symbol = "";

  constructor(private readonly fail: (problem: string) => Error) {}

  #bond(a: number, b: number, symbol: string): void {
    const implied = this.atoms[a].isAromatic && this.atoms[b].isAromatic ? BondType.AROMATIC : BondType.SINGLE;
    const slope = SLOPES[symbol];
    this.bonds.push([a, b, slope ? implied : (BOND_TYPES.get(symbol) ?? implied)]);
    if (slope) this.slopes.set(`${a} ${b}`, slope).set(`${b} ${a}`, -slope);
  }

  #atom(token: string): void {
    const match = BRACKET.exec(token);
    if (!match && token.startsWith("[")) throw this.fail(`has the atom ${token}, which is not valid`);
    const [, mass, symbol = token, chirality, hydrogens = "H0", charge = "0"] = match ?? [];
    const atom = this.atoms.length;
    this.atoms.push({
      element: symbol === "H" && mass === "2" ? "D" : symbol.toUpperCase(),
      charge: /\d/.test(charge) ? Number(charge) : Number(`${charge[0]}${charge.length}`),
      hydrogens: match ? Number(hydrogens.slice(1) || 1) : IMPLIED,
      isAromatic: symbol === symbol.toLowerCase(),
    });
    this.neighbors.push(this.#last < 0 ? [] : [this.#last]);
    if (chirality in SIGNS) this.marks.set(atom, { sign: SIGNS[chirality], place: this.neighbors[atom].length });
    if (this.#last >= 0) {
      this.neighbors[this.#last].push(atom);
      this.#bond(this.#last, atom, this.#symbol);
    }
    this.#last = atom;
  }

  #ring(label: string): void {
    const atom = this.#last;
    const open = this.#rings.get(label);
    if (!open) {
      this.#rings.set(label, { atom, symbol: this.#symbol, place: this.neighbors[atom].length });
      this.neighbors[atom].push(UNLISTED);
      return;
    }
    if (open.atom === atom || this.neighbors[atom].includes(open.atom))
      throw this.fail(`closes ring ${label} on a bond that it already has`);
    if (open.symbol && this.#symbol && BOND_TYPES.get(open.symbol) !== BOND_TYPES.get(this.#symbol))
      throw this.fail(`opens and closes ring ${label} with different bonds`);
    this.#rings.delete(label);
    this.neighbors[open.atom][open.place] = atom;
    this.neighbors[atom].push(open.atom);
    if (open.symbol) this.#bond(open.atom, atom, open.symbol);
    else this.#bond(atom, open.atom, this.#symbol);
  }

  read(text: string): void {
    let previous = "";
    for (const { 0: token, index } of text.matchAll(TOKEN)) {
      const followsAtom = this.#last >= 0 && this.#symbol === "";
      const isBond = BOND_TYPES.has(token) && followsAtom;
      if (/^(\[.+|Cl|Br|[BCNOPSFIbcnops])$/.test(token)) this.#atom(token);
      else if (/^%?\(?\d/.test(token) && this.#last >= 0 && previous !== "(")
        this.#ring(String(Number(token.replace(/\D/g, ""))));
      else if (token === "(" && followsAtom && previous !== "(") this.#branches.push(this.#last);
      else if (token === ")" && followsAtom && previous !== "(" && this.#branches.length > 0)
        this.#last = this.#branches.pop() ?? -1;
      else if (token === "." && followsAtom) this.#last = -1;
      else if (!isBond) throw this.fail(`has an unexpected ${JSON.stringify(token)} at character ${index + 1}`);
      this.#symbol = isBond ? token : "";
      previous = token;
    }
    if (this.#last < 0 || this.#symbol !== "") throw this.fail("does not end with an atom");
    if (this.#branches.length > 0) throw this.fail("has a bracket that is not closed");
    const [unclosed] = this.#rings.keys();
    if (unclosed !== undefined) throw this.fail(`does not close ring ${unclosed}`);
  }

  centres(): Centre[] {
    return [...this.marks].flatMap(([atom, { sign, place }]) => {
      const listed = this.neighbors[atom];
      // A lone pair counts as the last neighbour, as RDKit has it.
      const at = this.atoms[atom].hydrogens > 0 ? place : 3;
      const around = listed.length === 3 ? listed.toSpliced(at, 0, UNLISTED) : listed;
      return around.length === 4 ? [{ atom, around, sign }] : [];
    });
  }

  doubles(): MoleculeRecord["doubles"] {
    return this.bonds.flatMap(([b, c, type]) => {
      const [a, d] = [b, c].map((end) => this.neighbors[end].find((other) => this.slopes.has(`${end} ${other}`)));
      if (type !== BondType.DOUBLE || a === undefined || d === undefined) return [];
      return [{ atoms: [a, b, c, d], sign: this.slopes.get(`${b} ${a}`) === this.slopes.get(`${c} ${d}`) ? 1 : -1 }];
    });
  }
}

/** The atoms, and the deepest branch, found without making either. */
function extentOf(text: string): { atomCount: number; depth: number } {
  let atomCount = 0;
  let depth = 0;
  let open = 0;
  let isInAtom = false;
  for (const letter of text) {
    if (letter === "[" || (!isInAtom && "BCNOPSFIbcnops".includes(letter))) atomCount++;
    isInAtom = letter === "[" || (isInAtom && letter !== "]");
    open += Number(letter === "(") - Number(letter === ")");
    depth = Math.max(depth, open);
  }
  return { atomCount, depth };
}

export function readSmiles(smiles: string, place: Pick<Fault, "file" | "line"> = {}): MoleculeRecord {
  const text = smiles.trim();
  const shown = text.length > 60 ? `${text.slice(0, 59)}…` : text;
  const fail = (problem: string, fix: string): Error =>
    new ParseError({ code: "smiles/invalid", ...place, problem, fix });
  if (text.startsWith("InChI="))
    throw fail("InChI cannot be read", "Give the molecule as SMILES; RDKit's MolToSmiles converts it.");
  const { atomCount, depth } = extentOf(text);
  checkMoleculeSize(atomCount, fail);
  if (depth > LIMITS.smilesNesting) {
    const problem = `the SMILES ${shown} has branches over ${LIMITS.smilesNesting} deep`;
    throw new ParseError({ ...limitFault("smilesNesting", problem, "Check its brackets."), ...place });
  }
  const reader = new Reader((problem) => fail(`the SMILES ${shown} ${problem}`, "Correct it."));
  reader.read(text);
  const { atoms, bonds } = reader;
  return {
    atoms,
    bonds,
    coord: null,
    isFlat: false,
    centres: reader.centres(),
    doubles: reader.doubles(),
    fail: (problem, fix) => fail(`in the SMILES ${shown}, ${problem}`, fix),
  };
}

/** A molecule a line, each perhaps followed by a name. The first line may be a heading. */
export function readSmilesFile(lines: Lines): MoleculeRecords {
  const records: (() => MoleculeRecord)[] = [];
  for (let line = 0; line < lines.count; line++) {
    const [smiles] = lines.text(line).trim().split(/[\s,]/, 1);
    if (smiles !== "" && !smiles.startsWith("#") && !/smiles/i.test(smiles))
      records.push(() => readSmiles(smiles, { file: lines.file, line: line + 1 }));
  }
  return records;
}

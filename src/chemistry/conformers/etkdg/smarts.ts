// The part of SMARTS that the table of torsion preferences uses: branched patterns with no ring closures or chirality.
import { getOrCreate } from "../../../core/collections.js";
import { atomicNumber } from "../../../structure/elements.js";
import { AROMATIC_ORDER, type Atom, type Bond } from "./typed-molecule.js";

type Test<Subject> = (subject: Subject) => boolean;

/** One atom of a pattern, in the order written. Equal texts give the same `accepts`. */
export interface PatternAtom {
  readonly accepts: Test<Atom>;
  /** The earlier atom that it is bonded to; −1 for the first. */
  readonly parent: number;
  readonly acceptsBond: Test<Bond>;
  /** The number after its colon, or 0. */
  readonly label: number;
}

/** Where the bracket that opens at `start` closes. */
function closingOf(text: string, start: number): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    if (text[at] === "[" || text[at] === "(") depth++;
    if (text[at] === "]" || text[at] === ")") depth--;
    if (depth === 0) return at;
  }
  throw new SyntaxError(`a bracket does not close in ${text}`);
}

/** Reads one primitive at `start`, and gives its test and where it ends. */
type PrimitiveReader<Subject> = (text: string, start: number) => [test: Test<Subject>, end: number];

function allOf<Subject>(tests: readonly Test<Subject>[]): Test<Subject> {
  return tests.reduce((first, second) => (subject) => first(subject) && second(subject));
}

function anyOf<Subject>(tests: readonly Test<Subject>[]): Test<Subject> {
  return tests.reduce((first, second) => (subject) => first(subject) || second(subject));
}

/** From the loosest: `;` is and, `,` is or, `&` or nothing is and, and `!` is not. */
function readExpression<Subject>(text: string, readPrimitive: PrimitiveReader<Subject>): Test<Subject> {
  const clauses: Test<Subject>[][][] = [[[]]];
  for (let at = 0; at < text.length; ) {
    const choices = clauses[clauses.length - 1];
    if (";,&".includes(text[at])) {
      if (text[at] === ";") clauses.push([[]]);
      if (text[at] === ",") choices.push([]);
      at++;
      continue;
    }
    const isNegated = text[at] === "!";
    const [test, end] = readPrimitive(text, isNegated ? at + 1 : at);
    choices[choices.length - 1].push(isNegated ? (subject) => !test(subject) : test);
    at = end;
  }
  return allOf(clauses.map((choices) => anyOf(choices.map(allOf))));
}

const BOND_TESTS: Readonly<Record<string, Test<Bond>>> = {
  "-": ({ order }) => order === 1,
  "=": ({ order }) => order === 2,
  "@": ({ rings }) => rings.length > 0,
  "~": () => true,
};

/** The primitives that are not an element's symbol. Each takes the number that follows it, if there is one. */
const ATOM_TESTS: Readonly<Record<string, (number?: number) => Test<Atom>>> = {
  "*": () => () => true,
  a: () => (atom) => atom.isAromatic,
  A: () => (atom) => !atom.isAromatic,
  "#": (number) => (atom) => atom.element === number,
  "^": (number) => (atom) => atom.hybridization === number,
  "+": (number) => (atom) => atom.charge === (number ?? 1),
  "-": (number) => (atom) => atom.charge === -(number ?? 1),
  H: (number) => (atom) => atom.hydrogens === (number ?? 1),
  X: (number) => (atom) => atom.links.length === number,
  x: (number) => (atom) => atom.links.filter(({ bond }) => bond.rings.length > 0).length === number,
  R: (number) => (atom) => (number === undefined ? atom.rings.length > 0 : atom.rings.length === number),
  r: (number) => (atom) => (number === undefined ? atom.rings.length > 0 : atom.rings[0]?.size === number),
};

const ATOM_PRIMITIVE = /r\{(\d+)-\}|(Cl|Br|[BCNOFPSIcnops])|([*aA#^+\-HXxRr])(\d+)?/y;

function readAtomPrimitive(text: string, start: number): [Test<Atom>, number] {
  if (text[start] === "$") {
    const end = closingOf(text, start + 1);
    const inner = readSmarts(text.slice(start + 2, end));
    return [(atom) => firstMatch(inner, atom, () => true) !== null, end + 1];
  }
  ATOM_PRIMITIVE.lastIndex = start;
  const found = ATOM_PRIMITIVE.exec(text);
  if (!found) throw new SyntaxError(`cannot read ${text} from character ${start + 1}`);
  const [whole, leastRing, symbol, letter, number] = found;
  const end = start + whole.length;
  if (leastRing) return [(atom) => atom.rings[0]?.size >= Number(leastRing), end];
  if (!symbol) return [ATOM_TESTS[letter](number ? Number(number) : undefined), end];
  const element = atomicNumber(symbol.toUpperCase());
  const isAromatic = symbol === symbol.toLowerCase();
  return [(atom) => atom.element === element && atom.isAromatic === isAromatic, end];
}

const atomTests = new Map<string, Test<Atom>>();
const bondTests = new Map<string, Test<Bond>>([["", ({ order }) => order === 1 || order === AROMATIC_ORDER]]);
const BETWEEN_ATOMS = /[-=@~!;,&]*/y;

export function readSmarts(text: string): PatternAtom[] {
  const pattern: PatternAtom[] = [];
  const branches: number[] = [];
  let parent = -1;
  for (let at = 0; at < text.length; ) {
    if (text[at] === "(" || text[at] === ")") {
      if (text[at] === "(") branches.push(parent);
      else parent = branches.pop() ?? -1;
      at++;
      continue;
    }
    BETWEEN_ATOMS.lastIndex = at;
    const bond = BETWEEN_ATOMS.exec(text)?.[0] ?? "";
    const start = at + bond.length;
    const isBracketed = text[start] === "[";
    at = isBracketed ? closingOf(text, start) + 1 : readAtomPrimitive(text, start)[1];
    const [atom, label] = (isBracketed ? text.slice(start + 1, at - 1) : text.slice(start, at)).split(":");
    pattern.push({
      // H alone is a hydrogen atom. Anywhere else it counts hydrogens.
      accepts: getOrCreate(atomTests, atom, () => readExpression(atom === "H" ? "#1" : atom, readAtomPrimitive)),
      acceptsBond: getOrCreate(bondTests, bond, () =>
        readExpression(bond, (_, from) => [BOND_TESTS[bond[from]], from + 1]),
      ),
      parent,
      label: Number(label ?? 0),
    });
    parent = pattern.length - 1;
  }
  return pattern;
}

type Wanted = (match: readonly Atom[]) => boolean;

function extend(pattern: readonly PatternAtom[], match: Atom[], isWanted: Wanted): boolean {
  if (match.length === pattern.length) return isWanted(match);
  const { accepts, acceptsBond, parent } = pattern[match.length];
  for (const { atom, bond } of match[parent].links) {
    if (!acceptsBond(bond) || match.includes(atom) || !accepts(atom)) continue;
    match.push(atom);
    if (extend(pattern, match, isWanted)) return true;
    match.pop();
  }
  return false;
}

/** The molecule's atom for each of the pattern's, in the first wanted match that begins at `start`. */
export function firstMatch(pattern: readonly PatternAtom[], start: Atom, isWanted: Wanted): Atom[] | null {
  const match = [start];
  return pattern[0].accepts(start) && extend(pattern, match, isWanted) ? match : null;
}

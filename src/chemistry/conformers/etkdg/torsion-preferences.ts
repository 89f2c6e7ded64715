// The torsions that crystal structures prefer, which are the "ET" of ETKDG. data/README.md gives the table's sources.
import { readFileSync } from "node:fs";
import { getOrCreate } from "../../../core/collections.js";
import { packagePath } from "../../../core/files.js";
import { once } from "../../../core/lazy.js";
import { firstMatch, type PatternAtom, readSmarts } from "./smarts.js";
import { AROMATIC_ORDER, type Atom, type Bond, MACROCYCLE, type TypedMolecule } from "./typed-molecule.js";

export interface PreferredTorsion {
  readonly bond: Bond;
  readonly atoms: readonly Atom[];
  /** Of cos nφ, for n from 0 to 6. */
  readonly weights: Readonly<Float64Array>;
}

interface Rule {
  readonly pattern: readonly PatternAtom[];
  /** Where the torsion's four atoms are in the pattern. */
  readonly places: readonly number[];
  /** Which of the table's `tests` its second and third atoms have. */
  readonly secondTest: number;
  readonly thirdTest: number;
  readonly weights: Readonly<Float64Array>;
}

interface RuleTable {
  /** A bond takes the first that matches. */
  readonly rules: readonly Rule[];
  /** The distinct tests of the rules' middle atoms. There are far fewer of them than rules. */
  readonly tests: readonly PatternAtom["accepts"][];
}

const FLAT_RING_WEIGHTS = Float64Array.of(0, 0, -100, 0, 0, 0, 0);

const tableLines = once(() => readFileSync(packagePath("data/torsion-preferences.tsv"), "utf8").split("\n"));

function tableFor(kindOfBond: string): RuleTable {
  const numbers = new Map<PatternAtom["accepts"], number>();
  const rules = tableLines()
    .filter((line) => line.startsWith(`${kindOfBond}\t`))
    .map((line): Rule => {
      const [, smarts, ...weights] = line.split("\t");
      const pattern = readSmarts(smarts);
      const places = Array.from([1, 2, 3, 4], (label) => pattern.findIndex((atom) => atom.label === label));
      const secondTest = getOrCreate(numbers, pattern[places[1]].accepts, () => numbers.size);
      const thirdTest = getOrCreate(numbers, pattern[places[2]].accepts, () => numbers.size);
      return { pattern, places, secondTest, thirdTest, weights: Float64Array.from([0, ...weights], Number) };
    });
  return { rules, tests: [...numbers.keys()] };
}

const generalTable = once(() => tableFor("any"));
const macrocycleTable = once(() => tableFor("macrocycle"));

/** The rule's first match about the bond, in the order of the atoms at which a match can begin. */
function matchAbout(bond: Bond, { pattern, places, weights }: Rule, starts: readonly Atom[]): PreferredTorsion | null {
  const isAboutBond = (match: readonly Atom[]): boolean =>
    bond.ends.includes(match[places[1]]) && bond.ends.includes(match[places[2]]);
  for (const start of starts) {
    const match = firstMatch(pattern, start, isAboutBond);
    if (match) return { bond, atoms: Array.from(places, (place) => match[place]), weights };
  }
  return null;
}

/** For each test, bit 0 says that the bond's first end passes, and bit 1 its second. */
function testEnds(tests: RuleTable["tests"], { ends }: Bond): Uint8Array {
  const passes = new Uint8Array(tests.length);
  for (let test = 0; test < tests.length; test++)
    passes[test] = (tests[test](ends[0]) ? 1 : 0) | (tests[test](ends[1]) ? 2 : 0);
  return passes;
}

function byRules({ rules, tests }: RuleTable, { atoms }: TypedMolecule, bond: Bond): PreferredTorsion | null {
  const passes = testEnds(tests, bond);
  const neighbors = Array.from(bond.ends[0].links.concat(bond.ends[1].links), ({ atom }) => atom);
  neighbors.sort((one, other) => one.index - other.index);
  for (const rule of rules) {
    const second = passes[rule.secondTest];
    const third = passes[rule.thirdTest];
    if (second === 0 || third === 0 || (second | third) !== 3) continue;
    if (!rule.pattern[rule.places[2]].acceptsBond(bond)) continue;
    const torsion = matchAbout(bond, rule, rule.pattern[rule.places[1]].parent === 0 ? neighbors : atoms);
    if (torsion) return torsion;
  }
  return null;
}

/** Whether it lies in a small ring that shares more than one bond with another ring, and so has no freedom to follow a preference. */
function isBridged(bond: Bond, { rings }: TypedMolecule): boolean {
  return bond.rings.some(
    (ring) =>
      ring.size < MACROCYCLE &&
      rings.some((other) => other !== ring && ring.bonds.filter((member) => member.rings.includes(other)).length > 1),
  );
}

function fromTable(molecule: TypedMolecule, bond: Bond): PreferredTorsion | null {
  if (bond.order === AROMATIC_ORDER || bond.chains.length === 0) return null;
  if (bond.order === 1 && bond.rings.length > 0)
    return bond.rings[0].size < MACROCYCLE ? null : byRules(macrocycleTable(), molecule, bond);
  return isBridged(bond, molecule) ? null : byRules(generalTable(), molecule, bond);
}

/** Four sp² atoms in a row in a ring of four to six lie in a plane. This is some of the "K" of ETKDG, its knowledge. */
function inFlatRing(bond: Bond): PreferredTorsion | null {
  for (const ring of bond.rings) {
    if (ring.size < 4 || ring.size > 6) continue;
    const chain = bond.chains.find(({ first, last }) => first.rings.includes(ring) && last.rings.includes(ring));
    const atoms = chain && [chain.a, chain.b, chain.c, chain.d];
    if (atoms?.every(({ hybridization }) => hybridization === 2)) return { bond, atoms, weights: FLAT_RING_WEIGHTS };
  }
  return null;
}

/** At most one for each bond. */
export function preferredTorsions(molecule: TypedMolecule): PreferredTorsion[] {
  return molecule.bonds.flatMap((bond) => fromTable(molecule, bond) ?? inFlatRing(bond) ?? []);
}

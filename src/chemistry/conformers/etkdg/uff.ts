// The Universal Force Field (Rappé and others, 1992) as RDKit applies it: no charges, and natural angles for the smallest rings.
// Energies are in kcal/mol. Equation numbers are the paper's.
import { memoize } from "../../../core/collections.js";
import { type ForceField, forceField, PairKind, PairTable, Terms } from "../../../kernels/conformer.js";
import { Element } from "../../../structure/elements.js";
import { ELEMENT_FACTS, PYRAMID_DEGREES, UFF_TYPES, type UffType } from "./parameters.js";
import { stiffnessOf, type TypicalStiffness } from "./stiffness.js";
import { cosDegrees, thirdSide } from "./trigonometry.js";
import {
  type Angle,
  AROMATIC_ORDER,
  type Atom,
  type Bond,
  type Chain,
  isInRingOf,
  type TypedMolecule,
} from "./typed-molecule.js";

const FORCE_SCALE = 664.12;
const LOG_OF_ORDER = new Map([
  [1, 0],
  [AROMATIC_ORDER, 0.4054651081081644],
  [2, Math.LN2],
  [3, 1.0986122886681098],
]);

function uffTypeOf({ element, hybridization, valence, links }: Atom): UffType {
  const types = UFF_TYPES[element];
  const isResonant = hybridization === 2 && links.some(({ bond }) => bond.isConjugated);
  return (isResonant ? types.R : undefined) ?? types[hybridization] ?? types[`+${valence}`] ?? types[""];
}

function logOfOrder({ order }: Bond): number {
  return LOG_OF_ORDER.get(order) ?? 0;
}

/** In Å: equations 2 to 4. */
function naturalLength(bond: Bond): number {
  const radiusA = uffTypeOf(bond.ends[0])[0];
  const radiusB = uffTypeOf(bond.ends[1])[0];
  const pullA = ELEMENT_FACTS[bond.ends[0].element].electronegativity;
  const pullB = ELEMENT_FACTS[bond.ends[1].element].electronegativity;
  const gap = Math.sqrt(pullA) - Math.sqrt(pullB);
  const polarity = (radiusA * radiusB * gap * gap) / (radiusA * pullA + radiusB * pullB);
  return (radiusA + radiusB) * (1 - 0.1332 * logOfOrder(bond)) - polarity;
}

/** For each bond. */
export const naturalLengths: (molecule: TypedMolecule) => Readonly<Float64Array> = memoize(({ bonds }) =>
  Float64Array.from(bonds, naturalLength),
);

function chargeProduct(a: Atom, b: Atom): number {
  return ELEMENT_FACTS[a.element].effectiveCharge * ELEMENT_FACTS[b.element].effectiveCharge;
}

function bondTerms({ bonds }: TypedMolecule, lengths: Readonly<Float64Array>): Terms {
  const terms = new Terms(bonds.length);
  for (const { index, ends } of bonds) {
    const length = lengths[index];
    const stiffness = (FORCE_SCALE * chargeProduct(ends[0], ends[1])) / (length * length * length);
    terms.add(ends[0].index, ends[1].index, 0, 0, length, stiffness);
  }
  return terms;
}

/** The natural angle at an sp² atom in a ring of three or four, in degrees; null for any other angle. */
function strainedDegrees(vertex: Atom, a: Atom, c: Atom): number | null {
  const size = vertex.rings[0]?.size;
  if (vertex.hybridization !== 2 || !(size <= 4)) return null;
  const inside = 180 - 360 / size;
  const endsInRing = Number(isInRingOf(a, size)) + Number(isInRingOf(c, size));
  return [null, 180 - inside / 2, inside][endsInRing];
}

/** Equations 10 to 13. */
function addAngle(terms: Terms, { vertex, from, to }: Angle, lengths: Readonly<Float64Array>): void {
  const strained = strainedDegrees(vertex, from.atom, to.atom);
  const cosine = cosDegrees(strained ?? uffTypeOf(vertex)[1]);
  const sineSquared = 1 - cosine * cosine;
  const first = lengths[from.bond.index];
  const second = lengths[to.bond.index];
  const span = thirdSide(first, second, cosine);
  const squared = span * span;
  const stiffness =
    (FORCE_SCALE * chargeProduct(from.atom, to.atom) * (3 * first * second * sineSquared - squared * cosine)) /
    (squared * squared * span);
  const a = from.atom.index;
  const c = to.atom.index;
  if (vertex.hybridization === 1 || sineSquared < 1e-6) {
    // K (1 + cos θ)
    terms.add(a, vertex.index, c, 0, -1, stiffness);
  } else if (vertex.hybridization === 2 && strained === null) {
    // K (1 − cos 3θ) / 9
    terms.add(a, vertex.index, c, 0, -0.5, 0, (6 * stiffness) / 9, (-4 * stiffness) / 9);
  } else {
    terms.add(a, vertex.index, c, 0, cosine, 0, stiffness / (2 * sineSquared));
  }
}

function angleTerms({ angles }: TypedMolecule, lengths: Readonly<Float64Array>): Terms {
  const terms = new Terms(angles.length);
  for (const angle of angles) addAngle(terms, angle, lengths);
  return terms;
}

function isChalcogen({ element }: Atom): boolean {
  return ELEMENT_FACTS[element].outerElectrons === 6;
}

/** The energy of a torsion is `height` (1 + `sign` · cos nφ) / 2. */
interface Barrier {
  readonly height: number;
  readonly n: number;
  readonly sign: number;
}

/** Equations 15 to 17. */
function barrierOf({ a, b, c, d, middle }: Chain): Barrier {
  const factsB = ELEMENT_FACTS[b.element];
  const factsC = ELEMENT_FACTS[c.element];
  const isSingle = middle.order === 1;
  if (b.hybridization === 3 && c.hybridization === 3) {
    if (!(isSingle && isChalcogen(b) && isChalcogen(c)))
      return { height: Math.sqrt(factsB.saturatedBarrier * factsC.saturatedBarrier), n: 3, sign: 1 };
    const product = (b.element === Element.O ? 2 : 6.8) * (c.element === Element.O ? 2 : 6.8);
    return { height: Math.sqrt(product), n: 2, sign: 1 };
  }
  const height = 5 * Math.sqrt(factsB.flatBarrier * factsC.flatBarrier) * (1 + 4.18 * logOfOrder(middle));
  if (b.hybridization === c.hybridization) return { height, n: 2, sign: -1 };
  const saturated = b.hybridization === 3 ? b : c;
  const unsaturated = saturated === b ? c : b;
  if (isSingle && isChalcogen(saturated) && !isChalcogen(unsaturated)) return { height, n: 2, sign: 1 };
  const isLikePropene = isSingle && (a.hybridization === 2 || d.hybridization === 2);
  return isLikePropene ? { height: 2, n: 3, sign: 1 } : { height: 1, n: 6, sign: -1 };
}

/** A bond's chains share its barrier. */
function addTorsions(terms: Terms, chains: readonly Chain[], weights: Float64Array): void {
  for (const chain of chains) {
    const { height, n, sign } = barrierOf(chain);
    weights[0] = height / (2 * chains.length);
    weights[n] = sign * weights[0];
    terms.addTorsion(chain.a.index, chain.b.index, chain.c.index, chain.d.index, weights);
    weights[n] = 0;
  }
}

function torsionTerms({ bonds }: TypedMolecule): Terms {
  const terms = new Terms(bonds.reduce((sum, { chains }) => sum + chains.length, 0));
  const weights = new Float64Array(7);
  for (const { ends, chains } of bonds)
    if (ends[0].hybridization > 1 && ends[1].hybridization > 1) addTorsions(terms, chains, weights);
  return terms;
}

function addInversion(terms: Terms, { index, links }: Atom, flat: number, first: number, second: number): void {
  terms.add(index, links[0].atom.index, links[1].atom.index, links[2].atom.index, flat, first, second);
}

export function isFlatCentre({ element, hybridization, links }: Atom): boolean {
  return links.length === 3 && hybridization === 2 && element >= Element.C && element <= Element.O;
}

/** The terms that hold sp² carbon, nitrogen and oxygen flat, times `weight`. */
export function flatnessTerms({ atoms, heavyCount }: TypedMolecule, weight: number): Terms {
  const terms = new Terms(heavyCount);
  for (const centre of atoms) {
    if (!isFlatCentre(centre)) continue;
    const isOnFlatOxygen = centre.links.some(({ atom }) => atom.element === Element.O && atom.hybridization === 2);
    const stiffness = centre.element === Element.C && isOnFlatOxygen ? 50 : 6;
    addInversion(terms, centre, 0, (weight * stiffness) / 3, 0);
  }
  return terms;
}

/** Equation 18. A pyramid's energy is 22 (cos w − cos w₀)² / (1 − cos w₀)², which is the barrier to its inversion when it is flat. */
function inversionTerms(molecule: TypedMolecule): Terms {
  const terms = flatnessTerms(molecule, 1);
  for (const centre of molecule.atoms) {
    if (centre.links.length !== 3 || !(centre.element in PYRAMID_DEGREES)) continue;
    const cosine = cosDegrees(PYRAMID_DEGREES[centre.element]);
    const stiffness = 22 / (3 * (1 - cosine) * (1 - cosine));
    addInversion(terms, centre, 22, 2 * stiffness * cosine, -stiffness);
  }
  return terms;
}

/** Equation 20, for atoms three or more bonds apart. */
function contactTable({ atoms, bonds, angles }: TypedMolecule): PairTable {
  const distances = Float64Array.from(atoms, ({ element }) => ELEMENT_FACTS[element].wellDistance);
  const rootDepths = Float64Array.from(atoms, ({ element }) => Math.sqrt(ELEMENT_FACTS[element].wellDepth));
  const table = productTable(distances, rootDepths);
  for (const { ends } of bonds) table.set(ends[0].index, ends[1].index, 0, 0, 0);
  for (const { from, to } of angles) table.set(from.atom.index, to.atom.index, 0, 0, 0);
  return table;
}

function productTable(distances: Float64Array, rootDepths: Float64Array): PairTable {
  const table = new PairTable(PairKind.LENNARD_JONES, distances.length);
  for (let a = 1; a < distances.length; a++)
    for (let b = 0; b < a; b++) table.set(a, b, distances[a] * distances[b], rootDepths[a] * rootDepths[b], 0);
  return table;
}

const UFF_STIFFNESS: TypicalStiffness = { bond: 700, angle: 200, plane: 25, floor: 1 };

function torsionStiffness({ order, isConjugated }: Bond): number {
  if (order > 1) return 70;
  return isConjugated ? 20 : 5;
}

export function uffField(molecule: TypedMolecule): ForceField {
  const lengths = naturalLengths(molecule);
  return forceField(contactTable(molecule), {
    bonds: bondTerms(molecule, lengths),
    angles: angleTerms(molecule, lengths),
    torsions: torsionTerms(molecule),
    inversions: inversionTerms(molecule),
    stiffness: stiffnessOf(molecule, UFF_STIFFNESS, Float64Array.from(molecule.bonds, torsionStiffness)),
  });
}

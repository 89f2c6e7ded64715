// The Universal Force Field (Rappé and others, 1992) as RDKit applies it: no charges, and natural angles for the smallest rings.
// Energies are in kcal/mol. Equation numbers are the paper's.
import { type ForceField, PairKind, PairTable, Terms, torsionValues } from "../../../kernels/conformer.js";
import { Element } from "../../../structure/elements.js";
import { ELEMENT_FACTS, PYRAMID_DEGREES, UFF_TYPES, type UffType } from "./parameters.js";
import { stiffnessOf, type TypicalStiffness } from "./stiffness.js";
import { cosDegrees, thirdSide } from "./trigonometry.js";
import {
  AROMATIC_ORDER,
  type Atom,
  type Bond,
  type Chain,
  isInRingOf,
  type Link,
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

/** Each bond's natural length in Å: equations 2 to 4. */
export function naturalLengths({ atoms, bonds }: TypedMolecule): number[] {
  const radii = atoms.map((atom) => uffTypeOf(atom)[0]);
  return bonds.map((bond) => {
    const [a, b] = bond.ends;
    const [radiusA, radiusB] = [radii[a.index], radii[b.index]];
    const pullA = ELEMENT_FACTS[a.element].electronegativity;
    const pullB = ELEMENT_FACTS[b.element].electronegativity;
    const gap = Math.sqrt(pullA) - Math.sqrt(pullB);
    const polarity = (radiusA * radiusB * gap * gap) / (radiusA * pullA + radiusB * pullB);
    return (radiusA + radiusB) * (1 - 0.1332 * logOfOrder(bond)) - polarity;
  });
}

function chargeProduct(a: Atom, b: Atom): number {
  return ELEMENT_FACTS[a.element].effectiveCharge * ELEMENT_FACTS[b.element].effectiveCharge;
}

function bondTerms({ bonds }: TypedMolecule, lengths: readonly number[]): Terms {
  const terms = new Terms();
  for (const { index, ends } of bonds) {
    const length = lengths[index];
    const stiffness = (FORCE_SCALE * chargeProduct(ends[0], ends[1])) / (length * length * length);
    terms.add([ends[0].index, ends[1].index], [length, stiffness]);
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

/** Equations 10 to 13, as the values of `ForceField.angles`. */
function angleValues(vertex: Atom, from: Link, to: Link, lengths: readonly number[]): number[] {
  const strained = strainedDegrees(vertex, from.atom, to.atom);
  const cosine = cosDegrees(strained ?? uffTypeOf(vertex)[1]);
  const sineSquared = 1 - cosine * cosine;
  const [first, second] = [lengths[from.bond.index], lengths[to.bond.index]];
  const span = thirdSide(first, second, cosine);
  const squared = span * span;
  const stiffness =
    (FORCE_SCALE * chargeProduct(from.atom, to.atom) * (3 * first * second * sineSquared - squared * cosine)) /
    (squared * squared * span);
  // K (1 + cos θ)
  if (vertex.hybridization === 1 || sineSquared < 1e-6) return [-1, stiffness, 0, 0];
  // K (1 − cos 3θ) / 9
  if (vertex.hybridization === 2 && strained === null) return [-0.5, 0, (6 * stiffness) / 9, (-4 * stiffness) / 9];
  return [cosine, 0, stiffness / (2 * sineSquared), 0];
}

function angleTerms({ atoms }: TypedMolecule, lengths: readonly number[]): Terms {
  const terms = new Terms();
  for (const vertex of atoms) {
    const { links } = vertex;
    for (let to = 1; to < links.length; to++) {
      for (let from = 0; from < to; from++) {
        const values = angleValues(vertex, links[from], links[to], lengths);
        terms.add([links[from].atom.index, vertex.index, links[to].atom.index], values);
      }
    }
  }
  return terms;
}

function isChalcogen({ element }: Atom): boolean {
  return ELEMENT_FACTS[element].outerElectrons === 6;
}

/** Equations 15 to 17: the energy is V (1 + sign · cos nφ) / 2. */
function barrierOf({ a, b, c, d, middle }: Chain): [height: number, n: number, sign: number] {
  const [factsB, factsC] = [ELEMENT_FACTS[b.element], ELEMENT_FACTS[c.element]];
  const isSingle = middle.order === 1;
  if (b.hybridization === 3 && c.hybridization === 3) {
    if (!(isSingle && isChalcogen(b) && isChalcogen(c)))
      return [Math.sqrt(factsB.saturatedBarrier * factsC.saturatedBarrier), 3, 1];
    return [Math.sqrt((b.element === Element.O ? 2 : 6.8) * (c.element === Element.O ? 2 : 6.8)), 2, 1];
  }
  const flat = 5 * Math.sqrt(factsB.flatBarrier * factsC.flatBarrier) * (1 + 4.18 * logOfOrder(middle));
  if (b.hybridization === c.hybridization) return [flat, 2, -1];
  const [saturated, unsaturated] = b.hybridization === 3 ? [b, c] : [c, b];
  if (isSingle && isChalcogen(saturated) && !isChalcogen(unsaturated)) return [flat, 2, 1];
  return isSingle && (a.hybridization === 2 || d.hybridization === 2) ? [2, 3, 1] : [1, 6, -1];
}

function torsionTerms({ bonds }: TypedMolecule): Terms {
  const terms = new Terms();
  for (const bond of bonds) {
    if (bond.ends[0].hybridization < 2 || bond.ends[1].hybridization < 2) continue;
    const { chains } = bond;
    for (const chain of chains) {
      const [height, n, sign] = barrierOf(chain);
      const weights = [height / (2 * chains.length), 0, 0, 0, 0, 0, 0];
      weights[n] = sign * weights[0];
      terms.add([chain.a.index, chain.b.index, chain.c.index, chain.d.index], torsionValues(weights));
    }
  }
  return terms;
}

function centreAndNeighbors({ index, links }: Atom): number[] {
  return [index, links[0].atom.index, links[1].atom.index, links[2].atom.index];
}

export function isFlatCentre({ element, hybridization, links }: Atom): boolean {
  return links.length === 3 && hybridization === 2 && element >= Element.C && element <= Element.O;
}

/** The terms that hold sp² carbon, nitrogen and oxygen flat, times `weight`. */
export function flatnessTerms({ atoms }: TypedMolecule, weight: number): Terms {
  const terms = new Terms();
  for (const centre of atoms) {
    if (!isFlatCentre(centre)) continue;
    const isOnFlatOxygen = centre.links.some(({ atom }) => atom.element === Element.O && atom.hybridization === 2);
    const stiffness = centre.element === Element.C && isOnFlatOxygen ? 50 : 6;
    terms.add(centreAndNeighbors(centre), [0, (weight * stiffness) / 3, 0]);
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
    terms.add(centreAndNeighbors(centre), [22, 2 * stiffness * cosine, -stiffness]);
  }
  return terms;
}

/** Equation 20, for atoms three or more bonds apart. */
function contactTable({ atoms }: TypedMolecule): PairTable {
  const table = new PairTable(PairKind.LENNARD_JONES, atoms.length);
  const distances = atoms.map(({ element }) => ELEMENT_FACTS[element].wellDistance);
  const rootDepths = atoms.map(({ element }) => Math.sqrt(ELEMENT_FACTS[element].wellDepth));
  for (let a = 1; a < atoms.length; a++)
    for (let b = 0; b < a; b++) table.set(a, b, distances[a] * distances[b], rootDepths[a] * rootDepths[b], 0);
  for (const { index, links } of atoms) {
    for (let to = 0; to < links.length; to++) {
      table.set(index, links[to].atom.index, 0, 0, 0);
      for (let from = 0; from < to; from++) table.set(links[from].atom.index, links[to].atom.index, 0, 0, 0);
    }
  }
  return table;
}

const UFF_STIFFNESS: TypicalStiffness = {
  bond: 700,
  angle: 200,
  plane: 25,
  floor: 1,
  torsionAbout: ({ order, isConjugated }) => {
    if (order > 1) return 70;
    return isConjugated ? 20 : 5;
  },
};

export function uffField(molecule: TypedMolecule): ForceField {
  const lengths = naturalLengths(molecule);
  return {
    pairs: contactTable(molecule),
    bonds: bondTerms(molecule, lengths),
    angles: angleTerms(molecule, lengths),
    torsions: torsionTerms(molecule),
    inversions: inversionTerms(molecule),
    stiffness: stiffnessOf(molecule, UFF_STIFFNESS),
  };
}

// Which chains of four atoms ETKDGv3's bounds hold in one shape: those of flat rings, double bonds, amides, esters and disulfides.
import { Element } from "../../../structure/elements.js";
import { type Atom, type Chain, MACROCYCLE, reversed } from "./typed-molecule.js";

/** A long shape has its ends a little further apart, which keeps a macrocycle's amide from buckling. */
export type ChainShape = "cis" | "trans" | "long cis" | "long trans" | "square" | "free";

/** What a double bond's stereochemistry says of this chain about it. */
function statedShape({ a, d, middle }: Chain): ChainShape | null {
  if (!middle.stereo) return null;
  const { marks, sign } = middle.stereo;
  const isAlike = marks.includes(a) === marks.includes(d);
  return isAlike === sign > 0 ? "cis" : "trans";
}

function isNitrogenOrOxygen({ element }: Atom): boolean {
  return element === Element.N || element === Element.O;
}

/** The carbon of C=O or C=N. */
function isAcylCarbon({ element, links }: Atom): boolean {
  return (
    element === Element.C &&
    links.length === 3 &&
    links.some(({ atom, bond }) => bond.order === 2 && isNitrogenOrOxygen(atom))
  );
}

function isFromEster({ b, c, first }: Chain): boolean {
  return b.element === Element.O && first.order === 1 && isAcylCarbon(c);
}

/** Whether b–c is an amide's bond, from its nitrogen. Ureas, carbamates and guanidines are left to their torsion preferences. */
function isFromAmide({ b, c, first }: Chain): boolean {
  if (b.element !== Element.N || b.links.length !== 3 || first.order !== 1 || !isAcylCarbon(c)) return false;
  return c.links.filter(({ atom }) => isNitrogenOrOxygen(atom)).length === 2;
}

/** The shapes that an open chain and a macrocycle have in common; null for an ordinary single bond. */
function bondShape(chain: Chain): ChainShape | null {
  const { b, c, first, middle, last } = chain;
  if (middle.order === 2) return first.order === 2 || last.order === 2 ? "cis" : (statedShape(chain) ?? "free");
  if (middle.order !== 1) return "free";
  const isSulfide = ({ element, links }: Atom): boolean => element === Element.S && links.length === 2;
  return isSulfide(b) && isSulfide(c) ? "square" : null;
}

/** An ester or a secondary amide has its substituent beside the doubly bonded atom. */
function openShape(chain: Chain): ChainShape {
  if (chain.b.hybridization === 3 && chain.c.hybridization === 3) return "free";
  const acyl = [chain, reversed(chain)].find((way) => isFromEster(way) || (isFromAmide(way) && way.b.hydrogens === 1));
  if (!acyl) return "free";
  const isAmideHydrogen = acyl.a.element === Element.H && acyl.b.element === Element.N;
  return (acyl.last.order === 2) === isAmideHydrogen ? "trans" : "cis";
}

/** A macrocycle runs trans through its esters and amides, the tertiary ones too. */
function macrocycleShape(chain: Chain): ChainShape {
  const acyl = [chain, reversed(chain)].find((way) => isFromEster(way) || isFromAmide(way));
  if (!acyl) return "free";
  const [ring] = acyl.middle.rings;
  const isTrans = acyl.first.rings.includes(ring) === acyl.last.rings.includes(ring);
  if (acyl.b.element === Element.O) return isTrans ? "trans" : "cis";
  return isTrans ? "long trans" : "long cis";
}

function smallRingShape(chain: Chain): ChainShape {
  const { b, c, first, middle, last } = chain;
  if (b.hybridization !== 2 || c.hybridization !== 2) return "free";
  const small = middle.rings.filter(({ size }) => size < MACROCYCLE);
  const holdsOneEnd = small.some((ring) => first.rings.includes(ring) !== last.rings.includes(ring));
  const holdsBothEnds = small.some((ring) => first.rings.includes(ring) && last.rings.includes(ring));
  return holdsOneEnd && !holdsBothEnds ? "trans" : "cis";
}

export function shapeOf(chain: Chain): ChainShape {
  const [ring] = chain.middle.rings;
  if (!ring) return bondShape(chain) ?? openShape(chain);
  if (ring.size >= MACROCYCLE) return bondShape(chain) ?? macrocycleShape(chain);
  return statedShape(chain) ?? smallRingShape(chain);
}

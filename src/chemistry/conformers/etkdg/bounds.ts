// The distances that ETKDG allows between atoms, from the graph alone: narrow across one to four bonds, and only a least beyond.
import { Bounds } from "../../../kernels/conformer.js";
import { Element } from "../../../structure/elements.js";
import { type ChainShape, shapeOf } from "./chain-shapes.js";
import { ELEMENT_FACTS } from "./parameters.js";
import { cosDegrees, sineFromCosine, thirdSide } from "./trigonometry.js";
import {
  type Atom,
  type Bond,
  type Chain,
  isInRingOf,
  MACROCYCLE,
  reversed,
  sharedRing,
  type TypedMolecule,
} from "./typed-molecule.js";
import { naturalLengths } from "./uff.js";

/** The slack on either side of a bond in Å, of an angle in degrees, and of a distance across four bonds in Å. */
const SLACK = { bond: 0.01, angle: 2, longChain: 0.08 } as const;
/** More for the bonds at a heavier atom of a conjugated five-membered ring, which is no regular pentagon. */
const PENTAGON_SLACK = 0.2;
const STRETCH = 0.1;
const UNBOUNDED = 1000;
const HYDROGEN_BOND = 1.8;
/** By the number of bonds between two atoms, the share of their van der Waals radii that they keep apart. */
const CONTACT_SHARES = [1, 1, 1, 1, 0.7, 0.85, 1];
const FAR = CONTACT_SHARES.length - 1;

/** [atoms, atoms]: the bonds on the shortest path, up to `FAR`. */
function countHops(atoms: readonly Atom[]): Uint8Array {
  const hops = new Uint8Array(atoms.length * atoms.length).fill(FAR);
  for (const start of atoms) {
    const row = start.index * atoms.length;
    hops[row + start.index] = 0;
    const queue = [start];
    for (let head = 0; head < queue.length && hops[row + queue[head].index] < FAR - 1; head++) {
      for (const { atom } of queue[head].links) {
        if (hops[row + atom.index] < FAR) continue;
        hops[row + atom.index] = hops[row + queue[head].index] + 1;
        queue.push(atom);
      }
    }
  }
  return hops;
}

function degreesInRing({ hybridization }: Atom, size: number): number {
  if (size <= 4 || (hybridization === 2 && size < MACROCYCLE)) return 180 - 360 / size;
  if (hybridization === 1) return 180;
  if (hybridization === 2) return 120;
  return size === 5 ? 104 : 109.5;
}

/** For an angle in no ring, at an atom whose `inRings` angles in rings add up to `taken` and which has `count` angles in all. */
function degreesOutside(vertex: Atom, count: number, inRings: number, taken: number): number {
  if (vertex.hybridization === 1) return 180;
  if (vertex.hybridization === 2) return inRings === 0 ? 120 : Math.min(180, (360 - taken) / (count - inRings));
  if (isInRingOf(vertex, 3)) return 116;
  return isInRingOf(vertex, 4) ? 112 : 109.5;
}

function isHeavyFlatRingAtom({ element, hybridization, rings }: Atom): boolean {
  return element >= Element.SI && hybridization === 2 && rings.length > 0;
}

function slackOf(bond: Bond): number {
  const isLong = bond.ends.some(({ element }) => element > Element.F);
  return SLACK.bond + (isLong && bond.isConjugated && isInRingOf(bond, 5) ? PENTAGON_SLACK : 0);
}

function isPolar({ element }: Atom): boolean {
  return element === Element.N || element === Element.O;
}

/** The cosine of the torsion at a shape's nearest and farthest. */
const TORSION_COSINES: Readonly<Record<ChainShape, readonly [number, number]>> = {
  cis: [1, 1],
  trans: [-1, -1],
  "long cis": [1, 1],
  "long trans": [-1, -1],
  square: [0, 0],
  free: [1, -1],
};

function isFlatShape(shape: ChainShape): boolean {
  return shape !== "free" && shape !== "square";
}

class BoundsBuilder {
  readonly bounds: Bounds;
  readonly #atoms: readonly Atom[];
  readonly #hops: Uint8Array;
  readonly #lengths: Readonly<Float64Array>;
  readonly #slacks: Readonly<Float64Array>;
  /** [atoms, 4, 4, 3]: the cosine of the angle between two of an atom's links, at its narrowest, as it is, and at its widest. */
  readonly #cosines: Float64Array;
  /** For each bond, the shapes of its chains. */
  readonly #shapes: readonly (readonly ChainShape[])[];

  constructor(molecule: TypedMolecule) {
    this.#atoms = molecule.atoms;
    this.bounds = new Bounds(molecule.atoms.length);
    this.#hops = countHops(molecule.atoms);
    this.#lengths = naturalLengths(molecule);
    this.#slacks = Float64Array.from(molecule.bonds, slackOf);
    this.#shapes = Array.from(molecule.bonds, ({ chains }) => Array.from(chains, shapeOf));
    this.#cosines = new Float64Array(48 * molecule.atoms.length);
  }

  #hopsBetween(a: Atom, b: Atom): number {
    return this.#hops[a.index * this.#atoms.length + b.index];
  }

  /** @param give −1, 0 or 1 times the slack */
  #cosine(vertex: Atom, first: Bond, second: Bond, give = 0): number {
    let cell = 16 * vertex.index;
    for (let place = 0; place < vertex.links.length; place++) {
      if (vertex.links[place].bond === first) cell += 4 * place;
      if (vertex.links[place].bond === second) cell += place;
    }
    return this.#cosines[3 * cell + 1 + give];
  }

  /** Where two paths join the same atoms, the range holds both; with `mayNarrow`, only what they share if they overlap. */
  #allow(a: Atom, b: Atom, lower: number, upper: number, mayNarrow = false): void {
    const cell = a.index * this.bounds.stride + b.index;
    const earlierLower = this.bounds.lower[cell];
    const earlierUpper = this.bounds.upper[cell];
    if (earlierUpper === 0) this.bounds.set(a.index, b.index, lower, upper);
    else if (mayNarrow && lower <= earlierUpper && earlierLower <= upper)
      this.bounds.set(a.index, b.index, Math.max(lower, earlierLower), Math.min(upper, earlierUpper));
    else if (upper === UNBOUNDED || earlierUpper === UNBOUNDED)
      this.bounds.set(a.index, b.index, Math.min(lower, earlierLower), Math.min(upper, earlierUpper));
    else this.bounds.set(a.index, b.index, Math.min(lower, earlierLower), Math.max(upper, earlierUpper));
  }

  /** @param give −1, 0 or 1 times the slack */
  #length(bond: Bond, give: number): number {
    return this.#lengths[bond.index] + give * this.#slacks[bond.index];
  }

  addBond(bond: Bond): void {
    this.#allow(bond.ends[0], bond.ends[1], this.#length(bond, -1), this.#length(bond, 1));
  }

  #addAngle(vertex: Atom, from: number, to: number, degrees: number): void {
    const { atom: a, bond: first } = vertex.links[from];
    const { atom: c, bond: second } = vertex.links[to];
    const slack = SLACK.angle * (1 << [a, vertex, c].filter(isHeavyFlatRingAtom).length);
    const spans: number[] = [];
    for (let give = -1; give <= 1; give++) {
      const cosine = cosDegrees(Math.min(180, degrees + give * slack));
      this.#cosines[3 * (16 * vertex.index + 4 * from + to) + 1 + give] = cosine;
      this.#cosines[3 * (16 * vertex.index + 4 * to + from) + 1 + give] = cosine;
      spans.push(thirdSide(this.#length(first, give), this.#length(second, give), cosine));
    }
    if (this.#hopsBetween(a, c) === 2) this.#allow(a, c, spans[0], spans[2]);
  }

  addAngles(vertex: Atom): void {
    const { links } = vertex;
    const outside: [from: number, to: number][] = [];
    let inRings = 0;
    let taken = 0;
    for (let to = 1; to < links.length; to++) {
      for (let from = 0; from < to; from++) {
        const ring = sharedRing(links[from].bond, links[to].bond);
        if (!ring) {
          outside.push([from, to]);
          continue;
        }
        const degrees = degreesInRing(vertex, ring.size);
        this.#addAngle(vertex, from, to, degrees);
        inRings++;
        taken += degrees;
      }
    }
    for (const [from, to] of outside)
      this.#addAngle(vertex, from, to, degreesOutside(vertex, inRings + outside.length, inRings, taken));
  }

  /** The distance between a chain's ends when its torsion has this cosine. */
  #span({ b, c, first, middle, last }: Chain, torsionCosine: number, give: number): number {
    const cosineB = this.#cosine(b, first, middle, give);
    const cosineC = this.#cosine(c, middle, last, give);
    const before = this.#length(first, give);
    const after = this.#length(last, give);
    const along = this.#length(middle, give) - before * cosineB - after * cosineC;
    const across = thirdSide(before * sineFromCosine(cosineB), after * sineFromCosine(cosineC), torsionCosine);
    return Math.sqrt(along * along + across * across);
  }

  addChains(middle: Bond): void {
    for (let at = 0; at < middle.chains.length; at++) {
      const chain = middle.chains[at];
      const shape = this.#shapes[middle.index][at];
      if (this.#hopsBetween(chain.a, chain.d) < 3) continue;
      const nearest = this.#span(chain, TORSION_COSINES[shape][0], -1);
      const farthest = this.#span(chain, TORSION_COSINES[shape][1], 1);
      const stretch = shape === "long cis" || shape === "long trans" ? STRETCH : 0;
      this.#allow(chain.a, chain.d, nearest + stretch, farthest + stretch, true);
    }
  }

  /** The distance from a flat chain's first atom to one more atom beyond its last. A torsion's side is 1 for cis and −1 for trans. */
  #longSpan({ b, c, d, first, middle, last }: Chain, next: Bond, side: number, nextSide: number): number {
    const bonds = [first, middle, last, next];
    const vertices = [b, c, d];
    const turns = [1, side, side * nextSide];
    let x = this.#lengths[first.index];
    let y = 0;
    let headingX = 1;
    let headingY = 0;
    for (let corner = 0; corner < 3; corner++) {
      const cosine = -this.#cosine(vertices[corner], bonds[corner], bonds[corner + 1]);
      const sine = turns[corner] * sineFromCosine(cosine);
      const turnedX = headingX * cosine - headingY * sine;
      headingY = headingX * sine + headingY * cosine;
      headingX = turnedX;
      x += headingX * this.#lengths[bonds[corner + 1].index];
      y += headingY * this.#lengths[bonds[corner + 1].index];
    }
    return Math.sqrt(x * x + y * y);
  }

  #shapeOver(first: Bond, middle: Bond, last: Bond): ChainShape {
    for (let at = 0; at < middle.chains.length; at++) {
      const chain = middle.chains[at];
      if ((chain.first === first && chain.last === last) || (chain.first === last && chain.last === first))
        return this.#shapes[middle.index][at];
    }
    return "free";
  }

  /** For the atoms one bond beyond the chain's last. Where neither torsion is held, only a contact's distance is kept. */
  #extend(chain: Chain, shape: ChainShape): void {
    for (const { atom: end, bond: next } of chain.d.links) {
      if (next === chain.last) continue;
      // A small ring has led back towards the first atom. RDKit sets no more for such a chain.
      if (this.#hopsBetween(chain.a, end) < 4) return;
      const nextShape = this.#shapeOver(chain.middle, chain.last, next);
      if (!isFlatShape(shape)) {
        if (!isFlatShape(nextShape)) this.#allow(chain.a, end, this.#contact(chain.a, end), UNBOUNDED);
        continue;
      }
      const side = TORSION_COSINES[shape][0];
      const nextSides = TORSION_COSINES[isFlatShape(nextShape) ? nextShape : "free"];
      const one = this.#longSpan(chain, next, side, nextSides[0]);
      const other = this.#longSpan(chain, next, side, nextSides[1]);
      this.#allow(chain.a, end, Math.min(one, other) - SLACK.longChain, Math.max(one, other) + SLACK.longChain);
    }
  }

  addLongChains(middle: Bond): void {
    for (let at = 0; at < middle.chains.length; at++) {
      const chain = middle.chains[at];
      if (chain.d.links.length > 1) this.#extend(chain, this.#shapes[middle.index][at]);
      if (chain.a.links.length > 1) this.#extend(reversed(chain), this.#shapes[middle.index][at]);
    }
  }

  #contact(a: Atom, b: Atom): number {
    const radii = ELEMENT_FACTS[a.element].contactRadius + ELEMENT_FACTS[b.element].contactRadius;
    return CONTACT_SHARES[this.#hopsBetween(a, b)] * radii;
  }

  /** For the atom's pairs with earlier atoms that have no bounds yet. */
  addContacts(atom: Atom): void {
    const isDonated = atom.element === Element.H && isPolar(atom.links[0].atom);
    for (let index = 0; index < atom.index; index++) {
      if (this.bounds.upper[atom.index * this.bounds.stride + index] > 0) continue;
      const other = this.#atoms[index];
      const least = isDonated && isPolar(other) ? HYDROGEN_BOND : this.#contact(atom, other);
      this.bounds.set(atom.index, index, least, UNBOUNDED);
    }
  }
}

/** As the rules give them, before they are made consistent. */
export function rawBounds(molecule: TypedMolecule, hasLongChains: boolean): Bounds {
  const builder = new BoundsBuilder(molecule);
  for (const bond of molecule.bonds) builder.addBond(bond);
  for (const atom of molecule.atoms) builder.addAngles(atom);
  for (const bond of molecule.bonds) builder.addChains(bond);
  if (hasLongChains) for (const bond of molecule.bonds) builder.addLongChains(bond);
  for (const atom of molecule.atoms) builder.addContacts(atom);
  return builder.bounds;
}

/** Null if no points can meet them, even without the rules across four bonds, which strained rings break. */
export function boundsOf(molecule: TypedMolecule): Bounds | null {
  for (const hasLongChains of [true, false]) {
    const bounds = rawBounds(molecule, hasLongChains);
    if (bounds.smooth()) return bounds;
  }
  return null;
}

// A small force field for one component: lengths, angles, flatness, handedness, torsions and contacts.
import { BOND_ORDER, isAromaticBond } from "../../../../structure/bonds.js";
import { covalentRadius, Element } from "../../../../structure/elements.js";
import { neighborsIn, topologyOf } from "../../../component.js";
import { type Graph, graphOf, neighborsOf, ringSizes, type Skeleton } from "../../../skeleton.js";
import { type Stereo, torsionOf } from "../../../stereo.js";
import type { Field, Terms } from "./energy.js";
import { bondAngles, bondLength, oxoOf, type Shape, shapeOf } from "./shapes.js";

const BOND_WEIGHT = 300;
/** Å³. A tetrahedral carbon has about 2.5. */
const LEAST_VOLUME = 1.5;

class TermList {
  readonly atoms: number[] = [];
  readonly values: number[] = [];

  add(atoms: readonly number[], ...values: number[]): void {
    this.atoms.push(...atoms);
    this.values.push(...values);
  }

  get terms(): Terms {
    return { atoms: new Int32Array(this.atoms), values: new Float64Array(this.values) };
  }
}

/** Atoms three bonds apart come closer than others; those of one angle not at all, unless its vertex has no shape. */
function contactsOf({ elements, adjacency }: Graph, shapes: readonly Shape[]): Terms {
  const contacts = new TermList();
  const radii = Array.from(elements, (element) =>
    element === Element.H ? 1.1 : Math.min(covalentRadius(element), 1.2) + 0.85,
  );
  for (let a = 0; a < elements.length; a++) {
    const shares = new Float64Array(elements.length).fill(1);
    const near = neighborsIn(adjacency, a);
    for (const b of near)
      for (const c of neighborsIn(adjacency, b)) for (const d of neighborsIn(adjacency, c)) shares[d] = 0.85;
    for (const b of near)
      for (const c of neighborsIn(adjacency, b)) shares[c] = shapes[b] === "free" ? Math.min(shares[c], 0.9) : 0;
    for (const b of near) shares[b] = 0;
    for (let b = a + 1; b < elements.length; b++)
      if (shares[b] > 0) contacts.add([a, b], shares[b] * (radii[a] + radii[b]));
  }
  return contacts.terms;
}

/** The weights of cos 2φ and cos 3φ for a whole bond. */
function barriers(graph: Graph, shapes: readonly Shape[], b: number, c: number, type: number): [number, number] {
  if (shapes[b] === "tetrahedral" && shapes[c] === "tetrahedral") return [0, 1.5];
  if (shapes[b] !== "flat" || shapes[c] !== "flat") return [0, 0];
  if (BOND_ORDER[type] > 1 || isAromaticBond(type)) return [-20, 0];
  const isAcyl = (carbon: number, other: number): boolean =>
    oxoOf(graph, carbon) !== undefined && graph.elements[other] > Element.C;
  return [isAcyl(b, c) || isAcyl(c, b) ? -10 : -1.5, 0];
}

/** Esters and secondary amides outside small rings have their substituent beside the oxygen. */
function acylTorsions(graph: Graph): number[][] {
  return [...graph.elements.keys()].flatMap((carbon) => {
    const oxo = oxoOf(graph, carbon);
    return neighborsOf(graph, carbon).flatMap(({ atom, bond }) => {
      const beyond = neighborsOf(graph, atom)
        .map((other) => other.atom)
        .filter((other) => other !== carbon);
      const heavy = beyond.filter((other) => graph.elements[other] !== Element.H);
      const isOpen =
        oxo !== undefined &&
        (ringSizes(graph)[bond] || 10) >= 10 &&
        (graph.elements[atom] === Element.N || graph.elements[atom] === Element.O);
      return isOpen && (heavy.length === 1 || beyond.length === 1) ? [[oxo, carbon, atom, heavy[0] ?? beyond[0]]] : [];
    });
  });
}

/** For each ester and secondary amide: its oxygen, its carbon, the atom beyond, and that atom's heavy substituent. */
export function substitutedAcyls({ component }: Skeleton): number[][] {
  const { atomicNumbers } = topologyOf(component);
  return acylTorsions(graphOf(atomicNumbers, component.bonds)).filter((path) => atomicNumbers[path[3]] !== Element.H);
}

/** @param acylWeight how hard esters and secondary amides are pulled to their usual side. Over 40 it beats the barrier between. */
export function fieldOf(skeleton: Skeleton, stereo: Stereo, acylWeight = 2): Field {
  const { component, slots } = skeleton;
  const graph = graphOf(topologyOf(component).atomicNumbers, component.bonds);
  const shapes = Array.from(graph.elements, (_, atom) => shapeOf(graph, atom));
  const [lengths, angles, volumes, torsions] = Array.from({ length: 4 }, () => new TermList());
  const around = (atom: number): number[] => neighborsOf(graph, atom).map((other) => other.atom);
  const ideal = new Map<string, number>();
  for (const [b, c, type] of graph.bonds) {
    const length = bondLength(graph, shapes, b, c, type);
    ideal.set(`${b} ${c}`, length).set(`${c} ${b}`, length);
    lengths.add([b, c], length, BOND_ORDER[type] === 0 ? BOND_WEIGHT / 5 : BOND_WEIGHT);
    const paths = around(b).flatMap((a) =>
      around(c).flatMap((d) => (a === c || d === b || a === d ? [] : [[a, b, c, d]])),
    );
    const weights = barriers(graph, shapes, b, c, type).map((weight) => weight / paths.length);
    if (weights.every((weight) => weight === 0)) continue;
    for (const path of paths) torsions.add(path, 0, ...weights);
  }
  for (const [atom, shape] of shapes.entries()) {
    if (shape === "free") continue;
    for (const [a, c, degrees] of bondAngles(graph, shape, atom))
      angles.add([a, atom, c], Math.cos((degrees * Math.PI) / 180));
    if (shape === "flat" && around(atom).length === 3) volumes.add([atom, ...around(atom)], 0, 0);
  }
  for (const [atom, sign] of stereo.centres) {
    if (sign === 0) continue;
    const hold = (face: number[], least: number): void =>
      volumes.add([slots[atom], ...face], ...(sign > 0 ? [least, 100] : [-100, -least]));
    const [a, b, c] = neighborsOf(skeleton, atom).map((other) => slots[other.atom]);
    hold([a, b, c], LEAST_VOLUME);
    const d = around(slots[atom]).find((other) => other !== a && other !== b && other !== c);
    if (d === undefined) continue;
    // Each face is held, or the fourth neighbour could fold in among the others.
    hold([b, a, d], 1);
    hold([a, c, d], 1);
    hold([c, b, d], 1);
  }
  const sided = [
    ...stereo.doubles.map(([bond, sign]) => ({
      path: torsionOf(skeleton, bond).map((atom) => slots[atom]),
      sign: sign || -1,
      weight: sign === 0 ? 1 : 5,
    })),
    ...acylTorsions(graph).map((path) => ({ path, sign: 1, weight: acylWeight })),
  ];
  for (const { path, sign, weight } of sided) {
    // The distance across a flat zigzag or cup, whose angles are 120°.
    const [first, middle, last] = [0, 1, 2].map((at) => ideal.get(`${path[at]} ${path[at + 1]}`) ?? 1.4);
    lengths.add([path[0], path[3]], Math.hypot(middle + (first + last) / 2, 0.866 * (first - sign * last)), weight);
    torsions.add(path, -sign * weight, 0, 0);
  }
  return {
    lengths: lengths.terms,
    angles: angles.terms,
    volumes: volumes.terms,
    torsions: torsions.terms,
    contacts: contactsOf(graph, shapes),
  };
}

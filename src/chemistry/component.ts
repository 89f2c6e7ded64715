import { groupBy, memoize } from "../core/collections.js";
import type { Coordinates } from "../geometry/motion.js";
import { type Adjacency, BOND_ORDER, type Bonds, isAromaticBond } from "../structure/bonds.js";
import { atomicNumber, Element } from "../structure/elements.js";

/** Bits of `Component.flags`. */
export const AtomFlag = { AROMATIC: 1, LEAVING: 2, BACKBONE: 4, N_TERMINAL: 8, C_TERMINAL: 16, R: 32, S: 64 } as const;

/** What the dictionary says of a component as a whole. An absent value is "". */
export interface ComponentFacts {
  readonly id: string;
  readonly name: string;
  /** Upper case, as in `L-PEPTIDE LINKING`. */
  readonly type: string;
  readonly formula: string;
  /** Its one-letter code; several letters for a fused chromophore. */
  readonly letters: string;
  /** The standard residue or residues that it derives from. */
  readonly parent: string;
  /** `REL`, or `OBS` for an obsolete one. */
  readonly status: string;
  readonly replacedBy: string;
  /** YYYY-MM-DD */
  readonly modified: string;
}

/** One residue or ligand as a free molecule, hydrogens and leaving atoms included. The lists have one entry an atom. */
export interface Component extends ComponentFacts {
  readonly atomNames: readonly string[];
  readonly altNames: readonly string[];
  readonly elements: readonly string[];
  readonly charges: Readonly<Int8Array>;
  readonly flags: Readonly<Uint8Array>;
  readonly bonds: Bonds;
  /** For each bond 0, or 1 for E, or 2 for Z. */
  readonly bondStereo: Readonly<Uint8Array>;
  /** Computed coordinates; NaN where absent. */
  readonly ideal: Coordinates;
  /** Coordinates from an experiment; NaN where absent. */
  readonly model: Coordinates;
  /** It is one residue's atoms as they were observed, and may lack some, its hydrogens above all. */
  readonly isObserved?: boolean;
  /** It is in no dictionary, and yet its coordinates cannot be a true pose: they were made here, or mirror a dictionary's. */
  readonly isPoseFree?: boolean;
}

/** A component that no dictionary has, without coordinates. Aromatic atoms are those of its aromatic bonds. */
export function componentFromAtoms(
  parts: Pick<Component, "id" | "type" | "atomNames" | "elements" | "charges" | "bonds" | "isObserved">,
): Component {
  const { atomNames, bonds } = parts;
  const flags = new Uint8Array(atomNames.length);
  for (const [a, b, type] of bonds) {
    if (!isAromaticBond(type)) continue;
    flags[a] = AtomFlag.AROMATIC;
    flags[b] = AtomFlag.AROMATIC;
  }
  const unplaced = new Float32Array(3 * atomNames.length).fill(Number.NaN);
  return {
    name: "",
    formula: "",
    letters: "",
    parent: "",
    status: "",
    replacedBy: "",
    modified: "",
    ...parts,
    altNames: atomNames,
    flags,
    bondStereo: new Uint8Array(bonds.count),
    ideal: unplaced,
    model: unplaced,
  };
}

/** A name for each atom: the one that is wanted, if no other atom wants it too; else its element and a count from 0. */
export function distinctNames(elements: readonly string[], wanted: readonly (string | undefined)[] = []): string[] {
  const uses = groupBy(wanted, (name) => name);
  const counts = new Map<string, number>();
  return elements.map((element, atom) => {
    const name = wanted[atom];
    if (name && uses.get(name)?.length === 1) return name;
    let count = counts.get(element) ?? 0;
    while (uses.get(`${element}${count}`)?.length === 1) count++;
    counts.set(element, count + 1);
    return `${element}${count}`;
  });
}

/** Facts that follow from a component's graph. */
export interface Topology {
  readonly byName: ReadonlyMap<string, number>;
  readonly byAltName: ReadonlyMap<string, number>;
  readonly atomicNumbers: Readonly<Int8Array>;
  readonly adjacency: Adjacency;
  readonly hydrogenCounts: Readonly<Int8Array>;
  /** The sum of each atom's bond orders. */
  readonly valences: Readonly<Int8Array>;
}

/** The sum of each atom's bond orders, plus its hydrogens that are not atoms. */
export function valencesOf({ pairs, types }: Bonds, implicitHydrogens: Readonly<Int8Array>): Int8Array {
  const valences = implicitHydrogens.slice();
  for (let end = 0; end < pairs.length; end++) valences[pairs[end]] += BOND_ORDER[types[end >> 1]];
  return valences;
}

export const topologyOf: (component: Component) => Topology = memoize((component) => {
  const { atomNames, altNames, elements, bonds } = component;
  const atomicNumbers = new Int8Array(elements.map(atomicNumber));
  const hydrogenCounts = new Int8Array(atomNames.length);

  for (let end = 0; end < bonds.pairs.length; end++) {
    const atom = bonds.pairs[end];

    if (atomicNumbers[bonds.pairs[end ^ 1]] === Element.H) hydrogenCounts[atom]++;
  }
  return {
    byName: new Map(atomNames.map((name, atom) => [name, atom])),
    byAltName: new Map(altNames.map((name, atom) => [name, atom])),
    atomicNumbers,
    adjacency: bonds.adjacency(atomNames.length),
    hydrogenCounts,
    valences: valencesOf(bonds, new Int8Array(atomNames.length)),
  };
});

export function neighborsIn({ starts, atoms }: Adjacency, atom: number): Readonly<Int32Array> {
  return atoms.subarray(starts[atom], starts[atom + 1]);
}

/** The atoms that can be reached from `start` without passing `barrier`, `start` first. */
export function reachable(adjacency: Adjacency, start: number, barrier: number): number[] {
  const seen = new Set([barrier, start]);
  const found = [start];
  for (const atom of found) {
    for (let at = adjacency.starts[atom]; at < adjacency.starts[atom + 1]; at++) {
      const next = adjacency.atoms[at];
      if (!seen.has(next)) found.push(next);
      seen.add(next);
    }
  }
  return found;
}

// Chooses which bonds are double: a matching in which each atom has at most one.

/** Whether an atom needs a double bond, may take one, or cannot. */
export const Demand = { NONE: 0, OPTIONAL: 1, REQUIRED: 2 } as const;

/** Paths to try from one atom. Fullerenes need a few hundred; the bound keeps a pathological graph from hanging a run. */
const MOST_STEPS = 100_000;

/** Each atom's partner, or −1. As many REQUIRED atoms as can be are paired. `candidates` come in order of preference. */
export function pairAtoms(demands: readonly number[], candidates: readonly (readonly [number, number])[]): Int32Array {
  const partners = new Int32Array(demands.length).fill(-1);
  const neighbors: number[][] = demands.map(() => []);
  for (const [a, b] of candidates) {
    if (demands[a] === Demand.NONE || demands[b] === Demand.NONE) continue;
    neighbors[a].push(b);
    neighbors[b].push(a);
    if (demands[a] + demands[b] < 2 * Demand.REQUIRED || partners[a] >= 0 || partners[b] >= 0) continue;
    partners[a] = b;
    partners[b] = a;
  }
  const onPath = new Uint8Array(demands.length);
  let steps = 0;
  /** Pairs `atom`, by taking a neighbour from a partner that can do without or find another. */
  const augment = (atom: number): boolean => {
    onPath[atom] = 1;
    const tryToFree = (other: number): boolean => {
      const former = partners[other];
      if (onPath[other] || onPath[former] || steps > MOST_STEPS) return false;
      steps++;
      onPath[other] = 1;
      const isRepaired = augment(former);
      onPath[other] = 0;
      if (!isRepaired && demands[former] === Demand.OPTIONAL) partners[former] = -1;
      return isRepaired || demands[former] === Demand.OPTIONAL;
    };
    let chosen = neighbors[atom].find((other) => partners[other] < 0 && !onPath[other]);
    for (const other of neighbors[atom]) {
      if (chosen !== undefined) break;
      if (partners[other] < 0) continue;
      const isFreed = tryToFree(other);
      if (isFreed) chosen = other;
    }
    onPath[atom] = 0;
    if (chosen === undefined) return false;
    partners[atom] = chosen;
    partners[chosen] = atom;
    return true;
  };
  for (let atom = 0; atom < demands.length; atom++) {
    steps = 0;
    if (demands[atom] === Demand.REQUIRED && partners[atom] < 0) augment(atom);
  }
  return partners;
}

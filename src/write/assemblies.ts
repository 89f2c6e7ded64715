import type { Operator } from "../structure/assembly.js";
import type { Subject } from "./subject.js";

/** Operators that move the same chains, in the order that gives the assembly's copies. */
export interface Generator {
  readonly assemblyId: string;
  readonly chainIds: readonly string[];
  readonly operators: Operator[];
}

export function generatorsOf({ entry, isWhole, atoms }: Subject): Generator[] {
  if (!entry || !isWhole || atoms.has("transformation_id")) return [];
  const generators: Generator[] = [];
  for (const { id: assemblyId, copies } of entry.assemblies.values()) {
    for (let from = 0, to = 0; from < copies.length; from = to) {
      const { operator } = copies[from];
      while (copies[to]?.operator === operator) to++;
      const chainIds = copies.slice(from, to).map(({ chainId }) => chainId);
      const last = generators.at(-1);
      if (last?.assemblyId === assemblyId && last.chainIds.join() === chainIds.join()) last.operators.push(operator);
      else generators.push({ assemblyId, chainIds, operators: [operator] });
    }
  }
  return generators;
}

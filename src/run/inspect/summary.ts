import { textToStrings } from "../../core/column.js";
import type { Metadata } from "../../formats/structure-file.js";
import { hasPosition } from "../../geometry/points.js";
import type { Entry } from "../../parse/entry.js";

export interface EntrySummary {
  readonly metadata: Metadata;
  readonly inferred: Entry["inferred"];
  readonly models: number;
  readonly atoms: number;
  readonly unresolved_atoms: number;
  readonly bonds: number;
  readonly chains: readonly {
    readonly chain_id: string;
    readonly chain_type: number;
    readonly residues: number;
    readonly atoms: number;
    /** A polymer's letters, or else the residue names. */
    readonly content: string;
  }[];
  readonly assemblies: readonly { readonly id: string; readonly chains: number; readonly atoms: number }[];
}

export function summarize({ asymUnit, assemblies, chainInfo, metadata, laterModels, inferred }: Entry): EntrySummary {
  const { atoms } = asymUnit;
  let unresolved = 0;
  for (let atom = 0; atom < atoms.length; atom++) if (!hasPosition(atoms.coord, atom)) unresolved++;
  return {
    metadata,
    inferred,
    models: asymUnit.modelCount + laterModels.length,
    atoms: atoms.length,
    unresolved_atoms: unresolved,
    bonds: atoms.bonds.count,
    chains: textToStrings(atoms.perChain("chain_id")).map((id, chain) => {
      const { chain_type, is_polymer, res_name, sequence } = chainInfo[id];
      const size = atoms.chainStarts[chain + 1] - atoms.chainStarts[chain];
      return {
        chain_id: id,
        chain_type,
        residues: res_name.length,
        atoms: size,
        content: is_polymer ? sequence : res_name.join(","),
      };
    }),
    assemblies: [...assemblies.values()].map(({ id, copies, atomCount }) => ({
      id,
      chains: copies.length,
      atoms: atomCount,
    })),
  };
}

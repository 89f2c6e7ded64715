import { z } from "zod";
import { groupBy } from "../../core/collections.js";
import type { Example, Fields } from "../../dataflow/example.js";
import { ChainType } from "../../structure/chain-type.js";
import { chainTokenStarts, tokensOf } from "../../structure/tokens.js";
import { chainType } from "../arguments.js";
import { sequencePositions } from "../residue-positions.js";
import type { Template } from "./template.js";

export const templateChainTypes = z
  .array(chainType)
  .default([ChainType.POLYPEPTIDE_L, ChainType.RNA])
  .describe("the chain types that get templates, by number or name");

type Input = Example<"atoms" | "chainInfo" | "metadata" | "templates">;

export interface Placed {
  /** The most templates of any chain. */
  readonly depth: number;
  /** With `template_ids`, if there are any. */
  readonly metadata: Fields["metadata"];
  /** Visits each token that is not atomized with the residue of its chain's k-th template that stands for it. */
  forEach(visit: (k: number, token: number, template: Template, residue: number) => void): void;
}

export function placeTemplates(
  { atoms, chainInfo, metadata, templates }: Input,
  chainTypes: readonly number[],
  most = Infinity,
): Placed {
  const chains = Array.from(atoms.chainStarts.subarray(0, -1), (atom, chain) => {
    const id = atoms.at("chain_id", atom);
    return {
      chain,
      id,
      chosen: chainTypes.includes(atoms.at("chain_type", atom)) ? (templates.get(id) ?? []).slice(0, most) : [],
    };
  }).filter(({ chosen }) => chosen.length > 0);
  const ids = Object.fromEntries(chains.map(({ id, chosen }) => [id, chosen.map((template) => template.id)]));
  return {
    depth: Math.max(0, ...chains.map(({ chosen }) => chosen.length)),
    metadata: chains.length > 0 ? { ...metadata, template_ids: JSON.stringify(ids) } : metadata,
    forEach(visit) {
      if (chains.length === 0) return;
      const { starts } = tokensOf(atoms);
      const firsts = chainTokenStarts(atoms);
      const positions = sequencePositions(atoms, chainInfo);
      for (const { chain, chosen } of chains) {
        const tokens = Array.from({ length: firsts[chain + 1] - firsts[chain] }, (_, at) => firsts[chain] + at);
        const tokenAt = groupBy(
          tokens.filter((token) => !atoms.at("atomize", starts[token])),
          (token) => positions[atoms.residueIndex[starts[token]]],
        );
        for (const [k, template] of chosen.entries())
          for (const [residue, position] of template.positions.entries())
            for (const token of tokenAt.get(position) ?? []) visit(k, token, template, residue);
      }
    },
  };
}

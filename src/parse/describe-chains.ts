import { letterOf, unknownLetter } from "../chemistry/letters.js";
import { getOrCreate } from "../core/collections.js";
import { textAt } from "../core/column.js";
import type { AtomArray } from "../structure/atom-array.js";
import { type ChainType, isPolymerChain } from "../structure/chain-type.js";
import { STANDARD_RESIDUES } from "../structure/residue-names.js";
import { chainResidueStarts } from "../structure/residues.js";
import type { ChainInfo } from "./chain-info.js";
import type { ParseContext } from "./context.js";
import { type Chains, positionsOf, withUnobserved } from "./steps/chains.js";
import type { Templates } from "./templates.js";

function lettersOf(name: string, type: ChainType, templates: Templates): readonly [canonical: string, strict: string] {
  const letter = letterOf(templates.components.outsideCcd.get(name) === null ? null : templates.ccd.get(name), type);
  return [letter, STANDARD_RESIDUES.includes(name) ? letter : unknownLetter(type)];
}

export function describeChains(
  atoms: AtomArray,
  chains: Chains,
  templates: Templates,
  context: ParseContext,
): Record<string, ChainInfo> {
  const ids = atoms.perChain("chain_id");
  const firstResidue = chainResidueStarts(atoms);
  const resIds = atoms.perResidue("res_id");
  const positions = positionsOf(atoms);
  const resNames = atoms.perResidue("res_name");
  const described = new Map<string, ChainInfo>();
  const known = new Map<number, Map<string, readonly [string, string]>>();
  for (let index = 0; index < atoms.chainCount; index++) {
    const id = textAt(ids, index);
    const chain = chains.get(id);
    if (!chain || described.has(id)) continue;
    const { type, entity, sequence } = chain;
    const numbers: number[] = [];
    const names: string[] = [];
    const letters = getOrCreate(known, type, () => new Map<string, readonly [string, string]>());
    let canonical = "";
    let strict = "";
    for (const residue of withUnobserved(sequence, positions, firstResidue[index], firstResidue[index + 1])) {
      const row = ~residue;
      const name = sequence && residue < 0 ? sequence.names[row] : textAt(resNames, residue);
      numbers.push(
        sequence && residue < 0 ? Number(sequence.authors?.[row][0] ?? sequence.numbers[row]) : resIds[residue],
      );
      names.push(name);
      const pair = letters.get(name) ?? getOrCreate(letters, name, () => lettersOf(name, type, templates));
      canonical += pair[0];
      strict += pair[1];
    }
    const optional = {
      ec_numbers: entity?.ecNumbers,
      has_sequence_heterogeneity: entity?.isHeterogeneous,
      unprocessed_entity_canonical_sequence: entity?.canonicalLetters,
      unprocessed_entity_non_canonical_sequence: entity?.letters,
      msa_path: context.file.msaPaths.get(id),
    };
    described.set(id, {
      chain_type: type,
      is_polymer: isPolymerChain(type),
      res_id: numbers,
      res_name: names,
      label_entity: chain.entityId,
      ...Object.fromEntries(Object.entries(optional).filter(([, value]) => value !== undefined)),
      processed_entity_canonical_sequence: canonical,
      processed_entity_non_canonical_sequence: strict,
      sequence: canonical,
    });
  }
  return Object.fromEntries(described);
}

// Each chain's type and sequence, and the author's numbers for what is not a polymer.

import { Dictionary, replaceText, type TextColumn, textAt } from "../../core/column.js";
import type { Sequence } from "../../formats/structure-file.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { ChainType, isPolymerChain } from "../../structure/chain-type.js";
import { classOfType } from "../../structure/component-class.js";
import { WATERS } from "../../structure/residue-names.js";
import { chainResidueStarts, findAtom, overChains, overResidues } from "../../structure/residues.js";
import type { ParseContext } from "../context.js";
import { type ChainSource, inferChains } from "../infer/chains.js";
import type { Templates } from "../templates.js";

export interface Chain extends ChainSource {
  readonly type: ChainType;
  /** Only for a polymer whose residues are numbered as its table has them. */
  readonly sequence: Sequence | undefined;
}

/** By chain id. */
export type Chains = ReadonlyMap<string, Chain>;

/** By `entity_poly.type` or `entity.type`, in lower case. */
export const STATED_TYPES = new Map<string, ChainType>([
  ["cyclic-pseudo-peptide", ChainType.CYCLIC_PSEUDO_PEPTIDE],
  ["other", ChainType.OTHER_POLYMER],
  ["peptide nucleic acid", ChainType.PEPTIDE_NUCLEIC_ACID],
  ["polydeoxyribonucleotide", ChainType.DNA],
  ["polydeoxyribonucleotide/polyribonucleotide hybrid", ChainType.DNA_RNA_HYBRID],
  ["polypeptide(d)", ChainType.POLYPEPTIDE_D],
  ["polypeptide(l)", ChainType.POLYPEPTIDE_L],
  ["polyribonucleotide", ChainType.RNA],
  ["non-polymer", ChainType.NON_POLYMER],
  ["water", ChainType.WATER],
  ["branched", ChainType.BRANCHED],
  ["macrolide", ChainType.MACROLIDE],
]);

export function typeName(type: ChainType): string {
  return [...STATED_TYPES].find(([, stated]) => stated === type)?.[0] ?? "other";
}

/** Numbers that rise by one between neighbours in each chain's sequence, one a residue. */
export function positionsOf(atoms: AtomArray): Readonly<Int32Array> {
  return atoms.perResidue(atoms.has("sequence_position") ? "sequence_position" : "res_id");
}

function inferType(componentTypes: readonly string[]): ChainType {
  const classes = componentTypes.map(classOfType);
  if (classes.includes("dna") && classes.includes("rna")) return ChainType.DNA_RNA_HYBRID;
  if (classes.includes("peptide")) {
    const count = (hand: string): number =>
      componentTypes.filter((type, at) => classes[at] === "peptide" && type.startsWith(hand)).length;
    return count("D-") > count("L-") ? ChainType.POLYPEPTIDE_D : ChainType.POLYPEPTIDE_L;
  }
  if (classes.includes("rna")) return ChainType.RNA;
  return classes.includes("dna") ? ChainType.DNA : ChainType.NON_POLYMER;
}

/** Each residue's `chem_comp_type`. A component that nothing defines is judged by its first residue. */
function componentTypes(atoms: AtomArray, templates: Templates): TextColumn {
  const names = atoms.perResidue("res_name");
  const atomNames = atoms.get("atom_name");
  const types = new Dictionary();
  const typeOfName = new Int32Array(names.values.length).fill(-1);
  const codes = names.codes.map((name, residue) => {
    if (typeOfName[name] < 0) {
      const hasAtom = (atomName: string): boolean =>
        findAtom(atomNames.codes, atoms.residueStarts, residue, atomNames.values.indexOf(atomName)) >= 0;
      typeOfName[name] = types.code(templates.typeOf(names.values[name], hasAtom));
    }
    return typeOfName[name];
  });
  return { codes, values: types.values };
}

/** Refinement programs sometimes keep the table and renumber the atoms. Residues added from it would then be invented. */
function fitsSequence(
  { numbers, names }: Sequence,
  resIds: Readonly<Int32Array>,
  resNames: TextColumn,
  from: number,
  to: number,
): boolean {
  let agreeing = 0;
  for (let residue = from, row = 0; residue < to; residue++) {
    while (numbers[row] < resIds[residue]) row++;
    if (
      numbers[row] === resIds[residue] &&
      (names[row] === textAt(resNames, residue) || textAt(resNames, residue) === "UNK")
    )
      agreeing++;
  }
  return 2 * agreeing >= to - from;
}

/** Non-polymers take the author's numbers, if those tell the residues apart; the insertion code stays only where it must. */
function authorNumbers(atoms: AtomArray, types: Int8Array): AtomArray {
  const firstResidue = chainResidueStarts(atoms);
  const resIds = atoms.perResidue("res_id").slice();
  const authors = atoms.perResidue("auth_seq_id");
  const insCodes = atoms.perResidue("pdbx_PDB_ins_code");
  const codes = atoms.perResidue("ins_code");
  const keptCodes: [number, string][] = [];
  for (let chain = 0; chain < types.length; chain++) {
    if (isPolymerChain(types[chain])) continue;
    const first = firstResidue[chain];
    const numbers = Array.from(authors.codes.subarray(first, firstResidue[chain + 1]), (code) =>
      Number(authors.values[code] || Number.NaN),
    );
    if (!numbers.every((number) => (number | 0) === number)) continue;
    if (numbers.length > 1 && new Set(numbers).size < numbers.length) {
      if (new Set(numbers.map((number, at) => `${number}/${insCodes.codes[first + at]}`)).size < numbers.length)
        continue;
      for (let at = 0; at < numbers.length; at++) keptCodes.push([first + at, textAt(insCodes, first + at)]);
    }
    resIds.set(numbers, first);
  }
  return atoms
    .with({
      res_id: overResidues(atoms, resIds),
      ins_code: overResidues(atoms, replaceText(codes, keptCodes)),
    })
    .adoptStarts(atoms.residueStarts, atoms.chainStarts);
}

/** Adds `chain_type`, `is_polymer` and `chem_comp_type`. */
export function typeChains(
  observed: AtomArray,
  templates: Templates,
  context: ParseContext,
): { atoms: AtomArray; chains: Chains } {
  const { atoms, sources } = inferChains(observed, (model) => componentTypes(model, templates), templates, context);
  const ids = atoms.perChain("chain_id");
  const firstResidue = chainResidueStarts(atoms);
  const resIds = positionsOf(atoms);
  const resNames = atoms.perResidue("res_name");
  const residueTypes = componentTypes(atoms, templates);
  const hasEntityIds = sources.every(
    ({ entityId }) => /^\d+$/.test(entityId) || (entityId !== "" && context.file.entities.has(entityId)),
  );
  const chains = new Map<string, Chain>();
  const types = new Int8Array(atoms.chainCount);
  const misfits: string[] = [];
  for (let chain = 0; chain < types.length; chain++) {
    const id = textAt(ids, chain);
    const from = firstResidue[chain];
    const to = firstResidue[chain + 1];
    const { origin, entityId, entity } = sources[chain];
    const isStated = context.file.naming === "label" && context.file.entities.has(entityId);
    const infer = (): ChainType => {
      const inferred = inferType(
        Array.from(residueTypes.codes.subarray(from, to), (code) => residueTypes.values[code]),
      );
      if (entity?.isPolymer) return isPolymerChain(inferred) ? inferred : ChainType.OTHER_POLYMER;
      if (resNames.codes.subarray(from, to).every((code) => WATERS.has(resNames.values[code]))) return ChainType.WATER;
      return atoms
        .get("hetero")
        .subarray(atoms.chainStarts[chain], atoms.chainStarts[chain + 1])
        .includes(0)
        ? inferred
        : ChainType.NON_POLYMER;
    };
    const type = STATED_TYPES.get(entity?.type ?? "") ?? infer();
    const fits = !entity?.sequence || fitsSequence(entity.sequence, resIds, resNames, from, to);
    if (!fits) misfits.push(id);
    types[chain] = type;
    if (!isStated) context.infer("entities", id);
    if (!isStated || !STATED_TYPES.has(entity?.type ?? "")) context.infer("chain_types", id);
    if (chains.has(id)) continue;
    chains.set(id, {
      type,
      origin,
      entityId: hasEntityIds ? entityId : String(chains.size + 1),
      entity,
      sequence: fits ? entity?.sequence : undefined,
    });
  }
  context.warn("ignored _entity_poly_seq, which most residues contradict, for chains", misfits);
  const typed = atoms.with({
    chain_type: overChains(atoms, types),
    is_polymer: overChains(
      atoms,
      Uint8Array.from(types, (type) => Number(isPolymerChain(type))),
    ),
    chem_comp_type: overResidues(atoms, residueTypes),
  });
  return { atoms: authorNumbers(typed, types), chains };
}

/** A chain's residues by rising number: the observed `from` up to `to`, and between them, as ~row, those that only its sequence has. */
export function withUnobserved(
  sequence: Sequence | undefined,
  resIds: Readonly<Int32Array>,
  from: number,
  to: number,
): number[] {
  const numbers = sequence?.numbers ?? [];
  const merged: number[] = [];
  let row = 0;
  for (let residue = from; residue < to; residue++) {
    for (; row < numbers.length && numbers[row] <= resIds[residue]; row++)
      if (numbers[row] < resIds[residue]) merged.push(~row);
    merged.push(residue);
  }
  for (; row < numbers.length; row++) merged.push(~row);
  return merged;
}

// Which residue of one structure is which of another, by their sequences.
import { constantText, gather, maskToRows, type Rows, textToStrings } from "../../core/column.js";
import { UsageError } from "../../core/errors.js";
import { rowsOfSegments } from "../../core/segments.js";
import type { Source } from "../../formats/bytes.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { type ResidueLabel, residueLabel } from "../../structure/numbering.js";
import { type Chains, chainIds, chainMask } from "../../structure/select/chains.js";
import { narrow } from "../../structure/select/masks.js";
import { aminoAcidMask } from "../filters.js";
import { applyMask, atomsOf, type Loaded, loaded, type Models, nothingInCommon, withColumns } from "../models.js";
import { alignSequences, pairedResidues } from "./alignment.js";
import { sequenceFromNames } from "./letters.js";

/** Of some chains, or all: the first atom of each amino acid, and their letters. */
export function chainSequence(atoms: AtomArray, chains?: Chains): { firsts: Rows; letters: string } {
  const mask = chains === undefined ? aminoAcidMask(atoms) : narrow(aminoAcidMask(atoms), chainMask(atoms, chains));
  const firsts = gather(atoms.residueStarts, maskToRows(gather(mask, atoms.residueStarts.subarray(0, -1))));
  return { firsts, letters: sequenceFromNames(textToStrings(atoms.gather("res_name", firsts))) };
}

/** By id if both have the same ids, and else in order. */
export function pairChains(reference: AtomArray, subject: AtomArray): [reference: string, subject: string][] {
  const referenceIds = chainIds(reference);
  const subjectIds = chainIds(subject);
  if (referenceIds.length !== subjectIds.length)
    throw new UsageError({
      code: "complex/chains",
      problem: `one structure has the chains ${referenceIds.join(", ")}, and the subjectIds ${subjectIds.join(", ")}`,
      fix: "Select as many of each.",
    });
  const isSame = referenceIds.every((id) => subjectIds.includes(id));
  return referenceIds.map((id, at) => [id, isSame ? id : subjectIds[at]]);
}

/** For each chain of the subject, the first atoms of the residues that pair up. */
function pairUp(
  reference: AtomArray,
  subject: AtomArray,
): { chain: string; inReference: number[]; inSubject: number[] }[] {
  const pairs = pairChains(reference, subject).map(([id, chain]) => {
    const inReference = chainSequence(reference, id);
    const inSubject = chainSequence(subject, chain);
    const paired =
      inReference.letters && inSubject.letters
        ? pairedResidues(alignSequences(inReference.letters, inSubject.letters), inReference.firsts, inSubject.firsts)
        : undefined;
    return { chain, inReference: paired?.referenceNumbers ?? [], inSubject: paired?.subjectNumbers ?? [] };
  });
  if (pairs.every(({ inSubject }) => inSubject.length === 0)) throw nothingInCommon("amino acids");
  return pairs;
}

/** By chain, from one structure's residue to another's. */
export type ResidueMaps = ReadonlyMap<string, ReadonlyMap<ResidueLabel, ResidueLabel>>;

/** By the subject's chains, from its residues to the reference's. */
export function residueMaps(reference: Models | Source, subject: Models | Source): ResidueMaps {
  const referenceAtoms = atomsOf(loaded(reference));
  const subjectAtoms = atomsOf(loaded(subject));
  return new Map(
    pairUp(referenceAtoms, subjectAtoms).map(({ chain, inReference, inSubject }) => [
      chain,
      new Map(
        inSubject.map((atom, at) => [residueLabel(subjectAtoms, atom), residueLabel(referenceAtoms, inReference[at])]),
      ),
    ]),
  );
}

/** The other way round, under the same chains. */
export function invertResidueMaps<Given extends ResidueMaps | readonly ResidueMaps[]>(maps: Given): Given {
  if (Array.isArray(maps)) return maps.map(invertResidueMaps) as never;
  return new Map(
    [...(maps as ResidueMaps)].map(([chain, map]) => [chain, new Map([...map].map(([from, to]) => [to, from]))]),
  ) as never;
}

/** Only the residues that pair up, in the reference's order of chains. The subject takes the reference's numbers, and keeps its chain ids. */
export function sequenceAligned<First extends Models | Source, Second extends Models | Source>(
  reference: First,
  subject: Second,
): [Loaded<First>, Loaded<Second>] {
  const first = loaded(reference);
  const second = loaded(subject);
  const referenceAtoms = atomsOf(first);
  const subjectAtoms = atomsOf(second);
  const pairs = pairUp(referenceAtoms, subjectAtoms);
  const kept = pairs.flatMap(({ inReference }) => inReference);
  const partners = pairs.flatMap(({ inSubject }) => inSubject);
  const rowsOf = (atoms: AtomArray, firsts: number[]): Rows =>
    rowsOfSegments(
      atoms.residueStarts,
      firsts.map((atom) => atoms.residueIndex[atom]),
    );
  const rows = rowsOf(subjectAtoms, partners);
  const source = new Int32Array(subjectAtoms.residueCount);
  for (const [at, atom] of partners.entries()) source[subjectAtoms.residueIndex[atom]] = kept[at];
  const donors = gather(source, gather(subjectAtoms.residueIndex, rows));
  const numbers = {
    res_id: referenceAtoms.gather("res_id", donors),
    ins_code: referenceAtoms.has("ins_code")
      ? referenceAtoms.gather("ins_code", donors)
      : constantText("", rows.length),
  };
  return [applyMask(first, rowsOf(referenceAtoms, kept)), withColumns(applyMask(second, rows), numbers)];
}

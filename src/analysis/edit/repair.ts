// Making models of one complex agree in their atoms and annotations. Inputs are never changed.
import { openCcd } from "../../chemistry/ccd/dictionary.js";
import { topologyOf } from "../../chemistry/component.js";
import {
  type Column,
  constantText,
  gather,
  isText,
  maskToRows,
  type Rows,
  sequence,
  textAt,
} from "../../core/column.js";
import { AtomloomError } from "../../core/errors.js";
import { gatherPoints } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { residueLabel } from "../../structure/numbering.js";
import { describeAtom, findAtom, overResidues } from "../../structure/residues.js";
import { chainIds } from "../../structure/select/chains.js";
import { AtomArrayStack } from "../../structure/stack.js";
import { calphaMask } from "../filters.js";
import { applyMask, atomsOf, type Models, nothingInCommon, withColumns } from "../models.js";
import { pairChains, sequenceAligned } from "../sequence/residue-maps.js";

/** 1, 2, … without insertion codes, starting again where the chain's id changes or its numbers fall. */
export function renumberResidues<Kind extends Models>(models: Kind): Kind {
  const atoms = atomsOf(models);
  const chains = atoms.perResidue("chain_id").codes;
  const numbers = atoms.perResidue("res_id");
  let last = 0;
  const counted = numbers.map((number, at) => {
    last = chains[at] === chains[at - 1] && number >= numbers[at - 1] ? last + 1 : 1;
    return last;
  });
  return withColumns(models, { res_id: overResidues(atoms, counted), ins_code: constantText("", atoms.length) });
}

/** With each residue's atoms in the CCD's order, unknown names last, and then renumbered. */
export function standardizeAtoms<Kind extends Models>(models: Kind): Kind {
  const atoms = atomsOf(models);
  const names = atoms.get("atom_name");
  const codes = atoms.perResidue("res_name");
  const starts = atoms.residueStarts;
  const order = sequence(atoms.length);
  const lastSeenIn = new Int32Array(names.values.length).fill(-1);
  for (let residue = 0; residue < atoms.residueCount; residue++) {
    const rows = order.subarray(starts[residue], starts[residue + 1]);
    const component = openCcd().get(textAt(codes, residue));
    for (const atom of rows) {
      if (lastSeenIn[names.codes[atom]] === residue)
        throw new AtomloomError({
          code: "complex/duplicate-atom",
          problem: `${describeAtom(atoms, atom)} comes twice`,
          fix: "Keep one conformation.",
        });
      lastSeenIn[names.codes[atom]] = residue;
    }
    const placeOf = (atom: number): number =>
      (component && topologyOf(component).byName.get(textAt(names, atom))) ?? atoms.length + 1e6;
    rows.sort((a, b) => placeOf(a) - placeOf(b) || a - b);
  }
  return renumberResidues(applyMask(models, order));
}

/** For each atom of `atoms`, the atom of `other` with the same name in its residue's partner; or −1. */
export function matchAtoms(atoms: AtomArray, other: AtomArray, partners: Rows): Int32Array {
  const names = atoms.get("atom_name");
  const otherNames = other.get("atom_name");
  const starts = atoms.residueStarts;
  const otherStarts = other.residueStarts;
  const recode = Int32Array.from(names.values, (name) => otherNames.values.indexOf(name));
  const rows = new Int32Array(atoms.length).fill(-1);
  for (let residue = 0; residue < partners.length; residue++) {
    if (partners[residue] < 0) continue;
    for (let atom = starts[residue]; atom < starts[residue + 1]; atom++)
      rows[atom] = findAtom(otherNames.codes, otherStarts, partners[residue], recode[names.codes[atom]]);
  }
  return rows;
}

/** By chain, number, insertion code, residue name and atom name. An atom that comes twice matches once. @param chains from the ids of `first` to those of `other` */
function sameAtoms(first: AtomArray, other: AtomArray, chains: ReadonlyMap<string, string> = new Map()): Int32Array {
  const keys = (atoms: AtomArray, renamed?: typeof chains): string[] =>
    Array.from(
      atoms.residueStarts.subarray(0, -1),
      (atom) =>
        `${renamed?.get(atoms.at("chain_id", atom)) ?? atoms.at("chain_id", atom)} ${residueLabel(atoms, atom)} ${atoms.at("res_name", atom)}`,
    );
  const places = new Map([...keys(other).entries()].reverse().map(([residue, key]) => [key, residue]));
  const isTaken = new Uint8Array(other.length);
  const partners = Int32Array.from(keys(first, chains), (key) => places.get(key) ?? -1);
  const rows = matchAtoms(first, other, partners);
  for (const [atom, row] of rows.entries()) {
    if (row < 0) continue;
    if (isTaken[row]) rows[atom] = -1;
    isTaken[row] = 1;
  }
  return rows;
}

function intersect([first, ...others]: readonly AtomArray[]): AtomArrayStack {
  const matches = others.map((other) => sameAtoms(first, other));
  const rows = sequence(first.length).filter((atom) => matches.every((match) => match[atom] >= 0));
  return new AtomArrayStack(
    first.select(rows).atoms,
    others.map(({ coord }, at) => gatherPoints(coord, gather(matches[at], rows))),
  );
}

/** The atoms that all models have, in the first's order and with its annotations. If that loses a whole chain, they are standardized first. */
export function stackCommonAtoms(
  models: readonly AtomArray[],
  { standardize = false, removeElements = false } = {},
): { stack: AtomArrayStack; isStandardized: boolean } {
  if (models.length === 0) throw nothingInCommon("atoms");
  const plain = standardize ? null : intersect(models.map(atomsOf));
  const isWhole = plain !== null && chainIds(plain.atoms).length === chainIds(models[0]).length;
  const other = isWhole ? null : intersect(models.map(standardizeAtoms));
  const stack = plain && plain.atoms.length >= (other?.atoms.length ?? 0) ? plain : (other as AtomArrayStack);
  if (stack.atoms.length === 0) throw nothingInCommon("atoms");
  return { stack: removeElements ? removeAnnotations(stack, ["element"]) : stack, isStandardized: stack !== plain };
}

const blank = (column: Column): Column =>
  isText(column) ? constantText("", column.codes.length) : column.map(() => 0);

/** With these columns set to "" or 0. */
export function removeAnnotations<Kind extends Models>(
  models: Kind,
  names: readonly string[] = ["element", "ins_code"],
): Kind {
  return withColumns(models, Object.fromEntries(names.map((name) => [name, blank(atomsOf(models).get(name))])));
}

/** Blanks on both each of these columns that differs anywhere. One that only the reference has is an error. */
export function fixAnnotationMismatch<First extends Models, Second extends Models>(
  reference: First,
  decoys: Second,
  names: readonly string[] = ["element", "ins_code", "b_factor"],
): [First, Second] {
  const referenceAtoms = atomsOf(reference);
  const decoyAtoms = atomsOf(decoys);
  const differing = names.filter(
    (name) =>
      referenceAtoms.has(name) &&
      decoyAtoms.get(name) &&
      (referenceAtoms.length !== decoyAtoms.length ||
        sequence(referenceAtoms.length).some(
          (atom) => !Object.is(referenceAtoms.at(name, atom), decoyAtoms.at(name, atom)),
        )),
  );
  return [removeAnnotations(reference, differing), removeAnnotations(decoys, differing)];
}

/** The same atoms in the same order on both. Unless the residues agree already, they are paired by sequence first. It warns if the native loses more than `maxAtomDelta` atoms of those. */
export function fixMismatchedAtoms<Kind extends Models>(
  native: AtomArray,
  decoys: Kind,
  maxAtomDelta = Infinity,
): { native: AtomArray; decoys: Kind; warnings: string[] } {
  const common = (reference: AtomArray, others: Kind) => {
    const matches = sameAtoms(reference, atomsOf(others), new Map(pairChains(reference, atomsOf(others))));
    const rows = sequence(reference.length).filter((atom) => matches[atom] >= 0);
    return {
      native: applyMask(reference, rows),
      decoys: applyMask(others, gather(matches, rows)),
      lost: reference.length - rows.length,
    };
  };
  const direct = common(native, decoys);
  const isAgreed = [native, atomsOf(decoys)].every(({ residueCount }) => residueCount === direct.native.residueCount);
  const { lost, ...found } = isAgreed ? direct : common(...(sequenceAligned(native, decoys) as [AtomArray, Kind]));
  if (found.native.length === 0) throw nothingInCommon("atoms");
  return {
    ...found,
    warnings:
      lost > maxAtomDelta
        ? [`${lost} atoms of the native are not in the decoys, which is more than ${maxAtomDelta}`]
        : [],
  };
}

/** Keeps the first CA of each residue, and all other atoms. */
export function removeDuplicateCalpha(atoms: AtomArray): AtomArray {
  const keep = new Uint8Array(atoms.length).fill(1);
  const seen = new Set<string>();
  for (const atom of maskToRows(calphaMask(atoms))) {
    const key = `${atoms.at("chain_id", atom)} ${residueLabel(atoms, atom)}`;
    if (seen.has(key)) keep[atom] = 0;
    seen.add(key);
  }
  return atoms.select(keep).atoms;
}

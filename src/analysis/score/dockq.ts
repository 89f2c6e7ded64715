// DockQ for one interface (Basu and Wallner, 2016), with the conventions of its version 2.

import { memoize } from "../../core/collections.js";
import { concatenate, gather, maskToRows } from "../../core/column.js";
import { fitPoints, rmsdAfter } from "../../geometry/fit.js";
import { gatherPoints } from "../../geometry/points.js";
import type { ChainMatch, PairedAtoms } from "./polymers.js";

/** Å, between the heavy atoms of two residues. */
export const RADII = { clash: 2, contact: 5, interface: 10 } as const;

/** Under DockQ's names. */
export interface InterfaceScore {
  readonly native_chains: readonly [string, string];
  readonly model_chains: readonly [string, string];
  readonly DockQ: number;
  readonly iRMSD: number;
  readonly LRMSD: number;
  readonly fnat: number;
  readonly fnonnat: number;
  readonly F1: number;
  readonly nat_correct: number;
  readonly nat_total: number;
  readonly model_total: number;
  readonly clashes: number;
}

/** Flat pairs of residues. */
type Pairs = readonly number[];

export interface NativeInterface {
  readonly contacts: Pairs;
  readonly near: Pairs;
}

export function pairedCount(pairs: Pairs, a: ChainMatch, b: ChainMatch): number {
  let count = 0;
  for (let at = 0; at < pairs.length; at += 2) count += a.isPaired[pairs[at]] & b.isPaired[pairs[at + 1]];
  return count;
}

const fitOf = memoize(({ inModel, inReference }: PairedAtoms) => fitPoints(inModel, inReference).motion);

/** undefined if the model has too little of the interface to fit. Only residues that pair up count, except in `nat_total`. */
export function scoreInterface(
  native: NativeInterface,
  a: ChainMatch,
  b: ChainMatch,
  modelContacts: Pairs,
): Omit<InterfaceScore, "clashes"> | undefined {
  const width = b.isPaired.length;
  const made = new Set<number>();
  for (let at = 0; at < modelContacts.length; at += 2) made.add(modelContacts[at] * width + modelContacts[at + 1]);
  let correct = 0;
  for (let at = 0; at < native.contacts.length; at += 2) {
    const first = a.partners[native.contacts[at]];
    const second = b.partners[native.contacts[at + 1]];
    if (first >= 0 && second >= 0 && made.has(first * width + second)) correct++;
  }
  const isNear = [a, b].map(({ partners }) => new Uint8Array(partners.length));
  for (let at = 0; at < native.near.length; at += 2) {
    if (a.partners[native.near[at]] < 0 || b.partners[native.near[at + 1]] < 0) continue;
    isNear[0][native.near[at]] = 1;
    isNear[1][native.near[at + 1]] = 1;
  }
  const sides = [a.paired("backbone"), b.paired("backbone")];
  const rows = sides.map(({ residues }, side) => maskToRows(gather(isNear[side], residues)));
  if (rows.some(({ length }) => length === 0)) return undefined;
  const [from, to] = (["inModel", "inReference"] as const).map((key) =>
    concatenate(sides.map((paired, side) => gatherPoints(paired[key], rows[side]))),
  );
  // The longer chain is the receptor, and on a tie the second.
  const [receptor, ligand] = a.partners.length > b.partners.length ? sides : sides.toReversed();
  const iRMSD = fitPoints(from, to).rmsd;
  const LRMSD = rmsdAfter(fitOf(receptor), ligand.inModel, ligand.inReference);
  const nat_total = native.contacts.length / 2;
  const model_total = pairedCount(modelContacts, a, b);
  const fnat = correct / nat_total;
  return {
    native_chains: [a.reference.id, b.reference.id],
    model_chains: [a.model.id, b.model.id],
    DockQ: (fnat + 1 / (1 + (iRMSD / 1.5) ** 2) + 1 / (1 + (LRMSD / 8.5) ** 2)) / 3,
    iRMSD,
    LRMSD,
    fnat,
    fnonnat: model_total && (model_total - correct) / model_total,
    F1: (2 * correct) / (model_total + nat_total),
    nat_correct: correct,
    nat_total,
    model_total,
  };
}

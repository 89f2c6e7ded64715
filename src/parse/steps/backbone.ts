// A single bond from each residue to the next in its chain.

import { groupBy } from "../../core/collections.js";
import { type Rows, textAt } from "../../core/column.js";
import { distance } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { BondType } from "../../structure/bonds.js";
import { isPolymerChain } from "../../structure/chain-type.js";
import { longestBond } from "../../structure/elements.js";
import { chainResidueStarts } from "../../structure/residues.js";
import { findLinkAtoms } from "../link-atoms.js";
import { type Chains, positionsOf } from "./chains.js";
import type { Link } from "./connections.js";
import type { Matched } from "./names.js";

/** Whether a stated link already uses the residue's outgoing atom or the next one's incoming atom, or joins them in reverse. */
function isTaken(ends: Rows, residue: number, rivals: readonly Link[]): boolean {
  let found = false;
  for (const link of rivals) {
    const low = Math.min(link.a, link.b);
    const high = Math.max(link.a, link.b);
    const isReversed = low === ends[2 * residue + 1] && high === ends[2 * residue + 2];
    if (isReversed || (low === ends[2 * residue] && high === ends[2 * residue + 3])) link.isBackbone = true;
    found ||= isReversed || low === ends[2 * residue] || high === ends[2 * residue + 3];
  }
  return found;
}

function isNear(atoms: AtomArray, a: number, b: number, step: number): boolean {
  const length = distance(atoms.coord, a, b);
  return Number.isNaN(length)
    ? isPolymerChain(atoms.at("chain_type", a)) && step === 1
    : length <= longestBond(atoms.at("atomic_number", a), atoms.at("atomic_number", b));
}

interface Linking {
  readonly atoms: AtomArray;
  readonly ends: Rows;
  readonly resIds: Rows;
  /** The stated links from a residue to the next. */
  readonly toNext: ReadonlyMap<number, readonly Link[]>;
  readonly links: Link[];
}

/** Only a sequence table vouches that consecutive numbers are neighbours. Without one, the atoms must be near. */
function linkChain(
  { atoms, ends, resIds, toNext, links }: Linking,
  from: number,
  to: number,
  isVouched: boolean,
): void {
  for (let residue = from; residue < to - 1; residue++) {
    const a = ends[2 * residue];
    const b = ends[2 * residue + 3];
    const step = resIds[residue + 1] - resIds[residue];
    const rivals = toNext.get(residue);
    if (a < 0 || b < 0 || (rivals && isTaken(ends, residue, rivals))) continue;
    if (isVouched ? step <= 1 : isNear(atoms, a, b, step))
      links.push({ a, b, type: BondType.SINGLE, isBackbone: true });
  }
}

/** The links that are missing from `stated`. Those of `stated` that are backbone bonds are marked so. */
export function backboneLinks({ atoms, templates }: Matched, chains: Chains, stated: readonly Link[]): Link[] {
  const ends = findLinkAtoms(atoms, templates, atoms.perResidue("chem_comp_type"), atoms.perResidue("chain_type"));
  const ids = atoms.perChain("chain_id");
  const firstResidue = chainResidueStarts(atoms);
  const residueOf = atoms.residueIndex;
  const toNext = groupBy(
    stated.filter(({ a, b, type }) => type !== BondType.COORDINATION && Math.abs(residueOf[a] - residueOf[b]) === 1),
    ({ a, b }) => Math.min(residueOf[a], residueOf[b]),
  );
  const linking: Linking = { atoms, ends, resIds: positionsOf(atoms), toNext, links: [] };
  for (let chain = 0; chain < atoms.chainCount; chain++)
    linkChain(
      linking,
      firstResidue[chain],
      firstResidue[chain + 1],
      chains.get(textAt(ids, chain))?.sequence !== undefined,
    );
  return linking.links;
}

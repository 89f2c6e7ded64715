// Step 13: a single bond from each residue to the next in its chain.
import { longestBond } from "../chemistry/elements.js";
import { linkAtomsOf } from "../chemistry/link-atoms.js";
import { groupBy } from "../core/collections.js";
import { textAt } from "../core/column.js";
import { distance } from "../geometry/points.js";
import { BondType } from "../structure/bonds.js";
import { isPolymerChain } from "../structure/chain-type.js";
import { chainResidueStarts, findAtom } from "../structure/residues.js";
import type { Chains } from "./chains.js";
import type { Link } from "./connections.js";
import type { Matched } from "./names.js";

const CHAIN_TYPES = 12;

/** Each residue's outgoing and incoming atom, or −1: [residues, 2]. */
function findLinkAtoms({ atoms, templates }: Matched): Int32Array {
  const [names, resNames, types, chainTypes] = [
    atoms.get("atom_name"),
    atoms.perResidue("res_name"),
    atoms.perResidue("chem_comp_type"),
    atoms.perResidue("chain_type"),
  ];
  const codesOf: (number[] | undefined)[] = new Array(CHAIN_TYPES * resNames.values.length);
  const found = new Int32Array(2 * templates.length);
  for (let residue = 0; residue < templates.length; residue++) {
    const key = CHAIN_TYPES * resNames.codes[residue] + chainTypes[residue];
    codesOf[key] ??= linkAtomsOf(templates[residue], textAt(types, residue), chainTypes[residue]).map((name) =>
      name === null ? -1 : names.values.indexOf(name),
    );
    for (let side = 0; side < 2; side++)
      found[2 * residue + side] = findAtom(names.codes, atoms.residueStarts, residue, codesOf[key][side]);
  }
  return found;
}

/** The links that are missing from `stated`. Those of `stated` that are backbone bonds are marked so. */
export function backboneLinks(matched: Matched, chains: Chains, stated: readonly Link[]): Link[] {
  const { atoms } = matched;
  const [ends, resIds, numbers] = [findLinkAtoms(matched), atoms.perResidue("res_id"), atoms.get("atomic_number")];
  const [ids, types, firstResidue] = [
    atoms.perChain("chain_id"),
    atoms.perChain("chain_type"),
    chainResidueStarts(atoms),
  ];
  const residueOf = atoms.residueIndex;
  const toNext = groupBy(
    stated.filter(({ a, b, type }) => type !== BondType.COORDINATION && Math.abs(residueOf[a] - residueOf[b]) === 1),
    ({ a, b }) => Math.min(residueOf[a], residueOf[b]),
  );
  const links: Link[] = [];
  for (let chain = 0; chain < atoms.chainCount; chain++) {
    // Only a sequence table vouches that consecutive numbers are neighbours. Without one, the atoms must be near.
    const isVouched = chains.get(textAt(ids, chain))?.sequence !== undefined;
    for (let residue = firstResidue[chain]; residue < firstResidue[chain + 1] - 1; residue++) {
      const a = ends[2 * residue];
      const b = ends[2 * residue + 3];
      if (a < 0 || b < 0 || (isVouched && resIds[residue + 1] - resIds[residue] > 1)) continue;
      let isTaken = false;
      for (const link of toNext.get(residue) ?? []) {
        const [low, high] = [Math.min(link.a, link.b), Math.max(link.a, link.b)];
        const isReversed = low === ends[2 * residue + 1] && high === ends[2 * residue + 2];
        if (isReversed || (low === a && high === b)) link.isBackbone = true;
        if (isReversed || low === a || high === b) isTaken = true;
      }
      if (isTaken) continue;
      if (!isVouched) {
        const length = distance(atoms.coord, a, b);
        const isPlausible =
          Number.isNaN(length) && isPolymerChain(types[chain]) && resIds[residue + 1] - resIds[residue] === 1;
        if (!isPlausible && !(length <= longestBond(numbers[a], numbers[b]))) continue;
      }
      links.push({ a, b, type: BondType.SINGLE, isBackbone: true });
    }
  }
  return links;
}

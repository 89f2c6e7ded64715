// What is true of a unit wherever its copies lie.

import { concatenate, textAt } from "../../core/column.js";
import { rowsOfSegments } from "../../core/segments.js";
import type { Coordinates } from "../../geometry/motion.js";
import { boundingSphere, type Sphere } from "../../geometry/points.js";
import type { Entry } from "../../parse/entry.js";
import { Element } from "../../structure/elements.js";
import { STANDARD_RESIDUES } from "../../structure/residue-names.js";
import { chainResidueStarts, resolvedPoints } from "../../structure/residues.js";
import { tokensInResidue } from "../../structure/tokens.js";
import { resolvedResidues } from "../../transforms/units.js";
import { measureUnit } from "./columns/groups.js";
import type { UnitFacts } from "./columns/record.js";

/** Some chains of the asymmetric unit that are one unit. */
export interface UnitShape extends Sphere {
  /** Its place in the entry's list of facts. */
  readonly index: number;
  readonly chains: readonly number[];
  /** Its resolved atoms, in the asymmetric unit's frame. */
  readonly points: Coordinates;
  readonly tokens: number;
  readonly facts: UnitFacts;
}

/** A bond between units, by their chains. A false one is O–O or F–F, or touches a lone oxygen. */
export interface UnitBond {
  readonly chains: readonly [number, number];
  readonly isFalse: boolean;
}

const LONE_OXYGENS = ["HOH", "OH", "O"];

export function bondsBetweenChains({ asymUnit: { atoms } }: Entry): UnitBond[] {
  return atoms.bonds.between(atoms.chainIndex).map((bond) => {
    const ends = [...atoms.bonds.pairs.subarray(2 * bond, 2 * bond + 2)];
    const [first, second] = ends.map((atom) => atoms.at("atomic_number", atom));
    const isFalse =
      (first === second && (first === Element.O || first === Element.F)) ||
      ends.some((atom) => LONE_OXYGENS.includes(atoms.at("res_name", atom)));
    return { chains: [atoms.chainIndex[ends[0]], atoms.chainIndex[ends[1]]], isFalse };
  });
}

/** A function from a unit's chains to its shape. Each distinct one is added to `facts`. */
export function unitShapes(entry: Entry, facts: UnitFacts[]): (chains: readonly number[]) => UnitShape {
  const { atoms } = entry.asymUnit;
  const known = new Map<string, UnitShape>();
  const firstResidue = chainResidueStarts(atoms);
  const isResolved = resolvedResidues(atoms);
  const names = atoms.perResidue("res_name");
  const numbers = atoms.perResidue("res_id");
  const isStandard = names.values.map((name) => STANDARD_RESIDUES.includes(name));
  const { residueStarts, chainStarts } = atoms;
  return (chains) => {
    const earlier = known.get(chains.join());
    if (earlier) return earlier;
    const firstAtom = chainStarts[chains[0]];
    const info = entry.chainInfo[atoms.at("chain_id", firstAtom)];
    const { is_polymer } = info;
    const all = rowsOfSegments(firstResidue, chains);
    const residues: number[] = [];
    for (let at = 0; at < all.length; at++) if (isResolved[all[at]]) residues.push(all[at]);
    const resIds = residues.map((residue) => numbers[residue]);
    const ligandNames = is_polymer ? [] : residues.map((residue) => textAt(names, residue));
    const points = concatenate(chains.map((chain) => resolvedPoints(atoms, chain)));
    const unitFacts = measureUnit({ entry, chains, firstAtom, info, residues, resIds, ligandNames, points });
    const tokens = all.reduce(
      (sum, residue) => sum + tokensInResidue(residueStarts, residue, !is_polymer || !isStandard[names.codes[residue]]),
      0,
    );
    const shape = { index: facts.length, chains, points, tokens, facts: unitFacts, ...boundingSphere(points) };
    facts.push(unitFacts);
    known.set(chains.join(), shape);
    return shape;
  };
}

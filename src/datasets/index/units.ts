// What is true of a unit wherever its copies lie.

import { concatenate, textAt } from "../../core/column.js";
import { rowsOfSegments } from "../../core/segments.js";
import type { Coordinates } from "../../geometry/motion.js";
import { boundingSphere, type Sphere } from "../../geometry/points.js";
import type { Entry } from "../../parse/entry.js";
import { Element, IS_METAL } from "../../structure/elements.js";
import { STANDARD_RESIDUES } from "../../structure/residue-names.js";
import { chainResidueStarts, resolvedPoints } from "../../structure/residues.js";
import { tokensInResidue } from "../../structure/tokens.js";
import { resolvedResidues } from "../../transforms/units.js";

/** Under the names of its columns. */
export interface UnitFacts {
  readonly id: string;
  readonly type: number;
  readonly molecule_id: number;
  readonly is_polymer: boolean;
  readonly is_metal: boolean;
  readonly is_loi: boolean;
  readonly is_multichain: boolean;
  readonly is_multiresidue: boolean;
  readonly num_resolved_atoms: number;
  readonly num_resolved_residues: number;
  readonly non_polymer_res_names: string | null;
  readonly ec_numbers: string | null;
  readonly sequence_length: number | null;
  readonly processed_entity_canonical_sequence: string | null;
  readonly processed_entity_non_canonical_sequence: string | null;
}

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
export function unitShapes(
  { asymUnit: { atoms }, chainInfo, ligandInfo }: Entry,
  facts: UnitFacts[],
): (chains: readonly number[]) => UnitShape {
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
    const first = chainStarts[chains[0]];
    const info = chainInfo[atoms.at("chain_id", first)];
    const { is_polymer } = info;
    const all = rowsOfSegments(firstResidue, chains);
    const residues: number[] = [];
    for (let at = 0; at < all.length; at++) if (isResolved[all[at]]) residues.push(all[at]);
    const codes = is_polymer ? [] : residues.map((residue) => textAt(names, residue));
    const points = concatenate(chains.map((chain) => resolvedPoints(atoms, chain)));
    const onlyAtom =
      points.length === 3
        ? residueStarts[residues[0]] +
          atoms
            .get("occupancy")
            .subarray(residueStarts[residues[0]])
            .findIndex((value) => value > 0)
        : -1;
    const own: UnitFacts = {
      id: atoms.at("pn_unit_id", first),
      type: info.chain_type,
      molecule_id: atoms.at("molecule_id", first),
      is_polymer,
      is_metal: !is_polymer && onlyAtom >= 0 && IS_METAL[atoms.at("atomic_number", onlyAtom)] === 1,
      is_loi: codes.some((code) => ligandInfo.ligand_of_interest.includes(code)),
      is_multichain: chains.length > 1,
      is_multiresidue: residues.some((residue) => numbers[residue] !== numbers[residues[0]]),
      num_resolved_atoms: points.length / 3,
      num_resolved_residues: residues.length,
      non_polymer_res_names: codes.join() || null,
      ec_numbers: is_polymer ? `[${(info.ec_numbers ?? []).map((number) => JSON.stringify(number)).join(", ")}]` : null,
      sequence_length: is_polymer ? info.sequence.length : null,
      processed_entity_canonical_sequence: is_polymer ? info.processed_entity_canonical_sequence : null,
      processed_entity_non_canonical_sequence: is_polymer ? info.processed_entity_non_canonical_sequence : null,
    };
    const tokens = all.reduce(
      (sum, residue) => sum + tokensInResidue(residueStarts, residue, !is_polymer || !isStandard[names.codes[residue]]),
      0,
    );
    const shape = { index: facts.push(own) - 1, chains, points, tokens, facts: own, ...boundingSphere(points) };
    known.set(chains.join(), shape);
    return shape;
  };
}

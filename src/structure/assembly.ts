import { getOrCreate, groupBy } from "../core/collections.js";
import { type Rows, textColumn, textToStrings } from "../core/column.js";
import { TransformError } from "../core/errors.js";
import { once } from "../core/lazy.js";
import { LIMITS, limitFault } from "../core/limits.js";
import { rowsOfSegments, segmentIndex, startsOfSegments } from "../core/segments.js";
import { type Motion, movePoints } from "../geometry/motion.js";
import { type AtomAddress, addressBook } from "./address.js";
import type { AtomArray } from "./atom-array.js";
import { type Bonds, BondsBuilder } from "./bonds.js";
import { ColumnView } from "./column-view.js";
import { chainResidueStarts } from "./residues.js";
import { AtomArrayStack } from "./stack.js";

/** Copies that share one `Operator` object lie in the same frame, and keep the bonds between their chains. */
export interface Operator {
  /** The `transformation_id`. */
  readonly id: string;
  readonly motion: Motion;
}

/** A bond from an atom of one copy to an atom of the copy under `operator`. */
export interface CopyLink {
  readonly from: AtomAddress;
  readonly to: AtomAddress;
  readonly operator: Operator;
  readonly type: number;
}

/** One chain of the asymmetric unit under one operator. */
export interface ChainCopy {
  readonly chainId: string;
  readonly operator: Operator;
  /** The copy's `molecule_iid`; −1 if the atoms have no `molecule_id`. */
  readonly moleculeIid: number;
  readonly links?: readonly CopyLink[];
}

/** A copy whose chain has atoms, and that chain's index among them. */
export interface PlacedCopy extends ChainCopy {
  readonly chain: number;
}

/** `B,C` under operator 2 is `B_2,C_2`. */
function instanceId(id: string, operator: Operator): string {
  return `${id.replaceAll(",", `_${operator.id},`)}_${operator.id}`;
}

/** Finds each copy's chain among the atoms. Copies of chains that cleaning has removed are left out. */
export function placeCopies(atoms: AtomArray, copies: readonly ChainCopy[]): PlacedCopy[] {
  const ids = textToStrings(atoms.perChain("chain_id"));
  // A file may hold an expanded assembly already. There a copy is the chain that has its transformation.
  const frames = atoms.has("transformation_id") ? textToStrings(atoms.perChain("transformation_id")) : null;
  const chains = new Map(ids.map((id, chain) => [frames ? `${id} ${frames[chain]}` : id, chain]));
  return copies.flatMap(({ chainId, operator, moleculeIid, links }) => {
    const chain = chains.get(frames ? `${chainId} ${operator.id}` : chainId);
    return chain === undefined ? [] : [{ chainId, operator, moleculeIid, links, chain }];
  });
}

/** Adds one chain's bonds, moved by `shift`. One to a later chain is kept if `shiftOf` has that chain too. */
function copyChainBonds(
  atoms: AtomArray,
  chainBonds: Rows,
  chain: number,
  shiftOf: ReadonlyMap<number, number>,
  builder: BondsBuilder,
): void {
  const { pairs, types } = atoms.bonds;
  const end = atoms.chainStarts[chain + 1];
  const shift = shiftOf.get(chain) ?? 0;
  for (let at = 0; at < chainBonds.length; at++) {
    const other = pairs[2 * chainBonds[at] + 1];
    const otherShift = other < end ? shift : shiftOf.get(atoms.chainIndex[other]);
    if (otherShift !== undefined)
      builder.add(pairs[2 * chainBonds[at]] + shift, other + otherShift, types[chainBonds[at]]);
  }
}

function copyBonds(atoms: AtomArray, copies: readonly PlacedCopy[], offsets: Int32Array): Bonds {
  const { starts, order } = atoms.bonds.byFirstAtom(atoms.length);
  const { chainStarts } = atoms;
  const bondsOf = (chain: number): Rows => order.subarray(starts[chainStarts[chain]], starts[chainStarts[chain + 1]]);
  const shifts = new Map<Operator, Map<number, number>>();
  for (const [at, { operator, chain }] of copies.entries()) {
    getOrCreate(shifts, operator, () => new Map<number, number>()).set(chain, offsets[at] - chainStarts[chain]);
  }
  const builder = new BondsBuilder(copies.reduce((sum, { chain }) => sum + bondsOf(chain).length, 0));
  for (const shiftOf of shifts.values()) {
    for (const chain of shiftOf.keys()) copyChainBonds(atoms, bondsOf(chain), chain, shiftOf, builder);
  }
  const find = once(() => addressBook(atoms));
  const made = new Set<string>();
  /** An atom's row in the copy under an operator; NaN if cleaning or cropping has taken the atom or the copy. */
  const rowOf = (address: AtomAddress, operator: Operator): number => {
    const atom = find()(address);
    return atom + (shifts.get(operator)?.get(atoms.chainIndex[atom]) ?? Number.NaN);
  };
  for (const copy of copies) {
    for (const { from, to, operator, type } of copy.links ?? []) {
      const a = rowOf(from, copy.operator);
      const b = rowOf(to, operator);
      // A file may state a link from both of its ends.
      const pair = `${Math.min(a, b)} ${Math.max(a, b)}`;
      if (!Number.isNaN(a + b) && !made.has(pair)) builder.add(a, b, type);
      made.add(pair);
    }
  }
  return builder.finish();
}

function countAtoms({ chainStarts }: AtomArray, copies: readonly PlacedCopy[]): number {
  return copies.reduce((sum, { chain }) => sum + chainStarts[chain + 1] - chainStarts[chain], 0);
}

/** The atoms of the copies, in their order, with `transformation_id` and the instance ids added. */
export function expandCopies(atoms: AtomArray, chosen: readonly ChainCopy[]): AtomArray {
  const copies = placeCopies(atoms, chosen);
  const total = countAtoms(atoms, copies);
  if (total > LIMITS.assemblyAtoms) {
    const problem = `the assembly has ${total} atoms, and at most ${LIMITS.assemblyAtoms} can be expanded`;
    throw new TransformError(limitFault("assemblyAtoms", problem, "Crop it, or set build_assembly=null."));
  }
  const { chainStarts } = atoms;
  const chains = copies.map(({ chain }) => chain);
  const coord = new Float32Array(3 * total);
  const offsets = new Int32Array(copies.length + 1);
  for (const [at, { chain, operator }] of copies.entries()) {
    movePoints(operator.motion, atoms.coord, chainStarts[chain], chainStarts[chain + 1], coord, offsets[at]);
    offsets[at + 1] = offsets[at] + chainStarts[chain + 1] - chainStarts[chain];
  }

  // Most assemblies are the asymmetric unit as it stands, and then share its columns and bonds.
  const isWhole =
    chains.length === atoms.chainCount &&
    copies.every(({ chain, operator }, at) => chain === at && operator === copies[0].operator);
  const placed = isWhole
    ? atoms.with({}, { coord })
    : atoms.take(rowsOfSegments(chainStarts, chains), coord, copyBonds(atoms, copies, offsets));
  const starts = startsOfSegments(atoms.residueStarts, rowsOfSegments(chainResidueStarts(atoms), chains));
  const copyOfAtom = segmentIndex(offsets);
  const perCopy = (idOf: (copy: PlacedCopy) => string) => new ColumnView(textColumn(copies.map(idOf)), copyOfAtom);
  const hasIds = atoms.has("pn_unit_id");
  return placed
    .with({
      transformation_id: perCopy(({ operator }) => operator.id),
      chain_iid: perCopy(({ chainId, operator }) => instanceId(chainId, operator)),
      pn_unit_iid: hasIds
        ? perCopy(({ chain, operator }) => instanceId(atoms.at("pn_unit_id", chainStarts[chain]), operator))
        : undefined,
      molecule_iid: hasIds
        ? new ColumnView(
            Int32Array.from(copies, (copy) => copy.moleculeIid),
            copyOfAtom,
          )
        : undefined,
    })
    .adoptStarts(starts, offsets);
}

/** The copies of each unit, by `pn_unit_iid`. */
export function copiesByUnit(atoms: AtomArray, copies: readonly PlacedCopy[]): Map<string, PlacedCopy[]> {
  const units = textToStrings(atoms.perChain("pn_unit_id"));
  return groupBy(copies, ({ chain, operator }) => instanceId(units[chain], operator));
}

/** A biological assembly, held as the asymmetric unit and a list of copies. It costs nothing until it is expanded. */
export class Assembly {
  constructor(
    readonly id: string,
    readonly asymUnit: AtomArrayStack,
    readonly copies: readonly ChainCopy[],
  ) {}

  get atomCount(): number {
    return countAtoms(this.asymUnit.atoms, placeCopies(this.asymUnit.atoms, this.copies));
  }

  /** Every atom of one model, by its index from 0. */
  expand(model = 0): AtomArray {
    return expandCopies(this.asymUnit.model(model), this.copies);
  }

  expandStack(): AtomArrayStack {
    const later = this.asymUnit.coords.slice(1).map((_, at) => this.expand(at + 1).coord);
    return new AtomArrayStack(this.expand(), later);
  }
}

// What a view is of: the atoms around an example, and how each residue stands to it.
import { groupBy } from "../core/collections.js";
import { type Mask, type Rows, sequence } from "../core/column.js";
import { rowsOfSegments } from "../core/segments.js";
import type { Example } from "../dataflow/example.js";
import { hasPosition } from "../geometry/points.js";
import type { AtomArray } from "../structure/atom-array.js";
import { chainResidueStarts } from "../structure/residues.js";

/** Atoms and their marks. */
export interface Layer {
  readonly atoms: AtomArray;
  /** For each atom: it is in the example; it has a position, and no step has masked it. */
  readonly inCrop: Mask;
  readonly isResolved: Mask;
}

/** One copy of a chain. */
export interface Chain {
  readonly id: string;
  readonly layer: Layer;
  /** In the order of the sequence. */
  readonly residues: Rows;
  readonly type: number;
  readonly isQuery: boolean;
  readonly isInCrop: boolean;
}

export const chainIdAt = (atoms: AtomArray, atom: number): string =>
  atoms.at(atoms.has("chain_iid") ? "chain_iid" : "chain_id", atom);

/** As `A_1 LYS 12`. */
export const residueLabel = (atoms: AtomArray, atom: number): string =>
  `${chainIdAt(atoms, atom)} ${atoms.at("res_name", atom)} ${atoms.at("res_id", atom)}`;

/** How many of a residue's atoms a mask has. */
export function countIn({ residueStarts }: AtomArray, mask: Mask, residue: number): number {
  let count = 0;
  for (let atom = residueStarts[residue]; atom < residueStarts[residue + 1]; atom++) count += mask[atom];
  return count;
}

function layerOf(atoms: AtomArray, kept: Iterable<number>): Layer {
  const inCrop = new Uint8Array(atoms.length);
  const occupancy = atoms.has("occupancy") ? atoms.get("occupancy") : null;
  for (const atom of kept) inCrop[atom] = 1;
  const isResolved = inCrop.map((_, atom) => Number(hasPosition(atoms.coord, atom) && occupancy?.[atom] !== 0));
  return { atoms, inCrop, isResolved };
}

/** The atoms before the crop, and those that a pipeline of residues set aside. Without `isWhole`, no crop means none in it. */
export function layersOf({ atoms, crop, context }: Example<"atoms">, isWhole: boolean): Layer[] {
  const main = crop ? layerOf(crop.uncropped, crop.rows) : layerOf(atoms, isWhole ? sequence(atoms.length) : []);
  return context?.length ? [main, layerOf(context, [])] : [main];
}

export function chainsOf(layers: readonly Layer[], { queryUnits, chainInfo }: Example): Chain[] {
  const queried = (queryUnits ?? []).flatMap((unit) => unit.split(","));
  return layers.flatMap((layer) => {
    const { atoms, inCrop } = layer;
    const firsts = chainResidueStarts(atoms);
    const numbers = atoms.perResidue("res_id");
    // A pipeline that sorts atomized residues to the end leaves a chain in several runs.
    const runs = groupBy(sequence(atoms.chainCount), (run) => chainIdAt(atoms, atoms.chainStarts[run]));
    return Array.from(runs, ([id, chainRuns]): Chain => {
      const residues = rowsOfSegments(firsts, chainRuns);
      if (chainRuns.length > 1) residues.sort((a, b) => numbers[a] - numbers[b] || a - b);
      const atom = atoms.chainStarts[chainRuns[0]];
      // Before the copies are made, a chain stands for all of its own.
      const isQuery = queried.some((member) => (atoms.has("chain_iid") ? member === id : member.startsWith(`${id}_`)));
      return {
        id,
        layer,
        residues,
        type: chainInfo?.[atoms.at("chain_id", atom)]?.chain_type ?? atoms.at("chain_type", atom),
        isQuery,
        isInCrop: chainRuns.some((run) =>
          inCrop.subarray(atoms.chainStarts[run], atoms.chainStarts[run + 1]).includes(1),
        ),
      };
    });
  });
}

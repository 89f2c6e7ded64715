// Chains with other residues than the file gave them.
import { AtomFlag, type Component, topologyOf } from "../../chemistry/component.js";
import { type Column, isText, type Rows, replaceText } from "../../core/column.js";
import { rowsOfSegments } from "../../core/segments.js";
import type { Example } from "../../dataflow/example.js";
import { gatherPoints, type Vector } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { BondsBuilder, BondType } from "../../structure/bonds.js";
import { atomicNumber } from "../../structure/elements.js";
import { chainResidueStarts } from "../../structure/residues.js";

export interface NewResidue {
  readonly name: string;
  /** Gives the elements, flags and bonds. Without one the atoms have element X. */
  readonly component: Component | null;
  /** By name. An atom at NaN is unresolved. */
  readonly atoms: ReadonlyMap<string, Vector>;
}

/** Residues of the old atoms by their index, and new ones. */
export type Layout = readonly (number | NewResidue)[];

type Cells = Record<string, string | number>;

function stereoLabel(flags: number): string {
  if (flags & AtomFlag.R) return "R";
  return flags & AtomFlag.S ? "S" : "N";
}

function cellsOf({ name, component }: NewResidue, atomName: string, [x]: Vector): Cells {
  const slot = (component && topologyOf(component).byName.get(atomName)) ?? -1;
  const element = component?.elements[slot] ?? "X";
  const flags = component?.flags[slot] ?? 0;
  return {
    res_name: name,
    atom_name: atomName,
    element,
    atomic_number: atomicNumber(element),
    charge: 0,
    hetero: 0,
    b_factor: 0,
    occupancy: Number(!Number.isNaN(x)),
    stereo: stereoLabel(flags),
    is_aromatic: Number((flags & AtomFlag.AROMATIC) !== 0),
    is_backbone_atom: Number((flags & AtomFlag.BACKBONE) !== 0),
    nhyd: component ? topologyOf(component).hydrogenCounts[slot] : 0,
  };
}

function withCells(atoms: AtomArray, changes: ReadonlyMap<number, Cells>): AtomArray {
  const names = new Set([...changes.values()].flatMap(Object.keys));
  const columns = [...names]
    .filter((name) => atoms.has(name))
    .map((name): [string, Column] => {
      const replacements = [...changes].flatMap(([row, cells]) => (name in cells ? [[row, cells[name]] as const] : []));
      const column = atoms.get(name);
      if (isText(column))
        return [
          name,
          replaceText(
            column,
            replacements.map(([row, value]) => [row, String(value)]),
          ),
        ];
      const values = column.slice();
      for (const [row, value] of replacements) values[row] = Number(value);
      return [name, values];
    });
  return atoms.with(Object.fromEntries(columns));
}

/**
 * The chains get these residues, numbered from 1, and entities of their own. `chainInfo` no longer describes them.
 * @param layouts by chain index @param link the atoms that join a new residue to its neighbours
 */
export function rebuildChains(
  { atoms, chainInfo }: Example<"atoms" | "chainInfo">,
  layouts: ReadonlyMap<number, Layout>,
  link?: readonly [outgoing: string, incoming: string],
): Example<"atoms" | "chainInfo"> {
  if (layouts.size === 0) return { atoms, chainInfo };
  const ENTITIES = ["chain_entity", "pn_unit_entity", "molecule_entity"] as const;
  const highest = Math.max(...ENTITIES.flatMap((name) => [...new Set(atoms.perChain(name))]));
  const firsts = chainResidueStarts(atoms);
  const rows: number[] = [];
  const newRowOf = new Int32Array(atoms.length).fill(-1);
  const changes = new Map<number, Cells>();
  const points = new Map<number, Vector>();
  const bonds = new BondsBuilder(atoms.bonds.count);
  const keep = (oldRows: Rows): void => {
    for (const atom of oldRows) {
      newRowOf[atom] = rows.length;
      rows.push(atom);
    }
  };
  for (let chain = 0; chain < atoms.chainCount; chain++) {
    const layout = layouts.get(chain);
    if (!layout) {
      keep(rowsOfSegments(atoms.chainStarts, [chain]));
      continue;
    }
    const entities = Object.fromEntries(ENTITIES.map((name) => [name, highest + 1 + chain]));
    let previous = new Map<string, number>();
    for (const [at, residue] of layout.entries()) {
      const from = rows.length;
      const isNew = typeof residue !== "number";
      if (isNew) {
        for (const [name, point] of residue.atoms) {
          changes.set(rows.length, cellsOf(residue, name, point));
          points.set(rows.length, point);
          // A new atom starts as a copy of the chain's first, which has the chain's annotations.
          rows.push(atoms.residueStarts[firsts[chain]]);
        }
      } else keep(rowsOfSegments(atoms.residueStarts, [residue]));
      const named = new Map<string, number>();
      for (let row = from; row < rows.length; row++) {
        named.set(String(changes.get(row)?.atom_name ?? atoms.at("atom_name", rows[row])), row);
        changes.set(row, { ...changes.get(row), ...entities, res_id: at + 1, ins_code: "" });
      }
      const join = (a: number | undefined, b: number | undefined, type: number): void => {
        if (a !== undefined && b !== undefined) bonds.add(a, b, type);
      };
      if (isNew && residue.component) {
        const { atomNames } = residue.component;
        for (const [a, b, type] of residue.component.bonds)
          join(named.get(atomNames[a]), named.get(atomNames[b]), type);
      }
      if (link && (isNew || typeof layout[at - 1] === "object"))
        join(previous.get(link[0]), named.get(link[1]), BondType.SINGLE);
      previous = named;
    }
  }
  for (const [a, b, type] of atoms.bonds)
    if (newRowOf[a] >= 0 && newRowOf[b] >= 0) bonds.add(newRowOf[a], newRowOf[b], type);
  const taken = Int32Array.from(rows);
  const coord = gatherPoints(atoms.coord, taken);
  for (const [row, point] of points) coord.set(point, 3 * row);
  const changed = [...layouts.keys()].map((chain) => atoms.at("chain_id", atoms.chainStarts[chain]));
  return {
    atoms: withCells(atoms.take(taken, coord, bonds.finish()), changes),
    chainInfo: Object.fromEntries(Object.entries(chainInfo).filter(([id]) => !changed.includes(id))),
  };
}

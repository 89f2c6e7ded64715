import { ParseError } from "../../core/errors.js";
import type { CifDocument } from "../../formats/cif/document.js";
import { readCif } from "../../formats/cif/read.js";
import {
  type ComponentRows,
  type ComponentTables,
  type NamedBond,
  readComponentTables,
  readNamedBonds,
} from "../../formats/mmcif/components.js";
import { type Bonds, BondsBuilder } from "../../structure/bonds.js";
import { AtomFlag, type Component } from "../component.js";

/** The column and value that set each flag. */
export const FLAG_COLUMNS: readonly (readonly [flag: number, column: string, value: string])[] = [
  [AtomFlag.AROMATIC, "pdbx_aromatic_flag", "Y"],
  [AtomFlag.LEAVING, "pdbx_leaving_atom_flag", "Y"],
  [AtomFlag.BACKBONE, "pdbx_backbone_atom_flag", "Y"],
  [AtomFlag.N_TERMINAL, "pdbx_n_terminal_atom_flag", "Y"],
  [AtomFlag.C_TERMINAL, "pdbx_c_terminal_atom_flag", "Y"],
  [AtomFlag.R, "pdbx_stereo_config", "R"],
  [AtomFlag.S, "pdbx_stereo_config", "S"],
];

/** Bonds to atoms that are not listed are left out. Of two rows for one pair, the later wins. */
export function bondsByName(
  atomNames: readonly string[],
  named: readonly NamedBond[],
): { bonds: Bonds; bondStereo: Uint8Array } {
  const index = new Map(atomNames.map((name, atom) => [name, atom]));
  const count = atomNames.length;
  const byPair = new Map<number, NamedBond>();
  for (const bond of named) {
    const a = index.get(bond.names[0]);
    const b = index.get(bond.names[1]);
    if (a !== undefined && b !== undefined && a !== b) byPair.set(Math.min(a, b) * count + Math.max(a, b), bond);
  }
  const builder = new BondsBuilder(byPair.size);
  for (const [pair, { type }] of byPair) builder.add(Math.floor(pair / count), pair % count, type);
  return { bonds: builder.finish(), bondStereo: new Uint8Array([...byPair.values()].map(({ stereo }) => stereo)) };
}

function readPoints(rows: ComponentRows | undefined, count: number, columnOf: (axis: string) => string): Float32Array {
  const points = new Float32Array(3 * count).fill(Number.NaN);
  const [x, y, z] = ["x", "y", "z"].map((axis) => rows?.numbers(columnOf(axis)));
  if (!x || !y || !z) return points;
  for (let atom = 0; atom < count; atom++) {
    if (!Number.isNaN(x[atom] + y[atom] + z[atom])) points.set([x[atom], y[atom], z[atom]], 3 * atom);
  }
  return points;
}

export function componentFromTables(tables: ComponentTables, id: string): Component {
  const fact = (column: string): string => tables.facts.get(id)?.strings(column)?.[0] ?? "";
  const rows = tables.atoms.get(id);
  const atomNames = rows?.strings("atom_id") ?? [];
  const flags = new Uint8Array(atomNames.length);
  for (const [flag, column, value] of FLAG_COLUMNS) {
    rows?.strings(column)?.forEach((found, atom) => {
      if (found.toUpperCase() === value) flags[atom] |= flag;
    });
  }
  return {
    id,
    name: fact("name").replaceAll("\n", "").trim(),
    type: fact("type").toUpperCase(),
    formula: fact("formula"),
    letters: fact("one_letter_code"),
    parent: fact("mon_nstd_parent_comp_id"),
    status: fact("pdbx_release_status"),
    replacedBy: fact("pdbx_replaced_by"),
    modified: fact("pdbx_modified_date"),
    atomNames,
    altNames: rows?.strings("alt_atom_id")?.map((name, atom) => name || atomNames[atom]) ?? atomNames,
    elements: rows?.strings("type_symbol")?.map((symbol) => symbol.toUpperCase()) ?? atomNames.map(() => "X"),
    charges: new Int8Array(rows?.numbers("charge") ?? atomNames.map(() => 0)),
    flags,
    ...bondsByName(atomNames, readNamedBonds(tables.bonds.get(id))),
    ideal: readPoints(rows, atomNames.length, (axis) => `pdbx_model_Cartn_${axis}_ideal`),
    model: readPoints(rows, atomNames.length, (axis) => `model_Cartn_${axis}`),
  };
}

/** Every component of a dictionary, whether it has a block for each or all in one. */
export function* componentsOf(document: CifDocument): Generator<Component> {
  for (const block of document.blocks) {
    const tables = readComponentTables(block);
    for (const id of tables.facts.keys()) yield componentFromTables(tables, id);
  }
}

/** The components of the wwPDB's one file, or of a file each. */
export function readDictionary(files: readonly string[]): Component[] {
  const components = files.flatMap((file) => [...componentsOf(readCif(file))]);
  if (components.some(({ atomNames }) => atomNames.length > 0)) return components;
  const problem = "there are no components with atoms here";
  throw new ParseError({ code: "ccd/no-atoms", file: files[0], problem, fix: "Give the wwPDB's components.cif.gz." });
}

// The three chem_comp tables.
import { FLAG_COLUMNS } from "../chemistry/ccd/from-cif.js";
import type { Component } from "../chemistry/component.js";
import { getOrCreate, groupBy } from "../core/collections.js";
import { textAt } from "../core/column.js";
import type { OutputTable } from "../formats/cif/write.js";
import { orderName } from "../formats/mmcif/components.js";
import type { AtomArray } from "../structure/atom-array.js";
import { isAromaticBond } from "../structure/bonds.js";
import { UNKNOWN_LIGAND, UNKNOWN_LIGAND_NAME } from "../structure/residue-names.js";
import type { Subject } from "./subject.js";
import { type Cell, table } from "./tables.js";

type Row = Record<string, Cell>;

function bondRow(comp_id: string, atom_id_1: string, atom_id_2: string, type: number, stereo = 0): Row {
  return {
    comp_id,
    atom_id_1,
    atom_id_2,
    value_order: orderName(type),
    pdbx_aromatic_flag: isAromaticBond(type) ? "Y" : "N",
    pdbx_stereo_config: "NEZ"[stereo],
  };
}

/** A reader has the CCD's coordinates already, so only other components bring theirs. */
function atomRows(
  comp_id: string,
  { atomNames, elements, charges, flags, ideal }: Component,
  isOutside: boolean,
): Row[] {
  return atomNames.map((atom_id, atom) => {
    const row: Row = { comp_id, atom_id, type_symbol: elements[atom], charge: charges[atom] };
    for (const [flag, column, value] of FLAG_COLUMNS) row[column] = flags[atom] & flag ? value : (row[column] ?? "N");
    for (const [at, axis] of [..."xyz"].entries())
      row[`pdbx_model_Cartn_${axis}_ideal`] =
        isOutside && !Number.isNaN(ideal[3 * atom]) ? ideal[3 * atom + at].toFixed(3) : null;
    return row;
  });
}

/** The bonds of components that nothing defines, where all residues of the code have the same. */
function observedBonds(atoms: AtomArray, templates: Subject["templates"]): Row[] {
  const codes = atoms.perResidue("res_name");
  const { residueIndex } = atoms;
  const bare = [...codes.codes.keys()].filter((residue) => !templates.get(textAt(codes, residue)));
  const rowsOf = new Map<number, Row[]>();
  if (bare.length === 0) return [];
  for (const [a, b, type] of atoms.bonds) {
    const code = textAt(codes, residueIndex[a]);
    if (residueIndex[a] === residueIndex[b] && !templates.get(code))
      getOrCreate(rowsOf, residueIndex[a], () => []).push(
        bondRow(code, atoms.at("atom_name", a), atoms.at("atom_name", b), type),
      );
  }
  return [...groupBy(bare, (residue) => codes.codes[residue]).values()].flatMap((residues) =>
    new Set(residues.map((residue) => JSON.stringify(rowsOf.get(residue)))).size === 1
      ? (rowsOf.get(residues[0]) ?? [])
      : [],
  );
}

export function componentTables({ atoms, templates, outsideCcd }: Subject): OutputTable[] {
  const codes = atoms.perResidue("res_name");
  const typeOf = (code: string): string =>
    atoms.at("chem_comp_type", atoms.residueStarts[codes.codes.indexOf(codes.values.indexOf(code))]);
  const hasBonds = (code: string): boolean =>
    atoms.bonds.pairs.some(
      (atom, end) =>
        atoms.residueIndex[atom] === atoms.residueIndex[atoms.bonds.pairs[end ^ 1]] &&
        textAt(codes, atoms.residueIndex[atom]) === code,
    );
  const defined = [...templates].flatMap(([code, template]) => (template ? [[code, template] as const] : []));
  const bonds = defined.flatMap(([code, { atomNames, bonds, bondStereo }]) =>
    Array.from(bonds, ([a, b, type], bond) => bondRow(code, atomNames[a], atomNames[b], type, bondStereo[bond])),
  );
  return [
    table(
      "chem_comp",
      [...templates].map(([id, template]) => ({
        id,
        type: typeOf(id),
        name: template?.name ?? (id === UNKNOWN_LIGAND && !hasBonds(id) ? UNKNOWN_LIGAND_NAME : null),
        formula: template?.formula,
      })),
    ),
    table(
      "chem_comp_atom",
      defined.flatMap(([code, template]) => atomRows(code, template, outsideCcd.has(code))),
    ),
    table("chem_comp_bond", [...bonds, ...observedBonds(atoms, templates)]),
  ];
}

// What a row of the interfaces says of its two units together.
import type { Cell, ColumnKind } from "../../../formats/table/column.js";
import { type Column, type ColumnGroup, column, type InterfaceRow } from "./define.js";
import type { InterfaceArea } from "./record.js";

function touchingUnits({ assembly, units: [first, second] }: InterfaceRow): string {
  const touching = new Set([...first.record.contacts, ...second.record.contacts].map(([other]) => other));
  return assembly.listUnits([...touching].sort((a, b) => a - b));
}

export const INTERFACE_COLUMNS: ColumnGroup = {
  interface: {
    /** Pairs of atoms within 5 Å. */
    num_contacts: column("integer", ({ contact: [, count] }) => count),
    /** In Å. */
    min_distance: column("number", ({ contact: [, , least] }) => least),
    /** A JSON list of the units within 5 Å of either one. */
    contacting_pn_unit_iids: column("text", touchingUnits),
    /** One is a non-polymer that is bonded to the other, a polymer. */
    involves_covalent_modification: column(
      "boolean",
      ({ units: [first, second] }) =>
        first.record.bonded.includes(second.index) || second.record.bonded.includes(first.index),
    ),
    is_inter_molecule: column(
      "boolean",
      ({ units: [first, second] }) => first.record.molecule_iid !== second.record.molecule_iid,
    ),
    involves_loi: column("boolean", ({ units }) => units.some(({ facts }) => facts.is_loi)),
    involves_metal: column("boolean", ({ units }) => units.some(({ facts }) => facts.is_metal)),
  },
};

function areaColumn(kind: ColumnKind, cell: (area: InterfaceArea) => Cell): Column<InterfaceRow> {
  return column(kind, ({ units: [first, second] }) => {
    const area = first.record.areas?.[second.index];
    return area ? cell(area) : null;
  });
}

/** A residue is in the interface if it has a heavy atom within 5 Å of the other unit. */
export const AREA_COLUMNS: ColumnGroup = {
  option: "interface_areas",
  interface: {
    /** In Å², of both sides together. */
    buried_sasa: areaColumn("integer", ([buried]) => buried),
    num_interface_residues: areaColumn("integer", ([, first, second]) => first.length + second.length),
    pn_unit_1_num_interface_residues: areaColumn("integer", ([, first]) => first.length),
    /** A JSON list of `res_id`s. */
    pn_unit_1_interface_residues: areaColumn("text", ([, first]) => JSON.stringify(first)),
    pn_unit_2_num_interface_residues: areaColumn("integer", ([, , second]) => second.length),
    pn_unit_2_interface_residues: areaColumn("text", ([, , second]) => JSON.stringify(second)),
  },
};

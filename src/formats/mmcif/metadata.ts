import { compareText } from "../../core/collections.js";
import { type CifBlock, numberFromText } from "../cif/document.js";
import { stemOf } from "../names.js";
import type { Cell, LigandInfo, Metadata, Table } from "../structure-file.js";
import { column, given } from "./columns.js";

export function readTable(block: CifBlock, name: string): Table | null {
  const category = block.categories.get(name);
  return category ? Object.fromEntries(category.columnNames.map((item) => [item, category.strings(item)])) : null;
}

function earliest(dates: readonly string[]): string | null {
  const days = dates.flatMap((date) => {
    const match = /^(\d{4})-(\d\d?)-(\d\d?)/.exec(date);
    return match ? [`${match[1]}-${match[2].padStart(2, "0")}-${match[3].padStart(2, "0")}`] : [];
  });
  return days.sort(compareText)[0] ?? null;
}

function numbersOf(texts: readonly string[]): number[] {
  return texts.map(numberFromText).filter((value): value is number => value !== null && !Number.isNaN(value));
}

function bestResolution(texts: readonly string[]): number | null {
  const values = numbersOf(texts).filter((value) => value > 0);
  return values.length > 0 ? Math.min(...values) : null;
}

const NUMBER = String.raw`(\d+(?:\.\d+)?)`;
const RANGE = String.raw`${NUMBER}(?:\s*(?:-|–|to)\s*${NUMBER})?`;
const AFTER_PH = new RegExp(String.raw`\bph\s*[=:]?\s*${RANGE}`, "gi");
const BARE = new RegExp(String.raw`^\s*${RANGE}\s*$`, "gi");

function validPh(numbers: readonly number[]): [number, number] | null {
  const values = numbers.filter((value) => value >= 0 && value <= 14);
  return values.length > 0 ? [Math.min(...values), Math.max(...values)] : null;
}

/** From texts that are a number or a range, or that give one after "pH". */
export function phRange(texts: readonly string[]): [number, number] | null {
  const matches = texts.flatMap((text) => [...text.matchAll(AFTER_PH), ...text.matchAll(BARE)]);
  return validPh(numbersOf(matches.flatMap((match) => [match[1], match[2] ?? ""])));
}

function readPh(block: CifBlock): [number, number] | null {
  const grown = (item: string): string[] => given(block, "exptl_crystal_grow", item);
  return validPh(numbersOf(grown("pH"))) ?? phRange(grown("pdbx_pH_range")) ?? phRange(grown("pdbx_details"));
}

export const CELL_ITEMS = ["length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma"];

export function readCell(block: CifBlock): Cell | null {
  const values = numbersOf(CELL_ITEMS.map((item) => column(block, "cell", item)[0] ?? ""));
  if (values.length < 6) return null;
  const [space_group = null] = given(block, "symmetry", "space_group_name_H-M");
  return { lengths: values.slice(0, 3), angles: values.slice(3), space_group };
}

export function readMetadata(block: CifBlock, file: string): Metadata {
  const extra = readTable(block, "extra_metadata");
  return {
    id: (given(block, "entry", "id")[0] ?? stemOf(file)).toLowerCase(),
    method: given(block, "exptl", "method").join(",").replaceAll(" ", "_") || null,
    // Files from before version 5 of the dictionary keep their dates in database_PDB_rev.
    deposition_date:
      earliest(given(block, "pdbx_database_status", "recvd_initial_deposition_date")) ??
      earliest(given(block, "database_pdb_rev", "date_original")),
    release_date:
      earliest(given(block, "pdbx_audit_revision_history", "revision_date")) ??
      earliest(given(block, "database_pdb_rev", "date")),
    resolution:
      bestResolution(given(block, "refine", "ls_d_res_high")) ??
      bestResolution(given(block, "em_3d_reconstruction", "resolution")),
    extra_metadata: extra && JSON.stringify(extra),
    crystallization_details: { pH: readPh(block) },
  };
}

export function readLigandInfo(block: CifBlock): LigandInfo {
  const features = column(block, "pdbx_entity_instance_feature", "feature_type");
  const subjects = column(block, "pdbx_entity_instance_feature", "comp_id").filter(
    (id, row) => id !== "" && features[row].toUpperCase() === "SUBJECT OF INVESTIGATION",
  );
  return {
    ligand_of_interest: [...new Set(subjects)],
    has_ligand_of_interest:
      features.length > 0 || given(block, "pdbx_entry_details", "has_ligand_of_interest")[0]?.toUpperCase() === "Y",
  };
}

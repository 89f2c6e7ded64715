// atom_site, and the ids that the other tables name atoms by.
import {
  type Column,
  concatenate,
  constantText,
  gather,
  isText,
  mapText,
  maskToRows,
  type Rows,
  sequence,
  type TextColumn,
  textAt,
  textColumn,
} from "../core/column.js";
import type { OutputColumn, OutputTable } from "../formats/cif/write.js";
import type { AtomArray } from "../structure/atom-array.js";
import { labelNumbers } from "../structure/numbering.js";
import { chainResidueStarts } from "../structure/residues.js";
import { resolvedMask, type Subject } from "./subject.js";

/** One value a residue. */
export interface ResidueIds {
  readonly labels: Readonly<Int32Array>;
  readonly label_seq_id: TextColumn;
  readonly auth_asym_id: TextColumn;
  readonly auth_seq_id: TextColumn;
  readonly pdbx_PDB_ins_code: TextColumn;
}

/** A polymer keeps its author's numbers if it has them all. Any other residue's is its `res_id`, as a reader expects. */
export function residueIds(atoms: AtomArray): ResidueIds {
  const labels = labelNumbers(atoms);
  const first = chainResidueStarts(atoms);
  const optional = (name: "auth_asym_id" | "auth_seq_id" | "pdbx_PDB_ins_code"): TextColumn =>
    atoms.has(name) ? atoms.perResidue(name) : constantText("", labels.length);
  const chains = optional("auth_asym_id");
  const numbers = optional("auth_seq_id");
  const insCodes = optional("pdbx_PDB_ins_code");
  const parsed = {
    chains: atoms.perResidue("chain_id"),
    numbers: atoms.perResidue("res_id"),
    insCodes: atoms.perResidue("ins_code"),
  };
  const labelSeqIds: string[] = [];
  const authorChains: string[] = [];
  const authorNumbers: string[] = [];
  const authorInsCodes: string[] = [];
  for (let chain = 0; chain < atoms.chainCount; chain++) {
    const isPolymer = atoms.at("is_polymer", atoms.chainStarts[chain]) === 1;
    const hasAuthors =
      isPolymer && numbers.codes.subarray(first[chain], first[chain + 1]).every((code) => numbers.values[code] !== "");
    for (let residue = first[chain]; residue < first[chain + 1]; residue++) {
      const number = hasAuthors ? textAt(numbers, residue) : String(parsed.numbers[residue]);
      labelSeqIds.push(isPolymer ? String(labels[residue]) : ".");
      authorChains.push(textAt(chains, residue) || textAt(parsed.chains, residue));
      authorNumbers.push(number);
      authorInsCodes.push(
        textAt(parsed.insCodes, residue) || (number === textAt(numbers, residue) ? textAt(insCodes, residue) : ""),
      );
    }
  }
  return {
    labels,
    label_seq_id: textColumn(labelSeqIds),
    auth_asym_id: textColumn(authorChains),
    auth_seq_id: textColumn(authorNumbers),
    pdbx_PDB_ins_code: textColumn(authorInsCodes),
  };
}

function modelColumns(
  atoms: AtomArray,
  rows: Rows,
  entityOf: (chainId: string) => string,
  extras: readonly string[],
): Record<string, Column> {
  const { labels: _, ...ids } = residueIds(atoms);
  const residues = gather(atoms.residueIndex, rows);
  const annotation = (name: string): Column => atoms.gather(name, rows);
  const optional = (name: string, fallback: Column): Column => (atoms.has(name) ? annotation(name) : fallback);
  return {
    group_PDB: { codes: new Int32Array(atoms.gather("hetero", rows)), values: ["ATOM", "HETATM"] },
    type_symbol: annotation("element"),
    label_atom_id: annotation("atom_name"),
    label_alt_id: constantText(".", rows.length),
    label_comp_id: annotation("res_name"),
    label_asym_id: annotation("chain_id"),
    label_entity_id: mapText(atoms.gather("chain_id", rows), entityOf),
    ...Object.fromEntries(Object.entries(ids).map(([name, column]) => [name, gather(column, residues)])),
    occupancy: optional("occupancy", new Float32Array(rows.length).fill(1)),
    B_iso_or_equiv: optional("b_factor", new Float32Array(rows.length).fill(Number.NaN)),
    pdbx_formal_charge: annotation("charge"),
    auth_comp_id: annotation("res_name"),
    auth_atom_id: annotation("atom_name"),
    atom_array_index: rows,
    ...Object.fromEntries(extras.map((name) => [name, annotation(name)])),
  };
}

function asOutput(name: string, column: Column): OutputColumn {
  if (isText(column)) return column;
  if (!(column instanceof Float32Array || column instanceof Float64Array)) return new Int32Array(column);
  const isCoordinate = name.startsWith("Cartn_");
  // Other programs read nan as a number, and fail on a ? among coordinates.
  return {
    numbers: column,
    places: isCoordinate || name === "occupancy" || name === "B_iso_or_equiv" ? 3 : 6,
    keepsNan: isCoordinate,
  };
}

export function atomSite({ stacks, settings }: Subject, entityOf: (chainId: string) => string): OutputTable {
  const models: Record<string, Column>[] = [];
  for (const { atoms, coords } of stacks) {
    const rows = settings.include_nan_coords ? sequence(atoms.length) : maskToRows(resolvedMask(atoms));
    const shared = modelColumns(atoms, rows, entityOf, [
      ...(atoms.has("transformation_id") ? ["transformation_id"] : []),
      ...settings.annotations,
    ]);
    for (const coord of coords) {
      const axes = [..."xyz"].map((axis, at) => [
        `Cartn_${axis}`,
        Float32Array.from(rows, (atom) => coord[3 * atom + at]),
      ]);
      models.push({
        ...shared,
        ...Object.fromEntries(axes),
        pdbx_PDB_model_num: new Int32Array(rows.length).fill(models.length + 1),
      });
    }
  }
  const { group_PDB, ...rest } = Object.fromEntries(
    Object.keys(models[0]).map((name) => [name, asOutput(name, concatenate(models.map((model) => model[name])))]),
  );
  const id = sequence((group_PDB as TextColumn).codes.length).map((row) => row + 1);
  return { name: "atom_site", columns: { group_PDB, id, ...rest } };
}

import { getOrCreate } from "../../core/collections.js";
import {
  type Column,
  codesWhere,
  constantText,
  mapText,
  maskToRows,
  replaceText,
  rowsWhere,
  type TextColumn,
  textAt,
  textMask,
} from "../../core/column.js";
import { startsOfRuns } from "../../core/segments.js";
import { AtomArray } from "../../structure/atom-array.js";
import { freeChainIds } from "../../structure/chain-ids.js";
import { ColumnView } from "../../structure/column-view.js";
import type { CifCategory, RowRange } from "../cif/document.js";
import { type ExtraField, NO_NUMBER } from "../structure-file.js";

const CHECK_ROWS = "Correct the value, and check that no row up to this one has a value too many or too few.";

/** Decodes the columns of one range of `atom_site` rows. */
class Rows {
  readonly count: number;

  constructor(
    private readonly site: CifCategory,
    private readonly range: RowRange,
  ) {
    this.count = range.to - range.from;
  }

  text(column: string): TextColumn {
    return this.site.has(column) ? this.site.text(column, this.range) : constantText("", this.count);
  }

  /** The label column, or the author's where the file has none or leaves it blank. */
  identifier(item: string, isRequired = true): TextColumn {
    const label = this.text(`label_${item}`);
    const column = label.values.length > 1 ? label : this.text(`auth_${item}`);
    const blank = isRequired ? column.codes.indexOf(column.values.indexOf("")) : -1;
    if (blank < 0) return column;
    const problem = `an atom has no _atom_site.label_${item}`;
    throw this.site.fail(this.range.from + blank, undefined, {
      code: "mmcif/missing-value",
      problem,
      fix: "Fill in that column.",
    });
  }

  floats(column: string, missing: number): Float32Array {
    if (!this.site.has(column)) return new Float32Array(this.count).fill(missing);
    const values = new Float32Array(this.site.borrowNumbers(column, this.range));
    for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row])) values[row] = missing;
    return values;
  }

  integers(column: string, missing: number): Int32Array {
    const integers = new Int32Array(this.count);
    if (!this.site.has(column)) return integers.fill(missing);
    const values = this.site.borrowNumbers(column, this.range);
    for (let row = 0; row < integers.length; row++) {
      const value = values[row];
      integers[row] = value;
      if (integers[row] === value) continue;
      if (Number.isNaN(value)) integers[row] = missing;
      else throw this.#bad(row, column, value, "a 32-bit whole number");
    }
    return integers;
  }

  #bad(row: number, column: string, value: number | string, expected: string): Error {
    const problem = `_atom_site.${column} is ${value}, which is not ${expected}`;
    return this.site.fail(this.range.from + row, column, { code: "cif/bad-number", problem, fix: CHECK_ROWS });
  }

  /** An atom that lacks any coordinate is unresolved: all three become NaN and its occupancy 0. */
  coordinates(occupancy: Float32Array): Float32Array {
    const coord = new Float32Array(3 * this.count);
    const unresolved: number[] = [];
    for (const [axis, column] of ["Cartn_x", "Cartn_y", "Cartn_z"].entries()) {
      const values = this.site.borrowNumbers(column, this.range);
      for (let row = 0; row < values.length; row++) {
        const value = values[row];
        coord[3 * row + axis] = value;
        if (value > -1e9 && value < 1e9) continue;
        if (Number.isNaN(value)) unresolved.push(row);
        else throw this.#bad(row, column, value, "a position in ångströms");
      }
    }
    for (const row of unresolved) {
      coord.fill(Number.NaN, 3 * row, 3 * row + 3);
      occupancy[row] = 0;
    }
    return coord;
  }

  /** Also in the legacy spelling, `2+`. */
  charges(): ColumnView<Int8Array> {
    const { codes, values } = this.text("pdbx_formal_charge");
    const charges = values.map((text, code) => {
      const charge = Number(text.replace(/^(\d)([+-])$/, "$2$1"));
      if (Number.isInteger(charge) && Math.abs(charge) < 100) return charge;
      throw this.#bad(codes.indexOf(code), "pdbx_formal_charge", text, "a formal charge");
    });
    return new ColumnView(new Int8Array(charges), codes);
  }

  /** Serial numbers. The dictionary allows any text here, and then there are none. */
  serials(): Int32Array | undefined {
    try {
      return this.site.has("id") ? this.integers("id", -1) : undefined;
    } catch {
      return undefined;
    }
  }

  extra({ name, dtype, default: fallback }: ExtraField): Column {
    if (!this.site.has(name) && fallback === undefined) {
      const fix = `Give it a default, as in extra_fields={${name}: {default: 0}}.`;
      throw this.site.fail(0, undefined, {
        code: "mmcif/missing-column",
        problem: `_atom_site has no column ${name}`,
        fix,
      });
    }
    if (dtype === "float") return this.floats(name, Number(fallback));
    if (dtype === "int") return this.integers(name, Number(fallback ?? NO_NUMBER));
    const text = mapText(this.text(name), (value) => value || String(fallback ?? ""));
    return dtype === "str" ? text : textMask(text, (value) => /^(1|y|yes|true)$/i.test(value));
  }
}

/** Atoms with no chain id take their author's, if no other chain has that, and else a free one for each author's. */
function fillBlankIds(ids: TextColumn, authors: TextColumn): TextColumn {
  const blank = ids.values.indexOf("");
  if (!ids.codes.includes(blank)) return ids;
  const nextId = freeChainIds([...ids.values, ...authors.values]);
  const known = new Map<string, string>();
  const idFor = (author: string): string =>
    getOrCreate(known, author, () => (ids.values.includes(author) ? nextId() : author));
  return replaceText(
    ids,
    rowsWhere(ids.codes, blank).map((row) => [row, idFor(textAt(authors, row))]),
  );
}

function readRows(site: CifCategory, range: RowRange, extraFields: readonly ExtraField[]): AtomArray {
  const rows = new Rows(site, range);
  const group = rows.text("group_PDB");
  const occupancy = rows.floats("occupancy", 1);
  const chainIds = rows.identifier("asym_id", false);
  const authors = rows.text("auth_asym_id");
  const columns = {
    chain_id: fillBlankIds(chainIds, authors),
    label_seq_id: rows.integers(site.has("label_seq_id") ? "label_seq_id" : "auth_seq_id", NO_NUMBER),
    res_name: rows.identifier("comp_id"),
    hetero: new ColumnView(
      codesWhere(group, (value) => value.toUpperCase() === "HETATM"),
      group.codes,
    ),
    atom_name: rows.identifier("atom_id"),
    element: mapText(rows.text("type_symbol"), (symbol) => symbol.toUpperCase()),
    charge: rows.charges(),
    occupancy,
    b_factor: site.has("B_iso_or_equiv") ? rows.floats("B_iso_or_equiv", Number.NaN) : undefined,
    label_alt_id: mapText(rows.text("label_alt_id"), (tag) => tag || "."),
    atom_id: rows.serials(),
    label_entity_id: rows.text("label_entity_id"),
    auth_asym_id: authors,
    auth_seq_id: rows.text("auth_seq_id"),
    pdbx_PDB_ins_code: rows.text("pdbx_PDB_ins_code"),
    transformation_id: site.has("transformation_id") ? rows.text("transformation_id") : undefined,
  };
  const extras = extraFields.filter(({ name }) => !(name in columns)).map((field) => [field.name, rows.extra(field)]);
  return new AtomArray(rows.coordinates(occupancy), { ...columns, ...Object.fromEntries(extras) });
}

/** The models of `atom_site`, in order of first appearance. Only the one that is asked for is decoded. */
export function readModels(site: CifCategory): ((extraFields: readonly ExtraField[]) => AtomArray)[] {
  const absent = ["Cartn_x", "Cartn_y", "Cartn_z"].find((name) => !site.has(name));
  if (absent) {
    const problem = `_atom_site has no column ${absent}`;
    throw site.fail(0, undefined, {
      code: "mmcif/missing-column",
      problem,
      fix: "Give a file with Cartesian coordinates.",
    });
  }
  const { codes } = new Rows(site, { from: 0, to: site.rowCount }).text("pdbx_PDB_model_num");
  const runs = startsOfRuns([codes], site.rowCount);
  const models = new Map<number, RowRange & { isScattered: boolean }>();
  for (let run = 0; run < runs.length - 1; run++) {
    const earlier = models.get(codes[runs[run]]);
    models.set(codes[runs[run]], {
      from: earlier?.from ?? runs[run],
      to: runs[run + 1],
      isScattered: earlier !== undefined,
    });
  }
  return [...models].map(([model, range]) => (extraFields) => {
    const atoms = readRows(site, range, extraFields);
    if (!range.isScattered) return atoms;
    return atoms.select(
      maskToRows(Uint8Array.from(codes.subarray(range.from, range.to), (code) => Number(code === model))),
    ).atoms;
  });
}

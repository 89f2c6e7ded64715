// What the formats share that name atoms only as their authors do: legacy PDB, GRO and MOL2.
import { constantText } from "../core/column.js";
import { ParseError } from "../core/errors.js";
import { AtomArray, type Columns } from "../structure/atom-array.js";
import { stemOf } from "./names.js";
import { type ExtraField, NO_NUMBER, type StructureFile } from "./structure-file.js";

function defaultColumn({ name, dtype, default: value }: ExtraField, count: number, file: string): Columns[string] {
  if (value === undefined) {
    const fix = `Give it a default, as in extra_fields={${name}: {default: 0}}, or give an mmCIF file.`;
    throw new ParseError({ code: "file/missing-column", file, problem: `this format has no column ${name}`, fix });
  }
  if (dtype === "str") return constantText(String(value), count);
  return new { int: Int32Array, float: Float32Array, bool: Uint8Array }[dtype](count).fill(Number(value));
}

/** A model's rows, with the columns that `given` lacks at their defaults. */
export function modelRows(
  file: string,
  coord: Float32Array,
  given: Columns,
  extraFields: readonly ExtraField[],
): AtomArray {
  const count = coord.length / 3;
  const blank = constantText("", count);
  const columns: Columns = {
    chain_id: blank,
    label_seq_id: new Int32Array(count).fill(NO_NUMBER),
    res_name: blank,
    hetero: new Uint8Array(count),
    atom_name: blank,
    element: blank,
    charge: new Int8Array(count),
    occupancy: new Float32Array(count).fill(1),
    label_alt_id: constantText(".", count),
    label_entity_id: blank,
    auth_asym_id: blank,
    auth_seq_id: blank,
    pdbx_PDB_ins_code: blank,
    ...given,
  };
  const extras = extraFields.filter(({ name }) => !(name in columns));
  return new AtomArray(coord, {
    ...columns,
    ...Object.fromEntries(extras.map((field) => [field.name, defaultColumn(field, count, file)])),
  });
}

/** A file that says nothing but what `facts` has. */
export function bareFile(
  name: string,
  facts: Pick<StructureFile, "modelCount" | "model"> & Partial<StructureFile>,
): StructureFile {
  return {
    name,
    naming: "author",
    isDeposited: false,
    listsLinks: false,
    entities: new Map(),
    chainEntities: new Map(),
    authorNumber: () => undefined,
    connections: () => [],
    components: { facts: new Map(), atoms: new Map(), bonds: new Map() },
    recipes: [],
    operators: () => new Map(),
    metadata: {
      id: stemOf(name).toLowerCase(),
      method: null,
      deposition_date: null,
      release_date: null,
      resolution: null,
      extra_metadata: null,
      crystallization_details: { pH: null },
    },
    ligandInfo: { ligand_of_interest: [], has_ligand_of_interest: false },
    extraInfo: { assembly_gen_category: null, struct_oper_category: null, cell: null },
    msaPaths: new Map(),
    warnings: [],
    ...facts,
  };
}

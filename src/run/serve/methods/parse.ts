// Structure files to Python's `parse` and `load_any`.
import { sequence } from "../../../core/column.js";
import { Tensor } from "../../../core/tensor.js";
import type { NamedBytes } from "../../../formats/bytes.js";
import type { CifBlock } from "../../../formats/cif/document.js";
import { loadAssembly, storeAssembly } from "../../../parse/cache/record.js";
import type { Entry } from "../../../parse/entry.js";
import { AS_OBSERVED, type LoadOptions, loadEntry } from "../../../parse/load-any.js";
import { byAuthor } from "../../../parse/observed.js";
import type { ParseOptions } from "../../../parse/options.js";
import { parse } from "../../../parse/parse.js";
import { type PackedAtoms, packAtoms, unpackAtoms } from "../../../structure/packed.js";
import { AtomArrayStack } from "../../../structure/stack.js";

interface Request<Options> {
  readonly source: string | NamedBytes;
  readonly options: Options;
  /** Annotations that the caller does not want. They are then never gathered. */
  readonly omit: readonly string[];
}

function packWithout(stack: AtomArrayStack, omit: readonly string[]): PackedAtoms {
  return packAtoms(
    stack,
    stack.atoms.names.filter((name) => !omit.includes(name)),
  );
}

function packBlock({ name, categories }: CifBlock): object {
  const tables = [...categories].map(([categoryName, category]) => {
    const columns = category.columnNames.map((column) => {
      const { codes, values } = category.coded(column, 1);
      return [column, { data: Tensor.vector("I32", codes.slice()), values: [".", "?", ...values.slice(2)] }];
    });
    return [categoryName, Object.fromEntries(columns)];
  });
  return { name, categories: Object.fromEntries(tables) };
}

function packEntry(entry: Entry, omit: readonly string[]): object {
  return {
    asym_unit: packWithout(entry.asymUnit, omit),
    // Pairs of an id and a recipe, because an object would put the ids that are numbers first.
    assemblies: [...entry.assemblies].map(([id, assembly]) => [id, storeAssembly(assembly, 0)]),
    chain_info: entry.chainInfo,
    ligand_info: entry.ligandInfo,
    metadata: entry.metadata,
    extra_info: entry.extraInfo,
    warnings: entry.warnings,
    cif_block: entry.cifBlock && packBlock(entry.cifBlock),
  };
}

/** One entry, or one for each model if the models do not hold the same atoms. */
export function parseEntry({ source, options, omit }: Request<ParseOptions>): object[] {
  const entry = parse(source, options);
  return [entry, ...entry.laterModels].map((model) => packEntry(model, omit));
}

interface AssemblyRequest {
  /** It needs only the annotations that tell chains and atoms apart, and `pn_unit_id`. */
  readonly asym_unit: PackedAtoms;
  readonly recipe: Readonly<Record<string, Tensor<"U8" | "F64">>>;
}

/**
 * The caller sends back what `parseEntry` gave, so any child can answer, at any later time. The result has the annotations that
 * an assembly adds, and in `source_row` each atom's row in the asymmetric unit, from which the caller takes the others.
 */
export function expandAssembly({ asym_unit, recipe }: AssemblyRequest): PackedAtoms {
  const { atoms, coords } = unpackAtoms(asym_unit);
  const numbered = new AtomArrayStack(atoms.with({ source_row: sequence(atoms.length) }), coords.slice(1));
  const arrays = Object.fromEntries(Object.entries(recipe).map(([name, { data }]) => [name, data]));
  return packWithout(loadAssembly(arrays, "", 0, numbered).expandStack(), atoms.names);
}

export function loadAtoms({ source, options, omit }: Request<LoadOptions>): object {
  const { asymUnit, extraInfo, format, warnings } = loadEntry(source, options);
  // A PDB file has only its author's chains and numbers, and AtomWorks leaves them as they are.
  const atoms =
    format === "pdb"
      ? byAuthor(asymUnit.atoms).with({ label_asym_id: undefined, label_seq_id: undefined })
      : asymUnit.atoms;
  return {
    atoms: packWithout(new AtomArrayStack(atoms, asymUnit.coords.slice(1)), omit),
    cell: extraInfo.cell,
    warnings,
  };
}

/** The names of the file's `atom_site` columns; none for a format that has no tables. */
export function atomSiteColumns({ source, options }: Request<LoadOptions>): readonly string[] {
  const { cifBlock } = parse(source, { ...AS_OBSERVED, ...options, model: 1, keep_cif_block: true });
  return cifBlock?.categories.get("atom_site")?.columnNames ?? [];
}

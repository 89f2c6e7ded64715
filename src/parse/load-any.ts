import { ParseError } from "../core/errors.js";
import { readSource, type Source } from "../formats/bytes.js";
import type { AtomArray } from "../structure/atom-array.js";
import { overResidues } from "../structure/residues.js";
import { AtomArrayStack } from "../structure/stack.js";
import type { Entry } from "./entry.js";
import { type ParseOptions, resolveParseOptions } from "./options.js";
import { parseWith } from "./parse.js";

/** The options of `parse` that apply when nothing is cleaned. */
export type LoadOptions = Pick<
  ParseOptions,
  "model" | "altloc" | "altloc_seed" | "extra_fields" | "file_type" | "ccd_mirror_path" | "ligands"
>;

export const AS_OBSERVED: ParseOptions = {
  preset: "minimal",
  add_bond_types_from_struct_conn: ["covale", "disulf", "metalc"],
  struct_conn_distance_policy: "keep",
  cif_ccd_on_mismatch: "ignore",
  build_assembly: null,
};

function countNonPolymers(atoms: AtomArray): AtomArray {
  const isPolymer = atoms.perResidue("is_polymer");
  const { chainIndex, chainStarts, residueIndex, residueStarts } = atoms;
  const numbers = atoms
    .perResidue("res_id")
    .map((number, residue) =>
      isPolymer[residue] ? number : residue + 1 - residueIndex[chainStarts[chainIndex[residueStarts[residue]]]],
    );
  return atoms.with({ res_id: overResidues(atoms, numbers) });
}

/** `loadAny`, with what else the file says. */
export function loadEntry(source: Source, options: LoadOptions): Entry {
  const settings = resolveParseOptions({ ...AS_OBSERVED, ...options });
  const stored = readSource(source);
  const entry = parseWith(stored, settings);
  const { atoms, coords } = entry.asymUnit;
  if (entry.laterModels.length === 0)
    return { ...entry, asymUnit: new AtomArrayStack(countNonPolymers(atoms), coords.slice(1)) };
  const fix = "Choose one with the model option.";
  throw new ParseError({
    code: "parse/uneven-models",
    file: stored.name,
    problem: "the models do not hold the same atoms",
    fix,
  });
}

/**
 * A file's atoms with nothing cleaned away or added: label ids, one conformation of each residue, and the bonds of
 * templates, backbones and `struct_conn`, disulfides and metals included.
 */
export function loadAny(source: Source, options: LoadOptions = {}): AtomArrayStack {
  return loadEntry(source, options).asymUnit;
}

// The atoms that a file holds, under the names by which its authors and their papers know them.
import { Dictionary, gather, type TextColumn } from "../core/column.js";
import type { Source } from "../formats/bytes.js";
import { placedPoints } from "../geometry/neighbor-grid.js";
import { AtomArray } from "../structure/atom-array.js";
import { overResidues } from "../structure/residues.js";
import { AtomArrayStack } from "../structure/stack.js";
import { type LoadOptions, loadAny } from "./load-any.js";

/** The author's id, or the other where that is blank. */
function authorChains(authors: TextColumn, labels: TextColumn): TextColumn {
  if (!authors.codes.includes(authors.values.indexOf(""))) return authors;
  const ids = new Dictionary();
  return {
    codes: authors.codes.map((code, at) => ids.code(authors.values[code] || labels.values[labels.codes[at]])),
    values: ids.values,
  };
}

/** With the author's ids as `chain_id`, `res_id` and `ins_code`, and the others as `label_asym_id` and `label_seq_id`. */
export function byAuthor(atoms: AtomArray): AtomArray {
  const labels = atoms.perResidue("chain_id");
  const numbers = atoms.perResidue("res_id");
  const texts = atoms.perResidue("auth_seq_id");
  const stated = gather(
    Float64Array.from(texts.values, (text) => Number.parseInt(text, 10)),
    texts.codes,
  );
  return atoms.with({
    label_asym_id: overResidues(atoms, labels),
    label_seq_id: overResidues(atoms, numbers),
    chain_id: overResidues(atoms, authorChains(atoms.perResidue("auth_asym_id"), labels)),
    res_id: overResidues(
      atoms,
      numbers.map((label, residue) => (Number.isNaN(stated[residue]) ? label : stated[residue])),
    ),
    ins_code: overResidues(atoms, atoms.perResidue("pdbx_PDB_ins_code")),
  });
}

/** Every model of `loadStructure`. */
export function loadModels(source: Source, options: LoadOptions = {}): AtomArrayStack {
  const { atoms, coords } = loadAny(source, options);
  return new AtomArrayStack(byAuthor(atoms), coords.slice(1)).select(placedPoints(atoms.coord)).stack;
}

/** The observed atoms of the asymmetric unit, water too, by the author's chain ids and numbers. Model 1 unless given. Atoms pass through. */
export function loadStructure(source: Source | AtomArray, { model, ...options }: LoadOptions = {}): AtomArray {
  return source instanceof AtomArray ? source : loadModels(source, { ...options, model: model ?? 1 }).atoms;
}

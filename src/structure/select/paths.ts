// Selection paths: chain/res_name/res_id/atom/transformation, with lists, ranges, PyMOL's backquote and contigs.
import { gather, textAt, textMask } from "../../core/column.js";
import { UsageError } from "../../core/errors.js";
import type { AtomArray } from "../atom-array.js";
import { narrow } from "./masks.js";

const FIELDS = ["chain_id", "res_name", "res_id", "atom_name", "transformation_id"] as const;

function invalid(path: string, problem: string): UsageError {
  const fix = "Write chain/res_name/res_id/atom/transformation, as in A/*/[5-10,12]/CA.";
  return new UsageError({
    code: "selection/invalid",
    problem: `the selection ${JSON.stringify(path)} ${problem}`,
    fix,
  });
}

/** The same path in the five-field form. */
function normalize(path: string, atoms: AtomArray): string[] {
  const contig = /^([A-Za-z]+)(-?\d+(?:--?\d+)?)$/.exec(path);
  if (contig && !atoms.get("chain_id").values.includes(path)) return [contig[1], "*", contig[2]];
  const fields = path.split("/").map((field) => field.trim());
  return fields[1]?.includes("`") ? fields.toSpliced(1, 1, ...fields[1].split("`")) : fields;
}

function numberMask(atoms: AtomArray, items: readonly string[], path: string): Uint8Array {
  const numbers = atoms.perResidue("res_id");
  const insCodes = atoms.perResidue("ins_code");
  const tests = items.map((item) => {
    const [, first, from = "", last = first, to = last === first ? from : ""] =
      /^(-?\d+)([A-Za-z])?(?:-(-?\d+)([A-Za-z])?)?$/.exec(item) ?? [];
    if (!(Number(first) <= Number(last)))
      throw invalid(path, `has ${item}, which is no residue number or rising range`);
    // An end without an insertion code takes in all of its number's.
    return (number: number, residue: number): boolean =>
      (number > Number(first) || (number === Number(first) && textAt(insCodes, residue) >= from)) &&
      (number < Number(last) || (number === Number(last) && (to === "" || textAt(insCodes, residue) <= to)));
  });
  return gather(
    Uint8Array.from(numbers, (number, residue) => Number(tests.some((test) => test(number, residue)))),
    atoms.residueIndex,
  );
}

function fieldMask(atoms: AtomArray, name: (typeof FIELDS)[number], field: string, path: string): Uint8Array {
  const items = (/^\[(.*)\]$/.exec(field)?.[1] ?? field).split(",").map((item) => item.trim());
  if (items.some((item) => item === "" || /[[\]]/.test(item)))
    throw invalid(path, "has a bracket or comma out of place");
  if (name === "res_id") return numberMask(atoms, items, path);
  // The asymmetric unit is transformation 1.
  if (!atoms.has(name) && name === "transformation_id")
    return new Uint8Array(atoms.length).fill(Number(items.includes("1")));
  const column = atoms.get(name);
  return textMask(column, (value) => items.includes(value));
}

function onePath(atoms: AtomArray, path: string): Uint8Array {
  const fields = normalize(path, atoms);
  if (path === "") throw invalid(path, "is empty");
  if (fields.length > FIELDS.length) throw invalid(path, "has more than five fields");
  const mask = new Uint8Array(atoms.length).fill(1);
  for (const [at, field] of fields.entries()) {
    if (field === "*" || field === "") continue;
    narrow(mask, fieldMask(atoms, FIELDS[at], field, path));
  }
  return mask;
}

/** The atoms that any of the paths names. A path that names none is an error, unless `allowEmpty` is set. */
export function pathMask(atoms: AtomArray, paths: string | readonly string[], { allowEmpty = false } = {}): Uint8Array {
  const mask = new Uint8Array(atoms.length);
  for (const path of [paths].flat().flatMap((list) => list.split(/,(?![^[]*\])/))) {
    const named = onePath(atoms, path.trim());
    if (!allowEmpty && !named.includes(1)) {
      const fix = "Check its ids, which are those of the parsed atoms and may differ from the author's.";
      throw new UsageError({ code: "selection/empty", problem: `no atom matches ${path.trim()}`, fix });
    }
    for (let atom = 0; atom < mask.length; atom++) mask[atom] |= named[atom];
  }
  return mask;
}

// Atoms as named arrays in which a fact is stored once: for a chain, a residue or a kind of atom. docs/formats.md has the schema.
import { getOrCreate } from "../../core/collections.js";
import { type Column, gather, isText, type NumericColumn, type Rows } from "../../core/column.js";
import { firstRows, segmentIndex } from "../../core/segments.js";
import { AtomArray } from "../../structure/atom-array.js";
import { Bonds } from "../../structure/bonds.js";
import { ColumnView } from "../../structure/column-view.js";
import { AtomArrayStack } from "../../structure/stack.js";

export type Arrays = Record<string, NumericColumn>;

/** What a column has one value for. `steps` is for each atom too, as the difference from the one before. */
type Level = "chain" | "residue" | "kind" | "atom" | "steps";

/** An annotation's name and level, and for text the strings that its codes stand for. */
export type StoredColumn = readonly [name: string, level: Level, values: readonly string[] | null];

/** A column with more distinct values than this would make a kind of nearly every atom. */
const MOST_KIND_VALUES = 1024;
const MOST_KINDS = 2 ** 15;

const numbersOf = (column: Column): NumericColumn => (isText(column) ? column.codes : column);

/** Numbers that are equal exactly when the values' bits are, as NaN and −0 need. */
function bitsOf(numbers: NumericColumn): NumericColumn {
  return numbers instanceof Float32Array ? new Int32Array(numbers.buffer, numbers.byteOffset, numbers.length) : numbers;
}

function isEvenWithin(bits: NumericColumn, segments: Rows): boolean {
  for (let atom = 1; atom < bits.length; atom++)
    if (bits[atom] !== bits[atom - 1] && segments[atom] === segments[atom - 1]) return false;
  return true;
}

/** Splits the kinds by one more column; null if that makes too many. */
function refine(kinds: Int32Array, bits: NumericColumn): Int32Array | null {
  const values = new Map<number, number>();
  const pairs = new Map<number, number>();
  const nextValue = () => values.size;
  const nextPair = () => pairs.size;
  const refined = new Int32Array(kinds.length);
  for (let atom = 0; atom < kinds.length; atom++) {
    const value = getOrCreate(values, bits[atom], nextValue);
    refined[atom] = getOrCreate(pairs, kinds[atom] * MOST_KIND_VALUES + value, nextPair);
    if (values.size > MOST_KIND_VALUES || pairs.size > MOST_KINDS) return null;
  }
  return refined;
}

/** Each value less the one `stride` before. Sums wrap at 32 bits, so nothing is lost. */
function toSteps(values: Readonly<Int32Array>, stride: number): Int32Array {
  const steps = values.slice();
  for (let at = stride; at < steps.length; at++) steps[at] -= values[at - stride];
  return steps;
}

/** In place. */
function fromSteps(values: Int32Array, stride: number): Int32Array {
  for (let at = stride; at < values.length; at++) values[at] += values[at - stride];
  return values;
}

export function packAtoms({ atoms, coords }: AtomArrayStack): { arrays: Arrays; columns: StoredColumn[] } {
  let kinds: Int32Array = new Int32Array(atoms.length);
  const levelOf = (name: string, numbers: NumericColumn): Level => {
    if (numbers instanceof Float64Array) return "atom";
    const bits = bitsOf(numbers);
    if (isEvenWithin(bits, atoms.chainIndex)) return "chain";
    if (isEvenWithin(bits, atoms.residueIndex)) return "residue";
    const refined = name === "atom_id" || name === "b_factor" ? null : refine(kinds, bits);
    if (!refined) return numbers instanceof Int32Array ? "steps" : "atom";
    kinds = refined;
    return "kind";
  };
  const columns = atoms.names.map((name): StoredColumn => {
    const column = atoms.get(name);
    return [name, levelOf(name, numbersOf(column)), isText(column) ? column.values : null];
  });
  // Kinds are numbered in order of first appearance.
  const examples: number[] = [];
  for (let atom = 0; atom < kinds.length; atom++) if (kinds[atom] === examples.length) examples.push(atom);
  const rows = {
    chain: firstRows(atoms.chainStarts),
    residue: firstRows(atoms.residueStarts),
    kind: Int32Array.from(examples),
  };
  const arrays: Arrays = {
    chain_starts: atoms.chainStarts,
    residue_starts: toSteps(atoms.residueStarts, 1),
    kinds,
    bond_atoms: toSteps(atoms.bonds.pairs, 2),
    bond_types: atoms.bonds.types,
    ...Object.fromEntries(coords.map((coord, model) => [`coord_${model}`, coord])),
  };
  for (const [name, level] of columns) {
    const numbers = numbersOf(atoms.get(name));
    const key = `${level}.${name}`;
    if (level === "atom") arrays[key] = numbers;
    else if (level === "steps") arrays[key] = toSteps(numbers as Int32Array, 1);
    else arrays[key] = gather(numbers, rows[level]);
  }
  return { arrays, columns };
}

/** It takes the arrays over. The columns are views, so those that nothing reads are never made. */
export function unpackAtoms(arrays: Arrays, columns: readonly StoredColumn[]): AtomArrayStack {
  const whole = (name: string): Int32Array => arrays[name] as Int32Array;
  const chainStarts = whole("chain_starts");
  const residueStarts = fromSteps(whole("residue_starts"), 1);
  const rows = {
    chain: segmentIndex(chainStarts),
    residue: segmentIndex(residueStarts),
    kind: whole("kinds"),
    atom: null,
    steps: null,
  };
  const views = columns.map(([name, level, values]) => {
    const numbers = level === "steps" ? fromSteps(whole(`steps.${name}`), 1) : arrays[`${level}.${name}`];
    return [name, new ColumnView(values ? { codes: numbers as Int32Array, values } : numbers, rows[level])];
  });
  const coords: Float32Array[] = [];
  while (`coord_${coords.length}` in arrays) coords.push(arrays[`coord_${coords.length}`] as Float32Array);
  const bonds = new Bonds(fromSteps(whole("bond_atoms"), 2), arrays.bond_types as Uint8Array);
  const atoms = new AtomArray(coords[0], Object.fromEntries(views), bonds).adoptStarts(residueStarts, chainStarts);
  return new AtomArrayStack(atoms, coords.slice(1));
}

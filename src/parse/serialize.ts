// An entry as JSON. It comes in pieces, because a large assembly is longer than a string can be.
import { type Column, isText, type Rows, sequence } from "../core/column.js";
import type { AtomArray } from "../structure/atom-array.js";
import type { Entry } from "./entry.js";

const ENTRY_FORMAT_VERSION = 1;
const ROWS_A_PIECE = 65536;

/** The shortest decimal of at most 3 places that reads back as this float32, as a file's own numbers do; else 9 digits. */
function floatText(value: number): string {
  if (!Number.isFinite(value)) return "null";
  const rounded = Math.round(value * 1000) / 1000;
  return Math.fround(rounded) === value ? String(rounded) : value.toPrecision(9);
}

/** `piece` gives the items of some rows, joined by commas. */
function* list(count: number, piece: (rows: Rows) => string): Generator<string> {
  yield "[";
  for (let from = 0; from < count; from += ROWS_A_PIECE) {
    yield (from > 0 ? "," : "") + piece(sequence(Math.min(ROWS_A_PIECE, count - from)).map((at) => from + at));
  }
  yield "]";
}

function joinBy(values: ArrayLike<number>, textOf: (value: number) => string): string {
  const texts: string[] = new Array(values.length);
  for (let at = 0; at < texts.length; at++) texts[at] = textOf(values[at]);
  return texts.join();
}

function cells(column: Column): string {
  if (isText(column)) {
    const quoted = column.values.map((value) => JSON.stringify(value));
    return joinBy(column.codes, (code) => quoted[code]);
  }
  if (column instanceof Uint8Array) return joinBy(column, (flag) => (flag ? "true" : "false"));
  if (column instanceof Float32Array) return joinBy(column, floatText);
  return column instanceof Float64Array ? joinBy(column, (value) => JSON.stringify(value)) : column.join();
}

function* atomsToJson(atoms: AtomArray): Generator<string> {
  for (const [axis, name] of ["x", "y", "z"].entries()) {
    yield `${axis === 0 ? "{" : ","}"${name}":`;
    yield* list(atoms.length, (rows) => joinBy(rows, (atom) => floatText(atoms.coord[3 * atom + axis])));
  }
  for (const name of atoms.names) {
    yield `,${JSON.stringify(name)}:`;
    yield* list(atoms.length, (rows) => cells(atoms.gather(name, rows)));
  }
  const { pairs, types } = atoms.bonds;
  yield ',"bonds":';
  yield* list(types.length, (rows) =>
    joinBy(rows, (bond) => `[${pairs[2 * bond]},${pairs[2 * bond + 1]},${types[bond]}]`),
  );
  yield "}";
}

/** Everything but the atoms. */
export function entryFacts(entry: Entry): Record<string, unknown> {
  return {
    format_version: ENTRY_FORMAT_VERSION,
    ccd_hash: entry.components.ccd.hash,
    metadata: entry.metadata,
    chain_info: entry.chainInfo,
    ligand_info: entry.ligandInfo,
    source_format: entry.format,
    inferred: entry.inferred,
    warnings: entry.warnings,
  };
}

/** The first model, with every assembly expanded. */
export function* entryToJson(entry: Entry): Generator<string> {
  yield `${JSON.stringify(entryFacts(entry)).slice(0, -1)},"asym_unit":`;
  yield* atomsToJson(entry.asymUnit.atoms);
  yield ',"assemblies":{';
  for (const [at, assembly] of [...entry.assemblies.values()].entries()) {
    yield `${at > 0 ? "," : ""}${JSON.stringify(assembly.id)}:`;
    yield* atomsToJson(assembly.expand());
  }
  yield "}}\n";
}

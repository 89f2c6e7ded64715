// RoseTTAFold's stored templates: a lookup table, and a `.pt` file for each sequence.
import { AF3_RESTYPES } from "../../chemistry/encodings.js";
import { BoundedCache, groupBy } from "../../core/collections.js";
import { ParseError } from "../../core/errors.js";
import { Tensor } from "../../core/tensor.js";
import { type NamedBytes, readSource, unpack } from "../../formats/bytes.js";
import { cellAt } from "../../formats/table/column.js";
import { csvColumns } from "../../formats/table/csv.js";
import { readTorch } from "../../formats/torch.js";
import { type Candidate, TEMPLATE_SLOTS } from "./template.js";

const UNKNOWN = AF3_RESTYPES.indexOf("UNK");
const IDENTITY_COLUMN = 4;
const CONFIDENCE_COLUMN = 2;

const lookups = new BoundedCache<string, ReadonlyMap<string, string>>(4);

/** The entry's part of a chain's name is in lower case. */
export function chainKey(name: string): string {
  return name.replace(/^.*_/, (entry) => entry.toLowerCase());
}

/** From `<pdb_id>_<chain_id>` to its HASH cell. */
function templateLookup(file: string): ReadonlyMap<string, string> {
  return lookups.get(file, () => {
    const { rows, table } = csvColumns(file, unpack(readSource(file)));
    const [chains, hashes] = ["CHAINID", "HASH"].map(
      (wanted) => [...table].find(([name]) => name.toUpperCase() === wanted)?.[1],
    );
    if (!chains || !hashes) {
      const problem = `the table has the columns ${[...table.keys()].join(", ")}`;
      throw new ParseError({ code: "templates/lookup", file, problem, fix: "It needs CHAINID and HASH." });
    }
    const cell = (column: typeof chains, row: number): string => String(cellAt(column, row)).trim();
    return new Map(Array.from({ length: rows }, (_, row) => [chainKey(cell(chains, row)), cell(hashes, row)]));
  });
}

/** The name of a protein chain's file, if the table lists it. */
export function storedKey(file: string, chain: string): string | undefined {
  const hash = templateLookup(file).get(chain);
  if (hash === undefined || /^\d+(\.0+)?$/.test(hash)) return hash?.replace(/\..*/, "").padStart(6, "0");
  const problem = `the HASH of ${chain} is ${hash === "null" ? "empty" : hash}, and not a whole number`;
  throw new ParseError({
    code: "templates/lookup",
    file,
    problem,
    fix: "Correct the row, or remove it if the chain has no templates.",
  });
}

/** @param length of the chain, which no template may reach beyond */
export function storedTemplates(file: NamedBytes, chain: string, length: number, isProtein: boolean): Candidate[] {
  const fail = (code: string, problem: string, fix: string): ParseError =>
    new ParseError({ code, file: file.name, problem, fix });
  const stored = (readTorch(file) ?? {}) as Record<string, unknown>;
  const ids = [stored.ids ?? []].flat(2).map(String);
  if (stored.ids !== undefined && ids.length === 0) return [];
  const residues = stored.seq instanceof Tensor ? stored.seq.data.length : 0;
  const misformed = (problem: string): ParseError =>
    fail("templates/form", problem, "See docs/alignments.md for the stored form.");
  const tensorAt = (name: string): Tensor => {
    const tensor = stored[name];
    if (tensor instanceof Tensor) return tensor;
    throw misformed(`${name} is missing, or is no tensor`);
  };
  const perResidue = (name: string, width: number): Float32Array => {
    const { data } = tensorAt(name);
    if (data.length === residues * width) return data as Float32Array;
    throw misformed(`${name} has ${data.length} values, and the ${residues} residues of seq need ${residues * width}`);
  };
  const xyz = perResidue("xyz", 3 * TEMPLATE_SLOTS);
  const mask = perResidue("mask", TEMPLATE_SLOTS);
  const seq = perResidue("seq", 1);
  const qmap = perResidue("qmap", 2);
  const { shape, data } = tensorAt("f0d");
  if (!(shape.at(-2) === ids.length && Number(shape.at(-1)) > IDENTITY_COLUMN))
    throw misformed(
      `f0d is [${shape.join(", ")}], and ${ids.length} templates need a row each of over ${IDENTITY_COLUMN} values`,
    );
  const f0d = data as Float32Array;
  const f1d = perResidue("f1d", 3);
  if (isProtein && seq.some((residueClass) => residueClass < 0 || residueClass > UNKNOWN + 1))
    throw misformed("seq holds a class that legacy_rf2_atom14 does not have");
  // A row of qmap is a position in the chain, and the number of its template.
  const rowsOf = groupBy(seq.keys(), (row) => qmap[2 * row + 1]);
  return ids.map((id, number) => ({
    id,
    load: () => {
      const rows = rowsOf.get(number) ?? [];
      const positions = Int32Array.from(rows, (row) => qmap[2 * row]);
      const outside = positions.find((position) => position < 0 || position >= length);
      if (outside !== undefined) {
        const problem = `the template ${id} has a residue at place ${outside + 1}, and chain ${chain} has ${length}`;
        throw fail("templates/outside-chain", problem, "Check that the lookup table is for this version of the entry.");
      }
      const points = new Float32Array(rows.length * TEMPLATE_SLOTS * 3);
      points.fill(Number.NaN);
      for (const [residue, row] of rows.entries()) {
        for (let slot = 0; slot < TEMPLATE_SLOTS; slot++) {
          const from = row * TEMPLATE_SLOTS + slot;
          const to = residue * TEMPLATE_SLOTS + slot;
          if (!mask[from]) continue;
          for (let axis = 0; axis < 3; axis++) points[3 * to + axis] = xyz[3 * from + axis];
        }
      }
      const template = {
        id,
        positions,
        classes: Uint8Array.from(rows, (row) => Math.min(seq[row], UNKNOWN)),
        xyz: points,
        confidence: Float32Array.from(rows, (row) => f1d[3 * row + CONFIDENCE_COLUMN]).map((value) =>
          Number.isFinite(value) ? value : 0.5,
        ),
      };
      return { template, identity: f0d[(number * f0d.length) / ids.length + IDENTITY_COLUMN] };
    },
  }));
}

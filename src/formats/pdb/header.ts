// The records that describe the entry: title, method, dates, cell and sequences.
import { getOrCreate, groupBy } from "../../core/collections.js";
import { decimal } from "../lines.js";
import { splitList } from "../mmcif/columns.js";
import { phRange } from "../mmcif/metadata.js";
import type { Cell, Entity, Metadata } from "../structure-file.js";
import { splitNumber } from "./atoms.js";

/** The lines of a kind of record, such as `SEQRES` or `REMARK 350`, with their numbers from 0. */
export type Records = (kind: string) => readonly { readonly text: string; readonly line: number }[];

export const MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split(" ");

/** The archive opened in 1971. */
function isoDate(text: string | undefined): string | null {
  const [, day, month = "", year] = /^(\d\d)-([A-Z]{3})-(\d\d)/.exec(text ?? "") ?? [];
  if (!MONTHS.includes(month)) return null;
  return `${Number(year) < 71 ? 20 : 19}${year}-${String(MONTHS.indexOf(month) + 1).padStart(2, "0")}-${day}`;
}

/** The text of a record that runs over several lines. */
function joined(records: Records, kind: string): string {
  return records(kind)
    .map(({ text }) => text.slice(10, /^\d\w{3} *\d+ *$/.test(text.slice(72)) ? 72 : 80).trim())
    .join(" ");
}

export function entryId(records: Records): string | undefined {
  return /^\d\w{3}$/.exec(records("HEADER")[0]?.text.slice(62, 66) ?? "")?.[0].toLowerCase();
}

export function readHeader(records: Records, fallback: Metadata): Metadata {
  const resolution = Number(/RESOLUTION\.\s*(\d*\.?\d+)\s*ANG/.exec(joined(records, "REMARK   2"))?.[1]);
  const stated = ["REMARK 200", "REMARK 230", "REMARK 240"].flatMap((kind) =>
    records(kind).flatMap(({ text }) => /^.{10}\s+PH\s+:(.*)$/.exec(text)?.[1].split(";") ?? []),
  );
  const methods = joined(records, "EXPDTA").split(";");
  return {
    ...fallback,
    id: entryId(records) ?? fallback.id,
    method: methods.map((method) => method.split(",")[0].trim().replace(/\s+/g, "_")).join() || null,
    deposition_date: isoDate(records("HEADER")[0]?.text.slice(50)),
    release_date:
      records("REVDAT")
        .flatMap(({ text }) => isoDate(text.slice(13)) ?? [])
        .sort()[0] ?? null,
    resolution: resolution > 0 ? resolution : null,
    crystallization_details: { pH: phRange(stated) ?? phRange([joined(records, "REMARK 280")]) },
  };
}

export function readCell(records: Records): Cell | null {
  const text = records("CRYST1")[0]?.text ?? "";
  const values = [6, 15, 24, 33, 40, 47].map((from, at) => decimal(text.slice(from, from + (at < 3 ? 9 : 7))));
  if (values.some(Number.isNaN)) return null;
  return { lengths: values.slice(0, 3), angles: values.slice(3), space_group: text.slice(55, 66).trim() || null };
}

/** By chain. */
function ecNumbers(records: Records): Map<string, string[]> {
  const found = new Map<string, string[]>();
  for (const molecule of joined(records, "COMPND").split("MOL_ID:")) {
    const [chains, numbers] = [/\bCHAIN:([^;]*)/, /\bEC:([^;]*)/].map((key) =>
      splitList(key.exec(molecule)?.[1] ?? ""),
    );
    for (const chain of chains) found.set(chain, numbers);
  }
  return found;
}

/** REMARK 465: the author's numbers of each chain's unobserved residues, in order. */
function unobservedResidues(records: Records): Map<string, [string, string][]> {
  const rows = records("REMARK 465").filter(({ text }) => /^.{10} {2}[ \d]{2} [ \w]{2}\w.{2} [ \d-]{4}\d/.test(text));
  const firstModel = rows[0]?.text.slice(10, 14);
  const byChain = groupBy(
    rows.filter(({ text }) => text.slice(10, 14) === firstModel),
    ({ text }) => text.slice(18, 20).trim(),
  );
  return new Map(
    [...byChain].map(([chain, residues]) => [
      chain,
      residues.map(({ text }) => splitNumber(text.slice(22, 27).padEnd(5))),
    ]),
  );
}

/** SEQRES: an entity for each chain, under the author's chain id. */
export function readSequences(records: Records): Map<string, Entity> {
  const sequences = new Map<string, string[]>();
  for (const { text } of records("SEQRES")) {
    getOrCreate(sequences, text.slice(10, 12).trim(), () => []).push(...splitList(text.slice(19, 70)));
  }
  const ec = ecNumbers(records);
  const unobserved = unobservedResidues(records);
  return new Map(
    [...sequences].map(([chain, names]) => [
      chain,
      {
        type: "polymer",
        isPolymer: true,
        ecNumbers: ec.get(chain),
        sequence: { numbers: names.map((_, at) => at + 1), names },
        unobserved: unobserved.get(chain),
      },
    ]),
  );
}

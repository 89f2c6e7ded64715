import { ParseError } from "../../core/errors.js";
import { readSource, unpack } from "../../formats/bytes.js";
import { readFasta } from "../../formats/fasta.js";
import { Lines } from "../../formats/lines.js";
import { sourceOfCells, type TableSource } from "../../formats/table/column.js";

/** A FASTA file as a table of `id`, the header's first word, and `sequence`, without gaps or stops. */
export function fastaTable(file: string): TableSource {
  const lines = new Lines(file, unpack(readSource(file)));
  const rows = readFasta(lines).map(({ header, text, line }) => {
    const sequence = text.replace(/[\s.*-]/g, "").toUpperCase();
    if (/^[A-Z]+$/.test(sequence)) return { id: header.split(/\s/)[0], sequence };
    throw lines.fail(
      line,
      "fasta/letters",
      "this record is not a sequence of letters",
      "Give one chain a record, in one-letter codes.",
    );
  });
  if (rows.length === 0)
    throw new ParseError({ code: "file/empty", file, problem: "the file has no sequences", fix: "Write it again." });
  return sourceOfCells(
    file,
    new Map([
      ["id", "text"],
      ["sequence", "text"],
    ]),
    rows,
  );
}

import { ParseError } from "../../core/errors.js";
import { readSource, type Source, unpack } from "../bytes.js";
import { type CifFormat, detectFormat, type FileFormat } from "../detect.js";
import { readBinaryCif } from "./binary.js";
import type { CifDocument } from "./document.js";
import { readJsonCif } from "./json.js";
import { readTextCif } from "./text.js";

export const CIF_READERS: Readonly<Record<CifFormat, (file: string, bytes: Uint8Array) => CifDocument>> = {
  cif: readTextCif,
  bcif: readBinaryCif,
  mmjson: readJsonCif,
};

export function isCifFormat(format: FileFormat): format is CifFormat {
  return format in CIF_READERS;
}

/** Reads text CIF, BinaryCIF or mmJSON, plain or packed. The contents decide which; the name does not. */
export function readCif(source: Source): CifDocument {
  const stored = readSource(source);
  const file = stored.name;
  const bytes = unpack(stored);
  const format = detectFormat(file, bytes);
  if (isCifFormat(format)) return CIF_READERS[format](file, bytes);
  const problem = `this is a ${format.toUpperCase()} file, where CIF is needed`;
  throw new ParseError({ code: "file/not-cif", file, problem, fix: "Give a CIF file." });
}

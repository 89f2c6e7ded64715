import { ParseError } from "../../core/errors.js";
import { readSource, type Source, unpack } from "../bytes.js";
import { isBinaryCif, readBinaryCif } from "./binary.js";
import type { CifDocument } from "./document.js";
import { readTextCif } from "./text.js";
import { lineAt } from "./text-category.js";

/** The offset of the first byte that is neither blank nor in a comment. */
function firstToken(text: Uint8Array): number {
  let inComment = false;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === 10 || text[at] === 13) inComment = false;
    else if (text[at] === 35) inComment = true;
    else if (!inComment && text[at] !== 32 && text[at] !== 9) return at;
  }
  return text.length;
}

function whatItIs(head: string): [problem: string, fix: string] {
  if (/^(HEADER|ATOM |HETATM|REMARK|CRYST1|MODEL |TITLE )/.test(head)) {
    return [
      "this is a legacy PDB file, not mmCIF",
      "Get the entry as mmCIF, or convert it, for example with gemmi convert.",
    ];
  }
  if (head.startsWith("<"))
    return ["this is HTML or XML, not mmCIF", "It may be a server's error page; download the file again."];
  return ["this is not a CIF file: it does not start with data_", "Give an mmCIF file, plain or gzipped."];
}

/** Reads text CIF or BinaryCIF, plain or gzipped. The contents decide which; the name does not. */
export function readCif(source: Source): CifDocument {
  const stored = readSource(source);
  const file = stored.name;
  const bytes = unpack(stored);
  if (isBinaryCif(bytes)) return readBinaryCif(file, bytes);
  const start = firstToken(bytes);
  if (start === bytes.length) {
    throw new ParseError({
      code: "file/empty",
      file,
      problem: "the file is empty",
      fix: "Download or write it again.",
    });
  }
  const head = Buffer.from(bytes.subarray(start, start + 8)).toString("latin1");
  if (!/^(data_|loop_|_)/i.test(head)) {
    const [problem, fix] = whatItIs(head);
    throw new ParseError({ code: "file/not-cif", file, line: lineAt(bytes, start), problem, fix });
  }
  return readTextCif(file, bytes);
}

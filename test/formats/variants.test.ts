// Files as people save them give the clean file's result, or a message that names the cause.
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { environment } from "../../src/config/environment.js";
import { loadConfig } from "../../src/config/load.js";
import { textToStrings } from "../../src/core/column.js";
import { readIds } from "../../src/datasets/ids.js";
import { readSource, unpack } from "../../src/formats/bytes.js";
import { readMsas, rowText } from "../../src/formats/msa/msa.js";
import { parse } from "../../src/index.js";
import { PDB_IDS, readSelection } from "../../src/mirror/selection.js";
import { readTopology } from "../../src/parse/trajectory/frame-files.js";
import { TEXTS } from "../fuzz/samples.mjs";
import { filesIn, range, rowsOf } from "../helpers.js";

const contents = (atoms) => [
  ["chain_id", "res_name", "atom_name", "element"].map((name) => textToStrings(atoms.get(name))),
  [...atoms.coord],
  [...atoms.bonds],
];
const structure = (path) => contents(parse(path).asymUnit.atoms);
const READERS = {
  ...Object.fromEntries(["cif", "pdb", "gro", "fasta", "sdf", "mol2", "yaml"].map((kind) => [kind, structure])),
  psf: (path) => {
    const { file } = readTopology(path);
    return [contents(file.model(0, [])), file.connections().length];
  },
  a3m: (path) =>
    [...readMsas(readSource(path))].flatMap((msa) => range(msa.depth).map((row) => rowText(msa, row) + msa.taxon(row))),
  yml: (path) => loadConfig(path, [], []).root.value,
  env: (path) => Object.entries(environment(join(path, ".."))).filter(([name]) => name.includes("SAMPLE_")),
  txt: (path) => [readIds(path), readSelection(PDB_IDS, [], path)],
  csv: rowsOf,
};

/** Each sample with free text outside ASCII, all of it in Windows-1252. */
const NOTE = "café–5Å";
const WITH_NOTE = {
  cif: (text) => `# ${NOTE}\n${text}`,
  pdb: (text) => `TITLE     ${NOTE}\n${text}`,
  sdf: (text) => NOTE + text.slice(text.indexOf("\n")),
};
const cleanText = (kind) => WITH_NOTE[kind]?.(TEXTS[kind]) ?? TEXTS[kind].replaceAll("sample", NOTE);

const utf16 = (text) => Buffer.from(text, "utf16le");
const utf32 = (text) => Buffer.from(Uint32Array.from(text, (letter) => letter.codePointAt(0)).buffer);
const windows = (text) => Buffer.from(text.replaceAll("–", "\x96"), "latin1");
const crlf = (text) => text.replaceAll("\n", "\r\n");
const SAVED = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  "two marks": (text) => `\ufeff\ufeff${text}`,
  "a mark where files were joined": (text) => text.replace(/\n(?=.*\n$)/, "\n\ufeff"),
  "UTF-16": (text) => utf16(`\ufeff${crlf(text)}`),
  "UTF-16, big-endian": (text) => utf16(`\ufeff${text}`).swap16(),
  "UTF-16 with no mark": utf16,
  "UTF-32": (text) => utf32(`\ufeff${text}`),
  "UTF-32, big-endian": (text) => utf32(`\ufeff${text}`).swap32(),
  "Windows-1252": windows,
  "Windows-1252 in gzip": (text) => gzipSync(windows(text)),
  "CR LF": crlf,
  "CR CR LF": (text) => text.replaceAll("\n", "\r\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "mixed line endings": (text) => text.replace(/(.*)\n(.*\n)/g, "$1\r\n$2"),
  "Ctrl-Z at the end": (text) => `${crlf(text)}\x1a`,
  "no last line ending": (text) => text.trimEnd(),
  "blank lines before": (text) => `\n\n${text}`,
  "blank lines after": (text) => `${text}\n  \n\n`,
  "blank lines between": (text) => text.replaceAll("\n", "\n\n"),
  "blanks at the ends of lines": (text) => text.replaceAll("\n", " \n"),
};

/** Keywords, or letters, in the other case. In the other kinds case has a meaning. */
const RECASED = {
  cif: (text) => text.replace(/^(_\S+|loop_|data_)/gm, (word) => word.toUpperCase()),
  pdb: (text) => text.replace(/^[A-Z]+/gm, (word) => word.toLowerCase()),
  psf: (text) => text.replace(/PSF|![A-Z]+/g, (word) => word.toLowerCase()),
  fasta: (text) => text.replace(/^[A-Z]+$/gm, (word) => word.toLowerCase()),
  sdf: (text) => text.replace(/V2000|M {2}[A-Z]+/g, (word) => word.toLowerCase()),
  mol2: (text) => text.replace(/@.*/g, (word) => word.toLowerCase()),
  csv: (text) => text.replace(/True|False/g, (word) => word.toUpperCase()),
};

/** Where a blank line is a record, and the reader cannot know which were added. */
const REFUSED = {
  "gro blank lines before": /blank line/,
  "gro blank lines between": /blank line/,
  "sdf blank lines between": /blank line/,
};

describe.each(Object.keys(READERS))("%s", (kind) => {
  const read = async (bytes, name = kind === "env" ? ".env" : `sample.${kind}`) =>
    READERS[kind](join(filesIn({ [name]: bytes }), name));
  const text = cleanText(kind);
  const variants = Object.entries({ ...SAVED, ...(RECASED[kind] && { "other letter case": RECASED[kind] }) });

  test.each(variants)("with %s", async (name, save) => {
    const cause = REFUSED[`${kind} ${name}`];
    if (cause) await expect(read(save(text))).rejects.toThrow(cause);
    else expect(await read(save(text))).toEqual(await read(text));
  });

  const names =
    kind === "env"
      ? ["my café (2)/.env"]
      : [`my café (2)/a b.${kind}`, `S.${kind.toUpperCase()}`, `s.${kind}.txt`, "s", "s.gz"];
  test.each(names)("named %s", async (name) => {
    expect(await read(text, name)).toEqual(await read(text));
  });

  test.each([
    ["PK\x03\x04\x14\0", /ZIP archive, or an Excel/],
    ["{\\rtf1\\ansi ", /rich text/],
    ["BZh91AY&SY", /bzip2/],
    ["\xfd7zXZ\0", /xz/],
  ])("in a container that opens %j", async (magic, cause) => {
    await expect(read(Buffer.from(magic + TEXTS[kind], "latin1"))).rejects.toThrow(cause);
  });
});

test("the clean files hold their text", async () => {
  const folder = filesIn({ ".env": cleanText("env"), "a.yml": cleanText("yml"), "a.csv": cleanText("csv") });
  expect(environment(folder).SAMPLE_PDB).toBe(`/data/${NOTE}/pdb`);
  expect(READERS.yml(join(folder, "a.yml")).out).toBe(`${NOTE}/384`);
  expect((await rowsOf(join(folder, "a.csv")))[0].method).toBe(NOTE);
});

test("a file that is part UTF-8 and part Windows-1252 keeps both", () => {
  const bytes = Buffer.concat([Buffer.from("a β\n"), windows(NOTE)]);
  expect(Buffer.from(unpack({ name: "joined", bytes })).toString()).toBe(`a β\n${NOTE}`);
});

describe("a table", () => {
  const read = (text) => rowsOf(join(filesIn({ "a.csv": text }), "a.csv"));
  const rows = [{ id: "a", method: "X-RAY, NMR", size: 1.5 }];

  test.each([
    ["blanks after its commas", 'id, method, size\na, "X-RAY, NMR", 1.5\n'],
    ["Excel's line for the separator", "sep=;\r\nid;method;size\r\na;X-RAY, NMR;1,5\r\n"],
  ])("is read with %s", async (_, text) => {
    expect(await read(text)).toEqual(rows);
  });

  test("keeps the blanks of values if its heading has none", async () => {
    expect(await read("id,name\na, CA\n")).toEqual([{ id: "a", name: " CA" }]);
  });

  test.each([
    ["My report,,\nid,method,size\na,NMR,1.5\n", /title/],
    ["size;atoms\n1,5;1.107\n", /thousands/],
  ])("is refused if it would be misread: %j", async (text, cause) => {
    await expect(read(text)).rejects.toThrow(cause);
  });
});

test.each([
  ["name:\u00a0x\ncomponents: [{ccd_code: ZN}]\n", /no-break space/],
  ["```yaml\ncomponents: [{ccd_code: ZN}]\n```\n", /Markdown fence/],
])("what pasting left in %j is named", (text, cause) => {
  const path = join(filesIn({ "a.yaml": text }), "a.yaml");
  for (const read of [READERS.yaml, READERS.yml]) expect(() => read(path)).toThrow(cause);
});

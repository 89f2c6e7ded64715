import { gzipSync } from "node:zlib";
import { encode } from "@msgpack/msgpack";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readCif } from "../../../src/formats/cif/read.js";
import { parse } from "../../../src/index.js";
import { faultFrom, range, sampleText } from "../../helpers.js";

const read = (text) => readCif({ name: "x.cif", bytes: Buffer.from(text) });
const table = (text, name = "t") => read(text).blocks[0].categories.get(name);
const raw = (category, column) => {
  const { codes, values } = category.coded(column, 1);
  return [...codes].map((code) => (code < 2 ? [null, undefined][code] : values[code]));
};

describe("the grammar", () => {
  test.each([
    ["'a dog's life'", "a dog's life"],
    [`"O5'"`, "O5'"],
    ["O5'", "O5'"],
    ["'say \"x\" # no comment'", 'say "x" # no comment'],
    ["''", ""],
    ["a#b", "a#b"],
    ["a;b", "a;b"],
    [";x", ";x"],
    ["'loop_'", "loop_"],
    ["loop_x", "loop_x"],
    ["global", "global"],
    ["'_not.a_tag'", "_not.a_tag"],
    ["\n;line one\n ;_two 'x\nloop_\n;", "line one\n ;_two 'x\nloop_"],
    ["\r\n;one\r\ntwo\r\n;", "one\ntwo"],
    ["\n;\n;", ""],
    ["'Å résumé'", "Å résumé"],
    ["'?'", "?"],
    ["'.'", "."],
    [".", null],
    ["?", undefined],
  ])("%j", (written, value) => {
    const found = table(`data_x\n_t.a ${written} # a comment\n_t.b end`);
    expect([raw(found, "a"), raw(found, "b")]).toEqual([[value], ["end"]]);
  });

  test("blocks, save frames, keywords in any case, split categories and tags without a dot", () => {
    const { blocks } = read(
      "#\\#CIF_1.1\nDATA_one _T.A 1 _u.x 2 _t.b 3 _cell_length_a 5.5(2)\nsave_f LOOP_ _v.a _w.b 1 2 3 4 SAVE_\ndata_two loop_ _e.a\n",
    );
    expect(blocks.map(({ name }) => name)).toEqual(["one", "two"]);
    expect(blocks[0].categories.get("t").columnNames).toEqual(["A", "b"]);
    expect([...blocks[0].categories.get("").numbers("cell_length_a")]).toEqual([5.5]);
    expect(blocks[0].frames[0].categories.get("w").strings("B")).toEqual(["2", "4"]);
    expect(blocks[1].categories.get("e").rowCount).toBe(0);
  });

  const bare = fc
    .stringMatching(/^[A-Za-z0-9(+-][!-~]{0,20}$/)
    .filter((text) => !/^(data_|save_|(loop_|stop_|global_)$)/i.test(text));
  const written = fc.oneof(
    bare.map((text) => [text, text]),
    fc.constantFrom(
      ["loop", "loop"],
      ["1_555", "1_555"],
      ["abcdefgh", "abcdefgh"],
      ["'abcdefgh'", "abcdefgh"],
      ["abcdefg", "abcdefg"],
      [".", null],
      ["?", undefined],
    ),
    fc
      .tuple(fc.constantFrom("'", '"'), fc.stringMatching(/^[ -~]{0,90}$/))
      .filter(([quote, text]) => !text.includes(`${quote} `))
      .map(([quote, text]) => [quote + text + quote, text]),
    fc
      .array(fc.stringMatching(/^([ -:][ -~]{0,70})?$/), { minLength: 1, maxLength: 3 })
      .map((lines) => [`\n;${lines.join("\n")}\n;`, lines.join("\n")]),
  );
  const gap = fc.oneof(
    fc.constantFrom(" ", "\t", "\n", "\r\n", "\r", " # 'loop_ _x\n"),
    fc.nat(70).map((width) => " ".repeat(width + 1)),
  );

  test("any values, however they are spaced, read back as written", () => {
    fc.assert(
      fc.property(fc.array(fc.tuple(written, gap), { minLength: 1, maxLength: 60 }), (cells) => {
        const { categories } = read(
          `data_x loop_ _t.a ${cells.map(([[text], space]) => text + space).join("")}loop_ _u.b 7`,
        ).blocks[0];
        expect(raw(categories.get("t"), "a")).toEqual(cells.map(([[, value]]) => value));
        expect(categories.get("u").strings("b")).toEqual(["7"]);
        const strings = categories.get("t").coded("a", 1).values.slice(2);
        expect(new Set(strings).size).toBe(strings.length);
      }),
      { numRuns: 300 },
    );
  });

  test("a keyword is found wherever it falls in a block of 64 bytes", () => {
    for (const width of range(130)) {
      const text = `data_x loop_ _t.a ${"1 ".repeat(40)}${" ".repeat(width)}loop_${" ".repeat(70)}_u.b 2`;
      expect(table(text, "u").strings("b")).toEqual(["2"]);
    }
  });

  test("numbers are rounded as Number rounds them", () => {
    const number = fc.oneof(
      fc.stringMatching(/^[+-]?[0-9]{1,12}(\.[0-9]{0,12})?([eE][+-]?[0-9]{1,2})?$/),
      fc.stringMatching(/^-?\.[0-9]{1,18}$/),
    );
    fc.assert(
      fc.property(fc.array(number, { minLength: 1 }), (texts) => {
        expect([...table(`data_x loop_ _t.a ${texts.join(" ")}`).numbers("a")]).toEqual(texts.map(Number));
      }),
    );
    expect([...table("data_x loop_ _t.a . ? nan '1.5' 2.5(3)").numbers("a")]).toEqual([NaN, NaN, NaN, 1.5, 2.5]);
  });

  test("documents that are open at once do not disturb each other", () => {
    const [first, second] = [table("data_x loop_ _t.a one two"), table("data_y _t.a three")];
    expect([first.strings("a"), second.strings("a"), first.strings("a")]).toEqual([
      ["one", "two"],
      ["three"],
      ["one", "two"],
    ]);
  });
});

describe("bad files", () => {
  test.each([
    ["", "file/empty", undefined],
    [" \n# only a comment\n", "file/empty", undefined],
    ["\nHEADER    HYDROLASE", "file/not-cif", undefined],
    ["<html>404</html>", "file/unknown-format", 1],
    ["_t.a 1", "cif/no-block", 1],
    ["data_x\n_t.a 'open\n_t.b 1", "cif/open-quote", 2],
    ["data_x\n_t.a\n;open\n", "cif/open-text", 3],
    ["data_x\r_t.a 1\r_t.b\r", "cif/missing-value", 3],
    ["data_x\r\n_t.a two words", "cif/stray-value", 2],
    ["data_x\nloop_ _t.a _t.b\n1 2\n3", "cif/short-row", 4],
    ["data_x\nloop_ _t.a _t.b\n1 2\n3\n5 6\n7 8\n", "cif/uneven-row", 4],
    ["data_x\nloop_\n1", "cif/empty-loop", 2],
    ["data_x\n_t.a stop_", "cif/missing-value", 2],
    ["data_x\nglobal_", "cif/reserved-word", 2],
    ["data_x\nsave_f\n_t.a 1", "cif/open-frame", 3],
    ["data_x\n_t.a 1\nloop_ _t.b 1 2", "cif/duplicate-category", 3],
    ["data_x\n_t.a 1\n_t.A 2", "cif/duplicate-tag", 3],
    ["data_x\n_t.a 1\n\0\0\0", "cif/zero-byte", 3],
    ["data_x\nloop_ _t.a\n1\n1.2.3", "cif/bad-number", 4],
    ["data_x\nloop_ _t.a\n-", "cif/bad-number", 3],
    ["data_x\nloop_ _t.a\n1e999", "cif/bad-number", 3],
  ])("%j", (text, code, line) => {
    const fault = faultFrom(() => table(text).numbers("a"));
    expect([fault.code, fault.file, fault.line]).toEqual([code, "x.cif", line]);
    expect(fault.fix).toMatch(/\w+.*\.$/);
  });

  test("an entry that is cut anywhere in its atoms is refused, even at the end of a row", () => {
    const text = sampleText("1a8o");
    const [from, to] = [text.indexOf("\nHETATM"), text.lastIndexOf("\nHETATM")];
    const cuts = fc.integer({ min: from, max: to }).chain((at) => fc.constantFrom(at, text.indexOf("\n", at) + 1));
    fc.assert(
      fc.property(cuts, (cut) =>
        /^(mmcif\/(cut-off|no-atoms)|cif\/short-row)$/.test(
          faultFrom(() => parse(Buffer.from(text.slice(0, cut)))).code,
        ),
      ),
    );
  });

  test("cut or damaged gzip", () => {
    const packed = gzipSync(sampleText("1a8o"));
    expect(faultFrom(() => parse(packed.subarray(0, 5000))).problem).toMatch(/cut off/);
    packed[3000] ^= 0xff;
    expect(faultFrom(() => parse(packed)).problem).toMatch(/damaged/);
  });
});

describe("the same text in other clothes", () => {
  const text = sampleText("1a8o");
  const utf16 = Buffer.from(`\uFEFF${text}`, "utf16le");
  const { atoms } = parse(Buffer.from(text)).asymUnit;
  test.each([
    ["gzip", gzipSync(text)],
    ["gzip twice", gzipSync(gzipSync(text))],
    ["gzip in two members", Buffer.concat([gzipSync(text.slice(0, 50000)), gzipSync(text.slice(50000))])],
    ["a byte-order mark", Buffer.from(`\uFEFF${text}`)],
    ["UTF-16 LE", utf16],
    ["UTF-16 BE", Buffer.from(utf16).swap16()],
    ["CR LF", Buffer.from(text.replaceAll("\n", "\r\n"))],
    ["CR", Buffer.from(text.replaceAll("\n", "\r"))],
  ])("%s", (_, bytes) => {
    const entry = parse({ name: "wrong.ending", bytes });
    expect(entry.asymUnit.atoms.coord).toEqual(atoms.coord);
    expect(entry.chainInfo.A.unprocessed_entity_canonical_sequence).toMatch(/^MDIRQG[A-Z]+ACQG$/);
    expect(entry.warnings).toEqual([]);
  });
});

test("BinaryCIF's encodings", () => {
  const bytes = (Type, type, values) => ({
    data: new Uint8Array(Type.from(values).buffer),
    encoding: [{ kind: "ByteArray", type }],
  });
  const under = (steps, { data, encoding }) => ({ data, encoding: [...steps, ...encoding] });
  const [offsets, indices] = [bytes(Uint8Array, 4, [0, 1, 3]), bytes(Int8Array, 1, [1, 0, -1])];
  const columns = [
    // Steps of 130, −129 and 2 from 1000, packed into bytes, in hundredths.
    {
      name: "x",
      data: under(
        [
          { kind: "FixedPoint", factor: 100 },
          { kind: "Delta", origin: 1000 },
          { kind: "IntegerPacking", byteCount: 1, isUnsigned: false, srcSize: 3 },
        ],
        bytes(Int8Array, 1, [127, 3, -128, -1, 2]),
      ),
    },
    {
      name: "n",
      data: under([{ kind: "RunLength", srcSize: 3 }], bytes(Int32Array, 3, [7, 2, 9, 1])),
      mask: bytes(Uint8Array, 4, [0, 1, 0]),
    },
    {
      name: "q",
      data: under([{ kind: "IntervalQuantization", min: 1, max: 2, numSteps: 3 }], bytes(Int32Array, 3, [0, 1, 2])),
    },
    {
      name: "s",
      data: {
        data: indices.data,
        encoding: [
          {
            kind: "StringArray",
            stringData: "NCA",
            offsets: offsets.data,
            offsetEncoding: offsets.encoding,
            dataEncoding: indices.encoding,
          },
        ],
      },
    },
  ];
  const file = encode({
    version: "0.3.0",
    dataBlocks: [{ header: "X", categories: [{ name: "_t", rowCount: 3, columns }] }],
  });
  const found = readCif(file).blocks[0].categories.get("t");
  expect([[...found.numbers("x")], found.strings("n"), [...found.numbers("q")], found.strings("s")]).toEqual([
    [11.3, 10.01, 10.03],
    ["7", "", "9"],
    [1, 1.5, 2],
    ["CA", "N", ""],
  ]);
  expect(faultFrom(() => readCif(file.subarray(0, 90))).code).toBe("bcif/damaged");
});

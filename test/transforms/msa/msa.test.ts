import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { tableFromArrays, tableToIPC } from "apache-arrow";
import fc from "fast-check";
import { Table, writeParquet } from "parquet-wasm/node";
import { describe, expect, test } from "vitest";
import { readMsas, rowText, taxonOf } from "../../../src/formats/msa/msa.js";
import { compressZstd } from "../../../src/formats/zstd.js";
import { expand, fromComponents, toRecord, writeSafetensors } from "../../../src/index.js";
import { RowMatcher } from "../../../src/kernels/rows.js";
import {
  cif,
  cli,
  faultFrom,
  featurize,
  filesIn,
  hashOf,
  ligand,
  manifestOf,
  peptide,
  range,
  rowsIn,
  scratch,
  valuesOf,
} from "../../helpers.js";

const CLASSES = "ARNDCQEGHILKMFPSTWYVXacgun_____-";
const a3m = (...rows) =>
  rows.map((row, at) => `>r${at} ${row.split(" ").slice(1).join(" ")}\n${row.split(" ")[0]}\n`).join("");
const read = (name, text) => [...readMsas({ name, bytes: Buffer.from(text) })];
const spelt = (msa) => range(msa.depth).map((row) => rowText(msa, row));
/** Padding is a dot. */
const letters = (example) => rowsIn(example, "msa.rows").map((row) => row.map((cell) => CLASSES[cell] ?? ".").join(""));
const [A, B] = [peptide("A", "ALA CYS ASP GLU"), peptide("B", "PHE GLY HIS ILE")];
const withMsas = (msas) => ({
  protein_msa_dirs: [filesIn(Object.fromEntries(msas.map((rows) => [`${hashOf(rows[0])}.a3m`, a3m(...rows)])))],
});

describe("reading", () => {
  const STOCKHOLM = "# STOCKHOLM 1.0\n#=GS b DE x OX=7\n\na AC..\nb A-kk\n#=GC RF xx..\n\na DE\nb dE\n//\n";
  test.each([
    ["wrapped A3M with a preamble and a trailing insertion", "x.a3m", "#4 1\n\n>a\nAC\nDE\n\n>b OX=7\nA-kk\r\nDEw\n"],
    ["aligned FASTA in lower case, with gaps in the query", "x.afa", ">a\nAC--DE\n>b OX=7\na-kkde\n"],
    ["Stockholm in blocks", "x.sto", STOCKHOLM],
    ["gzip", "x.a3m.gz", gzipSync(a3m("ACDE", "A-kkDE OX=7"))],
    ["zstd", "x.a3m.zst", compressZstd(Buffer.from(a3m("ACDE", "A-kkDE OX=7")))],
  ])("%s", (_, name, text) => {
    const [msa] = read(name, text);
    expect([spelt(msa), msa.insertions.columns, msa.insertions.counts, msa.taxon(1)]).toEqual([
      ["ACDE", "A-DE"],
      [2],
      [2],
      "7",
    ]);
  });

  test("taxa come from UniRef, UniProt and ColabFold headers", () => {
    const headers = [
      "UniRef90_A n=1 Tax=Homo TaxID=9606 RepID=x",
      "tr|A|B OS=Homo OX=9606 GN=x",
      "UniRef100_A0A2H1A674_9606/ 3",
      "MGYP001 TaxID=N/A",
    ];
    expect(headers.map(taxonOf)).toEqual(["9606", "9606", "9606", ""]);
  });

  test.each([
    ["msa/row-length", 3, a3m("ACDE", "ACD")],
    ["msa/row-length", 5, a3m("ACDE", "ACDE", "ACDEF")],
    ["msa/character", 3, a3m("ACDE", "AC1E")],
    ["msa/cut-off", 10, STOCKHOLM.replace("//", "")],
    ["msa/empty", undefined, "\n"],
  ])("%s is refused at line %s", (code, line, text) => {
    expect(faultFrom(() => read("x.a3m", text))).toMatchObject({ code, file: "x.a3m", ...(line && { line }) });
  });
});

describe("lookup", () => {
  const text = a3m("ACDE", "AC-E");
  const found = (options, source = cif([A])) => letters(featurize(source, options));
  const hash = hashOf("ACDE");

  test("by hash, at a stated or a detected depth, from the first source that has it", () => {
    const dir = filesIn({ [`${hash.slice(0, 2)}/${hash.slice(2, 4)}/${hash}.a3m.gz`]: gzipSync(text) });
    for (const source of [dir, { dir, extension: ".a3m.gz", directory_depth: 2 }])
      expect(found({ protein_msa_dirs: [scratch(), source] })).toEqual(["ACDE", "AC-E"]);
    expect(found({ protein_msa_dirs: [{ dir, directory_depth: 1 }] })).toEqual(["ACDE"]);
    expect(found({ protein_msa_dirs: [dir], max_msa_sequences: 1 })).toEqual(["ACDE"]);
  });

  test("in a packed store", () => {
    const record = compressZstd(Buffer.from(text));
    const index = tableFromArrays({
      hash: [hashOf("ACDE", 18)],
      shard: ["0.bin"],
      offset: Int32Array.of(3),
      length: Int32Array.of(record.length),
    });
    const store = filesIn({
      "index.parquet": writeParquet(Table.fromIPCStream(tableToIPC(index, "stream"))),
      "data/0.bin": Buffer.concat([Buffer.from("xxx"), record]),
    });
    expect(found({ protein_msa_dirs: [{ store }] })).toEqual(["ACDE", "AC-E"]);
  });

  test("by the path of a component, which must be there and be for that chain", () => {
    const folder = filesIn({ "own.a3m": text, "other.a3m": a3m("ACDW", "AC-E") });
    const run = (name) =>
      found(
        { is_inference: true },
        fromComponents({ components: [{ seq: "ACDE", chain_type: "polypeptide(L)", msa_path: join(folder, name) }] }),
      );
    expect(run("own.a3m")).toEqual(["ACDE", "AC-E"]);
    expect(faultFrom(() => run("absent.a3m")).code).toBe("msa/missing");
    expect(faultFrom(() => run("other.a3m"))).toMatchObject({
      code: "msa/other-query",
      problem: expect.stringContaining("residue 4 is W"),
    });
  });

  test("chains of one sequence share the first path, with a warning, and paths can be turned off", () => {
    const folder = filesIn({ "a.a3m": text, "b.a3m": a3m("ACDE") });
    const entry = fromComponents({
      components: ["a.a3m", "b.a3m"].map((name) => ({
        seq: "ACDE",
        chain_type: "protein",
        msa_path: join(folder, name),
      })),
    });
    expect(featurize(entry, { is_inference: true }).metadata.warnings).toContain("msa_path of chain B is not used");
    expect(found({ is_inference: true, use_paths_in_chain_info: false }, entry)).toEqual(["ACDEACDE"]);
  });

  test("a protein can be required to have one", () => {
    expect(faultFrom(() => found({ raise_if_missing_msa_for_protein_of_length_n: 4 })).code).toBe("msa/missing");
  });

  test("RNA is found with T for U, and keeps its U: equal rows give a one-hot profile", () => {
    const dir = filesIn({ [`${hashOf("ACGT")}.afa`]: a3m("ACGT", "ACGU", "acgt") });
    const example = featurize(cif([{ id: "A", type: "rna", residues: ["A", "C", "G", "U"] }]), { rna_msa_dirs: [dir] });
    expect(letters(example)).toEqual(["acgu", "acgu", "acgu"]);
    expect(rowsIn(example, "feats.profile")[3][24]).toBeCloseTo(1, 5);
  });
});

describe("pairing", () => {
  const options = () =>
    withMsas([
      ["ACDE", "WWWE OX=1", "ACDW OX=1", "AWDE OX=2", "A--E"],
      ["FGHI", "FGHW OX=1", "FWHI OX=3", "WGHI OX=2"],
    ]);

  test("pairs come first, the most like the query of each taxon; the rest follow, packed or not", () => {
    const pairs = ["ACDEFGHI", "AWDEWGHI", "ACDWFGHW"];
    expect(letters(featurize(cif([A, B]), options()))).toEqual([...pairs, "WWWEFWHI", "A--E...."]);
    expect(letters(featurize(cif([A, B]), { ...options(), dense_msa: false }))).toEqual([
      ...pairs,
      "WWWE....",
      "A--E....",
      "....FWHI",
    ]);
  });

  test("each row is used exactly once, whatever the taxa", () => {
    const taxa = fc.array(fc.integer({ min: 0, max: 3 }), { maxLength: 8 });
    const chains = [A, B, peptide("C", "LYS LEU MET ASN")];
    fc.assert(
      fc.property(taxa, taxa, taxa, fc.boolean(), (a, b, c, dense_msa) => {
        const msas = ["ACDE", "FGHI", "KLMN"].map((query, at) => [
          query,
          ...[a, b, c][at].map((taxon, row) => `${query.slice(0, 2)}W${CLASSES[row]} ${taxon ? `OX=${taxon}` : ""}`),
        ]);
        const rows = letters(featurize(cif(chains), { ...withMsas(msas), dense_msa }));
        for (const [at, msa] of msas.entries())
          expect(
            rows
              .map((row) => row.slice(4 * at, 4 * at + 4))
              .filter((row) => row !== "....")
              .sort(),
          ).toEqual(msa.map((row) => row.slice(0, 4)).sort());
      }),
      { seed: 1, numRuns: 25 },
    );
  });

  test("a ColabFold complex is split by chain and keeps its pairs", () => {
    const folder = filesIn({ "both.a3m": `#4,4\t1,1\n${a3m("ACDEFGHI", "AWDEFWHI", "ACWE----", "----FGWI")}` });
    const entry = fromComponents({
      components: ["ACDE", "FGHI"].map((seq) => ({
        seq,
        chain_type: "polypeptide(L)",
        msa_path: join(folder, "both.a3m"),
      })),
    });
    const example = featurize(entry, { is_inference: true });
    expect([letters(example), JSON.parse(example.metadata.msa).paired_rows]).toEqual([
      ["ACDEFGHI", "AWDEFWHI", "ACWEFGWI"],
      1,
    ]);
  });
});

describe("features", () => {
  const squeezed = (count) => (2 / Math.PI) * Math.atan(count / 3);
  const run = (more) =>
    featurize(cif([A, ligand("Z", "ZN")]), { ...withMsas([["ACDE", "AkkkkkkC-E"]]), n_recycles: 2, ...more });

  test("the stack, profile and mean follow their formulas, and a ligand is padding", () => {
    const record = toRecord(run(), "atomworks");
    expect(record.tensors["feats.msa_stack"].shape).toEqual([2, 2, 5, 34]);
    const [, inserted, , , padding] = rowsIn(record, "feats.msa_stack").slice(5);
    expect([inserted.indexOf(1), inserted[32], inserted[33], padding.indexOf(1)]).toEqual([
      4,
      1,
      Math.fround(squeezed(6)),
      31,
    ]);
    const profile = rowsIn(record, "feats.profile");
    expect([profile[2][3], profile[2][31], profile[4][20], valuesOf(record, "feats.deletion_mean")[1]]).toEqual(
      [0.5, 0.5, 1, 0.5].map((value) => expect.closeTo(value, 5)),
    );
  });

  test("the supplement's mean is plain, and it drops duplicate rows", () => {
    expect(valuesOf(run({ convention: "supplement" }), "feats.deletion_mean")[1]).toBeCloseTo(3, 4);
    const options = { ...withMsas([["ACDE", "AWDE", "AWDE", "ACWE"]]), convention: "supplement" };
    expect(letters(featurize(cif([A]), { ...options, is_inference: true }))).toEqual(["ACDE", "AWDE", "ACWE"]);
    expect(new Set(range(30).map((seed) => letters(featurize(cif([A]), options, seed)).length))).toEqual(
      new Set([1, 2, 3]),
    );
  });

  test("a crop keeps each token's column", () => {
    const example = featurize(
      cif([A]),
      { ...withMsas([["ACDE", "WYVK"]]), crop_size: 2, crop_spatial_probability: 0 },
      1,
    );
    const [first] = valuesOf(example, "feats.residue_index");
    expect(letters(example)[1]).toBe("WYVK".slice(first, first + 2));
  });

  test("beyond n_msa each recycle and pass draws the query and distinct other rows", () => {
    const record = toRecord(
      featurize(cif([A]), {
        ...withMsas([["ACDE", ...range(19).map((row) => `${CLASSES[row + 1]}CDE`)]]),
        n_msa: 6,
        n_recycles: 2,
      }),
    );
    const drawn = [0, 1].flatMap((pass) => {
      const firsts = rowsIn(expand(record, { pass }), "feats.msa_stack").flatMap((row, at) =>
        at % 4 === 0 ? row.indexOf(1) : [],
      );
      return [firsts.slice(0, 6), firsts.slice(6)];
    });
    expect(drawn.map((rows) => [rows[0], new Set(rows).size])).toEqual(Array(4).fill([0, 6]));
    expect(new Set(drawn.map(String)).size).toBe(4);
  });

  test("a stored MSA takes one byte a cell", () => {
    const size = (depth) =>
      writeSafetensors(toRecord(featurize(cif([A]), withMsas([Array(depth).fill("ACDE")])))).length;
    expect(Math.abs(size(5000) - size(1000) - 4 * 4000)).toBeLessThan(64);
  });
});

test("the row kernel agrees with plain counting", () => {
  const rows = fc
    .integer({ min: 1, max: 40 })
    .chain((width) => fc.array(fc.uint8Array({ minLength: width, maxLength: width, max: 2 }), { minLength: 2 }));
  fc.assert(
    fc.property(rows, ([row, ...others]) => {
      const matcher = new RowMatcher(row.length, others.length, 0);
      for (const other of others) matcher.add(other);
      const count = (test) => others.map((other) => row.filter((cell, at) => test(cell, other[at])).length);
      const [equal, same, both] = [count((a, b) => a === b), count((a, b) => a && a === b), count((a, b) => a && b)];
      expect([matcher.nearest(row), matcher.hasAlike(row, 0.6)]).toEqual([
        equal.indexOf(Math.max(...equal)),
        same.some((own, at) => own > 0.6 * both[at]),
      ]);
    }),
    { seed: 2 },
  );
});

describe("commands", () => {
  test("a build reports its coverage, hashes the alignments, and warns if nothing pairs", () => {
    const folder = filesIn({
      "pdb/x.cif": cif([A, B]),
      [`msas/${hashOf("ACDE")}.a3m`]: a3m("ACDE", "AWDE OX=1"),
      [`msas/${hashOf("FGHI")}.a3m`]: a3m("FGHI", "FWHI"),
      "c.yaml": "source: pdb\nfiles: {_target_: FileDataset}\npipeline: {protein_msa_dirs: [{dir: msas}]}\n",
    });
    const { stdout, stderr } = cli([
      "build",
      join(folder, "c.yaml"),
      "--out",
      join(folder, "out"),
      "--examples",
      "2",
      "--workers",
      "1",
    ]);
    expect([stdout, stderr]).toEqual([
      expect.stringContaining("MSAs: 4 of 4"),
      expect.stringContaining("warning: no MSA rows are paired"),
    ]);
    expect(Object.keys(manifestOf(join(folder, "out")).inputs)).toContain(`../msas/${hashOf("ACDE")}.a3m`);
  });

  test("organize names files by their whole query, and find then finds them", () => {
    const folder = filesIn({
      "in/a; b.a3m": ">q\nAC\nDE\n>r\nAC-E\n",
      "in/z.a3m": a3m("ACDE"),
      "in/bad.a3m": a3m("FGHI", "FG"),
      "s.csv": "id,seq\n1,ACDE\n2,acde\n3,FGHI\n",
    });
    const at = (name) => join(folder, name);
    const moved = cli(["msa", "organize", at("in"), at("out"), "-i", ".a3m", "--move", "-j", "1", "--json"]);
    expect([moved.status, JSON.parse(moved.stdout), moved.stderr]).toEqual([
      1,
      { written: 1, skipped: 1, failed: 1 },
      expect.stringContaining("bad.a3m:3"),
    ]);
    expect(["a; b", "z", "bad"].map((name) => existsSync(at(`in/${name}.a3m`)))).toEqual([false, true, true]);
    const flags = [
      "--existing-msa-dirs",
      at("out"),
      "--missing-output",
      at("missing.csv"),
      "--found-output",
      at("found.csv"),
    ];
    expect(cli(["msa", "find", at("s.csv"), ...flags]).status).toBe(2);
    expect(cli(["msa", "find", at("s.csv"), "-c", "seq", ...flags]).stdout).toContain("1 of 2");
    const path = at(`out/${hashOf("ACDE", 2)}/${hashOf("ACDE")}.a3m.gz`);
    expect(["missing.csv", "found.csv"].map((name) => readFileSync(at(name), "utf8"))).toEqual([
      "sequence\nFGHI\n",
      `sequence,msa_path\nACDE,${path}\n`,
    ]);
    expect(String(gunzipSync(readFileSync(path)))).toBe(">q\nAC\nDE\n>r\nAC-E\n");
  });

  test("filter drops short and redundant rows, even of a small file, and stops at the cap", () => {
    const rows = ["ACDEFGHIKL", "ACDEFGHIKL", "ACD-------", "AWWEkkFGHIKL OX=5", "AWWEFGHIK-", "YYYYYGHIKL"];
    const folder = filesIn({ "x.a3m": a3m(...rows) });
    const kept = (...flags) => {
      expect(
        cli(["msa", "filter", join(folder, "*.a3m"), join(folder, "out"), "-i", ".a3m", "-o", ".a3m", ...flags]).status,
      ).toBe(0);
      return readFileSync(join(folder, "out/x.a3m"), "utf8");
    };
    expect(kept()).toBe(">r0\nACDEFGHIKL\n>r3 OX=5\nAWWEkkFGHIKL\n>r5\nYYYYYGHIKL\n");
    expect(kept("--id", "100", "--cov", "0", "--maxseq", "3").match(/r\d/g)).toEqual(["r0", "r1", "r2"]);
    expect(cli(["msa", "filter", join(folder, "*.a3m")]).status).toBe(0);
    expect(readFileSync(join(folder, "x.a3m"), "utf8").match(/r\d/g)).toEqual(["r0", "r3", "r5"]);
  });

  test("generate says what it lacks", () => {
    const folder = filesIn({ "s.csv": "sequence\nACDE\n" });
    const run = (...flags) =>
      cli(["msa", "generate", join(folder, "s.csv"), folder, ...flags], {
        PATH: folder,
        COLABFOLD_LOCAL_DB_PATH_CPU: "",
        COLABFOLD_NET_DB_PATH_CPU: "",
      });
    expect([run(), run("--database", join(folder, "s.csv"))].map(({ status, stderr }) => [status, stderr])).toEqual([
      [2, expect.stringContaining("--database")],
      [2, expect.stringContaining("not on the PATH")],
    ]);
  });
});

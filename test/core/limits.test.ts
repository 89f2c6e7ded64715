// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are interpolations of configs
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { decode, encode } from "@msgpack/msgpack";
import { afterEach, describe, expect, test } from "vitest";
import { loadConfig } from "../../src/config/load.js";
import { matchEach } from "../../src/core/expression/pattern.js";
import { packagePath } from "../../src/core/files.js";
import { LIMITS, setLimits } from "../../src/core/limits.js";
import { readLiteral } from "../../src/datasets/python-literal.js";
import { readSmiles } from "../../src/formats/molecules/smiles.js";
import { readTorch } from "../../src/formats/torch.js";
import { readYaml } from "../../src/formats/yaml.js";
import { compressZstd } from "../../src/formats/zstd.js";
import { parse, queryMask } from "../../src/index.js";
import { trainingParse } from "../../src/parse/training.js";
import { job } from "../../src/run/index/index-job.js";
import { runInOrder } from "../../src/run/pool.js";
import { bcif, TEXTS } from "../fuzz/samples.mjs";
import { CLI, cif, cli, faultFrom, filesIn, peptide, range, sample } from "../helpers.js";

afterEach(() => {
  delete process.env.ATOMLOOM_LIMITS;
});

const nested = (open, inner, close, depth) => open.repeat(depth) + inner + close.repeat(depth);
/** Lines `a0`, `a1`, …, each but the first made from the name of the one before. */
const ladder = (count, first, next) => [first, ...range(count).map((at) => next(`a${at + 1}`, `a${at}`))].join("\n");
const withOperators = (text) => TEXTS.cif.replace("(1-2)(1)", text);

function withRows(rowCount) {
  const tree = decode(bcif);
  Object.assign(
    tree.dataBlocks[0].categories.find(({ name }) => name === "_atom_site"),
    { rowCount },
  );
  return encode(tree);
}

describe("a change", () => {
  test("is made by a function or a variable, and can be undone", () => {
    const before = setLimits({ atoms: 10 });
    setLimits({ nesting: 5 });
    expect([LIMITS.atoms, LIMITS.nesting, LIMITS.mapVoxels]).toEqual([10, 5, before.mapVoxels]);
    expect(faultFrom(() => parse(sample("1a8o"))).code).toBe("limit/atoms");
    setLimits(before);
    expect({ ...LIMITS }).toEqual(before);
    process.env.ATOMLOOM_LIMITS = "map_voxels=1e6, ATOMS=2_000";
    expect([LIMITS.mapVoxels, LIMITS.atoms]).toEqual([1e6, 2000]);
  });

  test("reaches worker threads", async () => {
    setLimits({ atoms: 10 });
    const settings = { parse: trainingParse({}), max_polymer_units: 100, interface_areas: false };
    const codes = [];
    for await (const { outcome } of runInOrder(job, settings, [{ path: sample("1a8o") }], {
      workers: 1,
      lead: 1,
      isThreaded: true,
    }))
      codes.push(JSON.parse(outcome).fault.code);
    expect(codes).toEqual(["limit/atoms"]);
  });

  test.each(["atom=5", "atoms", "atoms=0", "atoms=1.5", "nesting=1e6"])("to %s is wrong usage", (text) => {
    const { status, stderr } = cli(["parse", sample("1a8o")], { ATOMLOOM_LIMITS: text });
    expect([status, stderr]).toEqual([2, expect.stringContaining("ATOMLOOM_LIMITS: ")]);
  });

  test.each([
    ["nesting", (count) => readYaml(nested("[", "1", "]", count), "x")],
    ["nesting", (count) => readYaml(`${"- ".repeat(count)}1`, "x")],
    ["nesting", (count) => readLiteral(nested("[", "1", "]", count))],
    [
      "nesting",
      (count) => queryMask(parse(Buffer.from(TEXTS.cif)).asymUnit.atoms, nested("(", "hetero", ")", count - 1)),
    ],
    ["smilesNesting", (count) => readSmiles(nested("C(", "C", ")", count))],
    ["moleculeAtoms", (count) => readSmiles("[Cl]".padEnd(count + 3, "C"))],
    ["yamlAliases", (count) => readYaml(`[&a 1${", *a".repeat(count)}]`, "x")],
    ["configValues", (count) => readYaml(`[${range(count - 1)}]`, "x")],
    ["operatorProducts", (count) => parse(Buffer.from(withOperators(Array(count).fill(1).join())))],
  ])("of %s admits just that many (%#)", (name, read) => {
    setLimits({ [name]: 400 });
    expect(() => read(400)).not.toThrow();
    expect(faultFrom(() => read(401)).fix).toMatch(new RegExp(`ATOMLOOM_LIMITS=${name}=|${name} in ATOMLOOM_LIMITS`));
  });

  test("of atoms counts those that a sequence adds", () => {
    const chain = cif([peptide("A", ["ALA", ...Array(20).fill({ name: "TRP", observed: false })])]);
    setLimits({ atoms: 100 });
    expect(faultFrom(() => parse(chain)).problem).toContain("unobserved");
    expect(parse(chain, { add_missing_atoms: false }).asymUnit.atoms.length).toBe(5);
  });
});

describe("under a cap on memory, the command line refuses", () => {
  const config = (text, more = {}) => [["check", "in.yaml"], { "in.yaml": text, ...more }];
  const used = (text) => config(`${text}\nseed: \${a40}`);
  const file = (contents) => [["parse", "in"], { in: contents }];
  const filter = (text) => [["query", "in.csv", text], { "in.csv": `name\n${"a".repeat(60)}!\n` }];
  const group = (count, listed) =>
    Object.fromEntries(
      range(count).map((at) => [`f${at}.yaml`, at + 1 < count ? `defaults: [${listed(`f${at + 1}`)}]` : "x: 1"]),
    );
  const blanks = () => Buffer.alloc(2 ** 24, 32);

  test.each([
    [
      "a gzip bomb",
      "unpackedBytes",
      () => file(Buffer.concat(Array(500).fill(gzipSync(blanks())))),
      "unpackedBytes=5e7",
    ],
    [
      "a zstd bomb",
      "unpackedBytes",
      () => file(Buffer.concat(Array(500).fill(compressZstd(blanks())))),
      "unpackedBytes=5e7",
    ],
    ["a billion rows of BinaryCIF", "atoms", () => file(withRows(1e9))],
    [
      "copies of a long sequence",
      "atoms",
      () => file(`components:\n- {seq: ${"W".repeat(5000)}, id: [${range(2000).map((at) => `C${at}`)}]}`),
    ],
    ["a huge molecule", "moleculeAtoms", () => file("C".repeat(5e6))],
    ["deep SMILES", "smilesNesting", () => file(nested("C(", "C", ")", 20_000))],
    ["a product of operators", "operatorProducts", () => file(withOperators("(1-999999)".repeat(90)))],
    [
      "a list of ranges of operators",
      "operatorProducts",
      () => file(withOperators(Array(5000).fill("1-999999").join())),
    ],
    ["copies of chains", "chainCopies", () => file(withOperators("(1-1000)(1-1000)")), "chainCopies=1e5"],
    ["deep YAML", "nesting", () => config(`a: ${nested("[", "", "]", 100_000)}`)],
    ["deep YAML in blocks", "nesting", () => config(`${"- ".repeat(100_000)}1`)],
    [
      "depth by aliases",
      "nesting",
      () => config(ladder(500, "a0: &a0 1", (own, last) => `${own}: &${own} [*${last}]`)),
    ],
    [
      "aliases that double",
      "configValues",
      () => config(ladder(40, "a0: &a0 1", (own, last) => `${own}: &${own} [*${last}, *${last}]`)),
    ],
    [
      "merges that double",
      "configValues",
      () => config(ladder(40, "a0: &a0 {x: 1}", (own, last) => `${own}: &${own} {<<: [*${last}, *${last}]}`)),
    ],
    [
      "texts that double",
      "configValues",
      () => used(ladder(40, "a0: text", (own, last) => `${own}: \${${last}}\${${last}}`)),
    ],
    [
      "lists that double",
      "configValues",
      () => used(ladder(40, "a0: 1", (own, last) => `${own}: ['\${${last}}', '\${${last}}']`)),
    ],
    ["a deep interpolation", "nesting", () => used(`a40: ${nested("${", "x", "}", 5000)}`)],
    [
      "defaults that double",
      "configFiles",
      () =>
        config(
          "defaults: [f0]",
          group(40, (name) => [name, name]),
        ),
    ],
    [
      "deep defaults",
      "nesting",
      () =>
        config(
          "defaults: [f0]",
          group(200, (name) => name),
        ),
    ],
    [
      "variables that double",
      "configValues",
      () => config("seed: 1", { ".env": ladder(40, "a0=text", (own, last) => `${own}=\${${last}}\${${last}}`) }),
    ],
    ["a deep filter", "nesting", () => filter(nested("(", "name == 'a'", ")", 20_000))],
    ["a chain of methods", "nesting", () => filter(`name${".isna()".repeat(10_000)}`)],
    [
      "a pattern that backtracks",
      "regexMilliseconds",
      () => filter("name.str.contains('^(a+)+$')"),
      "regexMilliseconds=300",
    ],
    [
      "one with a lookahead",
      "regexMilliseconds",
      () => filter("name.str.match('(?=(A|a)*\\1b)', case=False)"),
      "regexMilliseconds=300",
    ],
  ])("%s, by %s", (_, name, make, limits = "") => {
    const [args, files] = make();
    const { status, stderr } = spawnSync(process.execPath, ["--max-old-space-size=200", CLI, ...args], {
      cwd: filesIn(files),
      env: { ...process.env, ATOMLOOM_LIMITS: limits },
      encoding: "utf8",
      timeout: 90_000,
      maxBuffer: 2 ** 24,
    });
    expect(stderr).toContain(`set ATOMLOOM_LIMITS=${name}=N`);
    expect([1, 2]).toContain(status);
  });
});

test("a value that holds itself is refused", () => {
  expect(faultFrom(() => readYaml("a: 1\nb: &b [*b]", "x.yaml"))).toMatchObject({ code: "config/yaml", line: 2 });
  const bytes = Buffer.from("\x80\x02]q\0h\0a.", "latin1");
  expect(faultFrom(() => readTorch({ name: "x.pt", bytes })).code).toBe("limit/nesting");
});

test("a pickle's shared values stay shared", () => {
  // Sixty times: the value so far is remembered, fetched again, and the two are made a pair.
  const bytes = Buffer.from(`\x80\x02K\x01${"q\0h\0\x86".repeat(60)}.`, "latin1");
  const [first, second] = readTorch({ name: "x.pt", bytes });
  expect([first === second, first.length]).toEqual([true, 2]);
});

test("a text may hold more interpolations in a row than may be nested", () => {
  expect(loadConfig({ a: "x", b: "${a}\\${".repeat(500) }, [], []).root.value.b).toBe("x${".repeat(500));
});

test.each(["^(\\d)\\1", "(?<!1)2(?=3)", "^(1+)+$", "\\b7|9$", ""])(
  "the pattern %j matches as the engine's own",
  (source) => {
    const texts = [null, ...range(10_000).map(String)];
    const regex = new RegExp(source);
    expect([...matchEach({ source, flags: "", shown: source }, texts, Error)]).toEqual(
      texts.map((text) => Number(text !== null && regex.test(text))),
    );
  },
);

test("every limit is in its page, with its default", () => {
  const page = readFileSync(packagePath("docs/limits.md"), "utf8");
  const rows = [...page.matchAll(/^\| `(\w+)` \| ([\d,]+) \|/gm)];
  expect(Object.fromEntries(rows.map(([, name, value]) => [name, Number(value.replaceAll(",", ""))]))).toEqual({
    ...LIMITS,
  });
});

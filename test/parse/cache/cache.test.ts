import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { appendFileSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { tableFromIPC } from "apache-arrow";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { sha256 } from "../../../src/core/files.js";
import { readSource } from "../../../src/formats/bytes.js";
import { decompressZstd } from "../../../src/formats/zstd.js";
import {
  AtomArray,
  AtomArrayStack,
  Bonds,
  build,
  encodeStructure,
  indexFolder,
  parse,
  textColumn,
} from "../../../src/index.js";
import { cacheKey, storeOf } from "../../../src/parse/cache/cached.js";
import { packAtoms, unpackAtoms } from "../../../src/parse/cache/columns.js";
import { readLists, writeLists } from "../../../src/parse/cache/lists.js";
import { encodeEntry } from "../../../src/parse/cache/record.js";
import { Store } from "../../../src/parse/cache/store.js";
import { resolveParseOptions } from "../../../src/parse/options.js";
import { trainingParse } from "../../../src/parse/training.js";
import { contentsOf } from "../../entry-contents.mjs";
import {
  cli,
  cliAside,
  faultFrom,
  filesIn,
  folderOf,
  range,
  SAMPLE_IDS,
  SAMPLES,
  sample,
  sampleText,
  scratch,
  TRAINING,
} from "../../helpers.js";

const fileOf = (cache, ending) => {
  const folder = join(cache, "structures-1");
  return join(
    folder,
    readdirSync(folder).find((name) => name.endsWith(ending)),
  );
};
const recordCount = (cache) => statSync(fileOf(cache, ".keys")).size / 32;
const counts = (args, env) => JSON.parse(cli(["preprocess", ...args, "--json", "--workers", "1"], env).stdout).counts;

test.each([{}, TRAINING, { preset: "minimal", build_assembly: null }])(
  "a hit is the entry that a parse gives, with %j",
  (options) => {
    const cache_dir = scratch();
    const pdb = {
      name: "x.pdb",
      bytes: Buffer.from(encodeStructure(parse(sample("4cup"), { preset: "lightweight" }), "pdb")),
    };
    let uneven = 0;
    for (const source of [...SAMPLE_IDS.map(sample), pdb]) {
      parse(source, { ...options, cache_dir });
      const [hit, fresh] = [parse(source, { ...options, cache_dir }), parse(source, options)];
      uneven += Number(fresh.laterModels.length > 0);
      expect(sha256(encodeStructure(hit, "cif"))).toBe(sha256(encodeStructure(fresh, "cif")));
      const [found, wanted] = [hit, fresh].map((entry) => contentsOf({ ...entry, laterModels: [] }));
      // Node's comparison is the stricter, and on typed arrays many times the faster.
      if (!isDeepStrictEqual(found, wanted)) expect(found).toEqual(wanted);
    }
    // Entries whose models hold different atoms are not kept.
    expect(recordCount(cache_dir)).toBe(12 - uneven);
  },
);

test("any columns come back bit for bit", () => {
  const atom = fc.tuple(
    fc.integer({ min: 0, max: 3 }),
    fc.integer(),
    fc.float(),
    fc.double(),
    fc.string({ maxLength: 1 }),
  );
  fc.assert(
    fc.property(fc.array(atom, { minLength: 2, maxLength: 40 }), (rows) => {
      const at = (place) => rows.map((row) => row[place]);
      const columns = {
        res_id: Int32Array.from(at(0).sort()),
        atom_id: Int32Array.from(at(1)),
        b_factor: Float32Array.from(at(2)),
        occupancy: Float32Array.from(at(2)),
        extra: Float64Array.from(at(3)),
        atom_name: textColumn(at(4)),
      };
      const given = new AtomArray(new Float32Array(3 * rows.length), columns, Bonds.from([[0, rows.length - 1, 2]]));
      const packed = packAtoms(new AtomArrayStack(given));
      const { atoms } = unpackAtoms(packed.arrays, packed.columns);
      expect([atoms.names.map((name) => atoms.get(name)), [...atoms.bonds]]).toEqual([
        Object.values(columns),
        [...given.bonds],
      ]);
    }),
  );
});

test("a record is Arrow", () => {
  const entry = parse(sample("1a8o"));
  const table = tableFromIPC(decompressZstd(encodeEntry(entry), 2 ** 30));
  expect(table.getChild("coord_0").get(0).toArray()).toEqual(entry.asymUnit.atoms.coord);
});

test("the key follows the contents, the options, the ligands and the CCD, and not the choice of assembly", () => {
  const file = readSource(sample("1a8o"));
  const key = (options = {}, own = file) => cacheKey(own, resolveParseOptions(options)).toString("hex");
  const folder = filesIn({ "a.smi": "CC", "b.smi": "CO", "ccd/XYZ.cif": "data_XYZ\n_chem_comp.id XYZ\n" });
  const different = [
    key(),
    key({}, { ...file, bytes: Buffer.from(sampleText("1a8o").replace("19.594", "19.595")) }),
    key({ model: 1 }),
    key({ altloc: "random_per_chain" }),
    key({ altloc: "random_per_chain", altloc_seed: 1 }),
    key({ ccd_mirror_path: join(folder, "ccd") }),
    ...["a.smi", "b.smi"].map((name) => key({ ligands: { LIG: join(folder, name) } })),
  ];
  expect(new Set(different).size).toBe(different.length);
  expect(key({ build_assembly: "first", altloc_seed: 3, cache_dir: "x" })).toBe(key());
  const cache_dir = scratch();
  parse(file, { cache_dir });
  expect(faultFrom(() => parse(file, { cache_dir, build_assembly: "9" })).code).toBe("parse/unknown-assembly");
});

test("index and build take their entries from the cache, and parse does not unless asked", async () => {
  const folder = folderOf(["1a8o"]);
  const path = join(folder, "1a8o.cif.gz");
  // Only a reader of the cache can find this other entry under the file's key.
  const settings = trainingParse({});
  storeOf(settings).add(cacheKey(readSource(path), settings), encodeEntry(parse(sample("1lcd"), settings)));
  const idOf = (options) => parse(path, { ...settings, ...options }).metadata.id;
  expect([idOf({}), idOf({ load_from_cache: true })]).toEqual(["1a8o", "1lcd"]);
  expect((await indexFolder(folder, scratch(), { workers: 1 })).interfaces).toBeGreaterThan(2);
  expect(
    (await indexFolder(folder, scratch(), { workers: 1, parse: { load_from_cache: false } })).interfaces,
  ).toBeLessThan(2);
  const shard = async (overrides) =>
    (
      await build({ source: folder, examples: 1, files: { _target_: "FileDataset" } }, scratch(), {
        workers: 1,
        overrides,
      })
    ).shards[0].sha256;
  expect(await shard([])).not.toBe(await shard(["+parse.load_from_cache=false"]));
});

test("a build from the cache has the bytes of one without, and mends a damaged record", () => {
  const [cache, outs] = [scratch(), range(3).map(scratch)];
  const make = (out) => {
    const { status, stderr } = cli(
      ["build", SAMPLES, "--examples", "16", "crop_size=32", "--workers", "1", "--out", out],
      { ATOMLOOM_CACHE: cache },
    );
    expect(status, stderr).toBe(0);
    return readFileSync(join(out, "manifest.json"), "utf8");
  };
  const plain = make(outs[0]);
  expect(counts([SAMPLES], { ATOMLOOM_CACHE: cache })).toMatchObject({ added: 11 });
  expect([make(outs[1]), recordCount(cache)]).toEqual([plain, 11]);
  writeFileSync(
    fileOf(cache, ".pack"),
    readFileSync(fileOf(cache, ".pack")).map((byte, at) => (at % 999 === 0 ? ~byte : byte)),
  );
  expect(make(outs[2])).toBe(plain);
  const mended = recordCount(cache) - 11;
  expect(mended).toBeGreaterThan(3);
  expect(counts([SAMPLES, "--out", cache])).toMatchObject({ cached: mended, repaired: 11 - mended });
});

test("preprocess goes on after a cut-off write, fails a bad file alone, and reads a config's options", () => {
  const [folder, cache] = [folderOf(["1a8o", "4cup", "1lcd"], { "bad.cif": "data_x\nloop_" }), scratch()];
  expect(cli(["preprocess", folder, "--out", cache])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("bad.cif"),
  });
  truncateSync(fileOf(cache, ".keys"), 32 + 9);
  appendFileSync(fileOf(cache, ".pack"), "half a record");
  expect(counts([folder, "--out", cache])).toMatchObject({ cached: 1, added: 2, failed: 1 });
  expect(counts([folder, "--out", cache])).toMatchObject({ cached: 3 });
  const config = {
    source: folder,
    parse: { cache_dir: cache, remove_waters: false },
    files: { _target_: "FileDataset" },
  };
  expect(counts([join(filesIn({ "c.yaml": JSON.stringify(config) }), "c.yaml")])).toMatchObject({ added: 3 });
  expect(counts([folder, "--out", cache, "parse.remove_waters=false"])).toMatchObject({ cached: 3 });
});

test("processes that add at once lose nothing, in two files", async () => {
  const cache = scratch();
  const script = `const { Store } = await import(${JSON.stringify(new URL("../../../lib/parse/cache/store.js", import.meta.url))});
    const { createHash } = await import("node:crypto");
    const store = new Store(process.argv[1]);
    for (let at = 0; at < 3000; at++) store.add(createHash("md5").update(process.argv[2] + at).digest(), Buffer.from((process.argv[2] + at).repeat(50)));`;
  const writers = ["a", "b", "c"];
  await Promise.all(
    writers.map(
      (name) =>
        new Promise((done) => execFile(process.execPath, ["--input-type=module", "-e", script, cache, name], done)),
    ),
  );
  const store = new Store(cache);
  const lost = writers
    .flatMap((name) => range(3000).map((at) => name + at))
    .filter((text) => String(store.get(createHash("md5").update(text).digest())) !== text.repeat(50));
  expect([lost, readdirSync(cache).length]).toEqual([[], 2]);
});

test("parts of preprocess add up, and the last reports them all", async () => {
  const cache = scratch();
  const runs = await Promise.all(
    range(3).map((part) =>
      cliAside(["preprocess", SAMPLES, "--out", cache, "--part", `${part}/3`, "--json", "--workers", "1"]),
    ),
  );
  expect(runs.flatMap(({ stdout }) => JSON.parse(stdout).counts?.added ?? [])).toEqual([11]);
});

test("a cache that cannot be written costs a warning, not the entry", () => {
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => undefined);
  const cache_dir = join(filesIn({ file: "" }), "file");
  for (const _ of range(2)) expect(parse(sample("1a8o"), { cache_dir }).metadata.id).toBe("1a8o");
  expect(warn.mock.calls).toEqual([[expect.stringContaining("without the cache")]]);
  warn.mockRestore();
});

test("a part of preprocess says which others ran before the files changed", () => {
  const [folder, cache] = [folderOf(["1a8o", "1as5"]), scratch()];
  const part = (index) => cli(["preprocess", folder, "--out", cache, "--part", `${index}/2`, "--json"]);
  part(0);
  filesIn({ "1a7g.cif": sampleText("1a7g") }, folder);
  expect(part(1).stderr).toMatch(/run them again: 0/);
  expect(JSON.parse(part(0).stdout).counts).toMatchObject({ added: 2, cached: 1 });
});

test("lists that Arrow wrote are read back, whatever their types and lengths", () => {
  const kinds = [
    fc.uint8Array(),
    fc.int8Array(),
    fc.int16Array(),
    fc.int32Array(),
    fc.float32Array(),
    fc.float64Array(),
  ];
  const arrays = fc.dictionary(fc.stringMatching(/^[a-zé][a-z._]{0,20}$/), fc.oneof(...kinds), {
    minKeys: 1,
    noNullPrototype: true,
  });
  fc.assert(
    fc.property(arrays, (own) => void expect(readLists(writeLists(own))).toEqual(own)),
    { seed: 4, numRuns: 50 },
  );
});

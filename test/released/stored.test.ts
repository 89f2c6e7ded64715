// Today's code opens, and uses, what each release stored.
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { withArchive } from "./support/archive.mjs";
import { changesFrom, differences, entryDigests, hash, recordDigests } from "./support/digests.mjs";
import { readJson } from "./support/files.mjs";
import { parseRevision, readJournal } from "./support/parses.mjs";
import { openProduct, RELEASED, releases } from "./support/product.mjs";
import {
  CACHED_OPTIONS,
  examplesOf,
  HERE,
  INPUT_IDS,
  MIRROR_IDS,
  restore,
  shardNames,
  tableDigests,
} from "./support/stored.mjs";

const product = openProduct();
const { loom } = product;

/** Later versions may add to what a release gave, but not change it. */
function expectToHold(found, released) {
  const kept = Object.fromEntries(Object.keys(released).map((name) => [name, found[name]]));
  expect(differences(released, kept).join("\n")).toBe("");
}

const shardHashes = (build) => shardNames(build).map((name) => [name, hash(readFileSync(join(build, name)))]);

describe.runIf(existsSync(HERE)).each(releases())("what %s stored", (version) => {
  const expected = readJson(join(RELEASED, version, "expected.json"));
  const start = process.cwd();
  let folder: string;

  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), "atomloom released "));
    restore(version, folder);
    process.chdir(folder);
  });

  afterAll(() => {
    process.chdir(start);
    rmSync(folder, { recursive: true });
  });

  describe.each(Object.keys(expected.builds))("the build %s", (name) => {
    const build = `builds/${name}`;

    test("is verified, with its inputs", async () => {
      const { length } = await examplesOf(build);
      expect(await product.result(["verify", build, "--inputs"])).toMatchObject({ examples: length, faults: [] });
    });

    test("expands to the same tensors", async () => {
      const stored = loom.readSafetensors((await examplesOf(build))[0]);
      const dense = changesFrom(recordDigests(stored), recordDigests(loom.expand(stored, { pass: 1 })));
      expectToHold(recordDigests(stored), expected.builds[name].stored);
      expectToHold(dense, expected.builds[name].dense);
    });

    test("is replayed to its stored examples, and is said to be", async () => {
      for (const [position, stored] of (await examplesOf(build)).entries()) {
        const { bytes, fault, isSameAsShard, changedInputs } = await loom.replay(build, position);
        expect({ fault, changedInputs }).toEqual({ changedInputs: [] });
        expectToHold(recordDigests(loom.readSafetensors(bytes)), recordDigests(loom.readSafetensors(stored)));
        expect(isSameAsShard, `replay tells the user that position ${position} differs from its shard`).toBe(true);
      }
    });

    test("is viewed", async () => {
      const { metadata } = loom.readSafetensors((await examplesOf(build))[0]);
      await product.result(["view", build, "0", "--out", "page.html"]);
      const page = readFileSync("page.html", "utf8");
      expect(page.includes(`${metadata.source} · position 0`), "the page names the example").toBe(true);
      expect(page.includes("differs from the shard"), "the page says that the example differs").toBe(false);
    });

    test("streams under the same fingerprint, which saved states hold", async () => {
      const loader = await loom.openLoader(`${HERE}/${name}.yaml`, { workers: 1 });
      expect(loader.fingerprint).toBe(expected.builds[name].fingerprint);
    });
  });

  test("a half-finished build keeps its shards, and is finished to the bytes of the release", async () => {
    const fileIds = (names) => names.map((name) => statSync(join("unfinished", name)).ino);
    const begun = shardNames("unfinished");
    const before = fileIds(begun);
    expect(begun.length).toBe(shardNames("builds/af3").length / 2);
    await loom.build(`${HERE}/af3.yaml`, "unfinished", { workers: 1 });
    expect(fileIds(begun)).toEqual(before);
    expect(shardHashes("unfinished")).toEqual(shardHashes("builds/af3"));
    expect(await product.result(["verify", "unfinished", "--inputs"])).toMatchObject({ faults: [] });
  });

  test("a build that names no recipe for conformers keeps ccd, and refuses another", async () => {
    const buildWith = (...overrides) => loom.build(`${HERE}/af3.yaml`, "kept", { workers: 1, overrides });
    cpSync("builds/af3", "kept", { recursive: true });
    await expect(buildWith("conformers=uff")).rejects.toThrow("conformers was ccd");
    // The later rounds start from the manifest that the first wrote.
    for (const overrides of [[], [], ["conformers=ccd"]]) {
      rmSync(join("kept", shardNames("kept")[0]));
      expect((await buildWith(...overrides)).config.pipeline.conformers).toBe("ccd");
      expect(shardHashes("kept")).toEqual(shardHashes("builds/af3"));
    }
    expect((await loom.replay("kept", 0)).isSameAsShard).toBe(true);
    const afresh = await loom.build(`${HERE}/af3.yaml`, "kept", { workers: 1, overwrite: true });
    expect(afresh.config).toMatchObject({ forced_conformers: null, pipeline: { conformers: "uff" } });
  });

  test("a finished build that has lost a shard gets it back", async () => {
    cpSync("builds/af3", "damaged", { recursive: true });
    rmSync(join("damaged", shardNames("damaged")[1]));
    await loom.build(`${HERE}/af3.yaml`, "damaged", { workers: 1 });
    expect(shardHashes("damaged")).toEqual(shardHashes("builds/af3"));
  });

  test("the tables are read", async () => {
    expectToHold(await tableDigests(loom, "tables"), expected.tables);
  });

  test("the journal gives the tables again with no parse, unless JOURNAL_VERSION has retired it", async () => {
    cpSync("tables", "reindexed", { recursive: true });
    rmSync("reindexed/interfaces_df.parquet");
    const { parsed } = await loom.indexFolder(`${HERE}/inputs`, "reindexed", { workers: 1 });
    const isRetired = readJournal("reindexed").version !== readJournal("tables").version;
    expect(parsed).toBe(isRetired ? INPUT_IDS.length : 0);
    if (!isRetired) expectToHold(await tableDigests(loom, "reindexed"), expected.tables);
  });

  test("the cache's record is a hit, unless PARSE_REVISION or another CCD has retired it", async () => {
    const store = "cache/structures-1";
    const sizes = () => readdirSync(store).map((name) => [name, statSync(join(store, name)).size]);
    const before = sizes();
    // A miss adds a record. One that cannot be read gives a warning, and a plain parse.
    const warnings = [];
    const onWarning = (warning) => warnings.push(warning.message);
    process.on("warning", onWarning);
    const entry = loom.parse("inputs/1lcd.cif.gz", { ...CACHED_OPTIONS, cache_dir: join(folder, "cache") });
    await new Promise(setImmediate);
    process.off("warning", onWarning);
    expect(warnings).toEqual([]);

    const { revision, ccd } = expected.cache;
    // Revision 2 retired only the records of parses with `ligands`.
    const isCurrent = parseRevision(product) === revision || parseRevision(product) === 2;
    if (isCurrent && loom.openCcd().hash === ccd) {
      expect(sizes()).toEqual(before);
      expectToHold(entryDigests(loom, entry), expected.cache.entry);
    } else expect(sizes()).not.toEqual(before);
  });

  test("a mirror is verified, fetches nothing again, and knows which files it may delete", async () => {
    const [kept, withdrawn] = MIRROR_IDS;
    expect(await product.result(["pdb", "verify", "mirror"])).toMatchObject({ files: 2, unrecorded: 0, faults: [] });
    await withArchive([kept], async (address, fetched) => {
      const report = await product.result(["pdb", "sync", "mirror", "--remote", address, "--delete"]);
      expect(report).toMatchObject({ fetched: [], deleted: [withdrawn], unchanged: 1 });
      expect(fetched).toEqual([]);
    });
  });
});

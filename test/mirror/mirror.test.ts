import { spawnSync } from "node:child_process";
import {
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { pack } from "tar-stream";
import { describe, expect, test } from "vitest";
import { packCcd } from "../../src/chemistry/ccd/archive.js";
import { readDictionary } from "../../src/chemistry/ccd/from-cif.js";
import { sha256 } from "../../src/core/files.js";
import { openCcd } from "../../src/index.js";
import { chooseRemote, PDBECHEM } from "../../src/mirror/sites.js";
import { cli, cliAside, faultFrom, filesIn, loop, range, SAMPLE_IDS, sample, scratch } from "../helpers.js";
import { holdings, httpServer, rsyncServer } from "../servers.js";

const DATES = "released_structures_last_modified_dates";
const nameOf = (id) => `${id.slice(-3, -1)}/${id}.cif.gz`;
const remoteName = (id) => `data/structures/divided/mmCIF/${nameOf(id)}`;
const bytesOf = (id) => readFileSync(sample(id));
const entryText = (text) => gzipSync(`data_x\n_entry.id ${text}\n`);
const listed = (ids, changed = {}) =>
  holdings(DATES, {
    ...Object.fromEntries(ids.map((id) => [id.toUpperCase(), "2024-01-03T00:00:00+0000"])),
    ...changed,
  });
const archiveOf = (ids) => httpServer(new Map([listed(ids), ...ids.map((id) => [remoteName(id), bytesOf(id)])]));
const visible = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => !name.startsWith(".") && statSync(join(folder, name)).isFile())
    .sort();
const stamps = (folder) =>
  Object.fromEntries(visible(folder).map((name) => [name, statSync(join(folder, name)).ctimeMs]));
const entriesAsked = ({ log }) =>
  log.splice(0).flatMap(({ path, method }) => (path.startsWith("data/") && method === "GET" ? path : []));

async function json(args, env) {
  const { status, stdout, stderr } = await cliAside([...args, "--json"], env);
  return { status, stderr, ...(stdout && JSON.parse(stdout)) };
}
const sync = (folder, { url }, ...flags) => json(["pdb", "sync", folder, "--remote", url, ...flags]);

describe("pdb sync over HTTP", () => {
  test("ends whole through every fault, and then touches only what changed", async () => {
    const [server, folder] = [
      await archiveOf(SAMPLE_IDS),
      filesIn({ "notes.txt": "mine", "zz/9zzz.cif.gz": entryText("mine") }),
    ];
    const kinds = [[429], [503, 500], ["cut", "cut"], ["stall"], ["silent"], ["redirect"], ["page"], ["short"]];
    for (const [at, kind] of kinds.entries()) server.faults.set(remoteName(SAMPLE_IDS[at]), [...kind]);
    server.faults.set(listed([])[0], [503, "cut"]);
    expect(await sync(folder, server, "--timeout", "1")).toMatchObject({ status: 0, fetched: SAMPLE_IDS });
    expect([...server.faults.values()].flat()).toEqual([]);
    for (const id of SAMPLE_IDS) expect(readFileSync(join(folder, nameOf(id))).equals(bytesOf(id)), id).toBe(true);
    const asked = (id) => server.log.filter(({ path }) => path === remoteName(id));
    expect(asked(SAMPLE_IDS[0])[1].time - asked(SAMPLE_IDS[0])[0].time).toBeGreaterThanOrEqual(990);
    expect(asked(SAMPLE_IDS[2]).map(({ range }) => range !== undefined)).toEqual([false, true, true]);
    expect(statSync(join(folder, nameOf("1a8o"))).mtime).toEqual(new Date("2024-01-03T00:00:00Z"));

    server.log.length = 0;
    const before = stamps(folder);
    expect(await sync(folder, server, "--delete")).toMatchObject({
      status: 0,
      fetched: [],
      deleted: [],
      unchanged: 11,
    });
    expect([entriesAsked(server), stamps(folder)]).toEqual([[], before]);

    server.files.set(
      ...listed(
        SAMPLE_IDS.filter((id) => id !== "4cup"),
        { "1A8O": "2025-01-01T00:00:00+0000" },
      ),
    );
    server.files.set(remoteName("1a8o"), entryText("new"));
    expect(await sync(folder, server, "--delete", "--dry-run")).toMatchObject({ fetched: ["1a8o"], deleted: ["4cup"] });
    expect([entriesAsked(server), stamps(folder)]).toEqual([[], before]);
    expect(await sync(folder, server)).toMatchObject({
      status: 0,
      fetched: ["1a8o"],
      deleted: [],
      withdrawn: ["4cup"],
    });
    expect(await sync(folder, server, "--delete")).toMatchObject({ fetched: [], deleted: ["4cup"] });
    expect(entriesAsked(server)).toEqual([remoteName("1a8o")]);
    const { [nameOf("4cup")]: _, ...left } = before;
    expect(stamps(folder)).toEqual({ ...left, [nameOf("1a8o")]: expect.any(Number) });
    expect(readFileSync(join(folder, nameOf("1a8o")))).toEqual(entryText("new"));
  });

  test("names every bad id, and asks for nothing; an empty list is not everything", async () => {
    const [server, folder] = [await archiveOf(["1a8o"]), join(scratch(), "mirror")];
    const lists = filesIn({ bad: "1a8o\n../x\n\n# note\n12345\n", none: "# nothing\n\n" });
    expect(await sync(folder, server, "--pdb-ids-file", join(lists, "bad"), "--pdb-id", "")).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/"" is not[\s\S]*bad:2: "..\/x"[\s\S]*bad:5: "12345"/),
    });
    expect(await sync(folder, server, "--pdb-ids-file", join(lists, "none"))).toMatchObject({ status: 2 });
    expect([server.log, existsSync(folder)]).toEqual([[], false]);
  });

  test("takes named entries, in either layout, and follows those that are superseded", async () => {
    const [server, folder] = [await archiveOf(["1a8o", "4cup", "1lcd"]), scratch()];
    server.files.set(...listed(["1a8o", "4cup", "pdb_00001lcd", "pdb_1000axyz", "../../evil"]));
    server.files.set("data/entries/xy/pdb_1000axyz/structures/pdb_1000axyz.cif.gz", bytesOf("1as5"));
    server.files.set(
      ...holdings("all_removed_entries", { "1OLD": { superseded_by: "2OLD" }, "2OLD": { superseded_by: ["4CUP"] } }),
    );
    server.files.set(...holdings("obsolete_structures_last_modified_dates", { "1OLD": "2001-01-01T00:00:00+0000" }));
    server.files.set("data/structures/obsolete/mmCIF/ol/1old.cif.gz", entryText("1OLD"));
    const list = join(
      filesIn({ ids: Buffer.from("\ufeffPDB_00001A8O\r\n 1a8o \r\npdb_1000AXYZ\r\n1lcd", "utf16le") }),
      "ids",
    );
    expect(await sync(folder, server, "--pdb-ids-file", list, "--pdb-id", "1old", "--pdb-id", "9zzz")).toMatchObject({
      status: 1,
      fetched: ["1a8o", "1lcd", "pdb_1000axyz"],
      stderr: expect.stringMatching(/1old: .*superseded by 4cup[\s\S]*9zzz: .*no such/),
    });
    expect(
      await sync(folder, server, "--pdb-id", "1old", "--follow-superseded", "--obsolete", "--delete"),
    ).toMatchObject({
      status: 0,
      fetched: ["1old", "4cup"],
      deleted: [],
    });
    expect(cli(["parse", "pdb_1000axyz", "PDB_00004CUP"], { PDB_MIRROR_PATH: folder }).status).toBe(0);
  });

  test("keeps a mirror that another program made, and never deletes from it", async () => {
    const server = await archiveOf(["1a8o", "4cup", "1lcd"]);
    const folder = filesIn({ [nameOf("1a8o")]: bytesOf("1a8o"), [nameOf("4cup")]: bytesOf("4cup").subarray(0, 999) });
    expect(await sync(folder, server)).toMatchObject({ fetched: ["1lcd", "4cup"], replaced: ["4cup"], unchanged: 1 });
    writeFileSync(join(folder, nameOf("1lcd")), entryText("edited"));
    server.files.set(...listed([]));
    expect(await sync(folder, server, "--delete")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/lists no entry/),
    });
    server.files.set(...listed(["4cup"]));
    expect(await sync(folder, server, "--delete")).toMatchObject({ deleted: [], withdrawn: ["1a8o", "1lcd"] });
    rmSync(join(folder, nameOf("1lcd")));
    await sync(folder, server);
    expect(await json(["pdb", "verify", folder])).toMatchObject({ status: 0, files: 2 });
  });

  test("pdb verify finds a changed byte and a missing file, and a sync mends them", async () => {
    const [server, folder] = [await archiveOf(["1a8o", "4cup", "1lcd"]), scratch()];
    await sync(folder, server);
    expect(await json(["pdb", "verify"], { PDB_MIRROR_PATH: folder })).toMatchObject({ status: 0, files: 3 });
    const path = join(folder, nameOf("1a8o"));
    const { mtime } = statSync(path);
    writeFileSync(
      path,
      bytesOf("1a8o").map((byte, at) => (at === 500 ? byte ^ 1 : byte)),
    );
    utimesSync(path, mtime, mtime);
    rmSync(join(folder, nameOf("4cup")));
    filesIn({ "zz/9zzz.cif.gz": bytesOf("1lcd").subarray(0, 99) }, folder);
    const { status, faults } = await json(["pdb", "verify", folder]);
    expect([status, faults.map(({ problem }) => problem).join()]).toEqual([
      1,
      expect.stringMatching(/changed.*missing.*cut off/),
    ]);
    expect(await sync(folder, server, "--checksum")).toMatchObject({ fetched: ["1a8o", "4cup"] });
  });

  test("an entry that keeps failing fails alone, and a dead site stops the run", async () => {
    const [server, folder] = [await archiveOf(["1a8o", "4cup"]), scratch()];
    server.faults.set(remoteName("1a8o"), ["page", "page"]);
    expect(await sync(folder, server, "--retries", "1")).toMatchObject({ status: 1, faults: [{ code: "sync/http" }] });
    expect(visible(folder)).toEqual([nameOf("4cup")]);
    const many = range(200).map((at) => `${1000 + at}`);
    server.files.set(...listed(many));
    for (const id of many) server.faults.set(remoteName(id), [503]);
    expect((await sync(folder, server, "--retries", "0")).faults.at(-1).code).toBe("sync/stopped");
    expect(entriesAsked(server).length).toBeLessThan(40);
  });

  test("goes through a proxy, and to a snapshot's folder", async () => {
    const [origin, proxy] = [await httpServer(), await httpServer()];
    proxy.files.set(`20200101/pub/pdb/${remoteName("1a8o")}`, bytesOf("1a8o"));
    const args = ["pdb", "sync", scratch(), "--remote", origin.url, "--snapshot", "2020-01-01", "--pdb-id", "1a8o"];
    expect(await json(args, { HTTP_PROXY: proxy.url })).toMatchObject({ status: 0, fetched: ["1a8o"] });
    expect([origin.log, proxy.log.every(({ url }) => url.startsWith(origin.url))]).toEqual([[], true]);
    // This snapshot has no holdings, so sizes must tell.
    expect(await json(args, { HTTP_PROXY: proxy.url })).toMatchObject({ fetched: [], unchanged: 1 });
    proxy.files.set(`20200101/pub/pdb/${remoteName("1a8o")}`, entryText("new"));
    expect(await json(args, { HTTP_PROXY: proxy.url })).toMatchObject({ fetched: ["1a8o"] });
  });
});

test("each site has its own port, and only a daemon's address reaches rsync", () => {
  expect(chooseRemote({})).toEqual({ transport: "http", address: "https://files.wwpdb.org/pub/pdb/" });
  expect(chooseRemote({ rsync: true })).toMatchObject({ transport: "rsync", port: 33444 });
  expect(chooseRemote({ remote: "rsync.ebi.ac.uk::pub/databases/pdb" }).port).toBe(873);
  expect(chooseRemote({ remote: "elsewhere::pdb" }).port).toBeUndefined();
  expect(chooseRemote({ rsync: true }, PDBECHEM).address).toBe(PDBECHEM);
  for (const flags of [
    { remote: "-e sh::x" },
    { remote: "host:folder" },
    { remote: "ftp://host/" },
    { snapshot: "new" },
    { snapshot: "20260101", rsync: true },
  ])
    expect(faultFrom(() => chooseRemote(flags)).code).toBe("sync/remote");
});

const component = (id, element = "O") =>
  `data_${id}\n_chem_comp.id ${id}\n_chem_comp.type NON-POLYMER\n_chem_comp.pdbx_modified_date 2027-02-03\n${loop("chem_comp_atom", "comp_id atom_id type_symbol", [`${id} X1 ${element}`])}`;

describe("ccd sync", () => {
  test("packs the dictionary as the built-in one is packed, under a user's own components", async () => {
    const text = component("A1JBI") + component("MYL") + component("HOH");
    const server = await httpServer(new Map([["data/monomers/components.cif.gz", gzipSync(text)]]));
    server.faults.set("data/monomers/components.cif.gz", ["cut"]);
    const folder = filesIn({ "M/MYL/MYL.cif": component("MYL", "S") });
    const run = (...flags) => json(["ccd", "sync", "--remote", server.url, ...flags], { CCD_MIRROR_PATH: folder });
    const packed = join(
      filesIn({ "ccd.bin": Buffer.concat(packCcd(readDictionary([{ name: "x", bytes: Buffer.from(text) }]))) }),
      "ccd.bin",
    );
    const dictionary = { count: 3, date: "2027-02-03", hash: openCcd(packed).hash };
    expect(await run()).toMatchObject({ status: 0, dictionary: { ...dictionary, isNew: true } });
    expect(await run()).toMatchObject({ status: 0, dictionary: { ...dictionary, isNew: false } });

    for (const code of ["MYL", "HOH"])
      server.files.set(`refdata/chem_comp/${code[2]}/${code}/${code}.cif`, Buffer.from(component(code, "N")));
    expect(await run("--ccd-code", "myl", "--ccd-code", "hoh", "--ccd-code", "NO")).toMatchObject({
      status: 1,
      fetched: ["HOH"],
      own: ["MYL"],
    });
    expect(await run("--ccd-code", "ABCD")).toMatchObject({ status: 2 });
    expect(["A1JBI", "MYL", "HOH"].map((code) => openCcd(folder).get(code).elements[0])).toEqual(["O", "S", "N"]);
    const out = scratch();
    cli(["parse", sample("1a8o"), "--out", out, "preset=minimal"], { CCD_MIRROR_PATH: folder });
    expect(JSON.parse(readFileSync(join(out, "1a8o.json"))).ccd_hash).toBe(openCcd(folder).hash);
  });
});

// `.ci/run` installs it.
describe.skipIf(spawnSync("rsync", ["--version"]).error)("over rsync", () => {
  test("only what changed is touched, a damaged file is refused, and a stray one survives", async () => {
    const extended = "xy/pdb_1000axyz/structures/pdb_1000axyz.cif.gz";
    const remote = filesIn({
      ...Object.fromEntries(["1a8o", "4cup", "1lcd"].map((id) => [nameOf(id), bytesOf(id)])),
      [extended]: bytesOf("1as5"),
      [nameOf("2bad")]: bytesOf("1as5").subarray(0, 99),
    });
    const [port, folder] = [await rsyncServer(remote), filesIn({ "a8/mine.cif": "mine" })];
    const run = (...flags) => sync(folder, { url: "127.0.0.1::data" }, "--port", `${port}`, ...flags);
    expect(await run("--pdb-id", "1a8o")).toMatchObject({ status: 0, fetched: ["1a8o"] });
    expect(await run()).toMatchObject({
      status: 1,
      fetched: ["1lcd", "4cup", "pdb_1000axyz"],
      faults: [{ file: "2bad" }],
    });
    for (const id of ["2bad", "4cup"]) rmSync(join(remote, nameOf(id)));
    writeFileSync(join(remote, nameOf("1a8o")), entryText("new"));
    expect(await run("--delete")).toMatchObject({ status: 0, fetched: ["1a8o"], deleted: ["4cup"], unchanged: 2 });
    expect(await run("--delete")).toMatchObject({ status: 0, fetched: [], deleted: [] });
    expect(visible(folder)).toEqual([nameOf("1a8o"), "a8/mine.cif", nameOf("1lcd"), nameOf("pdb_1000axyz")]);
    expect(readFileSync(join(folder, nameOf("1a8o")))).toEqual(entryText("new"));
    expect(await sync(folder, { url: `rsync://127.0.0.1:${port}/other/` }, "--delete")).toMatchObject({ status: 1 });
  });

  test("components come singly or as a dictionary", async () => {
    const port = await rsyncServer(filesIn({ "A/AAA/AAA.cif": component("AAA"), "B/BBB/BBB.cif": component("BBB") }));
    const folder = scratch();
    const run = (...flags) => json(["ccd", "sync", folder, "--remote", `rsync://127.0.0.1:${port}/data`, ...flags]);
    expect(await run("--ccd-code", "BBB")).toMatchObject({ status: 0, fetched: ["BBB"] });
    expect(await run()).toMatchObject({ status: 0, dictionary: { count: 2, isNew: true }, unchanged: 1 });
    expect(await run()).toMatchObject({ dictionary: { isNew: false } });
  });
});

describe("setup", () => {
  async function tarOf(...members) {
    const tar = pack();
    for (const [header, contents] of members) tar.entry(header, contents);
    tar.finalize();
    return gzipSync(await buffer(tar));
  }

  test("metadata resumes in a later run, checks and records the hash, and is not fetched twice", async () => {
    const bytes = await tarOf(
      [{ name: "./shared/t.parquet" }, bytesOf("2xhe")],
      [{ name: "shared/u", type: "symlink", linkname: "t.parquet" }],
    );
    const [server, folder] = [await httpServer(new Map([["m.tar.gz", bytes]])), scratch()];
    const run = (...flags) =>
      json(["setup", "metadata", folder, "--url", `${server.url}m.tar.gz`, "--retries", "0", ...flags]);
    expect(await run("--sha256", "0".repeat(64))).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(sha256(bytes)),
    });
    server.faults.set("m.tar.gz", ["cut", 503]);
    expect([(await run()).status, visible(folder)]).toEqual([1, []]);
    expect(await run("--keep-archive")).toMatchObject({
      status: 0,
      sha256: sha256(bytes),
      tables: [join(folder, "shared/t.parquet")],
    });
    expect(server.log.at(-1).range).toBe(`bytes=${bytes.length >> 1}-`);
    expect(visible(folder)).toEqual(["pdb_metadata_latest.tar.gz", "shared/t.parquet", "shared/u"]);
    expect(readFileSync(join(folder, "shared/u")).equals(bytesOf("2xhe"))).toBe(true);
    const before = stamps(folder);
    expect([(await run()).status, stamps(folder)]).toEqual([0, before]);
    writeFileSync(join(folder, "shared/u"), "mine");
    expect(await run()).toMatchObject({ status: 1, stderr: expect.stringMatching(/shared.u: this file differs/) });
    rmSync(join(folder, ".atomloom"), { recursive: true });
    expect([(await run()).status, readFileSync(join(folder, "shared/u"), "utf8")]).toEqual([1, "mine"]);
  });

  test.each([
    [{ name: "../out" }, "x"],
    [{ name: "/out" }, "x"],
    [{ name: "link", type: "symlink", linkname: ".." }],
    [{ name: "link", type: "link", linkname: "../secret" }],
    [{ name: "mine/out" }, "x"],
  ])("an archive with %j unpacks nothing", async (...member) => {
    const outside = filesIn({ secret: "", "in/kept": "" });
    symlinkSync(outside, join(outside, "in/mine"));
    const server = await httpServer(new Map([["m", await tarOf([{ name: "first" }, "x"], member)]]));
    const { status, stderr } = await json(["setup", "metadata", join(outside, "in"), "--url", `${server.url}m`]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/Nothing was unpacked/)]);
    expect([readdirSync(outside), readdirSync(join(outside, "in"))]).toEqual([
      ["in", "secret"],
      [".atomloom", "kept", "mine"],
    ]);
  });

  test("tests fetches the entries that its pack lists", async () => {
    const [server, folder] = [await archiveOf(["1a8o", "4cup"]), scratch()];
    const run = () =>
      json([
        "setup",
        "tests",
        "--tests-data-dir",
        folder,
        "--url",
        `${server.url}t`,
        "--remote",
        server.url,
        "--retries",
        "0",
      ]);
    server.files.set("t", await tarOf([{ name: "other" }, "x"]));
    expect((await run()).status).toBe(3);
    server.files.set("t", await tarOf([{ name: "shared/test_pdb_ids.txt" }, "4CUP\n"]));
    server.faults.set(listed([])[0], [503]);
    expect((await run()).status).toBe(4);
    expect([(await run()).status, visible(join(folder, "pdb"))]).toEqual([0, [nameOf("4cup")]]);
  });
});

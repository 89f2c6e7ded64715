import { spawnSync } from "node:child_process";
import {
  chmodSync,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { sha256 } from "../../../src/core/files.js";
import { build, indexFolder } from "../../../src/index.js";
import { buildPart } from "../../../src/run/build/build.js";
import { verifyBuild } from "../../../src/run/build/verify.js";
import { indexPart } from "../../../src/run/index/index-folder.js";
import { jobScript } from "../../../src/run/parts/slurm.js";
import { cli, cliAside, filesIn, folderOf, range, sample, scratch } from "../../helpers.js";

/** These hold times, so only their presence is compared. */
const TIMED = ["report.html", "tallies.jsonl"];
const hashes = (folder) =>
  Object.fromEntries(
    readdirSync(folder).flatMap((name) =>
      name === ".index" ? [] : [[name, TIMED.includes(name) || sha256(readFileSync(join(folder, name)))]],
    ),
  );
const configOf = (source = folderOf(["1a8o", "4cup", "1lcd"], { "bad.cif": "data_x\nloop_" })) => ({
  source,
  examples: 13,
  shard_size: 2,
  pipeline: { crop_size: 16 },
  files: { _target_: "FileDataset" },
});
const part = (config, out, index, count = 3, more = {}) =>
  buildPart(config, out, { index, count }, { workers: 1, ...more });

test("parts in any order, or at once, give the bytes of a whole build", async () => {
  const [config, whole, inTurn, atOnce] = [configOf(), scratch(), scratch(), scratch()];
  const manifest = await build(config, whole, { workers: 1 });
  expect(manifest.redrawn_positions).toBeGreaterThan(0);
  expect([await part(config, inTurn, 2), await part(config, inTurn, 0)]).toEqual([null, null]);
  expect(verifyBuild(inTurn, false).faults).toMatchObject([{ code: "verify/unfinished" }]);
  await expect(part({ ...config, seed: 1 }, inTurn, 1)).rejects.toThrow(/seed was 0 and is now 1/);
  expect(await part(config, inTurn, 1)).toEqual(manifest);
  expect(hashes(inTurn)).toEqual(hashes(whole));
  // Nine parts are more than there are shards.
  await Promise.all(range(9).map((index) => part(config, atOnce, index, 9)));
  expect(hashes(atOnce)).toEqual(hashes(whole));
});

test("verify names each fault of a build, and the parts that own the shards mend them", async () => {
  const [config, out] = [configOf(), scratch()];
  await build(config, out, { workers: 1 });
  const before = hashes(out);
  expect(cli(["verify", out, "--inputs"])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("13 examples in 7 shards"),
  });
  const shard = (index) => join(out, `shard-00000${index}.tar`);
  writeFileSync(
    shard(0),
    readFileSync(shard(0)).map((byte, at) => (at === 2000 ? ~byte : byte)),
  );
  rmSync(shard(1));
  writeFileSync(shard(4), "cut");
  writeFileSync(shard(9), "");
  expect(cli(["verify", out])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(
      /0.tar: .*changed[\s\S]*1.tar: .*missing[\s\S]*4.tar: .*3 bytes[\s\S]*9.tar: .*no such shard/,
    ),
  });
  rmSync(shard(9));
  expect(await part(config, out, 0)).toBeNull();
  await part(config, out, 1);
  expect(hashes(out)).toEqual(before);
  copyFileSync(sample("1as5"), join(config.source, "1a8o.cif.gz"));
  expect([false, true].map((inputs) => verifyBuild(out, inputs).faults.length)).toEqual([0, 1]);
  expect(cli(["verify", scratch()]).status).toBe(2);
});

test("a part leaves another machine's unfinished file alone, and waits until its lock is stale", async () => {
  const [config, unfinished] = [configOf(), ".shard-000001.tar.atomloom-0123abcd-999999999.tmp"];
  const out = filesIn({ ".lock-1-of-2": "999999999 elsewhere 0.100", [unfinished]: "" });
  await part(config, out, 0, 2);
  expect(existsSync(join(out, unfinished))).toBe(true);
  await expect(build(config, out)).rejects.toThrow(/999999999 on elsewhere/);
  const events = [];
  const waiting = part(config, out, 1, 2, { onEvent: ({ kind }) => events.push(kind) });
  while (events.length === 0) await setTimeout(20);
  expect(events).toEqual(["wait"]);
  utimesSync(join(out, ".lock-1-of-2"), 0, 0);
  expect((await waiting).shards).toHaveLength(7);
  expect(readdirSync(out).filter((name) => name.startsWith("."))).toEqual([]);
});

test("an index in parts has the tables of a whole one, and other settings are refused by name", async () => {
  const [folder, whole, out] = [
    folderOf(["1a8o", "4cup", "1lcd", "4zhl", "1as5"], { "bad.cif": "" }),
    scratch(),
    scratch(),
  ];
  await indexFolder(folder, whole, { workers: 1 });
  const runs = await Promise.all(
    range(3).map((at) => cliAside(["index", folder, "--out", out, "--part", `${at}/3`, "--json", "--workers", "1"])),
  );
  expect(runs.flatMap(({ stdout }) => JSON.parse(stdout).files ?? [])).toContain(6);
  expect(hashes(out)).toEqual(hashes(whole));
  const again = (index) => indexPart(folder, out, { index, count: 2 }, { workers: 1 });
  expect(await again(1)).toMatchObject({ parsed: 0 });
  copyFileSync(sample("1a7g"), join(folder, "1a7g.cif.gz"));
  expect([await again(0), await again(1)].filter((summary) => summary?.parsed === 1)).toHaveLength(1);
  await indexFolder(folder, whole, { workers: 1 });
  expect(hashes(out)).toEqual(hashes(whole));
  const other = { workers: 1, parse: { remove_waters: false } };
  await expect(indexFolder(folder, out, other)).rejects.toThrow(/parse.remove_waters was true and is now false/);
  expect(await indexFolder(folder, out, { ...other, overwrite: true })).toMatchObject({ parsed: 7 });
});

test.each([
  ["--part", "3/3"],
  ["--part", "1"],
  ["--part", "0/2", "--overwrite"],
  ["--parts", "2"],
  ["--slurm", "--sbatch=--array=0-9"],
])("%s %s is wrong usage", (...flags) => {
  const out = scratch();
  expect(cli(["index", folderOf(["1a8o"]), "--out", out, ...flags]).status).toBe(2);
  expect(readdirSync(out).filter((name) => !name.startsWith("."))).toEqual([]);
});

test("a job's script hands on any text as it is", () => {
  const odd = ['it\'s $(touch x) `a` \\ "b"\n#SBATCH --x', "*"];
  const script = jobScript({ name: "build", flags: [`--out=${odd[0]}`], args: odd }, 4).replace(
    "exec ",
    "printf '%s\\0' ",
  );
  const env = { SLURM_ARRAY_TASK_ID: "2", SLURM_CPUS_ON_NODE: "8" };
  const { stdout } = spawnSync("/bin/sh", ["-c", script], { env, cwd: scratch(), encoding: "utf8" });
  expect(stdout.split("\0").slice(2, -1)).toEqual([
    "build",
    `--out=${odd[0]}`,
    "--workers=8",
    "--part=2/4",
    "--",
    ...odd,
  ]);
});

test("a job that is still in the queue is not followed under other settings", () => {
  const tools = filesIn({
    sbatch: "#!/bin/sh\ncat >/dev/null; echo 7",
    squeue: '#!/bin/sh\necho PENDING; kill -INT "$PPID"',
  });
  for (const name of ["sbatch", "squeue"]) chmodSync(join(tools, name), 0o755);
  const [config, out] = [join(filesIn({ "c.yaml": JSON.stringify(configOf()) }), "c.yaml"), scratch()];
  const run = (...flags) =>
    cli(["build", config, "--out", out, "--slurm", ...flags], { PATH: `${tools}:${process.env.PATH}` });
  expect(run().stderr).toMatch(/Submitted job 7/);
  expect(run().stderr).toMatch(/Following job 7/);
  expect(run("--seed", "7").stderr).toMatch(
    /job 7 is still in the queue, with other settings: seed was 0 and is now 7/,
  );
});

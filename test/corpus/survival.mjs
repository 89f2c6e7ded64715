// build, index and preprocess end with the bytes of an undisturbed run after kills, a full disk, parts and a cancelled Slurm task.
//   test/corpus/with-slurm node test/corpus/survival.mjs WORK
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { packagePath, sha256 } from "../../lib/core/files.js";
import { Rng } from "../../lib/index.js";

const work = process.argv[2];
mkdirSync(work, { recursive: true });
const [samples, config] = [packagePath("data/samples"), join(work, "it's 100%a.yaml")];
const broken = join(work, "broken.cif");
writeFileSync(broken, "data_x\nloop_");
const file_paths = [broken, ...readdirSync(samples).map((name) => join(samples, name))].filter((path) =>
  /\.cif/.test(path),
);
writeFileSync(
  config,
  JSON.stringify({
    examples: 36,
    shard_size: 3,
    pipeline: { crop_size: 64 },
    files: { _target_: "FileDataset", file_paths },
  }),
);

function start(args) {
  const child = spawn(process.execPath, [packagePath("dist/cli/main.js"), ...args, "--workers", "1"]);
  const run = { child, text: "" };
  for (const stream of [child.stdout, child.stderr])
    stream.on("data", (chunk) => {
      run.text += chunk;
    });
  return Object.assign(run, { ended: new Promise((done) => child.on("close", done)) });
}

async function finish(args) {
  const run = start(args);
  assert.equal(await run.ended, 0, run.text);
  return run.text;
}

/** These hold times, so only their presence is compared. */
const TIMED = ["report.html", "tallies.jsonl"];
const hashes = (folder) =>
  readdirSync(folder).flatMap((name) =>
    name === ".index" ? [] : [name, TIMED.includes(name) || sha256(readFileSync(join(folder, name)))],
  );

/** Records lie in the order in which they came, so a cache is compared by its keys, lengths and checksums. */
async function recordsOf(folder) {
  assert.match(await finish(["preprocess", samples, "--out", folder]), /Cached 0 entries/);
  const [name] = readdirSync(join(folder, "structures-1")).filter((own) => own.endsWith(".keys"));
  const lines = readFileSync(join(folder, "structures-1", name))
    .toString("hex")
    .match(/.{64}/g);
  return lines.map((line) => line.slice(0, 32) + line.slice(48)).sort();
}

const COMMANDS = {
  build: { source: config, kills: 20, disk: "1m", contents: hashes },
  index: { source: samples, kills: 3, disk: "24k", contents: hashes },
  preprocess: { source: samples, kills: 3, disk: "100k", contents: recordsOf },
};

const rng = Rng.fromSeed(8);
for (const [name, { source, kills, disk, contents }] of Object.entries(COMMANDS)) {
  const into = (what) => {
    const out = join(work, `${name} ${what}`);
    mkdirSync(out);
    return [out, [name, source, "--out", out]];
  };
  const [plain, plainArgs] = into("plain");
  const began = performance.now();
  await finish(plainArgs);
  let duration = performance.now() - began;
  const expected = await contents(plain);
  const same = async (out, what) => {
    assert.deepEqual(await contents(out), expected, `${name} ${what}`);
    console.log(`${name}: the same bytes ${what}`);
  };

  const [killed, killedArgs] = into("killed");
  let midway = 0;
  for (let done = 0; done < kills; ) {
    const run = start(killedArgs);
    // The first third is start-up, in which nothing is written.
    await Promise.race([run.ended, setTimeout(duration * (0.3 + 0.6 * rng.uniform()))]);
    run.child.kill("SIGKILL");
    const status = await run.ended;
    if (status === null) {
      done++;
      midway += Number(readdirSync(killed).length > 0 && !existsSync(join(killed, "manifest.json")));
      continue;
    }
    assert.equal(status, 0, run.text);
    assert.deepEqual(await contents(killed), expected);
    // The machine may be less busy than when the first run was timed.
    duration *= 0.95;
    rmSync(killed, { recursive: true });
    mkdirSync(killed);
  }
  await finish(killedArgs);
  await same(killed, `after ${kills} kills, ${midway} of them with work begun`);

  const [full, fullArgs] = into("full");
  execFileSync("mount", ["-t", "tmpfs", "-o", `size=${disk}`, "tmpfs", full]);
  const run = start(fullArgs);
  assert.equal(await run.ended, 1, run.text);
  assert.match(run.text, /the disk is full/);
  assert.deepEqual(
    readdirSync(full).filter((own) => own.endsWith(".tmp")),
    [],
  );
  execFileSync("mount", ["-o", "remount,size=200m", full]);
  await finish(fullArgs);
  await same(full, "after a full disk");
  execFileSync("umount", [full]);

  const [parts, partArgs] = into("parts");
  await Promise.all([0, 1, 2].map((part) => finish([...partArgs, "--part", `${part}/3`])));
  await same(parts, "from three parts");

  const [slurm, slurmArgs] = into("on Slurm, 100%a");
  const driver = start([...slurmArgs, "--slurm", "--parts", "3", "--sbatch=--comment=a b", "--sbatch=--time=5"]);
  const isAtWork = () => readdirSync(slurm, { recursive: true }).some((own) => own.endsWith(".lock-1-of-3"));
  const tried = () => {
    try {
      return isAtWork();
    } catch {
      return false;
    }
  };
  while (!tried() && driver.child.exitCode === null) await setTimeout(5);
  const [, job] = /job (\d+)/.exec(driver.text) ?? assert.fail(driver.text);
  // The lock names the part's process. Stopped, it cannot finish before the cancellation reaches it.
  const lock = readdirSync(slurm, { recursive: true }).find((own) => own.endsWith(".lock-1-of-3"));
  let holder = "";
  while (holder === "") holder = readFileSync(join(slurm, lock), "utf8").split(" ")[0];
  process.kill(Number(holder), "SIGSTOP");
  assert.equal(
    execFileSync("squeue", ["-h", "-j", `${job}_1`, "-o", "%k %l"], { encoding: "utf8" }).trim(),
    "a b 5:00",
  );
  execFileSync("scancel", [`${job}_1`]);
  assert.equal(await driver.ended, 0, driver.text);
  assert.deepEqual(
    [...driver.text.matchAll(/Submitted job \d+, parts (.*) of 3/g)].map(([, own]) => own),
    ["0, 1, 2", "1"],
  );
  await same(slurm, "through Slurm, with a task cancelled");
}

// Whole commands: start-up, a huge assembly, a growing file, and the memory of a long build.
import { spawn } from "node:child_process";
import { closeSync, openSync, readFileSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import { CLI, cores, measureCommand, median, printTable, run, scratch, spread } from "./harness.mjs";

/** @typedef {<T>(measure: () => T) => T[]} Repeated */

/** @param {string} folder @param {string} id */
const entry = (folder, id) => join(folder, id.slice(1, 3), `${id}.cif.gz`);

/** @param {string} folder */
export function compareStartUp(folder) {
  const time = (/** @type {string[]} */ args) => {
    const start = performance.now();
    run("taskset", ["-c", `${cores[0]}`, process.execPath, ...args]);
    return performance.now() - start;
  };
  const pairs = Array.from({ length: 21 }, () =>
    [
      ["-e", "0"],
      [CLI, "parse", entry(folder, "1crn")],
    ].map(time),
  );
  const [bare, ours] = [0, 1].map((side) => pairs.map((pair) => pair[side]));
  printTable(
    ["Work", "`node -e 0`, ms", "atomloom, ms", "Times as long"],
    [["`parse` of 1crn", spread(bare), spread(ours), (median(ours) / median(bare)).toFixed(2)]],
  );
}

/** A table of commands, each beside the one before. @param {[string, string[]][]} commands @param {Repeated} repeated */
function compareCommands(commands, repeated) {
  const rounds = repeated(() => commands.map(([, args]) => measureCommand(args)));
  const [seconds, peaks] = /** @type {const} */ (["seconds", "peakMegabytes"]).map((key) =>
    commands.map((_, at) => rounds.map((round) => round[at][key])),
  );
  const ratio = (/** @type {number[][]} */ values, /** @type {number} */ at) =>
    at === 0 ? "" : (median(values[at]) / median(values[at - 1])).toFixed(2);
  printTable(
    ["Work", "Seconds", "Times the row above", "Peak MB", "Times the row above"],
    commands.map(([title], at) => [
      title,
      spread(seconds[at]),
      ratio(seconds, at),
      median(peaks[at]).toFixed(0),
      ratio(peaks, at),
    ]),
  );
}

/** @param {string} folder @param {Repeated} repeated */
export function compareCapsid(folder, repeated) {
  const out = join(scratch, "examples");
  compareCommands(
    ["2hhb", "1m4x"].map((id) => [`\`featurize\` of ${id}`, ["featurize", entry(folder, id), "--out", out]]),
    repeated,
  );
}

/** Haemoglobin's rows, as so many copies on a lattice, each with chains of its own. @param {string} folder @param {number} copies */
function writeLattice(folder, copies) {
  const blocks = gunzipSync(readFileSync(entry(folder, "2hhb")))
    .toString()
    .split(/^# *\n/m);
  const lines = String(blocks.find((block) => block.includes("\n_atom_site.")))
    .trim()
    .split("\n");
  const tags = lines.filter((line) => line.startsWith("_")).map((line) => line.trim());
  const rows = lines.slice(tags.length + 1).map((line) => line.trim().split(/ +/));
  const [id, label, author, x] = ["id", "label_asym_id", "auth_asym_id", "Cartn_x"].map((name) =>
    tags.indexOf(`_atom_site.${name}`),
  );
  const path = join(scratch, `lattice-${copies}.cif`);
  const file = openSync(path, "w");
  const tables = blocks.filter((block) => /^(loop_\n)?_(entity|entity_poly|entity_poly_seq|chem_comp)\./.test(block));
  writeSync(file, `data_lattice\n${tables.join("")}loop_\n${tags.join("\n")}\n`);
  for (let copy = 0; copy < copies; copy++) {
    const text = rows.map((row, at) => {
      const own = row.with(id, `${copy * rows.length + at + 1}`);
      for (const column of [label, author]) own[column] += copy;
      for (const axis of [0, 1, 2])
        own[x + axis] = (Number(row[x + axis]) + 80 * (Math.floor(copy / 11 ** axis) % 11)).toFixed(3);
      return `${own.join(" ")}\n`;
    });
    writeSync(file, text.join(""));
  }
  closeSync(file);
  return { path, atoms: (copies * rows.length).toLocaleString("en-US") };
}

/** @param {string} folder @param {Repeated} repeated */
export function scaleFile(folder, repeated) {
  const files = [11, 110, 1100].map((copies) => writeLattice(folder, copies));
  for (const [command, ...rest] of [
    ["parse", "preset=rcsb"],
    ["featurize", "--out", join(scratch, "examples")],
  ])
    compareCommands(
      files.map(({ path, atoms }) => [`\`${command}\` of ${atoms} atoms`, [command, path, ...rest]]),
      repeated,
    );
  for (const { path } of files) rmSync(path);
}

/** A config that draws evenly from the files, so that nothing is indexed. @param {string} folder */
function filesConfig(folder) {
  const config = join(scratch, "files.yaml");
  writeFileSync(config, JSON.stringify({ source: folder, files: { _target_: "FileDataset" } }));
  return config;
}

/** Resident megabytes, ten times a second, and the wall time. @param {string} folder @param {number} examples @param {number[]} own cores */
async function watchBuild(folder, examples, own) {
  console.error(`timing build on ${own}`);
  const [out, start] = [join(scratch, `build-${own.join("-")}`), performance.now()];
  const args = ["build", filesConfig(folder), "--examples", `${examples}`, "--out", out, "--workers", `${own.length}`];
  const child = spawn("taskset", ["-c", own.join(), process.execPath, CLI, ...args], { stdio: "ignore" });
  const megabytes = [];
  while (child.exitCode === null && child.signalCode === null) {
    const resident = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"));
    if (resident) megabytes.push((Number(resident[1]) * 1024) / 1e6);
    await setTimeout(100);
  }
  if (child.exitCode !== 0) throw new Error(`atomloom ${args.join(" ")} failed`);
  const seconds = (performance.now() - start) / 1000;
  rmSync(out, { recursive: true });
  return { seconds, megabytes };
}

/** The last row is the machine's own ceiling: two processes that share nothing. @param {string} folder @param {number} examples @param {number} rounds */
export async function compareCores(folder, examples, rounds) {
  if (cores.length < 2) throw new Error("there is only one core; leave cores out of --only");
  /** @type {Awaited<ReturnType<typeof watchBuild>>[][]} */
  const [one, two, apart] = [[], [], []];
  for (let round = 0; round < rounds; round++) {
    one.push(await watchBuild(folder, examples, [cores[0]]));
    two.push(await watchBuild(folder, examples, cores.slice(0, 2)));
    const both = await Promise.all([0, 1].map((core) => watchBuild(folder, examples / 2, [cores[core]])));
    apart.push(both.sort((a, b) => b.seconds - a.seconds)[0]);
  }
  const base = median(one.map(({ seconds }) => seconds));
  printTable(
    [`\`build\` of ${examples} examples`, "Seconds", "Times faster", "Median MB in each fifth", "Peak MB"],
    Object.entries({ "One core": one, "Two cores": two, "Two processes with half each": apart }).map(
      ([title, runs]) => {
        const [seconds, { megabytes }] = [runs.map((own) => own.seconds), runs[0]];
        const fifths = [0, 1, 2, 3, 4].map((at) =>
          median(megabytes.slice((at * megabytes.length) / 5, ((at + 1) * megabytes.length) / 5)),
        );
        return [
          title,
          spread(seconds),
          (base / median(seconds)).toFixed(2),
          fifths.map(Math.round).join(", "),
          Math.round(Math.max(...megabytes)),
        ];
      },
    ),
  );
}

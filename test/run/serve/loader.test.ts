import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import fc from "fast-check";
import { lastValueFrom, map, take, toArray } from "rxjs";
import { expect, test, vi } from "vitest";
import { sha256 } from "../../../src/core/files.js";
import { readTarMember } from "../../../src/formats/tar.js";
import { build, collate, openLoader, Tensor } from "../../../src/index.js";
import { CLI, cif, cli, filesIn, peptide, range, rowsIn, valuesOf } from "../../helpers.js";

const STEPS = `import { appendFileSync, existsSync, writeFileSync } from "node:fs";
const step = (apply) => ({ name: "Own", needs: [], gives: [], before: [], apply: ({ metadata }) => apply(metadata) ?? {} });
export const Log = ({ file }) => step(({ position }) => appendFileSync(file, position + "\\n"));
export const Crash = ({ file }) => step(({ position }) => {
  if (position !== "2" || existsSync(file)) return;
  if (file) writeFileSync(file, "");
  process.exit(1);
});`;

/** Peptides of 4 to 8 residues, and one that is too short and is drawn again. */
function source(...steps) {
  const files = [2, 4, 5, 6, 7, 8].map((length) => [
    `pdb/${length}.cif`,
    cif([peptide("A", Array(length).fill("SER"))]),
  ]);
  const folder = filesIn({ ...Object.fromEntries(files), "steps.mjs": STEPS });
  const own = steps.map(([name, file]) => ({ _target_: `./steps.mjs#${name}`, file: file && join(folder, file) }));
  const config = {
    source: "pdb",
    examples: 11,
    files: { _target_: "FileDataset" },
    pipeline: { _target_: "Compose", transforms: [{ _target_: "af3" }, ...own] },
  };
  return [join(filesIn({ "c.yaml": JSON.stringify(config) }, folder), "c.yaml"), folder];
}

async function built(config, folder) {
  await build(config, join(folder, "out"), { workers: 1 });
  return range(11).map((position) =>
    sha256(readTarMember(join(folder, "out/shard-000000.tar"), `${position}.safetensors`)),
  );
}

function streamed(config, ...flags) {
  const { stdout, status, stderr } = spawnSync(process.execPath, [CLI, "stream", config, ...flags.map(String)]);
  expect(status, String(stderr)).toBe(0);
  const hashes = [];
  for (let at = 0; at < stdout.length; at += 8 + Number(stdout.readBigUInt64LE(at)))
    hashes.push(sha256(stdout.subarray(at + 8, at + 8 + Number(stdout.readBigUInt64LE(at)))));
  return hashes;
}

async function all(items) {
  const found = [];
  for await (const item of items) found.push(item);
  return found;
}

test("stream gives build's bytes for any world, workers and start", async () => {
  const [config, folder] = source();
  const expected = await built(config, folder);
  for (const [start, world, workers] of [
    [0, 1, 3],
    [0, 2, 1],
    [5, 3, 2],
    [10, 2, 1],
    [11, 1, 1],
  ])
    for (const rank of range(world))
      expect(streamed(config, "--start", start, "--rank", rank, "--world-size", world, "--workers", workers)).toEqual(
        expected.filter((_, at) => at >= start && (at - start) % world === rank),
      );
  expect(streamed(config, "--start", 1, "--rank", 1, "--world-size", 2, "--block", 3, "--workers", 1)).toEqual(
    [4, 5, 6, 10].map((at) => expected[at]),
  );
  expect(
    [
      ["--rank", "2", "--world-size", "2"],
      ["--start", "12"],
    ].map((flags) => cli(["stream", config, ...flags]).status),
  ).toEqual([2, 2]);
});

test("a slow consumer slows the workers, and the report says where the time went", async () => {
  const [config, folder] = source(["Log", "log"]);
  const loader = await openLoader(config, { workers: 1, prefetch: 3, overrides: ["examples=50"] });
  const made = () => readFileSync(join(folder, "log"), "utf8").trim().split("\n").length;
  for await (const { position } of loader) {
    if (position === 1) break;
    await vi.waitUntil(() => made() === 3, 20_000);
    await setTimeout(300);
    expect(made()).toBe(3);
  }
  const { examples, seconds } = loader.report();
  expect([examples, Object.keys(seconds).sort(), seconds.consuming > 0.29]).toEqual([
    2,
    ["consuming", "parse", "read", "tensorize", "transform", "waiting"],
    true,
  ]);
});

test("a reader that leaves ends the command", async () => {
  const child = spawn(process.execPath, [CLI, "stream", source()[0], "--examples", "1000000000", "--workers", "1"], {
    stdio: ["ignore", "pipe", "ignore"],
  });
  await once(child.stdout, "data");
  child.stdout.destroy();
  expect(await once(child, "exit")).toEqual([0, null]);
});

test("a crashed worker is replaced and its example redone, unless that always crashes", async () => {
  const [config, folder] = source(["Crash", "crashed"]);
  const hashes = (await all(await openLoader(config, { workers: 2 }))).map(({ bytes }) => sha256(bytes));
  expect([existsSync(join(folder, "crashed")), hashes]).toEqual([true, await built(config, folder)]);
  await expect(all(await openLoader(source(["Crash", ""])[0], { workers: 1 }))).rejects.toMatchObject({
    code: "run/worker-died",
  });
});

test("it is an Observable, and stops when too many draws fail", async () => {
  const [config] = source();
  const loader = await openLoader(config, { start: 3, workers: 1 });
  expect(
    await lastValueFrom(
      loader.pipe(
        map(({ position }) => position),
        take(3),
        toArray(),
      ),
    ),
  ).toEqual([3, 4, 5]);
  await expect(all(await openLoader(config, { workers: 1, overrides: ["max_failure_share=0"] }))).rejects.toMatchObject(
    { code: "build/too-many-failures" },
  );
});

test("batches are in order, by size or as full as a token budget allows", async () => {
  const loader = await openLoader(source()[0], { workers: 1 });
  expect((await all(loader.batches({ size: 4 }))).map(({ examples }) => examples.length)).toEqual([4, 4, 3]);
  const batches = await all(loader.batches({ tokens: 20 }));
  const lengths = batches.map(({ tensors }) => rowsIn(tensors, "token_mask").map((row) => row.filter(Boolean).length));
  expect(
    batches.flatMap(({ examples }) =>
      examples.map(({ position, tensors }) => [position, tensors["feats.restype"].shape[0]]),
    ),
  ).toEqual([...lengths.flat().entries()]);
  const cost = (own) => own.length * Math.max(...own);
  expect(
    lengths.filter((own, at) => cost(own) > 20 || (lengths[at + 1] && cost([...own, lengths[at + 1][0]]) <= 20)),
  ).toEqual([]);
});

test("collate puts every value at its own index, and zeros elsewhere", () => {
  fc.assert(
    fc.property(
      fc.array(fc.array(fc.integer({ min: 0, max: 3 }), { minLength: 3, maxLength: 3 }), {
        minLength: 1,
        maxLength: 3,
      }),
      (shapes) => {
        const filled = (shape, own) =>
          range(shape[0]).flatMap((i) =>
            range(shape[1]).flatMap((j) =>
              range(shape[2]).map((k) => (i < own[0] && j < own[1] && k < own[2] ? 1 + 100 * i + 10 * j + k : 0)),
            ),
          );
        const batch = collate(
          shapes.map((shape) => ({
            tensors: { x: new Tensor("I32", shape, Int32Array.from(filled(shape, shape))) },
            metadata: {},
          })),
        );
        const most = range(3).map((axis) => Math.max(...shapes.map((shape) => shape[axis])));
        expect([valuesOf(batch, "x"), batch.shapes.x]).toEqual([
          shapes.flatMap((shape) => filled(most, shape)),
          shapes,
        ]);
      },
    ),
    { seed: 5 },
  );
});

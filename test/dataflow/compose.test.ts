import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { z } from "zod";
import { packagePath } from "../../src/core/files.js";
import {
  AddWithinChainInstanceResIdx,
  AtomizeByCCDName,
  af3Pipeline,
  Compose,
  ConditionalRoute,
  CropContiguousLikeAF3,
  defineTransform,
  ExpandAssembly,
  exampleFromEntry,
  parse,
  RandomRoute,
  Rng,
  Tensor,
  toRecord,
} from "../../src/index.js";
import { faultFrom, mean, range, sample, TRAINING } from "../helpers.js";

const start = exampleFromEntry(parse(sample("4cup"), TRAINING));
const drawing = (name, field = name) =>
  defineTransform({ name, needs: [], gives: [field], apply: (_, __, rng) => ({ [field]: rng.uniform() }) })();
const run = (steps, seed = 0) => Compose.of(steps).apply(start, Rng.fromSeed(seed));

test("adding a step leaves the others' draws alone, and a repeated step draws afresh", () => {
  const [short, long] = [
    run([drawing("a"), drawing("b")]),
    run([drawing("c"), drawing("a"), drawing("a", "again"), drawing("b")]),
  ];
  expect([long.a, long.b]).toEqual([short.a, short.b]);
  expect(new Set([long.a, long.b, long.c, long.again, run([drawing("a")], 1).a]).size).toBe(5);
});

test("a wrong order is refused when the pipeline is put together", () => {
  const [expand, atomize, crop] = [ExpandAssembly(), AtomizeByCCDName(), CropContiguousLikeAF3()];
  expect(faultFrom(() => Compose.of([expand, crop, atomize]))).toMatchObject({
    code: "pipeline/order",
    fix: "Put AtomizeByCCDName before it.",
  });
  const maybeCrop = RandomRoute({ transforms: [crop], probs: [1] });
  expect(faultFrom(() => Compose.of([expand, atomize, maybeCrop, AddWithinChainInstanceResIdx()])).fix).toBe(
    "Put it before RandomRoute.",
  );
});

test("a call with the wrong arguments says how it should go", () => {
  const calls = [
    () => af3Pipeline().apply(start),
    () => af3Pipeline().apply(parse(sample("1a8o")), Rng.fromSeed(0)),
    () => toRecord(start, "sparse"),
  ];
  expect(calls.map((call) => faultFrom(call).code)).toEqual(["pipeline/input", "pipeline/input", "option/invalid"]);
});

test("a wrong order does not compile", () => {
  const flags = ["--ignoreConfig", "--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", "--types", "node"];
  const { status, stdout } = spawnSync(
    process.execPath,
    [packagePath("node_modules/typescript/bin/tsc"), ...flags, packagePath("test/types/order.ts")],
    { encoding: "utf8" },
  );
  expect([stdout, status]).toEqual(["", 0]);
});

test("RandomRoute draws by its chances", () => {
  const route = (probs) => RandomRoute({ transforms: [drawing("a"), drawing("b")], probs });
  const results = range(2000).map((seed) => run([route([0.2, 0.8])], seed));
  expect(results.every(({ a, b }) => (a === undefined) !== (b === undefined))).toBe(true);
  expect(Math.abs(mean(results.map(({ a }) => Number(a !== undefined))) - 0.2)).toBeLessThan(0.03);
  expect(run([route([0, 0])])).toEqual(start);
  for (const probs of [[0.5, 0.6], [1], [2, -1]]) expect(faultFrom(() => route(probs)).code).toBe("option/invalid");
});

test("ConditionalRoute follows its condition, and does nothing for a value with no entry", () => {
  const taken = (value) =>
    Object.keys(
      run([ConditionalRoute({ condition_func: () => value, transform_map: { true: drawing("a"), x: drawing("b") } })]),
    ).filter((key) => !(key in start));
  expect([true, "x", false, "toString"].map(taken)).toEqual([["a"], ["b"], [], []]);
});

test("a user's transform has checked arguments, its tensor is stored, and its failure is named", () => {
  const Scale = defineTransform({
    name: "Scale",
    args: z.strictObject({ factor: z.number().default(2) }),
    needs: ["atoms"],
    gives: ["feats.scaled"],
    apply: ({ atoms }, { factor }) => ({
      "feats.scaled": Tensor.vector(
        "F32",
        atoms.get(factor ? "b_factor" : "absent").map((value) => factor * value),
      ),
    }),
  });
  expect(toRecord(run([Scale()]), "atomworks").tensors["feats.scaled"].data[20]).toBe(
    2 * start.atoms.at("b_factor", 20),
  );
  expect(faultFrom(() => Scale({ factr: 1 })).fix).toBe("Did you mean factor?");
  expect(faultFrom(() => run([RandomRoute({ transforms: [Scale({ factor: 0 })], probs: [1] })])).step).toBe("Scale");
});

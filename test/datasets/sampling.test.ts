import { join } from "node:path";
import { expect, test } from "vitest";
import { readLiteral } from "../../src/datasets/python-literal.js";
import { weighted } from "../../src/datasets/samplers.js";
import { checkConfig, openDataset, Rng } from "../../src/index.js";
import { folderOf, range, sample } from "../helpers.js";

/** A PandasDataset of rows `${name}0`, `${name}1`… with these columns. */
function table(name, columns) {
  const lines = Object.values(columns)[0].map((_, row) => [
    name + row,
    sample("1a8o"),
    ...Object.values(columns).map((cells) => cells[row]),
  ]);
  const text = [["example_id", "path", ...Object.keys(columns)], ...lines].join("\n");
  return {
    _target_: "atomworks.ml.datasets.PandasDataset",
    name,
    data: join(folderOf([], { "t.csv": text }), "t.csv"),
  };
}
const plain = (name, rows) => table(name, { size: range(rows) });
const drawn = (dataset, count, options) => range(count).map((position) => dataset.draw(position, options).exampleId);

/** Pearson's χ² against the weights stays under its 99.9th percentile, by Wilson and Hilferty's formula. */
function expectFrequencies(ids, weights) {
  const total = Object.values(weights).reduce((sum, weight) => sum + weight);
  const cells = Object.entries(weights).map(([id, weight]) => [
    ids.filter((own) => own === id).length,
    (ids.length * weight) / total,
  ]);
  expect(cells.reduce((sum, [found]) => sum + found, 0)).toBe(ids.length);
  const freedom = cells.length - 1;
  expect(cells.reduce((sum, [found, wanted]) => sum + (found - wanted) ** 2 / wanted, 0)).toBeLessThan(
    freedom * (1 - 2 / (9 * freedom) + 3.09 * Math.sqrt(2 / (9 * freedom))) ** 3,
  );
}

test("chains and interfaces are drawn by AF3's weights, with clusters counted after the filters", async () => {
  const weights = (beta) => ({
    _target_: "atomworks.ml.samplers.calculate_weights_for_pdb_dataset_df",
    _partial_: true,
    beta,
    alphas: { a_prot: 3, a_ligand: 1, a_loi: 5 },
  });
  const units = table("u", {
    cluster: [..."aaabc"],
    n_prot: [1, 1, 1, 0, 0],
    n_ligand: [0, 0, 0, 1, 0],
    q_pn_unit_is_loi: [false, false, false, true, false],
  });
  const pairs = table("i", { cluster: ["a+a", "a+b"], n_prot: [2, 1], n_ligand: [0, 1], involves_loi: [false, true] });
  const config = {
    train: {
      sub_datasets: {
        units: { dataset: { ...units, filters: ["example_id != 'u2'"] }, weights: weights(0.5) },
        pairs: { dataset: pairs, weights: weights(1) },
      },
    },
  };
  expectFrequencies(drawn(await openDataset(config), 30000), {
    u0: (0.5 * 3) / 2,
    u1: (0.5 * 3) / 2,
    u3: 0.5 * 6,
    i0: 6,
    i1: 9,
  });
  expect((await checkConfig(config)).notes).toMatchObject([
    { code: "weights/zero", key: "train.sub_datasets.units.weights" },
  ]);
});

test("inverse cluster sizes count an entry's altloc variants as one", async () => {
  const dataset = table("r", { cluster: [..."aaab"], pdb_id: [..."xxyz"], altloc: [0, 1, 0, 0] });
  const weights = { _target_: "calculate_weights_by_inverse_cluster_size" };
  expectFrequencies(drawn(await openDataset({ dataset, weights }), 9000), { r0: 1 / 3, r1: 1 / 3, r2: 1 / 3, r3: 1 });
  const sampler = { _target_: "LazyWeightedRandomSampler", _args_: [{ ...weights, altloc_seed_column: "altloc" }, 50] };
  const varied = await openDataset({ dataset, sampler });
  expectFrequencies(drawn(varied, 9000), { r0: 1 / 4, r1: 1 / 4, r2: 1 / 2, r3: 1 });
  expect(varied.epochLength).toBe(50);
});

test("a weighted draw never takes a row of weight 0, at either end of the range", () => {
  const { redraw } = weighted([0, 0, 2, 0, 1, 0]);
  expect([0, 2 / 3, 1 - 2 ** -53].map((point) => redraw({ fork: () => ({ fine: () => point }) }, 1))).toEqual([
    2, 4, 4,
  ]);
  const rng = Rng.fromSeed(0);
  expect(range(8).some(() => (rng.fine() * 2 ** 45) % 1 > 0)).toBe(true);
});

const mixture = (more) => ({
  mix: {
    _target_: "atomworks.ml.samplers.DistributedMixedSampler",
    datasets_info: Object.entries({ a: 0.45, b: 0.45, c: 0.1 }).map(([name, probability]) => ({
      dataset: plain(name, 20),
      probability,
    })),
    n_examples_per_epoch: 10,
    ...more,
  },
});

test("a mixture gives each dataset its share rounded up or down, without bias, from streams of their own", async () => {
  const dataset = await openDataset(mixture());
  const epochs = range(600).map((epoch) => drawn(dataset, 10, { epoch }));
  const rowsOf = (ids, name) =>
    ids
      .filter((id) => id[0] === name)
      .map((id) => id.slice(1))
      .sort();
  for (const ids of epochs)
    expect([new Set(ids).size, rowsOf(ids, "c").length, Math.abs(rowsOf(ids, "a").length - 4.5)]).toEqual([10, 1, 0.5]);
  expectFrequencies(
    epochs.map((ids) => `${rowsOf(ids, "a").length}`),
    { 4: 1, 5: 1 },
  );
  expectFrequencies(
    epochs.map((ids) => ids[0][0]),
    { a: 0.45, b: 0.45, c: 0.1 },
  );
  expect(epochs.filter((ids) => rowsOf(ids, "a").includes(rowsOf(ids, "c")[0])).length).toBeLessThan(200);
});

test("ranks take every Rth position of one order, and as many each", async () => {
  const whole = drawn(await openDataset(mixture()), 12);
  for (const [drop_last, steps] of [
    [true, 3],
    [false, 4],
  ]) {
    for (const rank of range(3)) {
      const dataset = await openDataset(mixture({ num_replicas: 3, rank, drop_last }));
      expect(drawn(dataset, dataset.epochLength)).toEqual(range(steps).map((step) => whole[3 * step + rank]));
    }
  }
});

test("load balancing deals the largest first, and pads with the smallest", async () => {
  const dataset = table("r", { size: [5, 9, 1, 7, 3] });
  const ranks = await Promise.all(
    range(2).map((rank) =>
      openDataset({
        dataset,
        sampler: { _target_: "LoadBalancedDistributedSampler", key_to_balance: "size", num_replicas: 2, rank },
      }),
    ),
  );
  expect(ranks.map((own) => drawn(own, own.epochLength))).toEqual([
    ["r1", "r0", "r2"],
    ["r3", "r4", "r2"],
  ]);
});

test("a concatenation counts rows end to end, and the first holder of an id wins", async () => {
  const dataset = await openDataset({
    all: { _target_: "ConcatDatasetWithID", datasets: [plain("a", 2), plain("b", 1), plain("a", 3)] },
  });
  expect([dataset.length, dataset.item(2).exampleId, ...["a1", "a2", "z"].map((id) => dataset.indexOf(id))]).toEqual([
    6,
    "b0",
    1,
    5,
    -1,
  ]);
  expect(drawn(dataset, 6).sort()).toEqual(["a0", "a0", "a1", "a1", "a2", "b0"]);
  expect(dataset.item(1).extraInfo).toEqual({ dataset_name: "a", example_id: "a1", size: 1 });
});

test("cells are read as Python literals, and never run", () => {
  expect(readLiteral("[('A_1', 'C_1,D_1', 'protein-ligand'), (np.str_('B_1'),)]")).toEqual([
    ["A_1", "C_1,D_1", "protein-ligand"],
    ["B_1"],
  ]);
  expect(readLiteral("{'a': {1.5, None}, 'b': set(), 'c': {}}")).toEqual({ a: [1.5, null], b: [], c: {} });
  for (const text of ["__import__('os')", "[1, 2", "[1] + [2]", "'a"])
    expect(() => readLiteral(text)).toThrow(/not a plain/);
});

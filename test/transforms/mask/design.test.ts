import { describe, expect, test } from "vitest";
import * as loom from "../../../src/index.js";
import { between, faultFrom, mean, range, sample, through, valuesOf } from "../../helpers.js";
import { EXPAND, SMALL, TOKENS } from "../fixtures.js";

const { Rng } = loom;

describe("masks and design tasks", () => {
  const { atoms } = through(sample("4cup"), TOKENS);
  const draws = (options) =>
    range(30).map((seed) => atoms.select(loom.sampleMask(atoms, options, Rng.fromSeed(seed))).atoms);

  test("a seed grows to its residue, chain, island or bonded atoms", () => {
    expect(new Set(draws({ within: "res_name == 'TRP'" }).map(({ length }) => length))).toEqual(new Set([14]));
    expect(draws({ within: "is_polymer", grow: "chain" })[0].length).toBe(atoms.chainStarts[1]);
    const islands = draws({ within: "is_polymer", grow: "residue_island", island_size: [2, 4] }).map((own) => [
      ...own.perResidue("res_id"),
    ]);
    expect(new Set(islands.map((ids) => `${ids.length} ${ids.at(-1) - ids[0]}`))).toEqual(
      new Set(["2 1", "3 2", "4 3"]),
    );
    const hops = draws({ grow: "bond_hops" });
    expect([
      hops.every((own) => own.bonds.count >= own.length - 1),
      hops.some((own) => own.length === 1),
      hops.some((own) => own.length > 3),
    ]).toEqual([true, true, true]);
    expect(
      new Set(
        draws({ within: "res_name == 'LYS'", grow: "atom", to_tip_atom: true }).map((own) => own.at("atom_name", 0)),
      ),
    ).toEqual(new Set(["NZ"]));
  });

  test("budgets hold, and near seeds lie closer than uniform ones", () => {
    expect(new Set(draws({ max_masks: null, max_residues: 3, max_rounds: 8 }).map((own) => own.residueCount))).toEqual(
      new Set([3]),
    );
    expect(
      Math.max(...draws({ max_masks: null, max_atoms: 20, max_rounds: 8 }).map((own) => own.length)),
    ).toBeLessThanOrEqual(20);
    const apart = (seed) =>
      mean(
        draws({ within: "occupancy > 0", grow: "atom", max_masks: 2, seed, near_scale: 2 }).map((own) =>
          between(own.coord, 0, 1),
        ),
      );
    expect(apart("near")).toBeLessThan(apart("uniform") / 2);
  });

  test("a task is drawn by frequency among those that apply, and masks its atoms", () => {
    const everything = loom.defineDesignTask({
      name: "All",
      mask: (example) => Array(example.atoms.length).fill(true),
    });
    const rna = { transform: loom.SampledMaskTask({ within: "chain_type == 7" }), frequency: 100 };
    const design_tasks = {
      all: { transform: everything, frequency: 3 },
      ion: { transform: loom.SampledMaskTask({ within: "element == 'ZN'" }) },
      rna,
    };
    const examples = range(200).map((seed) =>
      through(SMALL, [EXPAND, loom.SampleDesignTask({ design_tasks }), loom.ApplyDesignTask()], seed),
    );
    const outcomes = examples.map(
      (example) =>
        `${example.metadata["task.name"]} ${example.metadata["task.class"]} ${valuesOf(example, "task.mask").includes(0)}`,
    );
    expect(new Set(outcomes)).toEqual(new Set(["all All false", "ion SampledMaskTask true"]));
    expect(mean(outcomes.map((own) => Number(own.startsWith("all"))))).toBeCloseTo(0.75, 0.8);
    expect(faultFrom(() => through(SMALL, [loom.SampleDesignTask({ design_tasks: { rna } })])).code).toBe(
      "design/no-task",
    );
  });
});

import { describe, expect, test } from "vitest";
import * as loom from "../../../src/index.js";
import { cif, indexOf, ligand, pathOf, range, rowsIn, sample, TRAINING, through } from "../../helpers.js";
import { EXPAND } from "../fixtures.js";

describe("interactions", () => {
  const pairsOf = (example, type) =>
    rowsIn(example, `interactions.${type}`).map(
      (row) =>
        `${row
          .slice(0, 2)
          .map((atom) => pathOf(example.atoms, atom))
          .join(" ")} ${row[2]}`,
    );
  const find = (source, args) => through(source, [EXPAND, loom.AnnotateInteractions(args)]);

  test("a helix has hydrogen bonds from N to the O four residues back, which are within one chain", () => {
    const helical = (args) =>
      pairsOf(find(sample("3jqh"), args), "hbond").filter(
        (pair) =>
          /^A\/(\d+)\/N A\/(\d+)\/O /
            .exec(pair)
            ?.slice(1)
            .reduce((a, b) => a - b) === 4,
      );
    expect(new Set(helical({ inter_chain_only: false, hbond_model: "plip" })).size).toBeGreaterThan(12);
    expect(helical({})).toEqual([]);
  });

  test("each pair of a duplex has its Watson–Crick bonds", () => {
    const bonds = pairsOf(find(sample("1lcd"), { hbond_model: "plip" }), "hbond").filter((pair) =>
      /^[AB]\/\d+\/N[13] [AB]\/\d+\/N[13] /.test(pair),
    );
    expect(bonds.length).toBeGreaterThanOrEqual(9);
  });

  /** Two ligands, the second's atoms at the given places. */
  function placed(first, second, place) {
    const move = (atoms) => {
      const coord = atoms.coord.slice();
      for (let atom = atoms.chainStarts[1]; atom < atoms.length; atom++)
        coord.set(
          place(
            (name) => [...atoms.coord.subarray(3 * indexOf(atoms, `A/101/${name}`)).subarray(0, 3)],
            atoms.at("atom_name", atom),
          ),
          3 * atom,
        );
      return atoms.with({}, { coord });
    };
    return through(loom.parse(cif([ligand("A", first), ligand("B", second)]), { ...TRAINING, remove_ccds: [] }), [
      EXPAND,
      loom.ApplyFunctionToAtomArray({ func: move }),
      loom.AnnotateInteractions(),
    ]);
  }
  const minus = (a, b) => a.map((value, axis) => value - b[axis]);
  const along = (from, way, length) => from.map((value, axis) => value + (length * way[axis]) / Math.hypot(...way));
  const normalOf = (at) => {
    const [a, b] = [minus(at("C2"), at("C1")), minus(at("C3"), at("C1"))];
    return range(3).map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
  };

  test("rings stack up to 5.5 Å, and are then not hydrophobic; a cation lies over a ring up to 6 Å", () => {
    const stacked = (height) => placed("BNZ", "BNZ", (at, name) => along(at(name), normalOf(at), height));
    expect([
      pairsOf(stacked(3.8), "pistacking").filter((pair) => pair.endsWith(" 3")).length,
      pairsOf(stacked(3.8), "hydrophobic"),
      pairsOf(stacked(5.6), "pistacking"),
    ]).toEqual([36, [], []]);
    const beside = placed("BNZ", "BNZ", (at, name) => along(at(name), minus(at("C1"), at("C4")), 6.5));
    expect(pairsOf(beside, "hydrophobic")).toEqual(["A/101/C1 B/101/C4 1"]);
    const over = (height) =>
      placed("BNZ", "NH4", (at) =>
        along(
          at("C1").map((value, axis) => (value + at("C4")[axis]) / 2),
          normalOf(at),
          height,
        ),
      );
    expect([[...over(5.9).atoms.get("interaction_pication_role")], pairsOf(over(6.1), "pication")]).toEqual([
      [1, 1, 1, 1, 1, 1, 2],
      [],
    ]);
  });

  test("salt bridges, metals and halogens go by their distances and angles", () => {
    const beyond = (first, base, tip, second, length) =>
      placed(first, second, (at) => along(at(tip), minus(at(tip), at(base)), length));
    expect([5.4, 5.6].map((length) => pairsOf(beyond("LYS", "CE", "NZ", "CL", length), "saltbridge"))).toEqual([
      ["A/101/NZ B/101/CL 1"],
      [],
    ]);
    expect([2.9, 3.1].map((length) => pairsOf(beyond("ETA", "C", "O", "ZN", length), "metal"))).toEqual([
      ["B/101/ZN A/101/O 1"],
      [],
    ]);
    const halogen = (isBent) =>
      placed("8CL", "MOH", (at, name) => {
        const oxygen = along(at("CL6"), minus(at("CL6"), at("C6")), 3.2);
        return name === "O"
          ? oxygen
          : along(along(oxygen, minus(at("CL6"), at("C6")), isBent ? 0.7 : 1.4), normalOf(at), isBent ? 1.2 : 0);
      });
    expect([true, false].map((isBent) => pairsOf(halogen(isBent), "halogen"))).toEqual([["A/101/CL6 B/101/O 1"], []]);
  });
});

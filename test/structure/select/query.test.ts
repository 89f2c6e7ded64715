import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parse, pathMask, query, queryMask } from "../../../src/index.js";
import { atomsOf, cif, faultFrom, ligand, peptide, range, sample } from "../../helpers.js";

const atoms = atomsOf(
  cif([
    peptide("A", ["ALA", { name: "GLY", observed: false }, "SER", "ALA"]),
    peptide("B", "SER GLY"),
    ligand("C", "ZN"),
  ]),
);
const rows = range(atoms.length).map((atom) => ({
  ...Object.fromEntries(atoms.names.map((name) => [name, atoms.at(name, atom)])),
  x: atoms.coord[3 * atom],
}));
const where = (test) => Uint8Array.from(rows, (row) => Number(test(row)));

describe("paths", () => {
  test.each([
    ["A", (a) => a.chain_id === "A"],
    ["*/SER/*/OG", (a) => a.atom_name === "OG"],
    ["A/ALA`4/CA", (a) => a.chain_id === "A" && a.res_id === 4 && a.atom_name === "CA"],
    ["[A, B]/*/[1-2,4]/CA/1", (a) => [1, 2, 4].includes(a.res_id) && a.atom_name === "CA"],
    ["A3-4,B1-1, C", (a) => (a.chain_id === "A" ? a.res_id > 2 : a.res_id !== 2)],
  ])("%s", (path, expected) => expect(pathMask(atoms, path)).toEqual(where(expected)));

  test.each([
    ["A,D", "empty"],
    ["A/*/x", "invalid"],
    ["A/*/5-3", "invalid"],
    ["[A/ALA", "invalid"],
    ["A/B/1/C/1/2", "invalid"],
    ["", "invalid"],
  ])("%j is refused", (path, code) => expect(faultFrom(() => pathMask(atoms, path)).code).toBe(`selection/${code}`));

  test("the fifth field is the copy", () => {
    const assembly = parse(sample("1a8o")).assemblies.get("1").expand();
    expect(pathMask(assembly, "A/*/*/*/2").indexOf(1)).toBe(assembly.length / 2);
  });
});

describe("queries", () => {
  test.each([
    ["1 < res_id <= 3 and chain_id != 'B'", (a) => a.res_id > 1 && a.res_id <= 3 && a.chain_id !== "B"],
    ['(element == "N") | ~is_polymer & is_metal', (a) => a.element === "N" || a.element === "ZN"],
    [
      "res_name not in ('ALA', 'ZN',) and not atom_name in ['CA']",
      (a) => !["ALA", "ZN"].includes(a.res_name) && a.atom_name !== "CA",
    ],
    ["x > -0.5", (a) => a.x > -0.5],
    ["x != 0.257", (a) => a.x !== Math.fround(0.257)],
    ["atom_name == element", (a) => a.atom_name === a.element],
    ["has_nan_coord() or ~has_bonds()", (a) => Number.isNaN(a.x) || a.element === "ZN"],
    ["sel('D, B/GLY') | sel(['C'])", (a) => a.chain_id === "C" || (a.chain_id === "B" && a.res_id === 2)],
    ["sa_mask('b_factor')", (a) => !Number.isNaN(a.b_factor)],
    ["apply_and_spread('residue', atom_name == 'OG', 'any')", (a) => a.res_name === "SER"],
    ["apply_and_spread('chain', res_id, 'max') == 2", (a) => a.chain_id === "B"],
    ["apply_and_spread('molecule', is_metal, 'mean') > 0", (a) => a.chain_id === "C"],
    ["atom_name.str.contains('^O\\w')", (a) => /^O\w/.test(a.atom_name)],
  ])("%s", (expression, expected) => expect(queryMask(atoms, expression)).toEqual(where(expected)));

  test.each([
    ["res_nam == 'ALA'", /Did you mean res_name/],
    ["res_id + 1 > 2", /no arithmetic/],
    ["res_id = 1", /==/],
    ["res_id == '1'", /quotes/],
    ["chain_id == 1", /Quote it/],
    ["res_id", /Compare it/],
    ["res_id > 1 & res_id < 3", /brackets/],
    ["chain_id == 'A", /Close the quotes/],
    ["process.exit(1)", /choices/],
    ["constructor('x')", /choices/],
    ["__proto__ == 1", /choices/],
    [`${"(".repeat(5000)}x`, /Simplify/],
  ])("%.30s is refused", (expression, fix) =>
    expect(faultFrom(() => query(atoms, expression))).toMatchObject({
      code: "expression/invalid",
      fix: expect.stringMatching(fix),
    }),
  );

  test("not, and and or bind as in Python", () => {
    const leaf = fc.constantFrom(
      ["is_backbone_atom", (a) => a.is_backbone_atom === 1],
      ["res_id >= 3", (a) => a.res_id >= 3],
      ["element == 'C'", (a) => a.element === "C"],
    );
    const term = fc.tuple(fc.boolean(), leaf);
    fc.assert(
      fc.property(
        fc.array(fc.array(term, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 3 }),
        (clauses) => {
          const source = clauses
            .map((terms) => terms.map(([isNegated, [text]]) => (isNegated ? `not ${text}` : text)).join(" and "))
            .join(" or ");
          expect(queryMask(atoms, source)).toEqual(
            where((a) => clauses.some((terms) => terms.every(([isNegated, [, holds]]) => holds(a) !== isNegated))),
          );
        },
      ),
      { seed: 4 },
    );
  });

  test("a stack's query selects atoms in every model", () => {
    const { asymUnit, chainInfo } = parse(sample("1as5"));
    const picked = query(asymUnit, "atom_name == 'N'");
    expect([picked.modelCount, picked.model(13).length]).toEqual([14, chainInfo.A.res_id.length]);
  });
});

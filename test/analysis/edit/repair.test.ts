// The W numbers are the corrections of docs/complexes.md.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as loom from "../../../src/index.js";
import { faultFrom, filesIn, range, sample, scratch } from "../../helpers.js";
import { atomsOf, complex, loop, P, U } from "../complex.js";

const { AtomArrayStack, textToStrings } = loom;
const columns = (atoms) => [
  atoms.coord.slice(),
  atoms.names.map((name) =>
    range(atoms.length)
      .map((atom) => atoms.at(name, atom))
      .join(),
  ),
];

describe("repair", () => {
  const order = Int32Array.from(range(complex.length)).sort(
    (a, b) => complex.residueIndex[a] - complex.residueIndex[b] || b - a,
  );
  const shuffled = complex.select(order).atoms.with({ b_factor: new Float32Array(complex.length).fill(1) });

  test("W7: a copy shuffled within residues, with other B-factors, keeps every atom", () => {
    const { stack, isStandardized } = loom.stackCommonAtoms([complex, shuffled]);
    expect([stack.coords[1], isStandardized]).toEqual([complex.coord, false]);
    expect(loom.standardizeAtoms(shuffled).coord).toEqual(loom.standardizeAtoms(complex).coord);
    expect(loom.stackCommonAtoms([complex, shuffled], { standardize: true }).isStandardized).toBe(true);
    for (const decoy of [shuffled, loom.renumberResidues(shuffled)]) {
      const { native, decoys } = loom.fixMismatchedAtoms(complex, new AtomArrayStack(decoy, [decoy.coord]));
      expect([native.coord, decoys.coords[1]]).toEqual([complex.coord, complex.coord]);
    }
    const far = complex.with({ res_id: complex.get("res_id").map((number) => number + 1000) });
    expect(loom.stackCommonAtoms([complex, far])).toMatchObject({
      isStandardized: true,
      stack: { atoms: { length: complex.length } },
    });
    expect(
      loom.fixMismatchedAtoms(complex, loom.filterAtoms(complex, { backboneOnly: true }), 10).warnings.join(),
    ).toMatch(/more than 10/);
    expect(faultFrom(() => loom.stackCommonAtoms([U, P])).code).toBe("complex/nothing-in-common");
  });

  test("W8: swapping chains twice restores the structure, and a file's every byte", () => {
    const swap = { U: "P", P: "U" };
    expect(columns(loom.renameChains(loom.renameChains(complex, swap), swap))).toEqual(columns(complex));
    expect([{ 0: "x", Q: "y" }, "Z"].map((names) => loom.chainIds(loom.renameChains(complex, names)))).toEqual([
      ["U", "x"],
      ["Z"],
    ]);
    const text = Buffer.from(
      loom.encodeStructure(loom.parse(sample("1lcd")), "pdb", { include_nan_coords: false }),
    ).toString();
    const path = join(filesIn({ "a.pdb": text }), "a.pdb");
    const sequences = () =>
      Object.fromEntries(
        Object.entries(loom.parse(path).chainInfo).flatMap(([id, own]) => (own.is_polymer ? [[id, own.sequence]] : [])),
      );
    const before = sequences();
    loom.renameChainsInFile(path, { A: "C", C: "A" });
    expect(sequences()).toEqual({ ...before, A: before.C, C: before.A });
    loom.renameChainsInFile(path, { A: "C", C: "A" });
    expect(readFileSync(path, "utf8")).toBe(text);
  });

  test("W11: only a repeated CA goes", () => {
    expect(loom.removeDuplicateCalpha(U)).toBe(U);
    const twice = atomsOf(["A", 1, "GLY", "N", "N", 0], ["A", 1, "GLY", "CA", "C", 1], ["A", 1, "GLY", "CA", "C", 2]);
    expect([...loom.removeDuplicateCalpha(twice).coord]).toEqual([0, 0, 0, 1, 0, 0]);
    expect(faultFrom(() => loom.standardizeAtoms(twice)).code).toBe("complex/duplicate-atom");
  });

  test("W12: inputs stay as they are, and unknown chains are refused", () => {
    const before = columns(complex);
    expect([
      ...loom.renumberResidues(atomsOf(...loop("A"), ["A", 5, "HOH", "O", "O", 0], ...loop("B"))).get("res_id"),
    ]).toEqual([1, 2, 3, 1, 1, 2, 3]);
    expect(new Set(textToStrings(loom.removeAnnotations(complex).get("element")))).toEqual(new Set([""]));
    const [blanked] = loom.fixAnnotationMismatch(complex, complex.with({ b_factor: shuffled.get("b_factor") }));
    expect([Math.max(...blanked.get("b_factor")), blanked.at("element", 0)]).toEqual([0, "N"]);
    expect(loom.assignReceptorLigand(complex, ["P", "U"])).toMatchObject({ receptor: ["U"], ligand: ["P"] });
    expect(loom.assignReceptorLigand(atomsOf(...loop("A"), ...loop("B")), ["B", "A"]).ligand).toEqual(["A"]);
    expect(columns(complex)).toEqual(before);
    const out = join(scratch(), "new folder/a.pdb");
    const refused = [
      () => loom.assignReceptorLigand(complex, ["U", "Z"]),
      () => loom.canonicalChainOrder([complex], {}, "decoy"),
      () => loom.cifToPdb(sample("4zhl"), out, { Z: "A" }),
      () => loom.chainContacts(complex, "U", "Z"),
      () => loom.scoreModel(complex, complex, { mapping: { U: "Z" } }),
    ];
    expect([refused.map((own) => faultFrom(own).code), existsSync(out)]).toEqual([
      Array(5).fill("atoms/no-chain"),
      false,
    ]);
    expect(
      [{ native: ["A"] }, { decoy_ligand: "L" }].map((own) => faultFrom(() => loom.chainConfig(own)).code),
    ).toEqual(["option/unknown", "option/invalid"]);
    loom.cifToPdb(sample("4zhl"), out, { A: "B", B: "A" });
    expect([...loom.resolvedResidues(loom.loadStructure(out))].map(([id, own]) => [id, own[0], own.length])).toEqual([
      ["B", 1, U.residueCount],
      ["A", 1, P.residueCount],
    ]);
  });
});

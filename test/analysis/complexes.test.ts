// The W numbers are the corrections of docs/complexes.md.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { bestMapping } from "../../src/analysis/score/mapping.js";
import { accessibleAreas } from "../../src/analysis/surface/accessible.js";
import { randomMotion } from "../../src/geometry/motion.js";
import { handedness } from "../../src/geometry/points.js";
import * as loom from "../../src/index.js";
import { between, cif, faultFrom, filesIn, ligand, mean, peptide, range, rowsIn, sample, scratch } from "../helpers.js";

const { AtomArray, AtomArrayStack, textColumn, textToStrings } = loom;
const part = (atoms, chains) => loom.applyMask(atoms, loom.chainMask(atoms, chains));
/** A protease, U, and a peptide, P. */
const complex = loom.query(loom.loadStructure(sample("4zhl")), "is_polymer");
const [U, P] = [part(complex, "U"), part(complex, "P")];
const motionOf = (...draws) => randomMotion(draws, 0, 1, new Float64Array(12));
const TURN = motionOf(1, 2, 3, 4, 5, 6, 7);
const shifted = (atoms, mask, by) =>
  atoms.with({}, { coord: atoms.coord.map((value, at) => value + (at % 3 === 0 && mask[at / 3] ? by : 0)) });
const columns = (atoms) => [
  atoms.coord.slice(),
  atoms.names.map((name) =>
    range(atoms.length)
      .map((atom) => atoms.at(name, atom))
      .join(),
  ),
];

/** Rows of chain, number with insertion code, residue, name, element and x. */
function atomsOf(...rows) {
  const text = (at) => textColumn(rows.map((row) => row[at]));
  return new AtomArray(Float32Array.from(rows.flatMap((row) => [row[5], row[6] ?? 0, row[7] ?? 0])), {
    ...{ chain_id: text(0), res_name: text(2), atom_name: text(3), element: text(4) },
    res_id: Int32Array.from(rows, (row) => Number.parseInt(row[1], 10)),
    ins_code: textColumn(rows.map((row) => String(row[1]).replace(/^-?\d+/, ""))),
  });
}
const loop = (chain, y = 0) =>
  ["100", "100A", "100B"].map((number, at) => [chain, number, ["GLY", "TRP", "SER"][at], "CA", "C", 10 * at, y]);

describe("alignment", () => {
  test("W1: substitutions are not matches", () => {
    expect(loom.alignSequences("ACDEFGHIK", "ACDEYGHIK")).toMatchObject({
      identities: 8,
      substitutions: 1,
      gapOrXColumns: 0,
      identity: 8 / 9,
    });
    expect(loom.pairedResidues(loom.alignSequences("WCXHW", "WCAHW"), [5, 6, 7, 8, 9])).toMatchObject({
      referenceLetters: "WCHW",
      referenceNumbers: [5, 6, 8, 9],
      subjectNumbers: [1, 2, 4, 5],
    });
    expect(loom.sequenceFromNames(["SEC", "PYL", "MSE", "ASX", "HOH"])).toBe("CKMBX");
    for (const args of [
      ["AJ", "A"],
      ["", "A"],
      ["A", "A", { gapPenalty: 1 }],
    ])
      expect(faultFrom(() => loom.alignSequences(...args)).code).toMatch(/letter|invalid/);
  });

  test("the score is the best of all alignments, and is that of the rows", () => {
    const substitutionMatrix = { A: { A: 3, C: -4 }, C: { C: 2 } };
    const letters = fc.stringMatching(/^[AC]{1,5}$/);
    fc.assert(
      fc.property(letters, letters, fc.constantFrom([-3, -1], [-1, -1], -1, [0, 0]), (a, b, gapPenalty) => {
        const [open, extend = open] = [gapPenalty].flat();
        const scoreOf = (x, y) =>
          gapPenalty.length && range(x.length).some((at) => x[at] + y[at + 1] === "--" || y[at] + x[at + 1] === "--")
            ? -Infinity
            : range(x.length).reduce(
                (sum, at) => sum + (x[at] === y[at] ? { A: 3, C: 2 }[x[at]] : x[at] === "-" || y[at] === "-" ? 0 : -4),
                0,
              ) +
              [x, y]
                .flatMap((row) => row.replace(/^-+|-+$/g, "").match(/-+/g) ?? [])
                .reduce((sum, gap) => sum + open + (gap.length - 1) * extend, 0);
        const best = (i, j, x, y) =>
          i === a.length && j === b.length
            ? scoreOf(x, y)
            : Math.max(
                ...[
                  [1, 1],
                  [1, 0],
                  [0, 1],
                ]
                  .filter(([p, q]) => i + p <= a.length && j + q <= b.length)
                  .map(([p, q]) => best(i + p, j + q, x + (p ? a[i] : "-"), y + (q ? b[j] : "-"))),
              );
        const { score, referenceRow, subjectRow } = loom.alignSequences(a, b, { gapPenalty, substitutionMatrix });
        expect([score, scoreOf(referenceRow, subjectRow), referenceRow.replaceAll("-", "")]).toEqual([
          best(0, 0, "", ""),
          score,
          a,
        ]);
      }),
    );
  });

  test("the kernel gives the score of a plain table", () => {
    const letters = fc.stringMatching(/^[AC]{1,40}$/, { size: "max" });
    fc.assert(
      fc.property(letters, letters, (a, b) => {
        let row = range(b.length + 1).map((j) => (j === 0 ? [0, -Infinity, -Infinity] : [-Infinity, 0, -Infinity]));
        for (const [i, letter] of [...a].entries()) {
          const next = [[-Infinity, -Infinity, 0]];
          for (const [j, other] of [...b].entries()) {
            const gap = (cell, state, isEnd) => Math.max(cell[0] - (isEnd ? 0 : 3), cell[state] - (isEnd ? 0 : 1));
            next.push([
              Math.max(...row[j]) + (letter === other ? { A: 4, C: 9 }[letter] : 0),
              gap(next[j], 1, i === a.length - 1),
              gap(row[j + 1], 2, j === b.length - 1),
            ]);
          }
          row = next;
        }
        expect(loom.alignSequences(a, b, { gapPenalty: [-3, -1] }).score).toBe(Math.max(...row.at(-1)));
      }),
    );
  });

  test("W5: chains pair by id in any order, and else in order", () => {
    const reversed = loom.canonicalChainOrder(complex, { native_receptor: ["P"], native_ligand: ["U"] }, "native");
    const counted = loom.renumberResidues(complex);
    const maps = loom.residueMaps(counted, reversed);
    expect(maps).toEqual(loom.residueMaps(counted, complex));
    expect([maps.get("U").get(16), loom.invertResidueMaps([maps])[0].get("U").get(1)]).toEqual([1, 16]);
    const [reference, subject] = loom.sequenceAligned(
      counted,
      loom.renameChains(loom.query(complex, "res_id != 17"), { U: "X" }),
    );
    expect([subject.get("res_id"), loom.chainIds(subject), reference.residueCount]).toEqual([
      reference.get("res_id"),
      ["X", "P"],
      complex.residueCount - 1,
    ]);
    expect(faultFrom(() => loom.residueMaps(complex, U)).code).toBe("complex/chains");
    expect(faultFrom(() => loom.residueMaps(P, atomsOf(["P", 1, "HOH", "O", "O", 0]))).code).toBe(
      "complex/nothing-in-common",
    );
  });
});

describe("contacts", () => {
  const point = fc.tuple(...range(3).map(() => fc.integer({ min: -12, max: 12 })));
  const cloud = fc.array(point, { minLength: 1, maxLength: 40, size: "max" });

  test("W2: pairs, indices and masks are those of a brute-force search", () => {
    fc.assert(
      fc.property(cloud, cloud, fc.constantFrom(0, 3, 5, 7.5, 50), (first, second, radius) => {
        const rows = (chain, points) =>
          points.map((own, at) => [chain, at >> 1, "GLY", at % 2 ? "N" : "CA", "C", ...own]);
        const [a, b, both] = [rows("A", first), rows("B", second), [...rows("A", first), ...rows("B", second)]].map(
          (own) => atomsOf(...own),
        );
        const near = second.map((place) =>
          first.map((own) =>
            Number(own.reduce((sum, value, axis) => sum + (value - place[axis]) ** 2, 0) <= radius ** 2),
          ),
        );
        const pairs = range(first.length).flatMap((i) =>
          range(second.length).flatMap((j) => (near[j][i] ? [[i, j]] : [])),
        );
        const { atomContacts, residueContacts } = loom.chainContacts(both, "A", ["B"], { radius });
        expect(atomContacts.map(String).sort()).toEqual(pairs.map((pair) => `A,B,${pair}`).sort());
        const residues = [...new Set(pairs.map(([i, j]) => `${i >> 1},${j >> 1}`))].sort();
        expect(residueContacts.map((own) => own.slice(2).join()).sort()).toEqual(residues);
        expect(
          loom
            .allChainContacts(both, radius)
            .flatMap(({ contacts }) => contacts.map(String))
            .sort(),
        ).toEqual(residues);
        expect(rowsIn({ mask: loom.atomsWithin(a, b, radius, { asMask: true }) }, "mask")).toEqual(near);
        const { shape, data } = loom.poseContacts(a, new AtomArrayStack(b, [b.coord]), radius);
        expect(
          range(2 * second.length).map((row) =>
            [...data.slice(row * shape[2], (row + 1) * shape[2]).sort()].filter((atom) => atom >= 0),
          ),
        ).toEqual([...near, ...near].map((row) => range(row.length).filter((at) => row[at])));
        expect([...loom.atomNeighbors(a, b, radius).coord]).toEqual(
          first.filter((_, i) => near.some((row) => row[i])).flat(),
        );
        const least = Math.min(
          ...range(first.length).flatMap((i) =>
            range(second.length).map((j) => between(both.coord, i, first.length + j)),
          ),
        );
        expect(loom.chainClashes(both).min_dist).toBeCloseTo(least, 6);
      }),
    );
  });

  test("W3: calcium, water and deuterium pass no filter by their names", () => {
    const protein = ["N", "CA", "C", "O", "CB"].map((name, at) => ["A", 1, "ALA", name, name[0], at]);
    const [plain, more] = [
      atomsOf(...protein),
      atomsOf(...protein, ["A", 1, "ALA", "D", "D", 1], ["A", 7, "CA", "CA", "CA", 9], ["A", 9, "HOH", "O", "O", 9]),
    ];
    for (const filters of [
      { calphaOnly: true },
      { backboneOnly: true },
      { backboneOnly: true, backboneDefinition: "biotite" },
    ])
      expect(loom.filterAtoms(more, filters).coord).toEqual(loom.filterAtoms(plain, filters).coord);
    expect([loom.filterAtoms(more).length, loom.resolvedResidues(more), loom.numberingGaps(more)]).toEqual([
      7,
      new Map([["A", [1]]]),
      [],
    ]);
    expect(
      loom.backboneMasks(plain, more, { backboneOnly: true, calphaOnly: true }).map((mask) => mask.join("")),
    ).toEqual(["11110", "11110000"]);
    expect(loom.residueNumberMask(more, [7, 9]).join("")).toBe("00000011");
  });

  test("W4: insertion codes keep residues apart", () => {
    const atoms = atomsOf(...loop("H"), ...loop("L", 3));
    const labels = [100, "100A", "100B"];
    expect(loom.chainContacts(atoms, "H", "L").residueContacts).toEqual(
      labels.map((label) => ["H", "L", label, label]),
    );
    expect([...loom.residueMaps(atoms, atoms).get("H").keys()]).toEqual(labels);
    expect(loom.removeDuplicateCalpha(atoms).length).toBe(6);
    expect(
      loom
        .chainContacts(new AtomArrayStack(atoms, [shifted(atoms, [1, 1], 50).coord]), "H", "L")
        .map(({ residueContacts }) => residueContacts.length),
    ).toEqual([3, 1]);
  });

  test("W9: the closest pair is the true one, among the filtered atoms, with its own radii", () => {
    const atoms = atomsOf(
      ["A", 1, "ALA", "CA", "C", 0],
      ["A", 1, "ALA", "HA", "H", 1],
      ["B", 1, "ALA", "HA", "H", 19],
      ["B", 1, "ALA", "CA", "C", 20],
    );
    expect(loom.chainClashes(atoms, { heavyOnly: true })).toMatchObject({
      min_dist: 20,
      vdw_sum: 3.76,
      atom_clashes: 0,
    });
    expect(loom.chainClashes(atoms)).toMatchObject({ min_dist: 18, vdw_sum: 2.2 });
    expect(loom.vdwRadius(atomsOf(["A", 1, "OS", "OS", "OS", 0]), 0)).toBe(1.8);
    expect(faultFrom(() => loom.chainClashes(U)).code).toBe("complex/chains");
  });
});

describe("surface", () => {
  test("the kernel counts the points that a plain test of each leaves free", () => {
    const ball = fc.tuple(
      ...range(3).map(() => fc.double({ min: 0, max: 8, noNaN: true })),
      fc.constantFrom(1.1, 1.5, 1.88),
    );
    fc.assert(
      fc.property(
        fc.uniqueArray(ball, {
          minLength: 1,
          maxLength: 25,
          selector: (own) => own.slice(0, 3).map(Math.round).join(),
        }),
        fc.integer({ min: 1, max: 130 }),
        (balls, count) => {
          const areas = accessibleAreas(
            Float32Array.from(balls.flatMap((own) => own.slice(0, 3))),
            Float32Array.from(balls, (own) => own[3]),
            1.4,
            count,
          );
          for (const [at, own] of balls.entries()) {
            const radius = own[3] + 1.4;
            const depths = range(count).map((i) => {
              const [z, turn] = [1 - (2 * i + 1) / count, i * Math.PI * (3 - Math.sqrt(5))];
              const place = [Math.sqrt(1 - z * z) * Math.cos(turn), Math.sqrt(1 - z * z) * Math.sin(turn), z].map(
                (value, axis) => own[axis] + radius * value,
              );
              return Math.max(
                ...balls
                  .filter((other) => other !== own)
                  .map((other) => other[3] + 1.4 - Math.hypot(...place.map((value, axis) => value - other[axis]))),
              );
            });
            const free = Math.round((areas[at] * count) / (4 * Math.PI * radius ** 2));
            expect([
              depths.filter((depth) => depth < -1e-4).length <= free,
              free <= depths.filter((depth) => depth < 1e-4).length,
            ]).toEqual([true, true]);
          }
        },
      ),
    );
  });

  test("W6: what is buried is the difference of the areas; nothing if apart, and an error without radii", () => {
    const total = (atoms) => loom.residueSasa(atoms).reduce((a, b) => a + b);
    expect(loom.buriedSasa(U, P)).toBe(Math.round(total(U) + total(P) - total(complex)));
    expect(loom.buriedSasa(U, P)).toBeGreaterThan(500);
    expect(loom.buriedSasa(U, shifted(P, Array(P.length).fill(1), 200))).toBe(0);
    const blank = atomsOf(["A", 1, "", "", "", 0]);
    expect(faultFrom(() => loom.buriedSasa(blank, blank)).code).toBe("surface/no-radius");
    const ions = atomsOf(["A", 1, "ZN", "ZN", "ZN", 0], ["A", 2, "ALA", "XX", "C", 50]);
    expect([...loom.atomSasa(ions)]).toEqual([Number.NaN, expect.closeTo(4 * Math.PI * 3.1 ** 2, 3)]);
  });
});

describe("superposition", () => {
  test("W10: each moved model comes back, bare points too, and a displaced loop is no anchor", () => {
    const isLoop = loom.residueNumberMask(
      U,
      range(8).map((at) => 50 + at),
    );
    const models = [loom.moveAtoms(U, TURN), loom.moveAtoms(shifted(U, isLoop, 6), motionOf(4, -3, 2, 1, 0, 9, 9))];
    const fits = loom.superimpose(U, new AtomArrayStack(models[0], [models[1].coord]));
    for (const { rmsd, fitted } of fits)
      expect(Math.max(rmsd, Math.abs(fitted.coord[0] - U.coord[0]))).toBeLessThan(1e-3);
    expect(fits[1].mobileAnchors.some((atom) => isLoop[atom])).toBe(false);
    expect(loom.superimposePoints(U.coord, models[1].coord).rmsd).toBeLessThan(1e-3);
    expect(
      loom.superimposePoints(
        U.coord,
        U.coord.map((value) => -value),
        { maxIterations: 1 },
      ).rmsd,
    ).toBeGreaterThan(5);
  });

  test("too few anchors are an error", () => {
    const [glycines, tryptophans] = ["GLY GLY GLY", "TRP TRP TRP TRP"].map((own) =>
      loom.loadStructure(cif([peptide("A", own)])),
    );
    for (const mobile of [loom.query(P, "res_id < 3"), tryptophans])
      expect(faultFrom(() => loom.superimpose(glycines, mobile)).code).toBe("complex/too-few-anchors");
    expect(loom.superimpose(glycines, loom.query(tryptophans, "res_id < 104")).fixedAnchors.length).toBe(3);
    expect(faultFrom(() => loom.superimpose(U, U, { maxIterations: 0 })).code).toBe("option/invalid");
  });

  test("an orientation is centred, ordered by spread, and no mirror image", () => {
    const { coord } = loom.normalizeOrientation(U);
    const moment = (a, b) =>
      mean(range(U.length).map((atom) => coord[3 * atom + a] * (b < 0 ? 1 : coord[3 * atom + b])));
    expect(Math.max(...[moment(0, -1), moment(2, -1), moment(0, 1), moment(1, 2)].map(Math.abs))).toBeLessThan(1e-3);
    expect([moment(0, 0) > moment(1, 1), moment(1, 1) > moment(2, 2)]).toEqual([true, true]);
    expect(handedness(coord, 1, 0, 2, 4)).toBeCloseTo(handedness(U.coord, 1, 0, 2, 4), 3);
  });
});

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

describe("scoring", () => {
  test("a moved copy is perfect, and a shifted ligand has the scores of the formulas", () => {
    const near = (value) => expect.closeTo(value, 3);
    expect(loom.scoreModel(loom.moveAtoms(complex, TURN), complex)).toMatchObject({
      rmsd: near(0),
      lddt: near(1),
      dockq: near(1),
      coverage: 1,
      warnings: [],
    });
    const model = shifted(complex, loom.chainMask(complex, "P"), 3);
    const {
      interfaces: [own],
      lddt,
    } = loom.scoreModel(model, complex);
    const [native, made] = [complex, model].map((atoms) =>
      loom.chainContacts(atoms, "U", "P").residueContacts.map(String),
    );
    const fnat = native.filter((pair) => made.includes(pair)).length / native.length;
    expect(own).toMatchObject({
      LRMSD: near(3),
      fnat,
      model_total: made.length,
      DockQ: near((fnat + 1 / (1 + (own.iRMSD / 1.5) ** 2) + 1 / (1 + (3 / 8.5) ** 2)) / 3),
    });
    expect(lddt).toBeCloseTo(loom.lddt(complex, model), 9);
  });

  test("lDDT counts four tolerances over the pairs within 15 Å", () => {
    const line = (...places) => atomsOf(...places.map((x, at) => ["A", at, "GLY", "CA", "C", x]));
    expect(loom.lddt(line(0, 10, 20), line(0, 11.5, 21.5))).toBe((0.5 + 1) / 2);
    expect(faultFrom(() => loom.lddt(line(0, 20), line(0, 20))).code).toBe("complex/too-few");
  });

  test("copies of a chain are mapped whatever their names, nucleic acids too", () => {
    const [assembly] = loom.parse(sample("1a7g"), { build_assembly: "first" }).assemblies.values();
    const all = loom.query(assembly.expand(), "is_polymer & (occupancy > 0)");
    const dimer = all.with({ chain_id: all.get("chain_iid") });
    const [first, second] = loom.chainIds(dimer);
    const bent = shifted(
      dimer,
      loom.chainMask(dimer, first).map((is, atom) => is & Number(atom % 3 === 0)),
      1,
    );
    expect(loom.scoreModel(loom.renameChains(bent, { [first]: second, [second]: first }), bent)).toMatchObject({
      mapping: { [first]: second },
      dockq: expect.closeTo(1, 6),
    });
    expect(loom.scoreModel(dimer, dimer).mapping[first]).toBe(first);
    expect(loom.scoreModel(part(dimer, first), dimer)).toMatchObject({
      dockq: null,
      coverage: 0.5,
      warnings: [expect.stringMatching(/no match/)],
    });
    expect(loom.scoreModel(sample("1lcd"), sample("1lcd")).interfaces.map(({ DockQ }) => DockQ)).toEqual(
      Array(3).fill(expect.closeTo(1, 6)),
    );
    for (const other of [sample("4cup"), cif([ligand("A", "ATP")])])
      expect(faultFrom(() => loom.scoreModel(other, complex)).code).toBe("complex/nothing-in-common");
  });

  test("the search finds the best of all mappings", () => {
    const orders = (left) =>
      left.length === 0
        ? [[]]
        : left.flatMap((own) => orders(left.filter((other) => other !== own)).map((rest) => [own, ...rest]));
    fc.assert(
      fc.property(
        fc.subarray(
          range(25)
            .map((at) => [at % 5, Math.floor(at / 5)])
            .filter(([a, b]) => a < b),
        ),
        fc.nat(),
        (interfaces, seed) => {
          const score = (index, a, b) =>
            loom.Rng.fromSeed(seed)
              .fork(25 * index + 5 * a + b)
              .uniform();
          const total = (mapping) =>
            interfaces.reduce((sum, [a, b], index) => sum + score(index, mapping[a], mapping[b]), 0);
          expect(
            total(bestMapping({ candidates: range(5).map(() => range(5)), interfaces, score }).mapping),
          ).toBeCloseTo(Math.max(...orders(range(5)).map(total)), 5);
        },
      ),
      { numRuns: 25 },
    );
  });
});

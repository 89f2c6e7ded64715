import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as loom from "../../../src/index.js";
import { faultFrom, range } from "../../helpers.js";
import { atomsOf, complex, P, U } from "../complex.js";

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

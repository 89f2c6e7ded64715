import { describe, expect, test } from "vitest";
import { handedness } from "../../../src/geometry/points.js";
import * as loom from "../../../src/index.js";
import { cif, faultFrom, mean, peptide, range } from "../../helpers.js";
import { motionOf, P, shifted, TURN, U } from "../complex.js";

const { AtomArrayStack } = loom;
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

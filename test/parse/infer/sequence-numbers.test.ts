import fc from "fast-check";
import { expect, test } from "vitest";
import { placeInSequence } from "../../../src/parse/infer/sequence-numbers.js";
import { range } from "../../helpers.js";

test("residues that keep their numbers and bonds find their places in any sequence, repeats and all", () => {
  const residues = fc.array(fc.record({ name: fc.constantFrom("GLY", "SER", "HIS"), isSeen: fc.boolean() }), {
    minLength: 1,
    maxLength: 40,
  });
  fc.assert(
    fc.property(residues, (all) => {
      const seen = range(all.length).filter((at) => all[at].isSeen);
      fc.pre(seen.length > 0);
      const observed = {
        names: seen.map((at) => all[at].name),
        authors: seen.map((at) => [String(at + 7), ""]),
        follows: seen.map((at) => all[at - 1]?.isSeen ?? false),
      };
      const places = placeInSequence(
        observed,
        all.map(({ name }) => name),
      );
      // Only a shift of the whole is left open.
      expect(places.map((place) => [place - places[0], all[place].name])).toEqual(
        seen.map((at) => [at - seen[0], all[at].name]),
      );
    }),
    { seed: 2 },
  );
});

import { expect, test } from "vitest";
import { AtomArray, queryMask, textColumn } from "../../src/index.js";
import { tokenCount, tokenIndexOf, tokenStarts, tokensOf } from "../../src/structure/tokens.js";
import { faultFrom } from "../helpers.js";

// Alanine, then a phosphoserine of three atoms, then glycine.
const residues = new AtomArray(new Float32Array(24), {
  chain_id: textColumn([..."AAAAAAAA"]),
  res_id: Int32Array.of(1, 1, 1, 2, 2, 2, 3, 3),
  ins_code: textColumn(new Array(8).fill("")),
  res_name: textColumn("ALA ALA ALA SEP SEP SEP GLY GLY".split(" ")),
  atom_name: textColumn("N CA CB N CA P N CA".split(" ")),
  chem_comp_type: textColumn(new Array(8).fill("L-PEPTIDE LINKING")),
});
const atoms = residues.with({ atomize: Uint8Array.of(0, 0, 0, 1, 1, 1, 0, 0) });

test("each atom of an atomized residue is a token, and any other residue is one", () => {
  expect(tokensOf(atoms)).toEqual({
    count: 5,
    starts: Int32Array.of(0, 3, 4, 5, 6, 8),
    centres: Int32Array.of(1, 3, 4, 5, 7),
    representatives: Int32Array.of(2, 3, 4, 5, 7),
  });
  expect([...tokenIndexOf(atoms)]).toEqual([0, 0, 0, 1, 2, 3, 4, 4]);
  expect(tokenCount(atoms)).toBe(5);
  expect([...queryMask(atoms, "apply_and_spread('token', atom_name == 'CA', 'any')")]).toEqual([
    1, 1, 1, 0, 1, 0, 1, 1,
  ]);
});

test("before atomizing, residues are counted as tokens", () => {
  expect([...tokenStarts(residues)]).toEqual([0, 3, 6, 8]);
  expect(tokenCount(residues)).toBe(3);
});

test("a residue without its representative is counted, but has no place", () => {
  const bare = atoms.select(Int32Array.of(0, 1)).atoms;
  expect(tokenCount(bare)).toBe(1);
  expect(faultFrom(() => tokensOf(bare)).code).toBe("tokens/missing-atom");
});

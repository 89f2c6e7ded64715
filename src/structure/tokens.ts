import { classOfType } from "../chemistry/component.js";
import { UNKNOWN_RESIDUE } from "../chemistry/residue-names.js";
import { memoize } from "../core/collections.js";
import { type Rows, textAt } from "../core/column.js";
import { TransformError } from "../core/errors.js";
import { type Starts, segmentIndex } from "../core/segments.js";
import type { AtomArray } from "./atom-array.js";
import { describeResidue, findAtom } from "./residues.js";

/** A token is one atomized atom, or one other residue. */
export interface Tokens {
  readonly count: number;
  readonly starts: Starts;
  /** Each token's CA or C1'. An atomized atom is its own. */
  readonly centres: Rows;
  /** Each token's CB, C4 or C2. An atomized atom is its own. */
  readonly representatives: Rows;
}

const PYRIMIDINES = ["C", "U", "DC", "DT"];
/** A residue of no known type, which has one atom. */
export const MASK_RESIDUE = { name: "<M>", atom: "X" } as const;

function tokenAtomNames(resName: string, componentType: string): readonly [centre: string, representative: string] {
  if (resName === MASK_RESIDUE.name) return [MASK_RESIDUE.atom, MASK_RESIDUE.atom];
  // An unknown nucleotide has no base.
  if (resName === UNKNOWN_RESIDUE.rna || resName === UNKNOWN_RESIDUE.dna) return ["C1'", "C1'"];
  const family = classOfType(componentType);
  if (family === "rna" || family === "dna") return ["C1'", PYRIMIDINES.includes(resName) ? "C2" : "C4"];
  return ["CA", resName === "GLY" || resName === "UNK" ? "CA" : "CB"];
}

/** Needs the `atomize` annotation, which is the same for all atoms of a residue. */
export const tokensOf: (atoms: AtomArray) => Tokens = memoize((atoms) => {
  const isAtomized = atoms.perResidue("atomize");
  const resNames = atoms.perResidue("res_name");
  const names = atoms.get("atom_name");
  const residueStarts = atoms.residueStarts;
  const isByResidue = atoms.has("aatype");
  let count = 0;
  for (let residue = 0; residue < isAtomized.length; residue++)
    count += isAtomized[residue] ? residueStarts[residue + 1] - residueStarts[residue] : 1;
  const starts = new Int32Array(count + 1);
  const centres = new Int32Array(count);
  const representatives = new Int32Array(count);
  const codesOf: (number[] | undefined)[] = new Array(resNames.values.length);
  for (let residue = 0, token = 0; residue < isAtomized.length; residue++) {
    const first = residueStarts[residue];
    if (isAtomized[residue]) {
      for (let atom = first; atom < residueStarts[residue + 1]; atom++, token++)
        starts[token] = centres[token] = representatives[token] = atom;
      continue;
    }
    const wanted = (): readonly string[] =>
      tokenAtomNames(textAt(resNames, residue), atoms.at("chem_comp_type", first));
    const codes = codesOf[resNames.codes[residue]] ?? wanted().map((name) => names.values.indexOf(name));
    codesOf[resNames.codes[residue]] = codes;
    starts[token] = first;
    centres[token] = findAtom(names.codes, residueStarts, residue, codes[0]);
    representatives[token] = findAtom(names.codes, residueStarts, residue, codes[1]);
    // In the pipelines with a row for every residue, a cap such as ACE is one too.
    if (isByResidue && centres[token] < 0) centres[token] = first;
    if (isByResidue && representatives[token] < 0) representatives[token] = centres[token];
    if (centres[token] < 0 || representatives[token] < 0) {
      const problem = `${describeResidue(atoms, first)} is one token, but has no ${wanted()[centres[token] < 0 ? 0 : 1]}`;
      throw new TransformError({
        code: "tokens/missing-atom",
        problem,
        fix: "Parse with add_missing_atoms=true, or atomize the residue.",
      });
    }
    token++;
  }
  starts[count] = atoms.length;
  return { count, starts, centres, representatives };
});

/** Each atom's token. */
export const tokenIndexOf: (atoms: AtomArray) => Rows = memoize((atoms) => segmentIndex(tokensOf(atoms).starts));

/** The first token of each chain, then the token count. */
export function chainTokenStarts(atoms: AtomArray): Int32Array {
  const { starts } = tokensOf(atoms);
  let token = 0;
  return atoms.chainStarts.map((atom) => {
    while (starts[token] < atom) token++;
    return token;
  });
}

/** For each token, whether any of its atoms is resolved. */
export function resolvedTokens(atoms: AtomArray): Uint8Array {
  const { starts, count } = tokensOf(atoms);
  const occupancy = atoms.get("occupancy");
  const resolved = new Uint8Array(count);
  for (let token = 0; token < count; token++) {
    for (let atom = starts[token]; atom < starts[token + 1]; atom++) if (occupancy[atom] > 0) resolved[token] = 1;
  }
  return resolved;
}

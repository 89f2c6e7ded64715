import { memoize } from "../core/collections.js";
import { type Rows, textAt } from "../core/column.js";
import { TransformError } from "../core/errors.js";
import { type Starts, segmentIndex } from "../core/segments.js";
import type { AtomArray } from "./atom-array.js";
import { classOfType } from "./component-class.js";
import { UNKNOWN_RESIDUE } from "./residue-names.js";
import { describeResidue, findAtom } from "./residues.js";

/**
 * The tokens of some atoms, in the atoms' order. Each atom of a residue with the `atomize` annotation is a token, and any
 * other residue is one token. The arrays hold atom indices, and must not be written to.
 */
export interface Tokens {
  readonly count: number;
  /** [count + 1]: token `t` has the atoms from `starts[t]` up to `starts[t + 1]`. */
  readonly starts: Starts;
  /** [count]: the CA of an amino acid, the C1' of a nucleotide, or the atomized atom itself. */
  readonly centres: Rows;
  /** [count]: the CB of an amino acid (CA in glycine), the C4 of a purine, the C2 of a pyrimidine, or the atomized atom itself. */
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

/** How many tokens a residue is: one for each atom if it is atomized, and otherwise one. */
export function tokensInResidue(residueStarts: Starts, residue: number, isAtomized: boolean): number {
  return isAtomized ? residueStarts[residue + 1] - residueStarts[residue] : 1;
}

/** The first atom of each token, then the atom count. Without the `atomize` annotation every residue is one token. */
export const tokenStarts: (atoms: AtomArray) => Starts = memoize((atoms) => {
  const { residueStarts } = atoms;
  if (!atoms.has("atomize")) return residueStarts;
  const isAtomized = atoms.perResidue("atomize");
  const starts = new Int32Array(atoms.length + 1);
  let count = 0;
  for (let residue = 0; residue < isAtomized.length; residue++) {
    const size = tokensInResidue(residueStarts, residue, isAtomized[residue] !== 0);
    for (let offset = 0; offset < size; offset++) starts[count + offset] = residueStarts[residue] + offset;
    count += size;
  }
  starts[count] = atoms.length;
  return starts.slice(0, count + 1);
});

/** The number of tokens. Without the `atomize` annotation it is the number of residues. */
export function tokenCount(atoms: AtomArray): number {
  return tokenStarts(atoms).length - 1;
}

/**
 * The tokens of the atoms, with their centres and representatives. They are computed once for each `AtomArray`.
 *
 * The atoms need the `atomize` annotation, which `AtomizeByCCDName` adds and which is the same for all atoms of a residue.
 * A residue that is one token and lacks its centre or representative is an error, `tokens/missing-atom`.
 */
export const tokensOf: (atoms: AtomArray) => Tokens = memoize((atoms) => {
  const isAtomized = atoms.perResidue("atomize");
  const resNames = atoms.perResidue("res_name");
  const names = atoms.get("atom_name");
  const residueStarts = atoms.residueStarts;
  const isByResidue = atoms.has("aatype");
  const starts = tokenStarts(atoms);
  const count = tokenCount(atoms);
  // Each starts as the token's first atom, which is right for an atomized one.
  const centres = starts.slice(0, count);
  const representatives = starts.slice(0, count);
  const codesOf: (number[] | undefined)[] = new Array(resNames.values.length);
  for (let residue = 0, token = 0; residue < isAtomized.length; residue++) {
    const first = residueStarts[residue];
    if (isAtomized[residue]) {
      token += tokensInResidue(residueStarts, residue, true);
      continue;
    }
    const wanted = (): readonly string[] =>
      tokenAtomNames(textAt(resNames, residue), atoms.at("chem_comp_type", first));
    const codes = codesOf[resNames.codes[residue]] ?? wanted().map((name) => names.values.indexOf(name));
    codesOf[resNames.codes[residue]] = codes;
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
  return { count, starts, centres, representatives };
});

/** [atoms]: the index of each atom's token in `tokensOf(atoms)`, which has the same needs and errors. */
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

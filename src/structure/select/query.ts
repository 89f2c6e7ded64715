// Query expressions over the annotations of atoms.

import { type Column, gather, isText, type Rows, sequence } from "../../core/column.js";
import { type Fail, isVector, type Value, type Vector } from "../../core/expression/compare.js";
import { booleans, evaluateMask, type Scope, textArgument } from "../../core/expression/evaluate.js";
import { parseExpression } from "../../core/expression/syntax.js";
import { suggest } from "../../core/schema.js";
import { segmentIndex } from "../../core/segments.js";
import { AtomArray } from "../atom-array.js";
import { IS_METAL } from "../elements.js";
import type { AtomArrayStack } from "../stack.js";
import { tokenStarts } from "../tokens.js";
import { pathMask } from "./paths.js";

function vectorOf(column: Column): Vector {
  if (isText(column)) return { kind: "text", ...column };
  return { kind: column instanceof Uint8Array ? "boolean" : "number", values: column };
}

const axis = (at: number) => (atoms: AtomArray) =>
  Float32Array.from({ length: atoms.length }, (_, atom) => atoms.coord[3 * atom + at]);
const DERIVED: Readonly<Record<string, (atoms: AtomArray) => Column>> = {
  x: axis(0),
  y: axis(1),
  z: axis(2),
  is_metal: (atoms) => Uint8Array.from(atoms.get("atomic_number"), (number) => IS_METAL[number]),
};

/** Each atom's group. */
const LEVELS: Readonly<Record<string, (atoms: AtomArray) => Rows>> = {
  atom: (atoms) => sequence(atoms.length),
  token: (atoms) => (atoms.has("token_id") ? atoms.get("token_id") : segmentIndex(tokenStarts(atoms))),
  residue: (atoms) => atoms.residueIndex,
  chain: (atoms) => atoms.chainIndex,
  molecule: (atoms) => atoms.get(atoms.has("molecule_iid") ? "molecule_iid" : "molecule_id"),
  system: (atoms) => new Int32Array(atoms.length),
};

const REDUCTIONS: Readonly<Record<string, readonly [start: number, step: (a: number, b: number) => number]>> = {
  all: [1, (a, b) => Number(a !== 0 && b !== 0)],
  any: [0, (a, b) => Number(a !== 0 || b !== 0)],
  min: [Number.POSITIVE_INFINITY, Math.min],
  max: [Number.NEGATIVE_INFINITY, Math.max],
  sum: [0, (a, b) => a + b],
  mean: [0, (a, b) => a + b],
};

function choice(value: Value | undefined, what: string, known: object, fail: Fail): string {
  const name = textArgument(value, `the ${what}`, fail);
  if (!Object.hasOwn(known, name)) throw fail(`there is no ${what} ${name}`, suggest(name, Object.keys(known)));
  return name;
}

function applyAndSpread(atoms: AtomArray, [level, given, reduction]: readonly Value[], fail: Fail): Vector {
  const groups = LEVELS[choice(level, "level", LEVELS, fail)](atoms);
  const name = choice(reduction, "reduction", REDUCTIONS, fail);
  if (!isVector(given) || given.kind === "text")
    throw fail(
      "apply_and_spread needs numbers or a condition",
      "Write apply_and_spread('residue', b_factor > 50, 'any').",
    );
  const [start, step] = REDUCTIONS[name];
  const totals = new Float64Array(groups.reduce((a, b) => Math.max(a, b), 0) + 1).fill(start);
  const counts = new Int32Array(totals.length);
  for (let atom = 0; atom < groups.length; atom++) {
    totals[groups[atom]] = step(totals[groups[atom]], given.values[atom]);
    counts[groups[atom]]++;
  }
  const spread = gather(name === "mean" ? totals.map((total, group) => total / counts[group]) : totals, groups);
  if (name === "all" || name === "any") return booleans(Uint8Array.from(spread));
  return { kind: "number", values: given.values instanceof Float32Array ? new Float32Array(spread) : spread };
}

/** Where an annotation applies: its `mask_` column if it has one, else wherever it is not NaN, blank or false. */
function annotationMask(atoms: AtomArray, name: string): Uint8Array {
  const column = atoms.get(atoms.has(`mask_${name}`) ? `mask_${name}` : name);
  if (isText(column)) return Uint8Array.from(column.codes, (code) => Number(column.values[code] !== ""));
  return column instanceof Uint8Array ? column : Uint8Array.from(column, (value) => Number(!Number.isNaN(value)));
}

function scopeOf(atoms: AtomArray): Scope {
  return {
    length: atoms.length,
    names: [...atoms.names, ...Object.keys(DERIVED)],
    column: (name) => {
      if (atoms.has(name)) return vectorOf(atoms.get(name));
      return Object.hasOwn(DERIVED, name) ? vectorOf(DERIVED[name](atoms)) : undefined;
    },
    functions: {
      has_nan_coord: () => booleans(Uint8Array.from(DERIVED.x(atoms) as Float32Array, (x) => Number(Number.isNaN(x)))),
      has_bonds: () => {
        const mask = new Uint8Array(atoms.length);
        for (const atom of atoms.bonds.pairs) mask[atom] = 1;
        return booleans(mask);
      },
      sel: ([paths], fail) =>
        booleans(
          pathMask(atoms, paths?.kind === "list" ? paths.items.map(String) : textArgument(paths, "the path", fail), {
            allowEmpty: true,
          }),
        ),
      sa_mask: ([name], fail) => booleans(annotationMask(atoms, textArgument(name, "the annotation", fail))),
      apply_and_spread: (args, fail) => applyAndSpread(atoms, args, fail),
    },
  };
}

/** The atoms for which an expression holds, such as `chain_id == 'A' and b_factor < 30`. In a stack, by its first model. */
export function queryMask(atoms: AtomArray | AtomArrayStack, expression: string): Uint8Array {
  return evaluateMask(
    parseExpression(expression, "python"),
    expression,
    scopeOf(atoms instanceof AtomArray ? atoms : atoms.atoms),
  );
}

/** The same atoms, with the bonds among them; of a stack, in every model. */
export function query(atoms: AtomArray, expression: string): AtomArray;
export function query(atoms: AtomArrayStack, expression: string): AtomArrayStack;
export function query(atoms: AtomArray | AtomArrayStack, expression: string): AtomArray | AtomArrayStack {
  const mask = queryMask(atoms, expression);
  return atoms instanceof AtomArray ? atoms.select(mask).atoms : atoms.select(mask).stack;
}

import { once } from "../core/lazy.js";
import { Kernel } from "./wasm.js";

const kernel = once(() => new Kernel<{ fillRow(...args: (number | boolean)[]): void }>("align"));
const NEVER = -(2 ** 28);
/** The codes that a table of scores has room for, which is the length of its rows. */
export const CODE_COUNT = 32;

/** A cell's bits: a gap in a beats a pair; a gap in b beats both; and each gap goes on from the cell before. */
export const Trace = { GAP_IN_A: 1, GAP_IN_B: 2, A_GOES_ON: 4, B_GOES_ON: 8 } as const;

export interface Penalties {
  /** [32, 32] by code. */
  readonly scores: Readonly<Int8Array>;
  readonly open: number;
  readonly extend: number;
}

/** The best score with free end gaps, and [a, width] cells, which hold until the next call. */
export function globalTable(
  a: Readonly<Uint8Array>,
  b: Readonly<Uint8Array>,
  { scores, open, extend }: Penalties,
  isLinear: boolean,
): { score: number; trace: Uint8Array; width: number } {
  const groups = Math.ceil(b.length / 4);
  const width = 4 * groups;
  const [profileAt, statesAt, traceAt, end] = kernel().lay(CODE_COUNT * 4 * width, 80 * groups, a.length * width);
  const memory = kernel().reserve(end);
  const profile = new Int32Array(memory, profileAt, CODE_COUNT * width);
  const states = new Int32Array(memory, statesAt, 20 * groups);
  for (const letter of new Set(a))
    for (let j = 0; j < b.length; j++) profile[letter * width + j] = scores[CODE_COUNT * letter + b[j]];
  const placeOf = (j: number): number => 20 * (j >> 2) + (j % 4);
  for (let j = 0; j < width; j++) {
    const at = placeOf(j);
    states[at] = 0;
    states[at + 4] = isLinear ? 0 : NEVER;
    states[at + 8] = NEVER;
    states[at + 12] = j < b.length - 1 ? open : 0;
    states[at + 16] = j < b.length - 1 ? extend : 0;
  }
  const { fillRow } = kernel().exports;
  for (let i = 0; i < a.length; i++)
    fillRow(
      profileAt + 4 * a[i] * width,
      statesAt,
      groups,
      i < a.length - 1 ? open : 0,
      i < a.length - 1 ? extend : 0,
      isLinear,
      traceAt + i * width,
    );
  return { score: states[placeOf(b.length - 1)], trace: new Uint8Array(memory, traceAt, a.length * width), width };
}

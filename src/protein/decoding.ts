// The order in which an autoregressive model decodes positions, and what each may see.
import { sequence } from "../core/column.js";
import { UsageError } from "../core/errors.js";
import { type RandomKey, type Rng, uniforms } from "../core/random.js";
import { Tensor } from "../core/tensor.js";

type Integers = ArrayLike<number>;

function refuse(problem: string, fix: string): UsageError {
  return new UsageError({ code: "protein/decoding", problem, fix });
}

/** The step of each position or group. */
function stepsOf(order: Integers, what: string): Int32Array {
  const steps = new Int32Array(order.length).fill(-1);
  for (let step = 0; step < order.length; step++) {
    if (steps[order[step]] !== -1)
      throw refuse(
        `${what} is not a permutation: ${order[step]} ${steps[order[step]] >= 0 ? "comes twice" : `is not from 0 to ${order.length - 1}`}`,
        `List each of 0 to ${order.length - 1} once, the first to be decoded first.`,
      );
    steps[order[step]] = step;
  }
  return steps;
}

function checkLength(what: string, values: Integers | null | undefined, length: number): void {
  if (values && values.length !== length)
    throw refuse(`${what} has ${values.length} values for ${length} positions`, "Give one a position.");
}

/** Each position's step: the place of its group in `groupOrder`. */
export function decodingSteps(tieGroups: Integers, groupOrder: Integers): Int32Array {
  const steps = stepsOf(groupOrder, "the order of the groups");
  return Int32Array.from(tieGroups, (group) => {
    if (steps[group] >= 0) return steps[group];
    throw refuse(`the group ${group} is not in the order`, `Number the groups from 0 to ${steps.length - 1}.`);
  });
}

/** Each position's step. A group takes its turn when its first member does. */
function tiedSteps(order: Integers, tieGroups?: Integers | null): Int32Array {
  const steps = stepsOf(order, "the decoding order");
  checkLength("tieGroups", tieGroups, order.length);
  if (!tieGroups) return steps;
  const turns = new Map<number, number>();
  for (let step = 0; step < order.length; step++)
    if (!turns.has(tieGroups[order[step]])) turns.set(tieGroups[order[step]], turns.size);
  return Int32Array.from(tieGroups, (group) => turns.get(group) ?? 0);
}

export interface MaskRules {
  /** A position sees only earlier steps, and so neither itself nor those tied to it. ProteinMPNN trains this way. */
  readonly strict?: boolean;
  /** Positions of different chains do not see each other. */
  readonly chainIndex?: Integers | null;
}

/** [N, N]: whether position i may see position j, whose step is no later. */
export function maskFromSteps(steps: Integers, { strict = false, chainIndex }: MaskRules = {}): Tensor<"BOOL"> {
  checkLength("chainIndex", chainIndex, steps.length);
  const { length } = steps;
  const mask = Tensor.zeros("BOOL", [length, length]);
  const seen = new Uint8Array(length);
  const order = sequence(length).sort((a, b) => steps[a] - steps[b]);
  // In the order of the steps, each row is the one before with more ones.
  let next = 0;
  for (const i of order) {
    while (next < length && (strict ? steps[order[next]] < steps[i] : steps[order[next]] <= steps[i]))
      seen[order[next++]] = 1;
    mask.data.set(seen, i * length);
    if (!chainIndex) continue;
    for (let j = 0; j < length; j++) if (chainIndex[j] !== chainIndex[i]) mask.data[i * length + j] = 0;
  }
  return mask;
}

/** `order[t]` is the position that is decoded at step t. Tied positions share a step. */
export function autoregressiveMask(
  order: Integers,
  options: MaskRules & { readonly tieGroups?: Integers | null } = {},
): Tensor<"BOOL"> {
  return maskFromSteps(tiedSteps(order, options.tieGroups), options);
}

/** The positions by their draws, the least first; then each group's members move up to its first, in ascending order. */
export function drawnDecodingOrder(key: RandomKey, pass: number, length: number, tieGroups?: Integers): Int32Array {
  const draws = uniforms(key, 0, pass, length);
  const steps = tiedSteps(
    sequence(length).sort((a, b) => draws[a] - draws[b] || a - b),
    tieGroups,
  );
  return sequence(length).sort((a, b) => steps[a] - steps[b] || a - b);
}

/** A uniformly drawn order, in which tied positions follow each other. */
export function randomDecodingOrder(length: number, rng: Rng, tieGroups?: Integers): Int32Array {
  return drawnDecodingOrder(rng.fork(rng.integer(2 ** 32)).key, 0, length, tieGroups);
}

// Which row a position of an epoch takes. Each draw is computed by itself, from a key and the position.
import { permutedIndex, type Rng } from "../core/random.js";

export interface Sampler {
  /** The positions in an epoch. Those past it go on into a fresh round. */
  readonly size: number;
  /** @param stream keyed by seed, epoch and dataset; only forks of it are drawn from */
  draw(stream: Rng, position: number): number;
  /** A position's replacements, from attempt 1, by a generator of its own. */
  redraw(rng: Rng, attempt: number): number;
}

/** Replacements walk a permutation, so every row is tried before any is tried twice. */
function walking(count: number): Sampler["redraw"] {
  return ({ key }, attempt) => permutedIndex(key, (attempt - 1) % count, count);
}

export function shuffled(count: number, size = count): Sampler {
  return {
    size,
    draw: (stream, position) => permutedIndex(stream.fork(Math.floor(position / count)).key, position % count, count),
    redraw: walking(count),
  };
}

export function sequential(count: number): Sampler {
  return { size: count, draw: (_, position) => position % count, redraw: walking(count) };
}

function runningSums(weights: ArrayLike<number>): Float64Array {
  const sums = Float64Array.from(weights);
  for (let at = 1; at < sums.length; at++) sums[at] += sums[at - 1];
  return sums;
}

/** With replacement, by the inverse of the cumulative weights. At least one weight is positive. */
export function weighted(weights: ArrayLike<number>, size = weights.length): Sampler {
  const sums = runningSums(weights);
  const total = sums[sums.length - 1];
  const pick = (rng: Rng): number => {
    const point = rng.fine() * total;
    let low = 0;
    for (let high = sums.length - 1; low < high; ) {
      const middle = (low + high) >>> 1;
      if (sums[middle] > point || sums[middle] === total) high = middle;
      else low = middle + 1;
    }
    return low;
  };
  return {
    size,
    draw: (stream, position) => pick(stream.fork(position)),
    redraw: (rng, attempt) => pick(rng.fork(attempt)),
  };
}

/** Largest first, so ranks that take every Rth position get like loads. The smallest rows pad it to a multiple of R. */
export function loadBalanced(costs: ArrayLike<number>, replicas: number, dropLast: boolean): Sampler {
  const count = costs.length;
  const order = Int32Array.from({ length: count }, (_, row) => row).sort((a, b) => costs[b] - costs[a] || a - b);
  const size = evenlyShared(count, replicas, dropLast);
  return {
    size,
    draw: (_, position) => {
      const place = position % size;
      return order[place < count ? place : Math.max(0, place - (size - count))];
    },
    redraw: walking(count),
  };
}

/** The length of an epoch in which every rank takes as many steps. */
export function evenlyShared(count: number, replicas: number, dropLast: boolean): number {
  return replicas * (dropLast ? Math.floor : Math.ceil)(count / replicas);
}

/**
 * For a position of a mixture, which dataset it goes to and its place among that one's draws. One random offset a round
 * cuts the `size` slots among the datasets, so each gets its share rounded up or down, and exactly its share on average.
 */
export function mixing(
  shares: readonly number[],
  size: number,
  shuffle: boolean,
): (stream: Rng, position: number) => { child: number; stream: Rng; position: number } {
  const sums = runningSums(shares);
  return (stream, position) => {
    const round = stream.fork(Math.floor(position / size));
    const slot = shuffle ? permutedIndex(round.fork("slots").key, position % size, size) : position % size;
    const offset = round.fork("offset").uniform();
    const ends = Array.from(sums, (sum) => Math.floor((size * sum) / sums[sums.length - 1] + offset));
    const child = ends.findIndex((end) => slot < end);
    return { child, stream: round.fork(child), position: slot - (ends[child - 1] ?? 0) };
  };
}

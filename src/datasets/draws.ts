import { permutedIndex, Rng } from "../core/random.js";

/**
 * The row that a position of an epoch takes. An epoch is a keyed permutation of the rows, and positions past its end go
 * on into a fresh one. Attempts from 1 are the redraws after a failure, which walk a permutation of the position's own.
 */
export function drawRow(rowCount: number, seed: number, epoch: number, position: number, attempt: number): number {
  if (attempt > 0)
    return permutedIndex(Rng.forExample(seed, epoch, position).fork("redraw").key, (attempt - 1) % rowCount, rowCount);
  const { key } = Rng.fromSeed(seed)
    .fork(epoch)
    .fork("order")
    .fork(Math.floor(position / rowCount));
  return permutedIndex(key, position % rowCount, rowCount);
}

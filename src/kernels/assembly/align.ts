// AssemblyScript. The table of a global alignment with free end gaps, four columns at a time.

const NEVER = -(1 << 28);

/** The last lane of `before`, and then the first three of `current`. */
function shifted(before: v128, current: v128): v128 {
  return v128.shuffle<i32>(before, current, 3, 4, 5, 6);
}

/**
 * One row. For each column, `states` holds the row before: the best score, that from which a gap may open, that of a gap in
 * b, and the costs of opening and extending one. Those five vectors lie together. With `isLinear` a gap may follow any
 * state, and else only a pair. Writes a byte a cell; `kernels/align` says what it means.
 */
export function fillRow(
  scores: usize,
  states: usize,
  groups: usize,
  open: i32,
  extend: i32,
  isLinear: bool,
  trace: usize,
): void {
  const never = i32x4.splat(NEVER);
  const fromAny = i32x4.splat(isLinear ? -1 : 0);
  const opening = i32x4.splat(open);
  const step = i32x4.splat(extend);
  const steps = i32x4.mul(step, i32x4(1, 2, 3, 4));
  let above = i32x4.splat(0);
  let lastOpener = isLinear ? above : never;
  let lastGap = never;
  for (let group: usize = 0, at = states; group < groups; group++, at += 80) {
    const pair = i32x4.add(shifted(above, v128.load(at)), v128.load(scores + 16 * group));
    above = v128.load(at);
    const openedB = i32x4.sub(v128.load(at, 16), v128.load(at, 48));
    const gapB = i32x4.max_s(openedB, i32x4.sub(v128.load(at, 32), v128.load(at, 64)));
    // A gap along the row is the best opening to its left, less what extending costs: a running maximum.
    const opener = v128.bitselect(i32x4.max_s(pair, gapB), pair, fromAny);
    const openedA = i32x4.sub(shifted(lastOpener, opener), opening);
    const near = i32x4.max_s(openedA, i32x4.sub(shifted(never, openedA), step));
    const within = i32x4.max_s(near, i32x4.sub(v128.shuffle<i32>(never, near, 2, 3, 4, 5), i32x4.add(step, step)));
    const gapA = i32x4.max_s(within, i32x4.sub(v128.shuffle<i32>(lastGap, lastGap, 3, 3, 3, 3), steps));
    const notB = i32x4.max_s(pair, gapA);
    const best = i32x4.max_s(notB, gapB);
    v128.store(at, best);
    v128.store(at, v128.bitselect(best, pair, fromAny), 16);
    v128.store(at, gapB, 32);
    lastOpener = opener;
    lastGap = gapA;
    // Each comparison gives −1 or 0.
    const goesOn = i32x4.add(i32x4.shl(i32x4.gt_s(gapA, openedA), 2), i32x4.shl(i32x4.gt_s(gapB, openedB), 3));
    const flags = i32x4.neg(i32x4.add(i32x4.add(i32x4.gt_s(gapA, pair), i32x4.shl(i32x4.gt_s(gapB, notB), 1)), goesOn));
    const halves = i16x8.narrow_i32x4_s(flags, flags);
    v128.store32_lane(trace + 4 * group, i8x16.narrow_i16x8_s(halves, halves), 0);
  }
}

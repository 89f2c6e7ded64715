// Compares one row of bytes with many, sixteen bytes at a time. Rows lie `stride` apart, which is a multiple of 16.

function equalBytes(a: usize, b: usize, stride: usize): i32 {
  let count = 0;
  for (let at: usize = 0; at < stride; at += 16)
    count += popcnt(i8x16.bitmask(i8x16.eq(v128.load(a + at), v128.load(b + at))));
  return count;
}

/** The first of the rows that has the most bytes in common with `row`. */
export function nearest(row: usize, rows: usize, count: i32, stride: usize): i32 {
  let best = 0;
  let most = -1;
  for (let other = 0; other < count; other++) {
    const equal = equalBytes(row, rows + <usize>other * stride, stride);
    if (equal > most) {
      most = equal;
      best = other;
    }
  }
  return best;
}

/** Whether some row equals `row` in more than `share` of the places where neither has `gap`. */
export function hasAlike(row: usize, rows: usize, count: i32, stride: usize, gap: i32, share: f64): bool {
  const gaps = i8x16.splat(<i8>gap);
  for (let other = 0; other < count; other++) {
    let both = 0;
    let equal = 0;
    for (let at: usize = 0; at < stride; at += 16) {
      const a = v128.load(row + at);
      const b = v128.load(rows + <usize>other * stride + at);
      const filled = v128.and(i8x16.ne(a, gaps), i8x16.ne(b, gaps));
      both += popcnt(i8x16.bitmask(filled));
      equal += popcnt(i8x16.bitmask(v128.and(filled, i8x16.eq(a, b))));
    }
    if (<f64>equal > share * <f64>both) return true;
  }
  return false;
}

// AssemblyScript. Which points of a sphere its neighbours bury, four points at a time.

/**
 * `points` holds `groups` of four x, four y and four z, and `free` a mask for each point. A cap is four floats, and buries a
 * point whose product with the first three is above the fourth. Reads `before`, writes `free`, and returns how many are.
 */
export function bury(points: usize, groups: usize, before: usize, free: usize, from: usize, to: usize): i32 {
  let count = 0;
  let cap = from;
  for (let group: usize = 0; group < groups; group++) {
    const x = v128.load(points + 48 * group);
    const y = v128.load(points + 48 * group, 16);
    const z = v128.load(points + 48 * group, 32);
    let left = v128.load(before + 16 * group);
    // Groups that follow each other lie together, so each search starts at the cap that ended the last.
    for (let tried = from; tried < to; tried += 16) {
      const product = f32x4.add(
        f32x4.add(f32x4.mul(x, v128.load32_splat(cap)), f32x4.mul(y, v128.load32_splat(cap, 4))),
        f32x4.mul(z, v128.load32_splat(cap, 8)),
      );
      left = v128.and(left, f32x4.le(product, v128.load32_splat(cap, 12)));
      if (!v128.any_true(left)) break;
      cap = select<usize>(from, cap + 16, cap + 16 === to);
    }
    v128.store(free + 16 * group, left);
    count += popcnt(i32x4.bitmask(left));
  }
  return count;
}

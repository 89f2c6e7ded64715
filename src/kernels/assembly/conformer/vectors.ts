// AssemblyScript. A point is one vector of four floats: x, y, z and a fourth coordinate, which is 0 in three dimensions.

export function splat(value: f32): v128 {
  return f32x4.splat(value);
}

export function plus(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function minus(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function times(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

export function scaled(a: v128, factor: f32): v128 {
  return f32x4.mul(a, f32x4.splat(factor));
}

export function total(a: v128): f32 {
  const halves = f32x4.add(a, v128.shuffle<f32>(a, a, 2, 3, 0, 1));
  return f32x4.extract_lane(halves, 0) + f32x4.extract_lane(halves, 1);
}

export function dot(a: v128, b: v128): f32 {
  return total(f32x4.mul(a, b));
}

function rolled(a: v128): v128 {
  return v128.shuffle<f32>(a, a, 1, 2, 0, 3);
}

/** Of the first three coordinates. Its fourth is 0. */
export function cross(a: v128, b: v128): v128 {
  return rolled(f32x4.sub(f32x4.mul(a, rolled(b)), f32x4.mul(rolled(a), b)));
}

export function addTo(address: usize, a: v128): void {
  v128.store(address, f32x4.add(v128.load(address), a));
}

export function takeFrom(address: usize, a: v128): void {
  v128.store(address, f32x4.sub(v128.load(address), a));
}

/** The sum of each of four vectors, as one vector. */
export function totals(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = plus(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  const cd = plus(v128.shuffle<f32>(c, d, 0, 4, 1, 5), v128.shuffle<f32>(c, d, 2, 6, 3, 7));
  return plus(v128.shuffle<f32>(ab, cd, 0, 1, 4, 5), v128.shuffle<f32>(ab, cd, 2, 3, 6, 7));
}

/** Turns each four points into their four x, four y, four z and four fourth coordinates, or back. */
export function transposeFours(from: usize, to: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 64) {
    const a = v128.load(from + at);
    const b = v128.load(from + at, 16);
    const c = v128.load(from + at, 32);
    const d = v128.load(from + at, 48);
    const abLow = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
    const abHigh = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
    const cdLow = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
    const cdHigh = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
    v128.store(to + at, v128.shuffle<f32>(abLow, cdLow, 0, 1, 4, 5));
    v128.store(to + at, v128.shuffle<f32>(abLow, cdLow, 2, 3, 6, 7), 16);
    v128.store(to + at, v128.shuffle<f32>(abHigh, cdHigh, 0, 1, 4, 5), 32);
    v128.store(to + at, v128.shuffle<f32>(abHigh, cdHigh, 2, 3, 6, 7), 48);
  }
}

/** The dot product of two arrays of a multiple of 32 bytes. */
export function inner(a: usize, b: usize, bytes: usize): f32 {
  let even = splat(0);
  let odd = splat(0);
  for (let at: usize = 0; at < bytes; at += 32) {
    even = plus(even, times(v128.load(a + at), v128.load(b + at)));
    odd = plus(odd, times(v128.load(a + at, 16), v128.load(b + at, 16)));
  }
  return total(plus(even, odd));
}

/** target = base + factor · step, for arrays of a multiple of 32 bytes. */
export function addScaled(target: usize, base: usize, factor: f32, step: usize, bytes: usize): void {
  const factors = splat(factor);
  for (let at: usize = 0; at < bytes; at += 32) {
    v128.store(target + at, plus(v128.load(base + at), times(factors, v128.load(step + at))));
    v128.store(target + at, plus(v128.load(base + at, 16), times(factors, v128.load(step + at, 16))), 16);
  }
}

// AssemblyScript. Standard normal draws in bulk: Philox4x32-10, then Box–Muller, four blocks at a time.
// The logarithm, sine and cosine are polynomials of plain IEEE operations, so every machine gives the same bits.

function splat(value: f32): v128 {
  return f32x4.splat(value);
}

/** One Horner step: `sum`·x + `coefficient`. */
function horner(sum: v128, x: v128, coefficient: f32): v128 {
  return f32x4.add(f32x4.mul(sum, x), splat(coefficient));
}

/** The top 23 bits of each word as (k + 0.5) / 2²³, which is exact in f32. */
function uniforms(words: v128): v128 {
  return f32x4.mul(f32x4.add(f32x4.convert_i32x4_s(i32x4.shr_u(words, 9)), splat(0.5)), splat(1.0 / 8388608.0));
}

/** √(−2 ln u). With u = 2^e·m and m in [√½, √2), ln m = 2 atanh((m − 1) / (m + 1)). */
function radii(u: v128): v128 {
  const exponent = i32x4.shr_s(i32x4.sub(u, i32x4.splat(0x3f3504f3)), 23);
  const m = i32x4.sub(u, i32x4.shl(exponent, 23));
  const s = f32x4.div(f32x4.sub(m, splat(1)), f32x4.add(m, splat(1)));
  const s2 = f32x4.mul(s, s);
  const series = horner(horner(horner(horner(splat(2.0 / 9), s2, 2.0 / 7), s2, 2.0 / 5), s2, 2.0 / 3), s2, 2);
  const log = f32x4.add(f32x4.mul(f32x4.convert_i32x4_s(exponent), splat(Mathf.LN2)), f32x4.mul(s, series));
  return f32x4.sqrt(f32x4.mul(log, splat(-2)));
}

/** sin(2π·turns) for turns in [−¼, ¼], by its Taylor series. */
function sines(turns: v128): v128 {
  const x = f32x4.mul(turns, splat(2 * Mathf.PI));
  const x2 = f32x4.mul(x, x);
  const tail = horner(horner(splat(-1.0 / 39916800), x2, 1.0 / 362880), x2, -1.0 / 5040);
  return f32x4.mul(x, horner(horner(horner(tail, x2, 1.0 / 120), x2, -1.0 / 6), x2, 1));
}

/** Stores r·cos θ, r·sin θ of each lane at `out`, lanes 16 bytes apart. */
function storePairs(out: usize, radiusWords: v128, angleWords: v128): void {
  const radius = radii(uniforms(radiusWords));
  const u = uniforms(angleWords);
  const turns = f32x4.sub(u, f32x4.nearest(u));
  const fromQuarter = f32x4.sub(splat(0.25), f32x4.abs(turns));
  const cosine = f32x4.mul(radius, sines(fromQuarter));
  const size = sines(f32x4.sub(splat(0.25), f32x4.abs(fromQuarter)));
  const sine = f32x4.mul(radius, v128.xor(size, v128.and(turns, i32x4.splat(i32.MIN_VALUE))));
  const low = v128.shuffle<f32>(cosine, sine, 0, 4, 1, 5);
  const high = v128.shuffle<f32>(cosine, sine, 2, 6, 3, 7);
  v128.store64_lane(out, low, 0);
  v128.store64_lane(out + 16, low, 1);
  v128.store64_lane(out + 32, high, 0);
  v128.store64_lane(out + 48, high, 1);
}

function highWords(a: v128, b: v128): v128 {
  return v128.shuffle<i32>(i64x2.extmul_low_i32x4_u(a, b), i64x2.extmul_high_i32x4_u(a, b), 1, 3, 5, 7);
}

/** Writes 16 normals for each of `groups` groups. Block b has the counter (b, stream, pass, 1) and gives normals 4b … 4b + 3. */
export function fillNormals(key0: u32, key1: u32, stream: u32, pass: u32, groups: u32, out: usize): void {
  const m0 = i32x4.splat(0xd2511f53);
  const m1 = i32x4.splat(0xcd9e8d57);
  for (let group: u32 = 0; group < groups; group++) {
    let c0 = i32x4.add(i32x4.splat(group << 2), i32x4(0, 1, 2, 3));
    let c1 = i32x4.splat(stream);
    let c2 = i32x4.splat(pass);
    let c3 = i32x4.splat(1);
    for (let round: u32 = 0; round < 10; round++) {
      const next0 = v128.xor(v128.xor(highWords(m1, c2), c1), i32x4.splat(key0 + round * 0x9e3779b9));
      const next2 = v128.xor(v128.xor(highWords(m0, c0), c3), i32x4.splat(key1 + round * 0xbb67ae85));
      c1 = i32x4.mul(m1, c2);
      c3 = i32x4.mul(m0, c0);
      c0 = next0;
      c2 = next2;
    }
    storePairs(out + (group << 6), c0, c1);
    storePairs(out + (group << 6) + 8, c2, c3);
  }
}

// AssemblyScript. The 6D orientations of one residue to four others at a time.

function splat(value: f32): v128 {
  return f32x4.splat(value);
}

function horner(sum: v128, x: v128, coefficient: f32): v128 {
  return f32x4.add(f32x4.mul(sum, x), splat(coefficient));
}

/** In degrees, by Abramowitz and Stegun's 4.4.49. It is 0 at the origin. */
function atan2(y: v128, x: v128): v128 {
  const across = f32x4.abs(x);
  const up = f32x4.abs(y);
  const a = f32x4.div(f32x4.pmin(across, up), f32x4.pmax(f32x4.pmax(across, up), splat(1e-30)));
  const s = f32x4.mul(a, a);
  const tail = horner(horner(horner(splat(0.0028662257), s, -0.0161657367), s, 0.0429096138), s, -0.07528964);
  const middle = horner(horner(horner(tail, s, 0.1065626393), s, -0.1420889944), s, 0.1999355085);
  const low = f32x4.mul(f32x4.mul(a, splat(180 / Mathf.PI)), horner(horner(middle, s, -0.3333314528), s, 1));
  const acute = v128.bitselect(f32x4.sub(splat(90), low), low, f32x4.gt(up, across));
  const size = v128.bitselect(f32x4.sub(splat(180), acute), acute, f32x4.lt(x, splat(0)));
  return v128.xor(size, v128.and(y, i32x4.splat(i32.MIN_VALUE)));
}

function dot(ax: v128, ay: v128, az: v128, bx: v128, by: v128, bz: v128): v128 {
  return f32x4.add(f32x4.add(f32x4.mul(ax, bx), f32x4.mul(ay, by)), f32x4.mul(az, bz));
}

/** a·b − c·d */
function minor(a: v128, b: v128, c: v128, d: v128): v128 {
  return f32x4.sub(f32x4.mul(a, b), f32x4.mul(c, d));
}

/**
 * `table` has 12 rows of `stride` bytes, with a column for each residue: CB; the unit vector p from CA to CB; and the unit
 * vectors u, across p and towards N, and v = p × u. Rows `from` up to `to` of each result go to `out`, `gap` bytes apart.
 */
export function orient(table: usize, stride: usize, count: i32, from: i32, to: i32, out: usize, gap: usize): void {
  for (let i = from; i < to; i++) {
    const self = table + 4 * i;
    const px = v128.load32_splat(self + 3 * stride);
    const py = v128.load32_splat(self + 4 * stride);
    const pz = v128.load32_splat(self + 5 * stride);
    for (let j = 0; j < count; j += 4) {
      const other = table + 4 * j;
      const dx = f32x4.sub(v128.load(other), v128.load32_splat(self));
      const dy = f32x4.sub(v128.load(other + stride), v128.load32_splat(self + stride));
      const dz = f32x4.sub(v128.load(other + 2 * stride), v128.load32_splat(self + 2 * stride));
      const qx = v128.load(other + 3 * stride);
      const qy = v128.load(other + 4 * stride);
      const qz = v128.load(other + 5 * stride);
      const dist = f32x4.sqrt(dot(dx, dy, dz, dx, dy, dz));
      // Written so that omega of j and i has the same bits.
      const cosine = dot(
        minor(py, dz, pz, dy),
        minor(pz, dx, px, dz),
        minor(px, dy, py, dx),
        minor(qy, dz, qz, dy),
        minor(qz, dx, qx, dz),
        minor(qx, dy, qy, dx),
      );
      const triple = dot(dx, dy, dz, minor(py, qz, pz, qy), minor(pz, qx, px, qz), minor(px, qy, py, qx));
      const y = along(self + 6 * stride, stride, dx, dy, dz);
      const z = along(self + 9 * stride, stride, dx, dy, dz);
      const aside = f32x4.sqrt(f32x4.add(f32x4.mul(y, y), f32x4.mul(z, z)));
      // NaN fails this too.
      const isPair = f32x4.gt(dist, splat(0));
      const at = out + 4 * ((i - from) * count + j);
      v128.store(at, v128.and(isPair, dist));
      v128.store(at + gap, v128.and(isPair, atan2(f32x4.add(f32x4.mul(dist, triple), splat(0)), cosine)));
      v128.store(at + 2 * gap, v128.and(isPair, atan2(z, y)));
      v128.store(at + 3 * gap, v128.and(isPair, atan2(aside, f32x4.neg(dot(dx, dy, dz, px, py, pz)))));
    }
  }
}

function along(vector: usize, stride: usize, x: v128, y: v128, z: v128): v128 {
  return dot(
    x,
    y,
    z,
    v128.load32_splat(vector),
    v128.load32_splat(vector + stride),
    v128.load32_splat(vector + 2 * stride),
  );
}

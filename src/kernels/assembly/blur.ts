// AssemblyScript. A separable blur of an [x][y][z] grid, whose edges are mirrors.

/** c b a | a b c | c b a */
function mirrored(index: i32, count: i32): i32 {
  const place = ((index % (2 * count)) + 2 * count) % (2 * count);
  return place < count ? place : 2 * count - 1 - place;
}

/** The weighted sum of the runs of `length` floats about run `at`, of `count` runs `stride` bytes apart. `taps` is scratch. */
function blend(
  source: usize,
  stride: usize,
  count: i32,
  at: i32,
  length: usize,
  weights: usize,
  radius: i32,
  taps: usize,
  out: usize,
): void {
  const isInside = at >= radius && at + radius < count;
  for (let k = 0; k <= radius; k++) {
    store<usize>(taps + 8 * k, source + stride * (isInside ? at - k : mirrored(at - k, count)));
    store<usize>(taps + 8 * k, source + stride * (isInside ? at + k : mirrored(at + k, count)), 4);
  }
  const centre = load<usize>(taps);
  // The last step may overlap the one before. A run shorter than a step writes past its end.
  const last = <usize>max(0, 4 * <i32>length - 32);
  for (let next: usize = 0; next < 4 * length; next += 32) {
    const offset = min(next, last);
    const middle = v128.load32_splat(weights);
    let low = f32x4.mul(middle, v128.load(centre + offset));
    let high = f32x4.mul(middle, v128.load(centre + offset, 16));
    for (let k = 1; k <= radius; k++) {
      const weight = v128.load32_splat(weights + 4 * k);
      const before = load<usize>(taps + 8 * k) + offset;
      const after = load<usize>(taps + 8 * k, 4) + offset;
      low = f32x4.add(low, f32x4.mul(weight, f32x4.add(v128.load(before), v128.load(after))));
      high = f32x4.add(high, f32x4.mul(weight, f32x4.add(v128.load(before, 16), v128.load(after, 16))));
    }
    v128.store(out + offset, low);
    v128.store(out + offset, high, 16);
  }
}

/** Plane `x` of the blurred grid, to `out`. `plane` and `line` are scratch. `weights` run from the centre outwards. */
export function blurPlane(
  grid: usize,
  nx: i32,
  ny: i32,
  nz: i32,
  x: i32,
  weights: usize,
  radius: i32,
  taps: usize,
  plane: usize,
  line: usize,
  out: usize,
): void {
  blend(grid, 4 * ny * nz, nx, x, ny * nz, weights, radius, taps, plane);
  const middle = line + 4 * radius;
  for (let y = 0; y < ny; y++) {
    blend(plane, 4 * nz, ny, y, nz, weights, radius, taps, middle);
    for (let k = 1; k <= radius; k++) {
      store<f32>(middle - 4 * k, load<f32>(middle + 4 * (k <= nz ? k - 1 : mirrored(-k, nz))));
      store<f32>(middle + 4 * (nz - 1 + k), load<f32>(middle + 4 * (k <= nz ? nz - k : mirrored(nz - 1 + k, nz))));
    }
    blend(line, 4, nz + 2 * radius, radius, nz, weights, radius, taps, out + 4 * y * nz);
  }
}

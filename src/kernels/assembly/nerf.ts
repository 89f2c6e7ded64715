// AssemblyScript. Two peptides at a time, one in each f64 lane. `kernels/nerf` describes the layout.
// A frame is carried along the chain, so no step takes a square root. It is 12 lane pairs: x, y, z and the origin.

function splat(value: f64): v128 {
  return f64x2.splat(value);
}

function horner(sum: v128, x: v128, coefficient: f64): v128 {
  return f64x2.add(f64x2.mul(sum, x), splat(coefficient));
}

/** sin(2π·turns) for turns in [−¼, ¼], by its Taylor series. */
function sines(turns: v128): v128 {
  const x = f64x2.mul(turns, splat(2 * Math.PI));
  const x2 = f64x2.mul(x, x);
  const tail = horner(horner(splat(-1.0 / 1307674368000), x2, 1.0 / 6227020800), x2, -1.0 / 39916800);
  const middle = horner(horner(horner(tail, x2, 1.0 / 362880), x2, -1.0 / 5040), x2, 1.0 / 120);
  return f64x2.mul(x, horner(horner(middle, x2, -1.0 / 6), x2, 1));
}

/** Twists the frame about its x by the torsion, bends it as `bond` says (length, cosine, sine), and moves along the new x. */
function advance(from: usize, to: usize, degrees: v128, bond: usize): void {
  const whole = f64x2.mul(degrees, splat(1.0 / 360));
  const turns = f64x2.sub(whole, f64x2.nearest(whole));
  const fromQuarter = f64x2.sub(splat(0.25), f64x2.abs(turns));
  const cosine = sines(fromQuarter);
  const sine = v128.xor(sines(f64x2.sub(splat(0.25), f64x2.abs(fromQuarter))), v128.and(turns, splat(-0.0)));
  const length = v128.load64_splat(bond);
  const bendCosine = v128.load64_splat(bond, 8);
  const bendSine = v128.load64_splat(bond, 16);
  for (let axis: usize = 0; axis < 48; axis += 16) {
    const x = v128.load(from + axis);
    const y = v128.load(from + axis, 48);
    const z = v128.load(from + axis, 96);
    const twisted = f64x2.add(f64x2.mul(cosine, y), f64x2.mul(sine, z));
    const along = f64x2.sub(f64x2.mul(bendSine, twisted), f64x2.mul(bendCosine, x));
    v128.store(to + axis, along);
    v128.store(to + axis, f64x2.neg(f64x2.add(f64x2.mul(bendSine, x), f64x2.mul(bendCosine, twisted))), 48);
    v128.store(to + axis, f64x2.sub(f64x2.mul(cosine, z), f64x2.mul(sine, y)), 96);
    v128.store(to + axis, f64x2.add(v128.load(from + axis, 144), f64x2.mul(length, along)), 144);
  }
}

/** Returns the largest size of any coordinate. */
export function buildPair(
  residues: usize,
  count: i32,
  locals: usize,
  bonds: usize,
  torsions: usize,
  frames: usize,
  first: usize,
  second: usize,
): f64 {
  const rowBytes: usize = 16 * count;
  let largest = splat(0);
  let atom: usize = 0;
  for (let residue = 0; residue < count; residue++) {
    const angles = torsions + 16 * residue;
    const shift = load<i32>(residues + 8 * residue, 4);
    let phi = v128.load(angles);
    if (shift >= 0) {
      memory.fill(frames, 0, 144);
      for (let axis: usize = 0; axis < 3; axis++) {
        v128.store(frames + 64 * axis, splat(1));
        v128.store(frames + 16 * axis, splat(<f64>shift + (axis === 0 ? load<f64>(bonds, 48) : 0)), 144);
      }
      phi = splat(0);
    }
    advance(frames, frames + 192, phi, bonds);
    advance(frames + 192, frames + 384, v128.load(angles + rowBytes), bonds + 24);
    for (const end = <usize>load<i32>(residues + 8 * residue); atom < end; atom++) {
      const local = locals + 32 * atom;
      const frame = frames + 192 * <usize>(<i32>load<f64>(local, 24));
      const x = v128.load64_splat(local);
      const y = v128.load64_splat(local, 8);
      const z = v128.load64_splat(local, 16);
      for (let axis: usize = 0; axis < 3; axis++) {
        const row = frame + 16 * axis;
        const flat = f64x2.add(f64x2.mul(x, v128.load(row)), f64x2.mul(y, v128.load(row, 48)));
        const place = f64x2.add(flat, f64x2.add(f64x2.mul(z, v128.load(row, 96)), v128.load(row, 144)));
        largest = f64x2.pmax(largest, f64x2.abs(place));
        const narrow = f32x4.demote_f64x2_zero(place);
        v128.store32_lane(first + 12 * atom + 4 * axis, narrow, 0);
        v128.store32_lane(second + 12 * atom + 4 * axis, narrow, 1);
      }
    }
    advance(frames + 384, frames, v128.load(angles + 2 * rowBytes), bonds + 48);
  }
  return max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1));
}

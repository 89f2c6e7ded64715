// AssemblyScript. Radial bases from a table; `kernels/bases` describes it.

/**
 * For each of `count` neighbours of `residue`, and each of `pairCount` pairs of atoms: 16 values. `points` is
 * [residues, 5, 3], and `pairs` holds two atoms each. A distance d lies at row d·scale + shift of an endless table.
 */
export function fillBases(
  points: usize,
  residue: i32,
  neighbors: usize,
  count: i32,
  pairs: usize,
  pairCount: i32,
  table: usize,
  rows: u32,
  reach: u32,
  scale: f32,
  shift: f32,
  epsilon: f32,
  out: usize,
): void {
  const rowBytes = 4 * (reach + 16);
  const last = <f32>(reach * rows);
  const rowBits = ctz(rows);
  let to = out;
  for (let neighbor = 0; neighbor < count; neighbor++) {
    const other = load<i32>(neighbors + 4 * neighbor);
    for (let pair = 0; pair < pairCount; pair++, to += 64) {
      const a = v128.load(points + 60 * residue + 12 * load<i32>(pairs + 8 * pair));
      const apart = f32x4.sub(a, v128.load(points + 60 * other + 12 * load<i32>(pairs + 8 * pair, 4)));
      const squares = f32x4.mul(apart, apart);
      const sum = f32x4.extract_lane(squares, 0) + f32x4.extract_lane(squares, 1) + f32x4.extract_lane(squares, 2);
      const far = Mathf.sqrt(sum + epsilon) * scale + shift;
      // NaN too goes to the far end, where every basis is 0.
      const place = select<f32>(far, last, far < last);
      const whole = <u32>(<i32>place);
      const share = f32x4.splat(place - <f32>(<i32>whole));
      const from = table + (whole & (rows - 1)) * rowBytes + 4 * (reach - (whole >> rowBits));
      for (let at: usize = 0; at < 64; at += 16) {
        const low = v128.load(from + at);
        v128.store(to + at, f32x4.add(low, f32x4.mul(share, f32x4.sub(v128.load(from + rowBytes + at), low))));
      }
    }
  }
}

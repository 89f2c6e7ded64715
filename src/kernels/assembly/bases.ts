// AssemblyScript. Radial bases, by a polynomial of plain IEEE operations, so every machine gives the same bits.

function horner(sum: v128, x: v128, coefficient: f32): v128 {
  return f32x4.add(f32x4.mul(sum, x), f32x4.splat(coefficient));
}

/** 2^(−x²). It is 0 below 2⁻¹²⁰, where floats would turn slow, and for NaN. */
function bell(x: v128): v128 {
  const squared = f32x4.mul(x, x);
  const isWithin = f32x4.lt(squared, f32x4.splat(120));
  const power = v128.and(squared, isWithin);
  // Adding 1.5·2²³ rounds to a whole number, which is then the sum's low bits.
  const rounded = f32x4.add(power, f32x4.splat(12582912));
  const rest = f32x4.sub(f32x4.sub(rounded, f32x4.splat(12582912)), power);
  const high = horner(horner(f32x4.splat(0.00133908634), rest, 0.00967603192), rest, 0.0555035711);
  const fraction = horner(horner(horner(high, rest, 0.240221075), rest, 0.693147188), rest, 1.00000008);
  return v128.and(i32x4.sub(fraction, i32x4.shl(rounded, 23)), isWithin);
}

/**
 * For each of `count` neighbours of residue `own`, and each of `pairCount` pairs of atoms: 16 values of
 * exp(−((d − centre) / width)²). `points` is [residues, 5, 3]; `pairs` holds two atoms each.
 */
export function fillBases(
  points: usize,
  own: i32,
  neighbors: usize,
  count: i32,
  pairs: usize,
  pairCount: i32,
  centres: usize,
  width: f32,
  epsilon: f32,
  out: usize,
): void {
  const scale = f32x4.splat(Mathf.sqrt(Mathf.LOG2E) / width);
  let to = out;
  for (let neighbor = 0; neighbor < count; neighbor++) {
    const other = load<i32>(neighbors + 4 * neighbor);
    for (let pair = 0; pair < pairCount; pair++, to += 64) {
      const a = v128.load(points + 60 * own + 12 * load<i32>(pairs + 8 * pair));
      const apart = f32x4.sub(a, v128.load(points + 60 * other + 12 * load<i32>(pairs + 8 * pair, 4)));
      const squares = f32x4.mul(apart, apart);
      const distance = f32x4.splat(
        Mathf.sqrt(
          f32x4.extract_lane(squares, 0) + f32x4.extract_lane(squares, 1) + f32x4.extract_lane(squares, 2) + epsilon,
        ),
      );
      for (let at: usize = 0; at < 64; at += 16)
        v128.store(to + at, bell(f32x4.mul(f32x4.sub(distance, v128.load(centres + at)), scale)));
    }
  }
}

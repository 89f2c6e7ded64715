/** Points as x, y, z, x, y, z, …, in ångströms. */
export type Coordinates = Readonly<Float32Array>;

/** x ↦ R·x + t, as the three rows of [R | t]. */
export type Motion = Readonly<Float64Array>;

/** How many numbers a motion has. */
export const MOTION_SIZE = 12;
export const IDENTITY: Motion = Float64Array.of(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0);

const PRODUCT = new Float64Array(MOTION_SIZE);

/** The motion that applies `first`, then `second`. Fills and returns `result`, which may be either. */
export function composeMotions(first: Motion, second: Motion, result = new Float64Array(MOTION_SIZE)): Motion {
  for (let row = 0; row < 12; row += 4) {
    for (let column = 0; column < 4; column++) {
      PRODUCT[row + column] =
        second[row] * first[column] + second[row + 1] * first[4 + column] + second[row + 2] * first[8 + column];
    }
    PRODUCT[row + 3] += second[row + 3];
  }
  result.set(PRODUCT);
  return result;
}

/** The motion that undoes this one, if that is a rotation and a shift. */
export function invertMotion(motion: Motion): Motion {
  const inverse = new Float64Array(MOTION_SIZE);
  for (let row = 0; row < 3; row++) {
    for (let column = 0; column < 3; column++) {
      inverse[4 * row + column] = motion[4 * column + row];
      inverse[4 * row + 3] -= motion[4 * column + row] * motion[4 * column + 3];
    }
  }
  return inverse;
}

/** Moves points `from` up to `to` of `source`, and writes them to `target` from point `at`. The two may be the same array. */
export function movePoints(
  motion: Motion,
  source: Coordinates,
  from: number,
  to: number,
  target: Float32Array,
  at: number,
): void {
  for (let i = 3 * from, out = 3 * at; i < 3 * to; i += 3, out += 3) {
    const x = source[i];
    const y = source[i + 1];
    const z = source[i + 2];
    target[out] = motion[0] * x + motion[1] * y + motion[2] * z + motion[3];
    target[out + 1] = motion[4] * x + motion[5] * y + motion[6] * z + motion[7];
    target[out + 2] = motion[8] * x + motion[9] * y + motion[10] * z + motion[11];
  }
}

export function moved(motion: Motion, points: Coordinates): Float32Array {
  const target = new Float32Array(points.length);
  movePoints(motion, points, 0, points.length / 3, target, 0);
  return target;
}

/** Sets the motion's rotation from the quaternion (w, x, y, z) at `quaternions[at]`, which need not have length 1. */
export function setRotation(motion: Float64Array, quaternions: ArrayLike<number>, at: number): void {
  const w = quaternions[at];
  const x = quaternions[at + 1];
  const y = quaternions[at + 2];
  const z = quaternions[at + 3];
  const s = 2 / (w * w + x * x + y * y + z * z);
  motion[0] = 1 - s * (y * y + z * z);
  motion[1] = s * (x * y - z * w);
  motion[2] = s * (x * z + y * w);
  motion[4] = s * (x * y + z * w);
  motion[5] = 1 - s * (x * x + z * z);
  motion[6] = s * (y * z - x * w);
  motion[8] = s * (x * z - y * w);
  motion[9] = s * (y * z + x * w);
  motion[10] = 1 - s * (x * x + y * y);
}

/** How many standard normal draws `randomMotion` takes. */
export const MOTION_DRAWS = 7;

/**
 * A uniform rotation and a normal shift, from the draws at `draws[at]`: four make a quaternion (w, x, y, z), which is
 * uniform on the sphere once normalized, and three times `shiftScale` are the shift. Fills and returns `motion`.
 */
export function randomMotion(draws: ArrayLike<number>, at: number, shiftScale: number, motion: Float64Array): Motion {
  setRotation(motion, draws, at);
  for (let axis = 0; axis < 3; axis++) motion[4 * axis + 3] = shiftScale * draws[at + 4 + axis];
  return motion;
}

/** The right-handed turn by `angle` radians about the line from point `a` to point `b`. Fills and returns `motion`. */
export function turnAbout(points: Coordinates, a: number, b: number, angle: number, motion: Float64Array): Motion {
  const px = points[3 * b];
  const py = points[3 * b + 1];
  const pz = points[3 * b + 2];
  let x = px - points[3 * a];
  let y = py - points[3 * a + 1];
  let z = pz - points[3 * a + 2];
  const scale = 1 / Math.sqrt(x * x + y * y + z * z);
  x *= scale;
  y *= scale;
  z *= scale;
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  const rest = 1 - cos;
  motion[0] = rest * x * x + cos;
  motion[1] = rest * x * y - sin * z;
  motion[2] = rest * x * z + sin * y;
  motion[4] = rest * x * y + sin * z;
  motion[5] = rest * y * y + cos;
  motion[6] = rest * y * z - sin * x;
  motion[8] = rest * x * z - sin * y;
  motion[9] = rest * y * z + sin * x;
  motion[10] = rest * z * z + cos;
  for (let row = 0; row < 3; row++) {
    motion[4 * row + 3] =
      points[3 * b + row] - (motion[4 * row] * px + motion[4 * row + 1] * py + motion[4 * row + 2] * pz);
  }
  return motion;
}

// The energy of a conformer and its gradient. Points have four coordinates: in the fourth, rings and groups pass each
// other on the way from a random start. Volumes and torsions read only the first three.

/** Rows of atoms, and rows of numbers for each. */
export interface Terms {
  readonly atoms: Readonly<Int32Array>;
  readonly values: Readonly<Float64Array>;
}

export interface Field {
  /** 2 atoms; a length and a weight. */
  readonly lengths: Terms;
  /** 2 atoms; the least distance between them. */
  readonly contacts: Terms;
  /** 3 atoms, the vertex second; a cosine. */
  readonly angles: Terms;
  /** A centre and 3 neighbours; the lowest and highest triple product of their bonds. */
  readonly volumes: Terms;
  /** 4 atoms; the weights of cos φ, cos 2φ and cos 3φ. */
  readonly torsions: Terms;
}

type Points = Readonly<Float64Array>;

const CONTACT_WEIGHT = 3;
const ANGLE_WEIGHT = 60;
const VOLUME_WEIGHT = 5;

function squaredSpan(x: Points, a: number, b: number): number {
  const dx = x[a] - x[b];
  const dy = x[a + 1] - x[b + 1];
  const dz = x[a + 2] - x[b + 2];
  const dw = x[a + 3] - x[b + 3];
  return dx * dx + dy * dy + dz * dz + dw * dw;
}

/** Adds the gradient of a function of the squared distance, whose slope there is `slope`. */
function pull(x: Points, gradient: Float64Array, a: number, b: number, slope: number): void {
  for (let axis = 0; axis < 4; axis++) {
    const force = 2 * slope * (x[a + axis] - x[b + axis]);
    gradient[a + axis] += force;
    gradient[b + axis] -= force;
  }
}

function spring(x: Points, gradient: Float64Array, a: number, b: number, length: number, weight: number): number {
  const span = Math.sqrt(squaredSpan(x, a, b)) + 1e-9;
  pull(x, gradient, a, b, (weight * (span - length)) / span);
  return weight * (span - length) * (span - length);
}

function lengthEnergy({ atoms, values }: Terms, x: Points, gradient: Float64Array): number {
  let energy = 0;
  for (let at = 0; at < atoms.length; at += 2)
    energy += spring(x, gradient, 4 * atoms[at], 4 * atoms[at + 1], values[at], values[at + 1]);
  return energy;
}

function contactEnergy({ atoms, values }: Terms, x: Points, gradient: Float64Array): number {
  let energy = 0;
  for (let term = 0; term < values.length; term++) {
    const a = 4 * atoms[2 * term];
    const b = 4 * atoms[2 * term + 1];
    if (squaredSpan(x, a, b) < values[term] * values[term])
      energy += spring(x, gradient, a, b, values[term], CONTACT_WEIGHT);
  }
  return energy;
}

/** By the law of cosines, from the triangle's three squared sides. */
function angleEnergy({ atoms, values }: Terms, x: Points, gradient: Float64Array): number {
  let energy = 0;
  for (let term = 0; term < values.length; term++) {
    const a = 4 * atoms[3 * term];
    const b = 4 * atoms[3 * term + 1];
    const c = 4 * atoms[3 * term + 2];
    const first = squaredSpan(x, a, b) + 1e-9;
    const second = squaredSpan(x, c, b) + 1e-9;
    const inverse = 0.5 / Math.sqrt(first * second);
    const cosine = (first + second - squaredSpan(x, a, c)) * inverse;
    const excess = cosine - values[term];
    // At a straight angle the cosine is already quadratic in the bend.
    const isStraight = values[term] === -1;
    const slope = isStraight ? ANGLE_WEIGHT : 2 * ANGLE_WEIGHT * excess;
    energy += ANGLE_WEIGHT * (isStraight ? excess : excess * excess);
    pull(x, gradient, a, b, slope * (inverse - cosine / (2 * first)));
    pull(x, gradient, c, b, slope * (inverse - cosine / (2 * second)));
    pull(x, gradient, a, c, -slope * inverse);
  }
  return energy;
}

/** Vectors of three numbers, by their offsets in one scratch array. */
const v = new Float64Array(21);
const [P, Q, R, M, N, DM, DN] = [0, 3, 6, 9, 12, 15, 18];

function difference(to: number, x: Points, a: number, b: number): void {
  for (let axis = 0; axis < 3; axis++) v[to + axis] = x[a + axis] - x[b + axis];
}

function cross(to: number, a: number, b: number): void {
  v[to] = v[a + 1] * v[b + 2] - v[a + 2] * v[b + 1];
  v[to + 1] = v[a + 2] * v[b] - v[a] * v[b + 2];
  v[to + 2] = v[a] * v[b + 1] - v[a + 1] * v[b];
}

function dot(a: number, b: number): number {
  return v[a] * v[b] + v[a + 1] * v[b + 1] + v[a + 2] * v[b + 2];
}

/** Adds `slope` times a × b as the gradient along the vector from atom `tail` to atom `head`. */
function push(gradient: Float64Array, head: number, tail: number, slope: number, a: number, b: number): void {
  cross(M, a, b);
  for (let axis = 0; axis < 3; axis++) {
    gradient[head + axis] += slope * v[M + axis];
    gradient[tail + axis] -= slope * v[M + axis];
  }
}

function volumeEnergy({ atoms, values }: Terms, x: Points, gradient: Float64Array): number {
  let energy = 0;
  for (let at = 0; at < atoms.length; at += 4) {
    const centre = 4 * atoms[at];
    for (let bond = 0; bond < 3; bond++) difference(3 * bond, x, 4 * atoms[at + 1 + bond], centre);
    cross(N, Q, R);
    const volume = dot(P, N);
    const excess = volume - Math.min(Math.max(volume, values[at >> 1]), values[(at >> 1) + 1]);
    energy += VOLUME_WEIGHT * excess * excess;
    for (let bond = 0; bond < 3; bond++)
      push(
        gradient,
        4 * atoms[at + 1 + bond],
        centre,
        2 * VOLUME_WEIGHT * excess,
        3 * ((bond + 1) % 3),
        3 * ((bond + 2) % 3),
      );
  }
  return energy;
}

function torsionEnergy({ atoms, values }: Terms, x: Points, gradient: Float64Array): number {
  let energy = 0;
  for (let term = 0; 4 * term < atoms.length; term++) {
    const a = 4 * atoms[4 * term];
    const b = 4 * atoms[4 * term + 1];
    const c = 4 * atoms[4 * term + 2];
    const d = 4 * atoms[4 * term + 3];
    difference(P, x, b, a);
    difference(Q, x, c, b);
    difference(R, x, d, c);
    cross(M, P, Q);
    cross(N, Q, R);
    const near = dot(M, M) + 1e-6;
    const far = dot(N, N) + 1e-6;
    const inverse = 1 / Math.sqrt(near * far);
    const cos = dot(M, N) * inverse;
    energy +=
      values[3 * term] * cos +
      values[3 * term + 1] * (2 * cos * cos - 1) +
      values[3 * term + 2] * (4 * cos * cos - 3) * cos;
    const slope = values[3 * term] + 4 * values[3 * term + 1] * cos + values[3 * term + 2] * (12 * cos * cos - 3);
    for (let axis = 0; axis < 3; axis++) {
      v[DM + axis] = v[N + axis] * inverse - (cos * v[M + axis]) / near;
      v[DN + axis] = v[M + axis] * inverse - (cos * v[N + axis]) / far;
    }
    push(gradient, b, a, slope, Q, DM);
    push(gradient, c, b, slope, DM, P);
    push(gradient, c, b, slope, R, DN);
    push(gradient, d, c, slope, DN, Q);
  }
  return energy;
}

/** `squeeze` weighs the fourth coordinate. Torsions count only once the points are flat in it. */
export function energyOf(
  field: Field,
  squeeze: number,
  hasTorsions: boolean,
  x: Points,
  gradient: Float64Array,
): number {
  gradient.fill(0);
  let energy = hasTorsions ? torsionEnergy(field.torsions, x, gradient) : 0;
  for (let at = 3; at < x.length; at += 4) {
    energy += squeeze * x[at] * x[at];
    gradient[at] = 2 * squeeze * x[at];
  }
  return (
    energy +
    lengthEnergy(field.lengths, x, gradient) +
    contactEnergy(field.contacts, x, gradient) +
    angleEnergy(field.angles, x, gradient) +
    volumeEnergy(field.volumes, x, gradient)
  );
}

/** Gives the value at `x`, and writes the gradient there. */
export type Objective = (x: Readonly<Float64Array>, gradient: Float64Array) => number;

const MEMORY = 6;

function dot(a: Readonly<Float64Array>, b: Readonly<Float64Array>): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at] * b[at];
  return sum;
}

/** target = base + factor · step */
function addScaled(
  target: Float64Array,
  base: Readonly<Float64Array>,
  factor: number,
  step: Readonly<Float64Array>,
): void {
  for (let at = 0; at < target.length; at++) target[at] = base[at] + factor * step[at];
}

/**
 * L-BFGS with a backtracking line search. Moves `x` towards a local minimum, for at most `steps` steps or until the mean
 * square of the gradient is below `tolerance`, and returns the value there.
 */
export function minimize(objective: Objective, x: Float64Array, steps: number, tolerance: number): number {
  const [gradient, direction, trial, trialGradient] = Array.from({ length: 4 }, () => new Float64Array(x.length));
  const history: { s: Float64Array; y: Float64Array; curvature: number; weight: number }[] = [];
  let value = objective(x, gradient);
  for (let step = 0; step < steps && dot(gradient, gradient) > tolerance * x.length; step++) {
    direction.set(gradient);
    for (const pair of history) {
      pair.weight = dot(pair.s, direction) / pair.curvature;
      addScaled(direction, direction, -pair.weight, pair.y);
    }
    const scale = history[0]
      ? history[0].curvature / dot(history[0].y, history[0].y)
      : 1 / Math.sqrt(dot(gradient, gradient));
    addScaled(direction, direction, scale - 1, direction);
    for (const { s, y, curvature, weight } of history.toReversed())
      addScaled(direction, direction, weight - dot(y, direction) / curvature, s);
    const slope = dot(direction, gradient);
    let next = Number.NaN;
    for (let length = 1; !(next <= value - 2e-4 * length * slope); length /= 2) {
      if (length < 1e-8) return value;
      addScaled(trial, x, -length, direction);
      next = objective(trial, trialGradient);
    }
    const oldest = history.length === MEMORY ? history.pop() : undefined;
    const { s, y } = oldest ?? { s: x.slice(), y: x.slice() };
    addScaled(s, trial, -1, x);
    addScaled(y, trialGradient, -1, gradient);
    if (dot(s, y) > 1e-12) history.unshift({ s, y, curvature: dot(s, y), weight: 0 });
    x.set(trial);
    gradient.set(trialGradient);
    value = next;
  }
  return value;
}

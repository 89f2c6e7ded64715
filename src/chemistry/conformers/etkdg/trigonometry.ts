// Math.cos and Math.sin may differ in their last bit between versions of Node, and a minimization would spread that to every digit.

/** For 0° to 180°, by the Taylor series of the sine about 90°. */
export function cosDegrees(degrees: number): number {
  const x = ((90 - degrees) * Math.PI) / 180;
  let sum = 1;
  for (let power = 19; power > 1; power -= 2) sum = 1 - (sum * x * x) / (power * (power - 1));
  return x * sum;
}

/** Of an angle from 0° to 180°. */
export function sineFromCosine(cosine: number): number {
  return Math.sqrt(Math.max(0, 1 - cosine * cosine));
}

/** The side that faces the angle in a triangle. */
export function thirdSide(first: number, second: number, cosine: number): number {
  return Math.sqrt(Math.max(0, first * first + second * second - 2 * first * second * cosine));
}

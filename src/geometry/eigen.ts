/** Turns columns p and q of a square matrix, or with the strides exchanged, its rows. */
function turn(
  matrix: Float64Array,
  size: number,
  along: number,
  across: number,
  p: number,
  q: number,
  cos: number,
  sin: number,
): void {
  for (let at = 0; at < size * along; at += along) {
    const first = matrix[at + p * across];
    const second = matrix[at + q * across];
    matrix[at + p * across] = cos * first - sin * second;
    matrix[at + q * across] = sin * first + cos * second;
  }
}

/** The eigenvalues of a small symmetric matrix with their unit vectors, the largest first, by Jacobi rotations. Changes the matrix. */
export function symmetricEigen(matrix: Float64Array, size: number): { value: number; vector: number[] }[] {
  const vectors = new Float64Array(size * size);
  let scale = 0;
  for (let at = 0; at < matrix.length; at++) scale += Math.abs(matrix[at]);
  for (let at = 0; at < size; at++) vectors[at * size + at] = 1;
  for (let sweep = 0, isDone = false; sweep < 20 && !isDone; sweep++) {
    isDone = true;
    for (let p = 0; p < size; p++) {
      for (let q = p + 1; q < size; q++) {
        if (!(Math.abs(matrix[p * size + q]) > 1e-15 * scale)) continue;
        isDone = false;
        const ratio = (matrix[q * size + q] - matrix[p * size + p]) / (2 * matrix[p * size + q]);
        const tangent = (ratio < 0 ? -1 : 1) / (Math.abs(ratio) + Math.sqrt(ratio * ratio + 1));
        const cos = 1 / Math.sqrt(tangent * tangent + 1);
        turn(matrix, size, size, 1, p, q, cos, tangent * cos);
        turn(vectors, size, size, 1, p, q, cos, tangent * cos);
        turn(matrix, size, 1, size, p, q, cos, tangent * cos);
      }
    }
  }
  const found = [];
  for (let column = 0; column < size; column++) {
    const vector = [];
    for (let row = 0; row < size; row++) vector.push(vectors[row * size + column]);
    found.push({ value: matrix[column * size + column], vector });
  }
  return found.sort((a, b) => b.value - a.value);
}

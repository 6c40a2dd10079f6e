/** Small dense linear algebra on symmetric and lower triangular matrices, packed by rows: (i, j ≤ i) is at i(i+1)/2 + j. */

/** The entries of a packed matrix with `size` rows. */
export const triangle = (size: number): number => (size * (size + 1)) / 2;

/** The position of entry (i, j) of a packed symmetric matrix. */
export const packed = (i: number, j: number): number => (i < j ? (j * (j + 1)) / 2 + i : (i * (i + 1)) / 2 + j);

export const pack = (matrix: number[][]): Float64Array =>
  Float64Array.from(matrix.flatMap((row, i) => row.slice(0, i + 1)));

/**
 * Writes L with L Lᵀ = `matrix`, its diagonal raised by the fraction `ridge`. Returns false if the matrix is not
 * positive definite, or if a pivot falls below half of that of the factor `floor`.
 */
export function cholesky(
  matrix: Float64Array,
  size: number,
  factor: Float64Array,
  ridge = 0,
  floor?: Float64Array,
): boolean {
  for (let i = 0, row = 0; i < size; row += ++i) {
    for (let j = 0, above = 0; j <= i; above += ++j) {
      let value = j < i ? matrix[row + j] : matrix[row + j] * (1 + ridge);
      for (let k = 0; k < j; k++) value -= factor[row + k] * factor[above + k];
      if (j < i) factor[row + j] = value / factor[above + j];
      else if (value > (floor ? 0.5 * floor[row + i] ** 2 : 0)) factor[row + i] = Math.sqrt(value);
      else return false;
    }
  }
  return true;
}

/**
 * Factors a matrix that is positive definite but for rounding, with the least ridge that repairs it. `floor` is the
 * factor of a matrix that it is known to exceed.
 */
export function guardedCholesky(matrix: Float64Array, size: number, factor: Float64Array, floor?: Float64Array): void {
  for (let ridge = 0; !cholesky(matrix, size, factor, ridge, floor); ridge = 10 * ridge || 1e-15)
    if (ridge > 1e6) throw new RangeError(`A matrix that must be positive definite is not: ${matrix.join(', ')}.`);
}

/** Replaces x by L⁻¹x, where L starts at `lower[at]`. */
export function solveLower(lower: Float64Array, size: number, x: Float64Array, at = 0): void {
  for (let i = 0, row = at; i < size; row += ++i) {
    let value = x[i];
    for (let j = 0; j < i; j++) value -= lower[row + j] * x[j];
    x[i] = value / lower[row + i];
  }
}

/** Replaces the vector that starts at `x[from]` by L⁻ᵀx. */
export function solveTransposed(lower: Float64Array, size: number, x: Float64Array, from = 0): void {
  for (let i = size - 1; i >= 0; i--) {
    const row = packed(i, 0);
    const value = (x[from + i] /= lower[row + i]);
    for (let j = 0; j < i; j++) x[from + j] -= lower[row + j] * value;
  }
}

/** log |L Lᵀ|, where L starts at `lower[at]`. */
export function logDeterminant(lower: Float64Array, size: number, at = 0): number {
  let total = 0;
  for (let i = 0; i < size; i++) total += Math.log(lower[at + packed(i, i)]);
  return 2 * total;
}

export function multiplySymmetric(matrix: Float64Array, x: Float64Array): Float64Array {
  return x.map((_, i) => x.reduce((total, value, j) => total + matrix[packed(i, j)] * value, 0));
}

/** Adds weight · x xᵀ to the matrix that starts at `matrix[at]`. */
export function addOuter(matrix: Float64Array, x: Float64Array, weight: number, at = 0): void {
  for (let i = 0; i < x.length; i++) for (let j = 0; j <= i; j++) matrix[at++] += weight * x[i] * x[j];
}

export function dot(x: ArrayLike<number>, y: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < x.length; i++) total += x[i] * y[i];
  return total;
}

/** The product of two lower triangular matrices. The first starts at `left[at]`. */
export function multiplyLower(left: Float64Array, right: Float64Array, size: number, at = 0): Float64Array {
  const product = new Float64Array(triangle(size));
  for (let i = 0, row = 0; i < size; row += ++i)
    for (let k = 0, entry = 0; k <= i; k++)
      for (let j = 0; j <= k; j++) product[row + j] += left[at + row + k] * right[entry++];
  return product;
}

/** The inverse of a positive definite matrix. */
export function invert(matrix: Float64Array, size: number): Float64Array {
  const [factor, inverse] = [new Float64Array(matrix.length), new Float64Array(matrix.length)];
  guardedCholesky(matrix, size, factor);
  for (let i = 0; i < size; i++) {
    const column = new Float64Array(size);
    column[i] = 1;
    solveLower(factor, size, column);
    solveTransposed(factor, size, column);
    inverse.set(column.subarray(0, i + 1), packed(i, 0));
  }
  return inverse;
}

/** L Lᵀ. */
export function lowerTimesTranspose(lower: Float64Array, size: number): Float64Array {
  const product = new Float64Array(triangle(size));
  for (let i = 0, entry = 0; i < size; i++)
    for (let j = 0; j <= i; j++, entry++)
      for (let k = 0; k <= j; k++) product[entry] += lower[triangle(i) + k] * lower[triangle(j) + k];
  return product;
}

/** Lᵀ L, where L starts at `lower[at]`. */
export function transposeTimesLower(lower: Float64Array, size: number, at = 0): Float64Array {
  const product = new Float64Array(triangle(size));
  for (let i = 0; i < size; i++) addOuter(product, lower.subarray(at + triangle(i), at + triangle(i + 1)), 1);
  return product;
}

/** (WᵀW)⁻¹, where the lower triangular W starts at `lower[at]`. */
export function whitenedCovariance(lower: Float64Array, size: number, at = 0): Float64Array {
  const [covariance, column] = [new Float64Array(triangle(size)), new Float64Array(size)];
  for (let i = 0; i < size; i++) {
    column.fill(0)[i] = 1;
    solveLower(lower, size, column, at);
    addOuter(covariance, column, 1);
  }
  return covariance;
}

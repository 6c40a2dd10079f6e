/**
 * The evidence of normal columns with covariates, from the covariance between rows that the level and the slopes give.
 * It shares no code with the families, and takes the place of `conjugate` in family-evidence.ts.
 */
import { logGamma } from '../../src/math/special.js';
import { marginalBase } from './family-evidence.js';

/** One or two columns without gaps at `rows`, as a function of the rows' precision weights. */
function complete(columns, { mean, kappa, shape, scale }, covariates, rows) {
  const [p, n] = [columns.length, rows.length];
  const between = rows.map((a) =>
    rows.map((b) =>
      covariates.reduce(
        (total, { values, centre, scale }) => total + ((values[a] - centre) * (values[b] - centre)) / scale ** 2,
        1 / kappa,
      ),
    ),
  );
  const [means, prior] = p === 1 ? [[mean], [scale, 0, 1]] : [mean, [scale[0][0], scale[0][1], scale[1][1]]];
  const power = shape + (p - 1) / 2;
  const logGammas = (x) => logGamma(x) + (p === 2 ? logGamma(x - 0.5) : 0);
  const constant =
    (Math.exp(logGammas(power + n / 2) - logGammas(power)) * (prior[0] * prior[2] - prior[1] ** 2) ** power) /
    (2 * Math.PI) ** ((n * p) / 2);
  const [work, y] = [new Float64Array(n * n), new Float64Array(2 * n)];
  return (w) => {
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) work[i * n + j] = between[i][j] + (i === j ? 1 / w[rows[i]] : 0);
      for (let c = 0; c < p; c++) y[2 * i + c] = columns[c][rows[i]] - means[c];
    }
    // Gaussian elimination gives the determinant, and each row's innovation.
    let [aa, ab, bb] = prior;
    let determinant = 1;
    for (let i = 0; i < n; i++) {
      const pivot = work[i * n + i];
      determinant *= pivot;
      aa += y[2 * i] ** 2 / pivot / 2;
      ab += (y[2 * i] * y[2 * i + 1]) / pivot / 2;
      bb += y[2 * i + 1] ** 2 / pivot / 2;
      for (let j = i + 1; j < n; j++) {
        const ratio = work[j * n + i] / pivot;
        for (let k = i; k < n; k++) work[j * n + k] -= ratio * work[i * n + k];
        for (let c = 0; c < p; c++) y[2 * j + c] -= ratio * y[2 * i + c];
      }
    }
    return constant * determinant ** (-p / 2) * (aa * bb - ab * ab) ** -(power + n / 2);
  };
}

/** `covariates` has a list of `{ values, centre, scale }` for each column. Under a full covariance they are the same. */
export const regression = (covariates) => (columns, base, rows) => {
  const seen = (i) => rows.filter((row) => columns[i][row] !== null);
  if (columns.length === 1) return complete(columns, base, covariates[0], seen(0));
  const single = (i, at) => complete([columns[i]], marginalBase(base, i), covariates[i], at);
  if (!Array.isArray(base.scale[0])) {
    const [first, second] = [single(0, seen(0)), single(1, seen(1))];
    return (w) => first(w) * second(w);
  }
  // The second column where it is seen, times the first given the second.
  const [all, given] = [single(1, seen(1)), single(1, seen(0))];
  const pairs = complete(columns, base, covariates[0], seen(0));
  return (w) => (all(w) * pairs(w)) / given(w);
};

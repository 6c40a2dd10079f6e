/** The simulated data sets of the demo, the tests and the benchmark. A seed fixes the rows, and any random truth. */
import { InputError } from '../errors.js';
import { checkLimit } from '../limits.js';
import { range, sum } from '../math/arrays.js';
import { Rng } from '../math/rng.js';
import { drawGamma, drawNormal } from '../math/variates.js';
import { type Component, drawMixture, type Simulation } from './mixture.js';

export interface SimulationOptions {
  rows: number;
  columns?: number;
  components?: number;
  groups?: number;
  /** The least distance between two means. Standard deviations along a column are near one. */
  separation?: number;
  seed?: number;
}

const normalise = (values: number[]): number[] => values.map((value) => value / sum(values));
const univariate = (means: number[], sds: number[]): Component[] =>
  means.map((mean, h) => ({ mean: [mean], root: [[sds[h]]] }));

function checkSizes(sizes: Partial<Record<'rows' | 'columns' | 'components' | 'groups', number>>): void {
  for (const [name, size] of Object.entries(sizes)) {
    if (!Number.isInteger(size) || size < 1)
      throw new InputError(`The number of ${name} must be a whole number of at least 1, not ${size}.`);
    checkLimit(name as keyof typeof sizes, size, name);
  }
  checkLimit('cells', (sizes.rows ?? 1) * (sizes.columns ?? 1), 'cells');
}

/** Correlated components at random places, in a cube that grows until they fit `separation` apart. */
function scatter(rng: Rng, count: number, columns: number, separation: number): Component[] {
  const components: Component[] = [];
  for (let side = separation; components.length < count;) {
    const mean = range(columns).map(() => side * (rng.uniform() - 0.5));
    if (components.some((other) => Math.hypot(...other.mean.map((x, i) => x - mean[i])) < separation)) {
      side *= 1 + 0.1 / count;
      continue;
    }
    const root = range(columns).map((i) => {
      const row = range(columns).map((j) => (j < i ? drawNormal(rng) / Math.sqrt(columns) : +(j === i)));
      const factor = (0.6 + 0.6 * rng.uniform()) / Math.hypot(...row);
      return row.map((x) => x * factor);
    });
    components.push({ mean, root });
  }
  return components;
}

/** Well separated full-covariance normals in groups of equal size, each group with its own weights. */
export function simulateMixture(options: SimulationOptions): Simulation {
  const { rows, columns = 1, components = 5, groups = 4, separation = 8, seed = 1 } = options;
  checkSizes({ rows, columns, components, groups });
  if (!(separation > 0 && separation < Infinity))
    throw new InputError(`The separation must be a positive number, not ${separation}.`);
  const rng = new Rng(`simulate ${seed}`);
  const truth = scatter(rng, components, columns, separation);
  const weights = range(groups).map(() => normalise(truth.map(() => drawGamma(rng, 4))));
  return drawMixture(rng, rows, new Array(groups).fill(1), weights, truth);
}

/** Seven overlapping normals in five groups: Lijoi, Prünster and Rigon, Section 5, scaled to any number of rows. */
export function simulateLijoi(rows = 2500, seed = 1): Simulation {
  checkSizes({ rows });
  const weights = [
    [0, 0.1, 0, 0.6, 0.3, 0, 0],
    [0.1, 0, 0, 0.5, 0.4, 0, 0],
    [0.1, 0, 0.3, 0.3, 0, 0.3, 0],
    [0, 0.2, 0.2, 0.5, 0, 0.1, 0],
    [0, 0, 0, 0.4, 0.4, 0, 0.2],
  ];
  const truth = univariate([-2.5, -1.5, -1, 0, 1, 1.5, 2.5], [1.2, 0.7, 0.25, 0.25, 0.25, 0.7, 1.2]);
  return drawMixture(new Rng(`simulate ${seed}`), rows, [750, 50, 750, 200, 750], weights, truth);
}

/** Five separated univariate normals in four groups, none of which has them all. */
export function simulateSeparated(rows: number, seed = 1): Simulation {
  checkSizes({ rows });
  const weights = [
    [0.4, 0.3, 0.2, 0.1, 0],
    [0, 0.2, 0.3, 0.3, 0.2],
    [0.25, 0, 0.25, 0.2, 0.3],
    [0.1, 0.4, 0, 0, 0.5],
  ];
  const truth = univariate([-12, -6, 0, 6, 12], [1, 0.6, 1.2, 0.8, 1]);
  return drawMixture(new Rng(`simulate ${seed}`), rows, [1, 1, 1, 1], weights, truth);
}

/** Ten full-covariance normals in eight dimensions, in four groups. */
export const simulateCorrelated = (rows: number, seed = 1): Simulation =>
  simulateMixture({ rows, columns: 8, components: 10, seed });

/** Forty normals in two dimensions and four like groups, with shares that fall from 20% to 0.2%. */
export function simulateUneven(rows: number, seed = 1): Simulation {
  checkSizes({ rows });
  const rng = new Rng(`simulate ${seed}`);
  // The exponent makes the shares add up to one.
  const shares = normalise(range(40).map((h) => 0.2 * 0.01 ** ((h / 39) ** 0.5968)));
  return drawMixture(rng, rows, [1, 1, 1, 1], new Array(4).fill(shares), scatter(rng, 40, 2, 8));
}

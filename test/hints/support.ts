// Random data sets that suit the plain models, and the same with one fault.
import { fit, segment, species } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawGamma, drawIndex, drawNormal, drawPoisson } from '../../src/math/variates.js';

export const SHORT = { chains: 1, warmup: 100, draws: 10, backend: 'cpu', threads: 1 } as const;

/** A result's warnings, without the sampler's and those about its short run. */
export const hintsOf = (result): string[] =>
  result.warnings().filter((text) => !result.run.warnings.includes(text) && !/draws|disagree|truncation/.test(text));

const choose = (rng, values) => values[rng.below(values.length)];
const between = (rng, low, high) => low * (high / low) ** rng.uniform();
const byColumn = (rows) => Object.fromEntries(rows[0].map((_, j) => [`v${j}`, rows.map((row) => row[j])]));

/** Weights differ by up to twenty times. */
function mixtureLabels(rng, rows, clusters) {
  const weights = range(clusters).map(() => between(rng, 1, 20));
  return range(rows).map(() => drawIndex(rng, weights));
}

function chainLabels(rng, rows, states) {
  const leaving = range(states).map(() => between(rng, 0.005, 0.2));
  let state = 0;
  return range(rows).map(
    () => (state = states > 1 && rng.uniform() < leaving[state] ? (state + 1 + rng.below(states - 1)) % states : state),
  );
}

/** Each cluster has its own spread and correlation. `noise` gives a row's factor on that spread. */
function normalRows(rng, labels, columns, { apart = between(rng, 1, 10), noise = () => 1 } = {}) {
  const clusters = range(Math.max(...labels) + 1).map((k) => ({
    centre: range(columns).map((j) => apart * (j ? drawNormal(rng) / 2 : k)),
    sd: between(rng, 0.5, 1.5),
    common: rng.uniform(),
  }));
  return labels.map((label) => {
    const [{ centre, sd, common }, shared, factor] = [clusters[label], drawNormal(rng), noise()];
    return centre.map((mean) => mean + (factor * sd * (drawNormal(rng) + common * shared)) / Math.hypot(1, common));
  });
}

/** Half of the data sets are moved to lie just above zero, where a logarithm would change them most. */
function cleanNormals(rng, labels, columns, step = 0) {
  const rows = normalRows(rng, labels, columns);
  const shift = rng.uniform() < 0.5 ? 0 : between(rng, 1, 10) - Math.min(...rows.flat());
  return byColumn(rows.map((row) => row.map((y) => (step ? Math.round((y + shift) / step) : y + shift))));
}

function counts(rng, labels, columns, noise = () => 1) {
  const [lowest, ratio] = [between(rng, 0.5, 20), between(rng, 1.5, 5)];
  const clusters = Math.max(...labels) + 1;
  const rates = range(clusters).map((k) => range(columns).map((j) => lowest * ratio ** (j ? rng.below(clusters) : k)));
  return byColumn(labels.map((label) => rates[label].map((rate) => drawPoisson(rng, rate * noise()))));
}

/** Groups of unequal size, whose weights differ so much that many lack some cluster. */
function groupedLabels(rng, rows, clusters) {
  const [groups, evenness] = [Math.round(between(rng, 2, 30)), between(rng, 0.2, 5)];
  const weights = range(groups).map(() => range(clusters).map(() => 1e-9 + drawGamma(rng, evenness)));
  const group = mixtureLabels(rng, rows, groups);
  return { group, labels: group.map((g) => drawIndex(rng, weights[g])) };
}

const anyLabels = (rng, draw) => draw(rng, Math.round(between(rng, 50, 2000)), 1 + rng.below(6));
const anyColumns = (rng) => choose(rng, [1, 1, 1, 2, 2, 3, 6]);
const POISSON = { ...SHORT, kernel: { type: 'poisson' } } as const;

export const CLEAN = {
  normals: (rng) => fit({ y: cleanNormals(rng, anyLabels(rng, mixtureLabels), anyColumns(rng)) }, SHORT),
  'normals in groups'(rng) {
    const { group, labels } = anyLabels(rng, groupedLabels);
    return fit({ y: cleanNormals(rng, labels, anyColumns(rng)), group }, SHORT);
  },
  'rounded normals': (rng) =>
    fit({ y: cleanNormals(rng, anyLabels(rng, mixtureLabels), anyColumns(rng), between(rng, 0.1, 1.5)) }, SHORT),
  Poissons: (rng) => fit({ y: counts(rng, anyLabels(rng, mixtureLabels), anyColumns(rng)) }, POISSON),
  'normal regimes': (rng) => segment({ y: cleanNormals(rng, anyLabels(rng, chainLabels), 1 + rng.below(2)) }, SHORT),
  'Poisson regimes': (rng) => segment({ y: counts(rng, anyLabels(rng, chainLabels), 1 + rng.below(2)) }, POISSON),
  species(rng) {
    const [shape, mean] = [between(rng, 0.3, 10), between(rng, 1, 30)];
    const seen = range(Math.round(between(rng, 50, 2000))).map(() =>
      drawPoisson(rng, (mean * drawGamma(rng, shape)) / shape),
    );
    return species({ y: seen.filter(Boolean) }, { chains: 1, warmup: 1, draws: 1, thin: 1 });
  },
};

const fewLabels = (rng, draw) => draw(rng, Math.round(between(rng, 400, 2000)), 1 + rng.below(3));
const gammaNoise = (rng, shape) => () => drawGamma(rng, shape) / shape;

function heavyRows(rng, labels) {
  const precision = gammaNoise(rng, between(rng, 2, 4) / 2);
  return byColumn(normalRows(rng, labels, anyColumns(rng), { apart: 8, noise: () => precision() ** -0.5 }));
}

/** By the flag that their hint must name. */
export const FAULTY = {
  '--log'(rng) {
    const rows = normalRows(rng, fewLabels(rng, mixtureLabels), anyColumns(rng), { apart: 4 });
    return fit({ y: byColumn(rows.map((row) => row.map((y) => Math.exp(0.6 * y)))) }, SHORT);
  },
  '--kernel student': (rng) => fit({ y: heavyRows(rng, fewLabels(rng, mixtureLabels)) }, SHORT),
  '--kernel negative-binomial': (rng) =>
    fit(
      { y: counts(rng, fewLabels(rng, mixtureLabels), anyColumns(rng), gammaNoise(rng, between(rng, 1, 4))) },
      POISSON,
    ),
  '--effects'(rng) {
    const [{ group, labels }, columns] = [fewLabels(rng, groupedLabels), anyColumns(rng)];
    const sd = between(rng, 0.5, 1.5);
    const shifts = range(30).map(() => range(columns).map(() => sd * drawNormal(rng)));
    const rows = normalRows(rng, labels, columns, { apart: 10 });
    return fit({ y: byColumn(rows.map((row, i) => row.map((y, j) => y + shifts[group[i]][j]))), group }, SHORT);
  },
  '--lags'(rng) {
    const [labels, memory] = [fewLabels(rng, chainLabels), between(rng, 0.6, 0.95)];
    let y = 0;
    return segment({ y: labels.map((label) => (y = memory * y + 2 * label + drawNormal(rng))) }, SHORT);
  },
  '--trend'(rng) {
    const [steps, rise] = [Math.round(between(rng, 200, 2000)), between(rng, 5, 30)];
    return segment({ y: range(steps).map((step) => (rise * step) / steps + drawNormal(rng)) }, SHORT);
  },
};

/** The hints of each of some runs. */
export async function hintsOfRuns(name, run, runs) {
  const all: string[][] = [];
  for (const i of range(runs)) all.push(hintsOf(await run(new Rng(`${name} ${i}`))));
  return all;
}

/**
 * Exact posteriors of tiny data sets, by summing over every partition of the rows. It shares no code with src/, so
 * that it can judge it. Eight rows take about a second.
 */

/** A prior with fixed hyperparameters and, where it has one, a truncation. */
export interface FixedPrior {
  type: string;
  jumps?: string;
  concentration?: number;
  discount?: number;
  rootConcentration?: number;
  rootDiscount?: number;
  truncation?: number;
  lambda?: number;
  gamma?: number | number[];
}

export interface ExactCase {
  y: ArrayLike<unknown>;
  group?: ArrayLike<unknown>;
  prior: FixedPrior;
  /** One column, `normal` with its conjugate base or `poisson`. Without it or `logEvidence`, the result is the prior. */
  kernel?: { type: string; base: Record<string, number> };
  /** The log marginal likelihood of one cluster with these rows, in place of `kernel`. */
  logEvidence?: (rows: number[]) => number;
  /** That of a whole partition, where the clusters are not independent. */
  logJoint?: (clusters: number[][]) => number;
}

export interface Exact {
  clusterCount: Record<string, number>;
  similarity: number[][];
}

const upTo = (count: number): number[] => [...Array(count).keys()];
const total = (values: number[]): number => values.reduce((a, b) => a + b, 0);

export function rising(x: number, steps: number): number {
  let product = 1;
  for (let i = 0; i < steps; i++) product *= x + i;
  return product;
}

function memoised<Args extends unknown[]>(f: (...args: Args) => number): (...args: Args) => number {
  const known = new Map<string, number>();
  return (...args) => {
    const key = args.join(';');
    if (!known.has(key)) known.set(key, f(...args));
    return known.get(key)!;
  };
}

/** Every partition of `size` items, as labels in order of first appearance. */
export function setPartitions(size: number): number[][] {
  if (size === 0) return [[]];
  return setPartitions(size - 1).flatMap((labels) => upTo(Math.max(-1, ...labels) + 2).map((k) => [...labels, k]));
}

/** A Gibbs-type process seats n rows at given tables with probability weight(n, tables) ∏ (1 − discount)_(size−1). */
interface Seating {
  discount: number;
  weight(rows: number, tables: number): number;
}

const pitmanYor = (concentration: number, discount: number): Seating => ({
  discount,
  weight(rows, tables) {
    let weight = 1 / rising(concentration + 1, rows - 1);
    for (let k = 1; k < tables; k++) weight *= concentration + k * discount;
    return weight;
  },
});

/** The integral over the latent u, by the trapezoid rule in log log(1 + u). */
const generalizedGamma = (mass: number, discount: number): Seating => ({
  discount,
  weight: memoised((rows: number, tables: number) => {
    const step = 1 / 32;
    let integral = 0;
    for (let z = -40; z < 12; z += step) {
      const t = Math.exp(z);
      const exponent = mass * (discount === 0 ? t : Math.expm1(discount * t) / discount);
      integral += step * t * (-Math.expm1(-t)) ** (rows - 1) * Math.exp(discount * tables * t - exponent);
    }
    return (mass ** tables * integral) / rising(1, rows - 1);
  }),
});

export function groupSeating({ type, jumps, concentration, discount }: FixedPrior): Seating {
  if (type === 'hpy') return pitmanYor(concentration!, discount!);
  if (type === 'hdp' || jumps === 'gamma') return pitmanYor(concentration!, 0);
  if (jumps === 'stable') return pitmanYor(0, 0.5);
  if (jumps === 'inverse-gaussian') return generalizedGamma(concentration! / 2, 0.5);
  if (type === 'ngg' || jumps === 'generalized-gamma') return generalizedGamma(concentration!, discount!);
  throw new Error(`No exact law for ${type} with jumps ${jumps}.`);
}

/** The chance that draws from truncated sticks fall into given blocks of these sizes, summed over the blocks' sticks. */
export function stickPartition(
  concentration: number,
  discount: number,
  truncation: number,
): (sizes: number[]) => number {
  const sorted = memoised((...sizes: number[]) => {
    const from = memoised((stick: number, waiting: number[]): number => {
      if (waiting.length === 0) return 1;
      if (stick === truncation) return Number(waiting.length === 1);
      const [a, b] = [1 - discount, concentration + stick * discount];
      const draws = total(waiting);
      const moment = (taken: number): number => (rising(a, taken) * rising(b, draws - taken)) / rising(a + b, draws);
      const without = (index: number): number[] => waiting.filter((_, i) => i !== index);
      const taken = waiting.map((size, index) => moment(size) * from(stick + 1, without(index)));
      return moment(0) * from(stick + 1, waiting) + total(taken);
    });
    return from(1, sizes);
  });
  return (sizes) => sorted(...[...sizes].sort((a, b) => a - b));
}

/** The prior probability of one partition, from its rows per cluster and group. */
export function partitionPrior(prior: FixedPrior): (clusters: number[][]) => number {
  const groupSizes = (clusters: number[][]): number[] => clusters[0].map((_, g) => total(clusters.map((c) => c[g])));
  if (prior.type === 'hmfm' || prior.type === 'mfm') {
    const { lambda, gamma } = prior as Required<FixedPrior>;
    return (clusters) => {
      const sizes = groupSizes(clusters);
      let probability = 0;
      for (let count = 1, poisson = Math.exp(-lambda); count < 60 + 4 * lambda; poisson *= lambda / count++) {
        if (count < clusters.length) continue;
        let term = poisson * rising(count - clusters.length + 1, clusters.length);
        sizes.forEach((size, g) => {
          const shape = Array.isArray(gamma) ? gamma[g] : gamma;
          for (const cluster of clusters) term *= rising(shape, cluster[g]);
          term /= rising(count * shape, size);
        });
        probability += term;
      }
      return probability;
    };
  }
  if (prior.type === 'dp' || prior.type === 'py') {
    const sticks = stickPartition(prior.concentration!, prior.discount ?? 0, prior.truncation!);
    return (clusters) => sticks(clusters.map(total));
  }
  const { discount, weight } = groupSeating(prior);
  if (prior.type === 'ngg') {
    return (clusters) =>
      clusters.reduce(
        (p, [size]) => p * rising(1 - discount, size - 1),
        weight(total(clusters.flat()), clusters.length),
      );
  }

  // The first row's table takes some of the others, and the rest share the remaining tables.
  const seatings = memoised((rows: number, tables: number): number => {
    if (rows === 0 || tables === 0) return Number(rows === tables);
    const choose = (k: number): number => rising(rows - k, k) / rising(1, k);
    return total(upTo(rows).map((k) => choose(k) * rising(1 - discount, k) * seatings(rows - 1 - k, tables - 1)));
  });
  const root = stickPartition(prior.rootConcentration!, prior.rootDiscount ?? 0, prior.truncation!);
  return (clusters) => {
    const sizes = groupSizes(clusters);
    const tables = clusters.map((cluster) => cluster.map(() => 0));
    const fill = (cell: number): number => {
      const [k, g] = [Math.floor(cell / sizes.length), cell % sizes.length];
      if (k === clusters.length) {
        return groupSizes(tables).reduce((p, count, i) => p * weight(sizes[i], count), root(tables.map(total)));
      }
      let probability = 0;
      for (let count = Math.min(1, clusters[k][g]); count <= clusters[k][g]; count++) {
        tables[k][g] = count;
        probability += seatings(clusters[k][g], count) * fill(cell + 1);
      }
      return probability;
    };
    return fill(0);
  };
}

/** Γ(a + ½)/Γ(a), from its expansion at a + 200. */
const halfStep = (a: number): number =>
  Math.sqrt(a + 200) *
  Math.exp(-1 / (8 * (a + 200)) + 1 / (192 * (a + 200) ** 3)) *
  upTo(200).reduce((ratio, i) => (ratio * (a + i)) / (a + i + 0.5), 1);

/** The evidence as a product of one-step predictive densities, without factors that every partition shares. */
export function kernelEvidence(y: ArrayLike<number>, { type, base }: NonNullable<ExactCase['kernel']>) {
  if (type !== 'poisson' && !(type === 'normal' && 'kappa' in base))
    throw new Error('Give this kernel as logEvidence.');
  return (rows: number[]): number => {
    let { mean, kappa, shape, scale, rate } = base;
    let logEvidence = 0;
    for (const value of rows.map((row) => y[row])) {
      if (type === 'poisson') {
        for (let i = 0; i < value; i++) logEvidence += Math.log((shape + i) / (rate + 1));
        logEvidence += shape * Math.log(rate / (rate + 1));
        [shape, rate] = [shape + value, rate + 1];
        continue;
      }
      const spread = (scale * (kappa + 1)) / kappa;
      const excess = (value - mean) ** 2 / (2 * spread);
      logEvidence += Math.log(halfStep(shape) / Math.sqrt(spread)) - (shape + 0.5) * Math.log1p(excess);
      mean += (value - mean) / (kappa + 1);
      [kappa, shape, scale] = [kappa + 1, shape + 0.5, scale * (1 + excess)];
    }
    return logEvidence;
  };
}

export function enumerate({ y, group, prior, kernel, logEvidence, logJoint }: ExactCase): Exact {
  const rows = upTo(y.length);
  const names = [...new Set(rows.map((row) => group?.[row]))];
  const evidence = memoised(logEvidence ?? (kernel ? kernelEvidence(y as ArrayLike<number>, kernel) : () => 0));
  const priorOf = memoised(partitionPrior(prior));

  let priorMass = 0;
  const partitions = setPartitions(y.length).map((labels) => {
    const clusters = upTo(Math.max(...labels) + 1).map((k) => rows.filter((row) => labels[row] === k));
    const counts = clusters.map((members) => names.map((name) => members.filter((i) => group?.[i] === name).length));
    const probability = priorOf(counts.sort());
    priorMass += probability;
    return {
      labels,
      count: clusters.length,
      logWeight: Math.log(probability) + (logJoint?.(clusters) ?? total(clusters.map((c) => evidence(c)))),
    };
  });
  if (!(Math.abs(priorMass - 1) < 1e-9)) throw new Error(`The prior's probabilities sum to ${priorMass}.`);

  const top = partitions.reduce((best, { logWeight }) => Math.max(best, logWeight), -Infinity);
  const mass = total(partitions.map(({ logWeight }) => Math.exp(logWeight - top)));
  const clusterCount: Record<string, number> = {};
  const similarity = rows.map(() => rows.map(() => 0));
  for (const { labels, count, logWeight } of partitions) {
    if (logWeight === -Infinity) continue;
    const probability = Math.exp(logWeight - top) / mass;
    clusterCount[count] = (clusterCount[count] ?? 0) + probability;
    for (const i of rows) for (const j of rows) if (labels[i] === labels[j]) similarity[i][j] += probability;
  }
  return { clusterCount, similarity };
}

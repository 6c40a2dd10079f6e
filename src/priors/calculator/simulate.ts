/** Draws of the prior number of clusters, at a cost that hardly grows with the number of rows. */
import { checkLimit } from '../../limits.js';
import { sum } from '../../math/arrays.js';
import type { Rng } from '../../math/rng.js';
import { drawBeta, drawBinomial, drawPoisson } from '../../math/variates.js';
import type { FiniteSpec, PriorSpec } from '../spec.js';
import { drawConcentration, priorMean, SMALLEST_CONCENTRATION } from '../concentration.js';
import { rootOf } from '../hierarchical.js';
import { drawLogGammaParameter, finiteHyperprior } from '../hmfm.js';
import { generalizedGamma, groupLevel, type Level } from '../levels.js';
import { sticksOf } from '../pitman-yor.js';
import type { StickBreaking } from '../sticks.js';
import { TABULATED_ROWS } from '../stirling.js';
import { tableCounts } from '../tables.js';

export interface Simulation {
  /** `hyper` serves the hyperpriors alone, so that runs with nearby priors share those draws. */
  draw(rng: Rng, hyper: Rng): number;
  /** Roughly the microseconds per draw. */
  cost: number;
}

/** With more groups than this, one stands in for each run of groups of like size. */
const MOST_GROUPS = 100;

const binomialCost = (trials: number): number => 0.3 + Math.log(trials) / 4;

/** The tables of all groups together. They do not depend on the root's weights. */
function tables(level: Level, sizes: number[]): Simulation {
  const counts = tableCounts(level.discount);
  const sorted = [...sizes].sort((a, b) => a - b);
  const strata: number[][] = [];
  // The largest groups may hold most of the tables, so the runs shorten towards them.
  const edge = (stratum: number): number => Math.floor(sizes.length * (1 - stratum / MOST_GROUPS) ** 2);
  for (let stratum = 0, from = 0; from < sorted.length; stratum++) {
    const to = sizes.length <= MOST_GROUPS ? from + 1 : Math.max(from + 1, sizes.length - edge(stratum + 1));
    strata.push(sorted.slice(from, to));
    from = to;
  }
  const groupCost = (rows: number): number => {
    const concentration = priorMean(level.prior);
    if (level.discount === 0) return 0.2 + 0.1 * concentration * Math.log1p(rows / concentration);
    return rows > TABULATED_ROWS && level.discount !== 0.5 ? 70 : 2;
  };
  return {
    cost: sum(strata.map((stratum) => groupCost(stratum[stratum.length - 1]))),
    draw(rng, hyper) {
      const concentration = drawConcentration(hyper, level.prior);
      let total = 0;
      for (const stratum of strata) {
        const rows = stratum[rng.below(stratum.length)];
        total += stratum.length * counts.draw(rng, rows, level.drawScale(rng, concentration, rows));
      }
      return total;
    },
  };
}

/** The sticks that a number of draws occupies. A typical number of them sets the cost. */
function sticks({ truncation, discount, prior }: StickBreaking, draws: Simulation, typical: number): Simulation {
  return {
    cost: draws.cost + (truncation * binomialCost(typical)) / 2,
    draw(rng, hyper) {
      const concentration = drawConcentration(hyper, prior);
      let left = draws.draw(rng, hyper);
      let clusters = 0;
      for (let position = 1; position < truncation && left > 0; position++) {
        const taken = drawBinomial(rng, left, drawBeta(rng, 1 - discount, concentration + position * discount));
        if (taken > 0) clusters++;
        left -= taken;
      }
      return clusters + Number(left > 0);
    },
  };
}

/** Each group in turn deals its rows to the components that are still empty, which soon are none. */
function finite(spec: FiniteSpec, sizes: number[]): Simulation {
  const hyperprior = finiteHyperprior(spec, sizes.length);
  return {
    cost: priorMean(hyperprior.lambda) * (1 + Math.log(sizes.length)) * binomialCost(sum(sizes) / sizes.length),
    draw(rng, hyper) {
      const lambda = drawConcentration(hyper, hyperprior.lambda);
      const components = 1 + drawPoisson(rng, lambda);
      checkLimit('weights', components, 'mixture components drawn from this prior');
      let clusters = 0;
      for (let group = 0; group < sizes.length && clusters < components; group++) {
        const gamma = Math.max(SMALLEST_CONCENTRATION, Math.exp(drawLogGammaParameter(rng, hyperprior, lambda, group)));
        const empty = components - clusters;
        let left = sizes[group];
        if (clusters > 0) left = drawBinomial(rng, left, drawBeta(rng, empty * gamma, clusters * gamma));
        // The next row opens a component, which then takes its size-biased share of the rest.
        for (; left > 0; clusters++) {
          const others = components - clusters - 1;
          left = others === 0 ? 0 : drawBinomial(rng, left - 1, drawBeta(rng, others * gamma, gamma + 1));
        }
      }
      return clusters;
    },
  };
}

export function clusterSimulation(spec: PriorSpec, sizes: number[]): Simulation {
  switch (spec.type) {
    case 'hmfm':
    case 'mfm':
      return finite(spec, sizes);
    case 'ngg':
      return tables(generalizedGamma(spec.discount, spec.concentration), sizes);
    case 'dp':
    case 'py':
      return sticks(sticksOf(spec), { cost: 0, draw: () => sizes[0] }, sizes[0]);
    default:
      return sticks(rootOf(spec), tables(groupLevel(spec), sizes), Math.sqrt(sum(sizes)));
  }
}

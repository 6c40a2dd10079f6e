/**
 * Roughly how a prior would divide a cluster: the law of the share of its weight that a new part takes in each group.
 * It is a mixture of products of betas, under which the rows' counts are beta-binomial. Only proposals use it, so no
 * approximation here affects a posterior.
 */
import { sum } from '../math/arrays.js';
import type { Rng } from '../math/rng.js';
import { logRising, logSumExp } from '../math/special.js';
import { drawLogBeta, drawLogIndex } from '../math/variates.js';

export interface ShareTerm {
  /** Times the term's probability of a division, it is about the prior's ratio of that division to the whole. */
  logWeight: number;
  /** The beta shapes of the part that stays and of the new one, at `group * 2` and `group * 2 + 1`, or one pair for all groups. */
  shapes: number[];
}

export class ShareLaw {
  readonly logMass: number;

  /** `rows` are the cluster's, per group. */
  constructor(
    private readonly rows: number[],
    private readonly terms: ShareTerm[],
  ) {
    this.logMass = logSumExp(terms.map(({ logWeight }) => logWeight));
  }

  /** The two parts' log shares in each group, from the law itself or given their rows. */
  draw(rng: Rng, parts?: Uint32Array): Float64Array {
    const { rows, terms } = this;
    const { shapes } = terms[terms.length > 1 ? drawLogIndex(rng, this.logTerms(parts)) : 0];
    const logShares = new Float64Array(2 * rows.length).fill(-Math.LN2);
    for (let i = 0; i < logShares.length; i += 2) {
      if (!rows[i >> 1]) continue;
      const at = i % shapes.length;
      const drawn = drawLogBeta(rng, shapes[at] + (parts?.[i] ?? 0), shapes[at + 1] + (parts?.[i + 1] ?? 0));
      logShares[i] = drawn[0];
      logShares[i + 1] = drawn[1];
    }
    return logShares;
  }

  /** The log of the mass times the probability that rows which follow drawn shares fall into these parts. */
  logRatio(parts: Uint32Array): number {
    return logSumExp(this.logTerms(parts));
  }

  private logTerms(parts?: Uint32Array): number[] {
    return this.terms.map(({ logWeight, shapes }) => {
      for (let i = 0; parts && i < parts.length; i += 2) {
        const stays = shapes[i % shapes.length];
        const leaves = shapes[(i + 1) % shapes.length];
        logWeight +=
          logRising(stays, parts[i]) +
          logRising(leaves, parts[i + 1]) -
          logRising(stays + leaves, parts[i] + parts[i + 1]);
      }
      return logWeight;
    });
  }
}

/** Terms lie at most this far apart in log odds, and closer where the groups together pin their mean share. */
const WIDEST_STEP = 1;
const MOST_TERMS = 24;
/** With one sample the grid itself is the law, and terms of this shape overlap enough to make it smooth. */
const GRID_SHAPE = 2;

/**
 * For priors whose new part has a mean share w with the intensity `intensity` / (w (1 − w)), about which each group's
 * share is beta with this `concentration`. One sample has an infinite one.
 */
export function stickShares(rows: number[], intensity: number, concentration = Infinity): ShareLaw {
  const isGrouped = concentration < Infinity;
  const tables = sum(rows.map((size) => (isGrouped ? concentration * Math.log1p(size / concentration) : size / 2)));
  const precision = isGrouped ? sum(rows.map((size) => (concentration * size) / (concentration + size))) : 0;
  // A part with a smaller mean share would seldom get a row.
  const least = -Math.log(tables + 1);
  let logOdds = isGrouped ? 1 / Math.sqrt(1 + precision / 4) : -WIDEST_STEP / 2;
  const finest = (logOdds - least) / MOST_TERMS;
  const terms: ShareTerm[] = [];
  for (;;) {
    const share = 1 / (1 + Math.exp(-logOdds));
    const step = Math.max(finest, Math.min(WIDEST_STEP, 2 / Math.sqrt(precision * share * (1 - share))));
    const total = isGrouped ? concentration : GRID_SHAPE / share;
    const isLast = logOdds - step < least;
    // The last term stands for all smaller shares too, whose chance of a row falls in proportion.
    terms.push({
      logWeight: Math.log(intensity * (step + Number(isLast))),
      shapes: [total * (1 - share), total * share],
    });
    if (isLast) return new ShareLaw(rows, terms);
    logOdds -= step;
  }
}

/** Shapes below this give shares of exactly 0 or 1 all the same, and would overflow their logarithms. */
export const LEAST_SHAPE = 1e-8;

/** About the intensity of a new cluster beside `clusters` others, for Pitman-Yor weights. */
export const stickIntensity = (concentration: number, discount: number, clusters: number): number =>
  Math.max(LEAST_SHAPE, concentration + discount * clusters);

/** The same law for a level of a hierarchy, whose concentration about a weight of 1 would be `concentration`. */
export function levelShares(
  rows: number[],
  sizes: number[],
  intensity: number,
  { concentration, discount }: { concentration: number; discount: number },
): ShareLaw {
  const weight = sum(rows.map((size, group) => size && size / sizes[group])) / rows.length;
  // A Pitman-Yor process varies about its mean as a Dirichlet process of this concentration does.
  return stickShares(rows, intensity, Math.max(LEAST_SHAPE, (concentration * weight + discount) / (1 - discount)));
}

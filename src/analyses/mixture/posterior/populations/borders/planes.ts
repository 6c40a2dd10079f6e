/** Given the points' populations, finds for two of them the plane across Fisher's direction where the density is lowest. */
import { range, sum } from '../../../../../math/arrays.js';
import {
  addOuter,
  dot,
  guardedCholesky,
  multiplySymmetric,
  packed,
  solveLower,
  solveTransposed,
  triangle,
} from '../../../../../math/linear.js';
import { bandwidthOf } from '../valley.js';
import type { Points } from './points.js';

/** A group's mean leans on that of all groups as on so many sampled rows, and its share on theirs as on so many. */
const LEANING = { mean: 4, share: 2 };
/** Of the covariance within all populations. It keeps a column that is constant in two of them from ruling their direction. */
const RIDGE = 0.05;
/** Between the two means. The histogram reaches as far again on both sides. */
const BINS = 60;
/** A group's two means count as at least this share of the usual distance apart. */
const LEAST_SPAN = 0.3;
/** The valley is the middle of the stretch that has this share of the greatest depth, so that it does not jump about in a flat one. */
const FLOOR = 0.9;
/** Up to this share of a group's rows beyond a valley may be a tail. More are the other population, whatever the components say. */
const TAIL = 0.05;

/** Two populations, from 1. */
export type Pair = readonly [number, number];

export interface Plane {
  pair: Pair;
  direction: Float64Array;
  /** Along the direction: the first mean, and the way to the second. With effects each group has its own, after those of all. */
  starts: Float64Array;
  spans: Float64Array;
  /** How far along that way the valley lies, and its depth as a share of its lower side. */
  valley: number;
  depth: number;
  /** The two populations' mean variance, in squares of that way, and the variance of the groups' valleys. */
  variance: number;
  drift: number;
  /** By group: its log odds of the second population against the first, less those of the groups that show the valley. */
  tilts: Float64Array;
}

/** The populations' sizes, means and covariances. */
export class Outlines {
  /** The sampled rows of each population. */
  readonly members: number[][];
  /** At `[population][group]`. */
  private readonly sizes: Float64Array[];
  /** At `[population][home * width + column]`. Home 0 is all groups. */
  private readonly means: Float64Array[];
  private readonly covariances: Float64Array[];
  private readonly pooled: Float64Array;

  constructor(
    private readonly points: Points,
    labels: Uint16Array,
    populations: number,
  ) {
    const { width, weights, groups, groupCount } = points;
    this.members = range(populations + 1).map(() => []);
    this.sizes = this.members.map(() => new Float64Array(groupCount));
    for (let at = 0; at < labels.length; at++) {
      this.members[labels[at]].push(at);
      this.sizes[labels[at]][groups[at]] += weights[at];
    }
    const totals = this.sizes.map((own) => sum(own));
    this.means = this.members.map((_, k) => this.meansOf(k));
    const scatters = this.members.map((_, k) => this.scatterOf(k));
    this.covariances = scatters.map((scatter, k) => scatter.map((entry) => entry / (totals[k] || 1)));
    this.pooled = scatters[0].map((_, entry) => sum(scatters.map((own) => own[entry])) / sum(totals));
    for (let i = 0; i < width; i++) this.pooled[packed(i, i)] ||= 1;
  }

  /** Nothing if either population has lost its rows. */
  planeOf(pair: Pair): Plane | undefined {
    const { width, values, weights, groups, shifted } = this.points;
    const [first, second] = pair.map((k) => this.sizes[k]);
    // With effects, a group's rows show the valley only as far as it holds both populations.
    const say = first.map((own, g) => (shifted ? (own * second[g]) / (own + second[g]) ** 2 || 0 : 1));
    const [firstSize, secondSize] = [dot(say, first), dot(say, second)];
    if (!firstSize || !secondSize) return undefined;
    const groupShares = say.map((own, g) => (own * (first[g] + second[g])) / (firstSize + secondSize));

    const [from, to] = pair.map((k) => this.means[k]);
    const offset = new Float64Array(width).map((_, i) =>
      shifted
        ? sum(groupShares.map((share, g) => share * (to[(g + 1) * width + i] - from[(g + 1) * width + i])))
        : to[i] - from[i],
    );
    const direction = this.discriminant(pair, offset);
    const span = dot(direction, offset);
    const variances = pair.map((k) => dot(direction, multiplySymmetric(this.covariances[k], direction)) / span ** 2);
    if (!(sum(variances) > 0)) return undefined;
    const starts = new Float64Array(from.length / width).map((_, home) => along(direction, from, home));
    const spans = starts.map((start, home) => Math.max(LEAST_SPAN * span, along(direction, to, home) - start));

    const histogram = new Float64Array(3 * BINS + 1);
    const members = this.members[pair[0]].concat(this.members[pair[1]]);
    const ways = new Float64Array(members.length);
    members.forEach((at, i) => {
      const home = shifted ? groups[at] + 1 : 0;
      ways[i] = (along(direction, values, at) - starts[home]) / spans[home];
      const place = BINS * (1 + ways[i]);
      const bin = Math.floor(place);
      if (bin < 0 || bin >= 3 * BINS) return;
      histogram[bin] += (bin + 1 - place) * weights[at] * say[groups[at]];
      histogram[bin + 1] += (place - bin) * weights[at] * say[groups[at]];
    });
    const fewest = Math.min(...pair.map((k) => this.members[k].length));
    const { valley, depth } = valleyIn(histogram, Math.max(1, BINS * bandwidthOf(variances, fewest)));
    const drifts = shifted
      ? groupShares.map((share, g) => share * (starts[g + 1] - starts[0] + valley * (spans[g + 1] - spans[0])) ** 2)
      : [];
    const [variance, drift] = [sum(variances) / 2, sum(drifts) / span ** 2];
    const beyond = new Float64Array(first.length);
    members.forEach((at, i) => (beyond[groups[at]] += ways[i] > valley ? weights[at] : 0));
    const tilts = this.logOddsOf(pair, beyond).map((logOdds) => logOdds - Math.log(secondSize / firstSize));
    return { pair, direction, starts, spans, valley, depth, variance, drift, tilts };
  }

  /** By group, of the second population. `beyond` are the two populations' observations on the second's side of the valley. */
  private logOddsOf(pair: Pair, beyond: Float64Array): Float64Array {
    const [first, second] = pair.map((k) => this.sizes[k]);
    const [firstLeaning, secondLeaning] = pair.map(
      (k) => (LEANING.share * sum(this.sizes[k])) / this.points.rows.length,
    );
    return beyond.map((own, g) => {
      const both = first[g] + second[g];
      const firstSize = Math.max(first[g], both - own - TAIL * both);
      return Math.log((Math.max(second[g], own - TAIL * both) + secondLeaning) / (firstSize + firstLeaning));
    });
  }

  private discriminant([first, second]: Pair, offset: Float64Array): Float64Array {
    const { covariances } = this;
    const covariance = this.pooled.map(
      (own, at) => RIDGE * own + (covariances[first][at] + covariances[second][at]) / 2,
    );
    const [factor, direction] = [new Float64Array(covariance.length), offset.slice()];
    guardedCholesky(covariance, offset.length, factor);
    solveLower(factor, offset.length, direction);
    solveTransposed(factor, offset.length, direction);
    return direction;
  }

  private meansOf(population: number): Float64Array {
    const { width, values, weights, groups, groupCount, shifted } = this.points;
    const [members, sizes] = [this.members[population], this.sizes[population]];
    const means = new Float64Array(width * (shifted ? groupCount + 1 : 1));
    if (!members.length) return means;
    const total = sum(sizes);
    for (const at of members)
      for (let i = 0; i < width; i++) {
        const term = weights[at] * values[at * width + i];
        means[i] += term / total;
        if (shifted) means[(groups[at] + 1) * width + i] += term;
      }
    const leaning = (LEANING.mean * total) / members.length;
    for (let at = width; at < means.length; at++)
      means[at] = (means[at] + leaning * means[at % width]) / (sizes[Math.floor(at / width) - 1] + leaning);
    return means;
  }

  private scatterOf(population: number): Float64Array {
    const { width, values, weights, groups, shifted } = this.points;
    const [scatter, offset, means] = [
      new Float64Array(triangle(width)),
      new Float64Array(width),
      this.means[population],
    ];
    for (const at of this.members[population]) {
      const home = shifted ? groups[at] + 1 : 0;
      for (let i = 0; i < width; i++) offset[i] = values[at * width + i] - means[home * width + i];
      addOuter(scatter, offset, weights[at]);
    }
    return scatter;
  }
}

/** The place along `direction` of one of some points that are laid end to end. */
export function along(direction: Float64Array, points: Float64Array, index: number): number {
  let place = 0;
  for (let i = 0, at = index * direction.length; i < direction.length; i++) place += direction[i] * points[at + i];
  return place;
}

/** `bandwidth` is in bins. Without a dip, the valley is taken to lie half way. */
function valleyIn(histogram: Float64Array, bandwidth: number): Pick<Plane, 'valley' | 'depth'> {
  const kernel = histogram.map((_, distance) => Math.exp(-0.5 * (distance / bandwidth) ** 2));
  const heights = range(BINS + 1).map((i) =>
    sum(histogram.map((size, bin) => size * kernel[Math.abs(bin - BINS - i)])),
  );
  const depths = heights.map(
    (height, i) => 1 - height / Math.min(Math.max(...heights.slice(0, i + 1)), Math.max(...heights.slice(i))) || 0,
  );
  const depth = Math.max(...depths);
  const floor = depths.map((own) => Math.max(0, own - FLOOR * depth));
  return { valley: depth ? dot(floor, range(BINS + 1)) / sum(floor) / BINS : 0.5, depth };
}

/**
 * Borders along the valleys between populations. Where two touch, some components lie across the valley, and each chain has
 * other ones. Whole components would then put the border in a different place for every chain and seed.
 */
import { range } from '../../../../../math/arrays.js';
import { along, Outlines, type Pair, type Plane } from './planes.js';
import type { Points } from './points.js';

/** Planes are found, and the points moved to their sides, up to so many times. With many more, a border can creep along a ridge. */
const MOST_ROUNDS = 8;
/** A point where three populations meet may cross several borders. */
const MOST_CROSSINGS = 3;
/** A population with fewer sampled rows shows no valley. */
const LEAST_ROWS = 30;
/** A plane is used unless it leaves this many times as many rows in doubt as the components do, as it would in a curved gap. */
const MOST_DOUBT = 4;

export class Borders {
  readonly planes: Plane[];
  /** By population, its planes that lie in a dip, or with `everywhere` all of them. */
  private readonly around: Plane[][];
  /** By population, those across these planes. */
  readonly neighbours: number[][];
  private readonly outlines: Outlines;
  /** Of the last point that was placed: the probability of its population, against those that border on it. */
  probability = 1;

  constructor(
    readonly points: Points,
    labels: Uint16Array,
    populations: number,
    pairs: Pair[],
    everywhere = false,
  ) {
    const outlines = (this.outlines = new Outlines(points, labels, populations));
    this.planes = pairs
      .filter((pair) => pair.every((k) => outlines.members[k].length >= LEAST_ROWS))
      .flatMap((pair) => outlines.planeOf(pair) ?? []);
    this.around = range(populations + 1).map((k) =>
      this.planes.filter(({ pair, depth }) => (depth || everywhere) && pair.includes(k)),
    );
    this.neighbours = this.around.map((planes, k) => planes.map(({ pair }) => pair[0] + pair[1] - k));
  }

  /** The population of point `index` of `values`, which the components gave to `population`. A group below 0 is new. */
  place(values: Float64Array, index: number, group: number, population: number): number {
    for (let crossings = 0; ; crossings++) {
      const planes = this.around[population];
      let [best, top, odds] = [population, 0, 1];
      for (let i = 0; i < planes.length; i++) {
        const { pair } = planes[i];
        const logOdds = (pair[0] === population ? 1 : -1) * this.logOdds(planes[i], values, index, group);
        if (logOdds > -20) odds += Math.exp(logOdds);
        if (logOdds <= top) continue;
        top = logOdds;
        best = pair[0] + pair[1] - population;
      }
      this.probability = 1 / odds;
      if (best === population || crossings === MOST_CROSSINGS) return population;
      population = best;
    }
  }

  /** The observations that are expected on the wrong side of a plane. */
  doubtOf(plane: Plane): number {
    const { values, weights, groups } = this.points;
    let doubt = 0;
    for (const k of plane.pair)
      for (const at of this.outlines.members[k])
        doubt += weights[at] / (1 + Math.exp(Math.abs(this.logOdds(plane, values, at, groups[at]))));
    return doubt;
  }

  /**
   * Of the second population against the first. They are even in the valley, grow as they would between two normals, and
   * allow for the group's own shares, so that a group gets no rows of a population that it lacks.
   */
  private logOdds(plane: Plane, values: Float64Array, index: number, group: number): number {
    const home = this.points.shifted && group >= 0 ? group + 1 : 0;
    const beyond = (along(plane.direction, values, index) - plane.starts[home]) / plane.spans[home] - plane.valley;
    if (group < 0) return beyond / (plane.variance + plane.drift);
    return beyond / plane.variance + plane.tilts[group];
  }
}

/** Those of the pairs for which a plane will do. `confusion` gives the observations that the components leave in doubt between two. */
export function pairsWithPlanes(
  points: Points,
  labels: Uint16Array,
  populations: number,
  pairs: Pair[],
  confusion: (pair: Pair) => number,
): Pair[] {
  const borders = new Borders(points, labels, populations, pairs);
  return borders.planes
    .filter((plane) => borders.doubtOf(plane) < MOST_DOUBT * confusion(plane.pair))
    .map(({ pair }) => pair);
}

/** Moves the points to their sides of the valleys, in place, until the borders rest. With `everywhere`, planes without a valley move them too. */
export function settle(
  points: Points,
  labels: Uint16Array,
  populations: number,
  pairs: Pair[],
  everywhere = false,
): Borders {
  for (let round = 1; ; round++) {
    const borders = new Borders(points, labels, populations, pairs, everywhere);
    let moved = 0;
    for (let at = 0; at < labels.length; at++) {
      const label = borders.place(points.values, at, points.groups[at], labels[at]);
      if (label !== labels[at]) moved++;
      labels[at] = label;
    }
    if (!moved || round === MOST_ROUNDS) return borders;
  }
}

/**
 * Where the draws put the borders. Each finds them anew from its own components, so that the shares' intervals and R-hat
 * show what those leave open. That is costly, so one draw stands for a stretch of its chain.
 */
import { range, sum, variance } from '../../../../../math/arrays.js';
import type { MixtureDraw } from '../../../types.js';
import { countByGroup } from '../../partition.js';
import { likeliest } from '../../tally.js';
import type { Cut } from '../cut.js';
import { settle } from './borders.js';

/** Over all chains: the stretches of a first look, and those that follow if it shows the borders to move. */
const STRETCHES = { first: 4, moving: 16 };
/** Borders move if they add this share to the sampling variance of a population's size. Less changes R-hat by under 0.01. */
const MOVING = 0.02;

/** Observations by population: in each group, and in all. */
export interface Placed {
  byGroup: number[][];
  all: number[];
}

export class Placements {
  private readonly known = new Map<MixtureDraw, Placed>();
  /** At `[population][group]`, the observations that the points do not stand for. */
  private readonly rest: number[][];
  private readonly stretches: number;

  /** The cut must have borders. */
  constructor(private readonly cut: Cut) {
    const { fitted, division, members, branches } = cut;
    this.rest = countByGroup(fitted.data, members.labels, branches.length + 1);
    this.addPoints(this.rest, division.labels!, -1);
    const first = new Set(fitted.draws.map((draw) => this.placedIn(draw, STRETCHES.first)));
    const isMoving = range(branches.length + 1).some((k) => {
      const sizes = [...first].map(({ all }) => all[k]);
      return variance(sizes) > MOVING * Math.max(...sizes);
    });
    this.stretches = isMoving ? STRETCHES.moving : STRETCHES.first;
  }

  of(draw: MixtureDraw): Placed {
    return this.placedIn(draw, this.stretches);
  }

  /** That of the last draw of its stretch. */
  private placedIn(draw: MixtureDraw, stretches: number): Placed {
    const { fitted } = this.cut;
    const { draws, index } = fitted.chainOf(draw);
    const parts = Math.ceil((stretches * draws.length) / fitted.draws.length);
    const last = draws[Math.ceil(((Math.floor((index * parts) / draws.length) + 1) * draws.length) / parts) - 1];
    if (!this.known.has(last)) this.known.set(last, this.placedFrom(last));
    return this.known.get(last)!;
  }

  private placedFrom(draw: MixtureDraw): Placed {
    const { fitted, division } = this.cut;
    const { points } = division.borders!;
    const width = this.rest.length;
    const law = fitted.responsibilities(draw);
    law.rough = true;
    const labels = new Uint16Array(points.rows.length);
    const question = { kind: 'shares' as const, laws: [law], outcomes: [[division.slotsOf(draw)]], width };
    for (const { places, values } of fitted.tallies(question, points.rows))
      places.forEach((at, i) => (labels[at] = 1 + likeliest(values, i * width + 1, width - 1)));
    settle(points, labels, width - 1, division.pairs);
    const sizes = this.rest.map((own) => own.slice());
    this.addPoints(sizes, labels, 1);
    return { byGroup: sizes.map((own) => own.map((size) => Math.max(0, size))), all: sizes.map(sum) };
  }

  private addPoints(sizes: number[][], labels: Uint16Array, sign: number): void {
    const { groups, weights } = this.cut.division.borders!.points;
    labels.forEach((label, at) => (sizes[label][groups[at]] += sign * weights[at]));
  }
}

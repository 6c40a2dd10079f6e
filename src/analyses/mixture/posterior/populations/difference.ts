/**
 * Compares the populations' shares between two sets of groups, such as treated and control. Each set is a sample from groups
 * of its kind, so its mean share is uncertain even if every group's is known. Given a draw of the shares, that mean has
 * the Student law that a flat prior gives, and the two sets may vary by different amounts (Behrens and Fisher).
 */
import { quote } from '../../../../data/columns.js';
import { InputError } from '../../../../errors.js';
import { mean, range, variance } from '../../../../math/arrays.js';
import { Rng } from '../../../../math/rng.js';
import { drawGamma, drawNormal } from '../../../../math/variates.js';
import { estimate } from '../../../../results/estimate.js';
import type { Fitted } from '../fitted.js';
import type { Cut } from './cut.js';
import type { ShareDifference } from './types.js';

export type GroupLabels = readonly (string | number)[];

const SAMPLES = 20_000;

/** The two sets as indices. Without a second one, it is all the other groups. */
export function chooseSets(fitted: Fitted, firstLabels: GroupLabels, secondLabels?: GroupLabels): [number[], number[]] {
  const indicesOf = (labels: GroupLabels): number[] => [...new Set(fitted.chooseGroups(labels))];
  const first = indicesOf(firstLabels);
  const inFirst = new Set(first);
  const second = secondLabels
    ? indicesOf(secondLabels)
    : range(fitted.groupSizes.length).filter((group) => !inFirst.has(group));
  const both = second.find((group) => inFirst.has(group));
  if (both !== undefined) throw new InputError(`The group ${quote(fitted.data.groups[both])} is in both sets.`);
  if (Math.min(first.length, second.length) < 2)
    throw new InputError(
      `Each set needs at least two groups, to show how groups vary, but they have ${first.length} and ${second.length}.`,
    );
  return [first, second];
}

export function shareDifferences(cut: Cut, sets: [number[], number[]], level?: number): ShareDifference[] {
  const rng = new Rng('differences');
  const { draws } = cut.point.estimate;
  return cut.branches.map((_, k) => {
    const [first, second] = sets.map((groups) => {
      const shares = draws.map((draw) => groups.map((group) => cut.sharesIn(draw, group)[k + 1]));
      const [means, errors] = [shares.map(mean), shares.map((own) => Math.sqrt(variance(own) / groups.length))];
      const halfFreedom = (groups.length - 1) / 2;
      const samples = new Float64Array(SAMPLES).map((_, i) => {
        const student = drawNormal(rng) / Math.sqrt(drawGamma(rng, halfFreedom) / halfFreedom);
        return Math.max(0, Math.min(1, means[i % draws.length] + errors[i % draws.length] * student));
      });
      return { mean: mean(means), samples };
    });
    const differences = first.samples.map((share, i) => share - second.samples[i]);
    return {
      population: k + 1,
      first: first.mean,
      second: second.mean,
      ...estimate(differences, level),
      // The cuts at 0 and 1 would pull the samples' mean away from this.
      mean: first.mean - second.mean,
      probability: mean(differences.map((difference) => (1 + Math.sign(difference)) / 2)),
    };
  });
}

/** How a mixture chooses the lengths of its run. */
import type { Dataset } from '../../data/types.js';
import type { Pace } from '../../engine/types.js';
import type { Posterior } from './posterior/posterior.js';
import type { MixtureSpec } from './spec.js';

export function mixturePace(spec: MixtureSpec, { rows }: Dataset): Pace<unknown, Posterior> {
  return {
    warmup: 100,
    work: () => 200 + rows.count * 0.05 + 0 * spec.seed,
    ...(rows.count > 10_000 && { traces: { settle: ['logLikelihood'], mix: [] } }),
    *answers(posterior) {
      yield posterior.densityMixing();
      yield* Object.values(posterior.answerChecks()).filter(({ leading }) => leading);
    },
  };
}

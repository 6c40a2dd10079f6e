/** The warning that a truncation is too tight for the data. */
import type { Prior } from '../../../priors/types.js';
import type { PriorSpec } from '../../../priors/spec.js';
import type { BlockedState } from './state.js';

/** The truncation is said to bind once it has been tight in this many sweeps, and in this share of them. */
const TIGHT_SWEEPS = 10;
const TIGHT_SHARE = 0.02;

export const TRUNCATION_BINDS =
  'The truncation binds: the data reach its last components, so clusters may be missing. Raise prior.truncation.';

/** Call it after sweep `index`. */
export function watchTruncation(
  prior: Prior,
  spec: { prior: PriorSpec; warmup: number },
  state: Pick<BlockedState, 'prior' | 'counts' | 'tightSweeps'>,
  index: number,
  warn: (message: string) => void,
): void {
  if (index < spec.warmup || !prior.truncationBinds(state.prior, state.counts)) return;
  if (++state.tightSweeps < Math.max(TIGHT_SWEEPS, TIGHT_SHARE * (index - spec.warmup))) return;
  warn(
    'truncation' in spec.prior
      ? TRUNCATION_BINDS
      : 'This prior has too many small weights to draw them all, so tiny clusters are approximate. Lower prior.discount, or use the marginal sampler.',
  );
}

/** The weights of an untruncated Pitman-Yor process, given draws from it (Pitman 1996, Corollary 20). */
import type { Rng } from '../../../math/rng.js';
import { normaliseLogs } from '../../../math/special.js';
import { drawLogBeta, drawLogGamma } from '../../../math/variates.js';

/** Log weights of the atoms drawn `tally` times, then of unseen ones up to `slots`; the last takes all that is left. */
export function drawPitmanYorWeights(
  rng: Rng,
  tally: ArrayLike<number>,
  concentration: number,
  discount: number,
  slots: number,
): Float64Array {
  const logWeights = new Float64Array(Math.max(slots, tally.length + 1));
  for (let slot = 0; slot < tally.length; slot++) logWeights[slot] = drawLogGamma(rng, tally[slot] - discount);
  let logLeft = drawLogGamma(rng, concentration + tally.length * discount);
  for (let slot = tally.length; slot < logWeights.length - 1; slot++) {
    const [logStick, logRest] = drawLogBeta(rng, 1 - discount, concentration + (slot + 1) * discount);
    logWeights[slot] = logLeft + logStick;
    logLeft += logRest;
  }
  logWeights[logWeights.length - 1] = logLeft;
  normaliseLogs(logWeights);
  return logWeights;
}

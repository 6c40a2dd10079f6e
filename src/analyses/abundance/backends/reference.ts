/** The steps in plain f64, against which the other backends are tested. */
import { poissonLogMass } from '../../../math/distributions.js';
import { counterUniform } from '../../../math/counter.js';
import { pick, stepOverdispersed } from './reference-overdispersed.js';
import {
  type OverdispersedParameters,
  type Pass,
  type PoissonParameters,
  type PoissonPass,
  type StepBackend,
  type StepRequest,
  TIED,
} from './types.js';

/**
 * Gibbs draws given the atoms: the reference's atom, with the counts that are tied to it, and then for each other
 * condition a tie or an atom of its own (Guindani et al., eq. 10). Condition x uses the sequence's uniform number x.
 */
function stepPoisson(
  { stride, conditions, data }: PoissonPass,
  { key, parameters: { rates, logWeights, logTieOdds }, state }: StepRequest<PoissonParameters>,
  row: number,
): void {
  for (let condition = 0; condition < conditions; condition++) {
    let [count, exposure] = [data.totals[condition * stride + row], data.exposures[condition]];
    for (let other = 1; condition === 0 && other < conditions; other++)
      if (state[other * stride + row] === TIED) {
        count += data.totals[other * stride + row];
        exposure += data.exposures[other];
      }
    const fit = (atom: number): number => poissonLogMass(count, exposure * rates[atom]);
    const tie = condition ? logTieOdds[condition] + fit(state[row]) : -Infinity;
    const logs = [tie, ...Array.from(logWeights, (logWeight, atom) => logWeight + fit(atom))];
    const top = Math.max(...logs);
    const weights = logs.map((log) => Math.exp(log - top));
    state[condition * stride + row] = TIED + pick(weights, counterUniform(key, row, condition));
  }
}

export const openReferenceSteps = (pass: Pass): StepBackend => ({
  info: { type: 'reference', adapter: null, software: false },
  async step(given) {
    const request = { ...given, state: given.state.slice() };
    for (let row = 0; row < pass.stride; row++)
      if (pass.model === 'poisson') stepPoisson(pass, request as StepRequest<PoissonParameters>, row);
      else stepOverdispersed(pass, request as StepRequest<OverdispersedParameters>, row);
    return request.state;
  },
  close() {},
});

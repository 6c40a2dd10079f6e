// The exact posterior of a few steps under a sticky HDP-HMM with three slots, and samplers to hold to it.
import { segmentAnalysis } from '../../src/analyses/segment/analysis.js';
import { CarriedGaps } from '../../src/analyses/segment/carried.js';
import { Divider } from '../../src/analyses/segment/division.js';
import { modelledData } from '../../src/analyses/segment/dynamics.js';
import { Observations } from '../../src/analyses/segment/observations.js';
import { StateRegrouper } from '../../src/analyses/segment/split-merge.js';
import { stepsOf } from '../../src/analyses/segment/steps.js';
import { Tallier } from '../../src/analyses/segment/tally.js';
import { StickyPrior } from '../../src/analyses/segment/transitions.js';
import { drawPriorAtoms } from '../../src/analyses/mixture/sampler/gibbs.js';
import { copiesOf } from '../../src/data/copies.js';
import { createKernel } from '../../src/families/kernel.js';
import { range, sum } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { memoised } from '../support/family-evidence.js';

export const PRIOR = { concentration: 2, stickiness: 0.4, rootConcentration: 1.5, truncation: 3 };

export const paths = (steps, slots) =>
  range(slots ** steps).map((code) => range(steps).map((step) => Math.floor(code / slots ** step) % slots));

const known = new Map();

/** Each path's probability, with the sticks integrated by the midpoint rule. */
function pathPrior(sequence, { concentration, stickiness, rootConcentration }) {
  const grid = range(40).map((i) => 1 - (1 - (i + 0.5) / 40) ** (1 / rootConcentration));
  const roots = grid.flatMap((u) => grid.map((v) => [u, (1 - u) * v, (1 - u) * (1 - v)]));
  const seen = new Float64Array(12);
  const chanceOf = (path, beta) =>
    path.reduce((chance, to, step) => {
      if (step === 0) seen.fill(0);
      if (sequence[step] !== sequence[step - 1]) return chance * beta[to];
      const from = path[step - 1];
      const shape = concentration * ((1 - stickiness) * beta[to] + (from === to ? stickiness : 0));
      return (chance * (shape + seen[3 * from + to]++)) / (concentration + seen[9 + from]++);
    }, 1);
  return paths(sequence.length, 3).map((path) => sum(roots.map((beta) => chanceOf(path, beta))));
}

/** `logEvidence` is the log marginal likelihood of some steps. The steps of a sequence must be adjacent. */
export function enumerate(sequence, logEvidence, prior = PRIOR) {
  const evidence = memoised(logEvidence);
  return enumerateJoint(sequence, (states) => sum(states.map((steps) => evidence(steps))), prior);
}

/** `logJoint` is the log marginal likelihood of all states' steps together. */
export function enumerateJoint(sequence, logJoint, prior = PRIOR) {
  const name = JSON.stringify([sequence, prior]);
  if (!known.has(name)) known.set(name, pathPrior(sequence, prior));
  const steps = range(sequence.length);
  const all = paths(steps.length, 3);
  const weights = all.map(
    (path, i) =>
      known.get(name)[i] * Math.exp(logJoint(range(3).map((slot) => steps.filter((at) => path[at] === slot)))),
  );
  const chance = (event) => sum(weights.filter((_, i) => event(all[i]))) / sum(weights);
  return {
    similarity: steps.map((i) => steps.map((j) => chance((path) => path[i] === path[j]))),
    clusterCount: range(4).map((count) => chance((path) => new Set(path).size === count)),
  };
}

/** The paths of a chain whose labels change only by splits and merges. Its gaps are drawn again before each. */
export function regroupAlone(input, options, draws) {
  const { data: given, spec } = segmentAnalysis.prepare(input, options, () => {});
  const data = modelledData(spec, given);
  const rng = new Rng('regroup');
  const steps = stepsOf(data.rows, 3, 3, copiesOf(data));
  const [kernel, prior] = [createKernel(spec.kernel, data), new StickyPrior(spec)];
  const observations = new Observations(steps, kernel);
  const tallier = new Tallier(steps, observations, kernel);
  const regrouper = new StateRegrouper(prior, kernel, new Divider(steps, observations, kernel));
  const carried = observations.gapped.carried && new CarriedGaps(steps, observations, kernel);
  const start = { labels: new Uint8Array(data.rows.count), atoms: drawPriorAtoms(kernel, rng, 3) };
  if (carried) carried.draw(rng, start.labels, start.atoms);
  let state = {
    ...prior.start(rng, Uint32Array.of(data.rows.count, 0, 0)),
    ...tallier.tally(rng, start.labels, start.atoms).tally,
  };
  return range(draws).map(() => {
    prior.update(rng, state, state.counts);
    if (steps.gapped.length) {
      const [labels, { atoms }] = [state.labels.slice(), state];
      if (carried)
        carried.move(rng, labels, { atoms, logTransitions: prior.drawLogTransitions(rng, state, state.counts) });
      state = { ...state, ...tallier.tally(rng, labels, atoms).tally };
    }
    return (state = regrouper.propose(rng, state)).labels;
  });
}

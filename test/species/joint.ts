// A joint-distribution test of the moves. Components are drawn from the prior and counts from them, so the components
// are a draw from their posterior, and exact moves leave the mean of any statistic as it was.
import { expect, test } from 'vitest';
import { Intensity, seenMass } from '../../src/analyses/species/intensity.js';
import { massLaw } from '../../src/analyses/species/masses.js';
import { Moves } from '../../src/analyses/species/moves.js';
import { range, sum } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawBeta, drawGamma, drawPoisson } from '../../src/math/variates.js';
import { meanZ, outliers } from '../support/statistics.js';

const base = { shape: 1.5, rate: 0.5 };
const total = { shape: 4, rate: 0.3 };
const SLOTS = 6;
const STEPS = 40;

function drawSticks(rng, { concentration, discount = 0 }) {
  let left = 1;
  const weights = range(SLOTS).map((position) => {
    const weight =
      position === SLOTS - 1 ? left : left * drawBeta(rng, 1 - discount, concentration + (position + 1) * discount);
    left *= 1 - weight / left;
    return weight;
  });
  return { weights, state: { concentration, order: Uint16Array.from(range(SLOTS)) } };
}

function drawFinite(rng, { gamma }) {
  const jumps = range(SLOTS).map(() => drawGamma(rng, gamma));
  const state = { active: range(SLOTS), logGammas: [Math.log(gamma)] };
  return { weights: jumps.map((jump) => jump / sum(jumps)), state };
}

function drawCounts(rng, components) {
  const y = components.flatMap(({ mass, rate }) => range(drawPoisson(rng, mass)).map(() => drawPoisson(rng, rate)));
  const counts = [...new Set(y.filter(Boolean))].sort((a, b) => a - b);
  return { counts, types: counts.map((count) => y.filter((value) => value === count).length) };
}

function statistics(components, { order = range(SLOTS) }) {
  const mass = sum(components.map(({ mass }) => mass));
  const mean = (of) => sum(components.map((component) => (component.mass / mass) * of(component)));
  const logRate = mean(({ rate }) => Math.log(rate));
  return {
    mass,
    seen: sum(components.map(seenMass)),
    logRate,
    spread: Math.sqrt(mean(({ rate }) => (Math.log(rate) - logRate) ** 2)),
    evenness: mean((component) => component.mass / mass),
    heavy: components.filter(({ mass }) => mass > 1).length,
    light: components.filter(({ mass }) => mass < 0.1).length,
    rates: sum(components.map(({ rate }) => Math.log(rate))),
    firstStick: components[order[0]].mass / mass,
    fourthStick: components[order[3]].mass / mass,
  };
}

export const PRIORS = [
  { type: 'dp', concentration: 1.5 },
  { type: 'py', concentration: 0.5, discount: 0.3 },
  { type: 'mfm', gamma: 0.5 },
];

export function testMoves(prior, names, replicates) {
  test(`the posterior under ${prior.type} is kept by ${names.join(' and ')}`, () => {
    const rng = new Rng('joint');
    const spec = { prior, base, total };
    const changes = {};
    let accepted = 0;
    for (let replicate = 0; replicate < replicates; replicate++) {
      const { weights, state } = (prior.type === 'mfm' ? drawFinite : drawSticks)(rng, prior);
      const expected = drawGamma(rng, total.shape) / total.rate;
      const drawn = weights.map((weight) => ({
        mass: expected * weight,
        rate: drawGamma(rng, base.shape) / base.rate,
      }));
      const intensity = new Intensity(drawCounts(rng, drawn));
      const components = intensity.reset(drawn);
      const logMasses = () => Float64Array.from(components, ({ mass }) => Math.log(mass));
      const before = statistics(components, state);
      const law = massLaw(rng, spec, state, logMasses());
      const moves = new Moves(rng, spec, law, intensity, components);
      for (let step = 0; step < STEPS && intensity.isPriceable(); step++)
        accepted += Number(moves[names[rng.below(names.length)]]());
      law.restore(logMasses());
      for (const [name, value] of Object.entries(statistics(components, state)))
        (changes[name] ??= []).push(value - before[name]);
    }
    expect(accepted / (replicates * STEPS)).toBeGreaterThan(0.1);
    // A trade keeps the seen mass, so only rounding changes it.
    if (names.includes('trade')) delete changes.seen;
    const scores = Object.entries(changes).map(([name, values]) => [name, meanZ(values, 0)]);
    expect(outliers(Object.fromEntries(scores))).toEqual({});
  });
}

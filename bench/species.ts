/** Unseen species: what each move with the labels summed out adds per second. */
import { speciesAnalysis } from '../src/analyses/species/analysis.js';
import { type Schedule, speciesSampler } from '../src/analyses/species/sampler.js';
import { analyse } from '../src/engine/analyse.js';
import { range } from '../src/math/arrays.js';
import { Rng } from '../src/math/rng.js';
import { drawNormal, drawPoisson } from '../src/math/variates.js';
import { cpuSeconds } from './cpu.js';
import type { Section, Table } from './section.js';

/** The rates are log-normal. */
const POPULATIONS = [
  { types: 600, meanLog: 0.3, sdLog: 1.3 },
  { types: 1000, meanLog: 2.5, sdLog: 2.2 },
];
const SCHEDULES: Record<string, Partial<Schedule>> = {
  none: { trades: 0, regroupings: 0 },
  trades: { regroupings: 0 },
  'splits and merges': { trades: 0 },
  all: {},
};

export const speciesMoves: Section = {
  name: 'species',
  description: 'unseen species: effective draws per second with and without each move',
  async run({ quick, log }) {
    const rows: Table['rows'] = [];
    for (const { types, meanLog, sdLog } of POPULATIONS) {
      const rng = new Rng('species');
      const y = range(types)
        .map(() => drawPoisson(rng, Math.exp(meanLog + sdLog * drawNormal(rng))))
        .filter(Boolean);
      for (const [moves, schedule] of Object.entries(SCHEDULES)) {
        log(`${types} types, ${moves}`);
        const open: typeof speciesAnalysis.open = async (spec, data, { warn }) =>
          speciesSampler(spec, data, warn, schedule);
        const began = cpuSeconds();
        const posterior = await analyse({ ...speciesAnalysis, open }, { y }, { warmup: 200, draws: quick ? 20 : 3000 });
        const spent = cpuSeconds() - began;
        const perSecond = (name: string): number => posterior.diagnostics()[name].essBulk! / spent;
        rows.push({ 'types seen': y.length, moves, total: perSecond('total'), clusters: perSecond('clusters') });
      }
    }
    return [{ title: 'Species: effective draws per CPU second', note: 'Four chains of 200 + 3,000 sweeps.', rows }];
  },
};

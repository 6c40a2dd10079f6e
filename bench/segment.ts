/** The sticky HDP-HMM on one long sequence: the time of a sweep on each backend, and what the sweeps find. */
import { Rng } from '../src/math/rng.js';
import { adjustedRandIndex } from '../src/results/match.js';
import { segment, segmentAnalysis } from '../src/analyses/segment/analysis.js';
import { plantRegimes } from '../test/segment/planted.js';
import type { Section } from './section.js';

const STATES = 5;
const SECONDS = 5;

export const regimes: Section = {
  name: 'segment',
  description: 'sweeps of the sticky HDP-HMM over a million steps',
  async run({ backends, quick, log }) {
    const steps = quick ? 2e4 : 1e6;
    const { y, truth } = plantRegimes(steps, STATES, 3);
    const result = await segment({ y }, { backend: 'cpu', chains: 1, warmup: 100, draws: 20 });
    const { spec, data, chains } = result.run;
    const found = `${result.trace('mainStates')[0].at(-1)} main states and an adjusted Rand index of ${adjustedRandIndex(result.states().state, truth).toFixed(3)}`;
    const times: { backend: string; milliseconds: number }[] = [];
    for (const { label, options } of backends)
      for (const threads of options.backend === 'cpu' ? [1, undefined] : [undefined]) {
        log(`segment: ${label}`);
        const sampler = await segmentAnalysis.open(spec, data, { ...options, threads, lanes: 1, warn: log });
        const chain = { id: 1, lane: 0, rng: new Rng('bench'), state: structuredClone(chains[0].state) };
        // The first sweep compiles. Then whole periods, so that each backend pays its share of split-merge.
        await sampler.sweep([chain], spec.warmup);
        const begun = performance.now();
        let sweeps = 0;
        while (!sweeps || sweeps % (1 / spec.splitMerge) || (!quick && performance.now() - begun < 1000 * SECONDS))
          await sampler.sweep([chain], spec.warmup + ++sweeps);
        const milliseconds = (performance.now() - begun) / sweeps;
        sampler.close();
        times.push({ backend: threads ? `${label}, one thread` : label, milliseconds });
      }
    return [
      {
        title: `Regimes in ${steps.toLocaleString('en')} steps`,
        note: `One normal column with ${STATES} planted states, and the default truncation. 120 sweeps gave ${found}. Times are means of whole sweeps from there, with split-merge.`,
        rows: times.map(({ backend, milliseconds }) => ({
          backend,
          'ms per sweep': milliseconds,
          'speed-up': times[0].milliseconds / milliseconds,
        })),
      },
    ];
  },
};

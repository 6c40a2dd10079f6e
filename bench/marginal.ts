/** The marginal samplers against the blocked one, by effective draws. */
import { NO_MOVES } from '../src/analyses/mixture/sampler/rates.js';
import { fit, simulateLijoi, simulateMixture } from '../src/node/index.js';
import type { Section, Table } from './section.js';

const DATA = {
  'A, 250 rows': () => simulateLijoi(250),
  'A, 2,500 rows': () => simulateLijoi(2500),
  '4 columns, 250 rows': () => simulateMixture({ rows: 250, columns: 4, components: 3, separation: 4 }),
};

export const marginal: Section = {
  name: 'marginal',
  description: 'effective draws of K per second, marginal against blocked',
  async run({ quick, log }) {
    const rows: Table['rows'] = [];
    for (const [name, simulate] of Object.entries(DATA)) {
      const { y, group } = simulate();
      for (const type of ['dp', 'hdp', 'hmfm'] as const) {
        log(`${name}, ${type}`);
        const row: Table['rows'][number] = { Data: name, Prior: type };
        for (const sampler of ['blocked', 'marginal'] as const) {
          const options = {
            prior: { type },
            sampler,
            moves: NO_MOVES,
            chains: 1,
            warmup: 200,
            draws: 1e7,
            drawMegabytes: 1,
          };
          const posterior = await fit(type === 'dp' ? { y } : { y, group }, {
            ...options,
            signal: AbortSignal.timeout(quick ? 500 : 15_000),
          });
          const { essBulk } = posterior.diagnostics().clusters;
          row[`${sampler}: ESS`] = essBulk;
          row[`${sampler}: per second`] = essBulk && essBulk / posterior.run.timing.samplingSeconds;
        }
        rows.push(row);
      }
    }
    const note =
      'One chain for 15 seconds, without the further moves. A rate that rests on an ESS of some tens is rough, and there is none where K never moved.';
    return [{ title: 'Effective draws of K, by sampler', note, rows }];
  },
};

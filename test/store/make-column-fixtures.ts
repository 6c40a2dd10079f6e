/**
 * Stores a small run for each kind of column, with its input and answers, for later releases to open:
 * `npx tsx test/store/make-column-fixtures.ts`. It adds the missing ones, and never replaces a fixture.
 */
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import seedrandom from 'seedrandom';
import { fit, resume, saveRun, segment } from 'stickbreak';
import { answersOf, toJson, tracesOf } from './column-answers.js';

/** Rows from three clusters, in runs of unequal length. Every column has its own scale, so none can pass for another. */
function simulate(seed, sizes) {
  const uniform = seedrandom(seed);
  const noise = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const clusters = sizes.flatMap((size, run) => new Array(size).fill(run % 3));
  const numbers = (value) => clusters.map((cluster, row) => Number(value(cluster, row).toFixed(2)));
  const exposure = numbers(() => 0.5 + 2 * uniform());
  const counts = (rates) =>
    numbers((cluster, row) => {
      let events = 0;
      for (let time = -Math.log(uniform()); time < rates[cluster] * exposure[row]; time -= Math.log(uniform()))
        events++;
      return events;
    });
  const labels = (levels) =>
    clusters.map((k) => levels[Math.floor(uniform() < 0.85 ? k : 3 * uniform()) % levels.length]);

  const length = numbers((cluster) => 7 * cluster + noise());
  const dose = numbers(() => 2 + noise());
  const diet = clusters.map((_, row) => ['hay', 'oats', 'rye'][row % 3]);
  const complete = {
    length,
    mass: numbers((cluster, row) => 100 - 40 * cluster + 3 * length[row] + 2 * noise()),
    depth: numbers((cluster, row) => [-2, 3, 1][cluster] - 0.2 * length[row] + 0.2 * noise()),
    visits: counts([1, 9, 30]),
    calls: counts([12, 0.5, 4]),
    colour: labels(['red', 'green', 'blue']),
    tagged: labels(['no', 'yes']),
    shape: labels(['round', 'flat', 'long']),
  };
  const withGaps = Object.fromEntries(
    Object.entries(complete).map(([name, cells], i) => [
      name,
      cells.map((cell, row) => ((row + 3 * i) % 7 === 1 ? null : cell)),
    ]),
  );
  const pickFrom =
    (table) =>
    (...names) =>
      Object.fromEntries(names.map((name) => [name, table[name]]));
  return {
    complete: pickFrom(complete),
    withGaps: pickFrom(withGaps),
    exposure,
    frequency: numbers(() => 1 + Math.floor(3 * uniform())),
    group: clusters.map((_, row) => 'ab'[Math.floor(row / 4) % 2]),
    sequence: clusters.map((_, row) => (row < 0.6 * clusters.length ? 'first' : 'second')),
    unit: clusters.map((_, row) => `unit ${Math.floor(row / 4)}`),
    response: numbers((k, row) => 50 + 9 * k + 1.5 * dose[row] - (row % 3) + [0.3, 0.6, 1][k] * noise()),
    covariates: { dose, diet },
  };
}

const MIXED_COLUMNS = ['length', 'mass', 'visits', 'calls', 'colour', 'tagged'];
const mixed = (covariance) => ({
  type: 'mixed',
  normal: { columns: ['length', 'mass'], covariance },
  poisson: { columns: ['visits', 'calls'] },
  categorical: { columns: ['colour', 'tagged'] },
});
const mixedRows = ({ complete, exposure, group }) => ({ y: complete(...MIXED_COLUMNS), exposure, group });
const gappedRows = ({ withGaps, group }) => ({ y: withGaps('length', 'mass', 'depth'), group });

const MIXTURES = {
  poisson: [
    ({ complete, exposure, group }) => ({ y: complete('visits', 'calls'), exposure, group }),
    { kernel: { type: 'poisson' } },
  ],
  categorical: [
    ({ complete, frequency, group }) => ({ y: complete('colour', 'tagged', 'shape'), frequency, group }),
    { kernel: { type: 'categorical', base: { concentration: [0.5, 1, 0.7] } } },
  ],
  mixed: [mixedRows, { kernel: mixed('full') }],
  'mixed-diagonal-missing': [
    ({ withGaps, exposure, group }) => ({ y: withGaps(...MIXED_COLUMNS), exposure, group }),
    { kernel: mixed('diagonal') },
  ],
  'marginal-mixed': [mixedRows, { kernel: mixed('full'), sampler: 'marginal' }],
  full: [
    ({ complete, group }) => ({ y: complete('length', 'mass', 'depth'), group }),
    { kernel: { covariance: 'full', resolution: [0.5, 1, 0.1] } },
  ],
  'full-missing': [gappedRows, { kernel: { covariance: 'full' } }],
  'diagonal-missing': [gappedRows, { kernel: { covariance: 'diagonal' } }],
  independent: [
    ({ complete, group }) => ({ y: complete('length', 'mass'), group }),
    { kernel: { base: { type: 'independent' } } },
  ],
  'repeated-measures': [
    ({ response, unit, covariates, group }) => ({ y: response, unit, covariates, group }),
    { kernel: { type: 'repeated-measures', center: true, baseline: { diet: 'oats' } } },
  ],
};
const SEGMENTS = {
  'segment-full': [({ complete }) => ({ y: complete('length', 'mass', 'depth') }), { kernel: { covariance: 'full' } }],
  'segment-mixed-missing': [
    ({ withGaps, exposure, sequence }) => ({ y: withGaps(...MIXED_COLUMNS), exposure, sequence }),
    { kernel: mixed('full') },
  ],
};

const SAMPLING = { chains: 2, warmup: 40, draws: 4, splitMerge: 0.5, backend: 'reference' };
const RESUMED_DRAWS = 12;
const KEPT = ['run.json', 'data.bin', 'checkpoint.bin'];

async function store(name, analyse, input, options, fresh) {
  const folder = `test/fixtures/columns/${name}`;
  if (existsSync(folder)) return;
  const result = await analyse(input, { ...SAMPLING, ...options });
  const resumed = tracesOf(await resume(result.run, { draws: RESUMED_DRAWS }));
  const answers = answersOf(result, fresh);
  await saveRun(folder, result, { report: false });
  for (const file of readdirSync(folder)) if (!KEPT.includes(file)) rmSync(`${folder}/${file}`);
  writeFileSync(`${folder}/given.json`, `${toJson({ input, fresh, spec: result.summary().spec })}\n`);
  writeFileSync(`${folder}/expected.json`, `${toJson({ answers, resumed }, 9)}\n`);
}

const rows = simulate('rows', [24, 16, 8]);
// The last rows are in a group that the fit has not seen.
const freshRows = { ...simulate('fresh', [4, 4, 4]), group: [...'aaaabbbbcccc'] };
for (const [name, [inputOf, options]] of Object.entries(MIXTURES))
  await store(name, fit, inputOf(rows), { prior: { type: 'hdp', truncation: 6 }, ...options }, inputOf(freshRows));

const steps = simulate('steps', [16, 11, 7, 12, 9, 5]);
for (const [name, [inputOf, options]] of Object.entries(SEGMENTS))
  await store(name, segment, inputOf(steps), { truncation: 5, blockLength: 16, ...options });

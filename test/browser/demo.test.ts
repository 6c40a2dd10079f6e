// The built demo in real Chromium, with WebGPU on SwiftShader and without WebGPU.
import { readFileSync, writeFileSync } from 'node:fs';
import type { Browser } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { CLI, workspace } from '../cli/support.js';
import { awkwardCsv } from '../shapes/support.js';
import { enumerate } from '../support/enumerate.js';
import { frequencyZ, outliers } from '../support/statistics.js';
import { executablePath, launch, serveDemo, type Site, Visit } from './harness.js';

/** `npm run test:long` runs these too. */
const slow = (...args) => process.env.LONG_TESTS && it(...args);

const HOSTILE = ['<img src=x onerror=alert(1)>', '</script><script>alert(2)</script>', '=1+1'];
const COLUMN = "it's $HOME, <b>";
/** Values near 0 and near 100 in three groups, as a continental spreadsheet saves them. */
const TABLE = [
  `site;${COLUMN}`,
  ...Array.from(
    { length: 120 },
    (_, i) => `${HOSTILE[i % 3]};${(100 * (i % 2) + Math.sin(i) + Math.sin(i * i)).toFixed(4).replace('.', ',')}`,
  ),
].join('\r\n');
const SHORT = { Chains: 2, 'Warm-up': 60, Draws: 100 };

const lines = (csv: string) =>
  csv
    .trimEnd()
    .split('\n')
    .slice(1)
    .map((line) => line.split(','));
const poll = (read) => expect.poll(read, { timeout: 120_000, interval: 100 });

describe.skipIf(!executablePath)('the demo', () => {
  const shell = workspace();
  let site: Site;
  let browser: Browser;
  let visit: Visit;
  beforeAll(async () => void (site = await serveDemo()));
  afterAll(() => site.close());
  afterEach(async () => {
    await visit.close();
    expect(visit.faults).toEqual([]);
  });

  const open = async (host, fragment = '', options = {}) =>
    (visit = await Visit.open(browser, site.url(host) + fragment, options));
  const sweep = async () => Number(/sweep ([\d,]+)/.exec(await visit.text('.status'))![1].replace(/,/g, ''));

  async function openFile(host, name, content, fragment = '') {
    await open(host, fragment);
    await visit.upload({ [name]: content });
    await visit.reach('ready');
  }

  /** The finished run's spec, which the page's command must give too. */
  async function repeatedSpec(name, content) {
    await visit.press('Export');
    await visit.press('Copy command');
    const command = await visit.page.evaluate(() => navigator.clipboard.readText());
    const { spec } = JSON.parse(await visit.download('summary.json'));
    writeFileSync(shell.path(name), content);
    await shell.exec('sh', [
      '-c',
      `stickbreak() { "$0" '${CLI}' "$@"; }; ${command} --no-report --out run --force`,
      process.execPath,
    ]);
    const rounded = (spec) =>
      JSON.parse(JSON.stringify(spec, (_, value) => (typeof value === 'number' ? value.toPrecision(10) : value)));
    expect(rounded(JSON.parse(shell.text('run/summary.json')).spec)).toEqual(rounded(spec));
    return spec;
  }

  async function benchmark(host) {
    await open(host, '#benchmark');
    await visit.choose('Largest size', '10,000 rows');
    await visit.press('Run the benchmark');
    await poll(() => visit.text('[role=status]')).toBe('Finished.');
    const record = JSON.parse(await visit.download('benchmark.json'));
    for (const { sweeps, seconds, sweepsPerSecond } of record.timings) {
      expect(sweeps).toBeGreaterThanOrEqual(record.plan.sweeps);
      expect(sweepsPerSecond).toBe(sweeps / seconds);
    }
    return record;
  }

  describe('without WebGPU', () => {
    beforeAll(async () => void (browser = await launch(false)));
    afterAll(() => browser.close());

    it('opens sampling on a host without isolation, and pauses, resumes and stops by keyboard', async () => {
      const { page } = await open('plain');
      await poll(() => page.locator('.device').innerText()).toBe(
        'No WebGPU in this browser: running on one CPU thread',
      );
      await visit.find('.status strong:text-is("Sampling")').waitFor();
      await page.getByRole('button', { name: 'Pause' }).press('Enter');
      await visit.reach('paused');
      // A download is answered after the sampler has come to rest.
      await visit.find('.exports .file').first().waitFor({ state: 'attached' });
      const paused = await visit.download('draws.csv');
      const at = await sweep();
      await page.waitForTimeout(500);
      expect(await visit.download('draws.csv')).toBe(paused);
      expect(await sweep()).toBe(at);
      expect(await visit.text('.backend')).toBe('CPU');
      await poll(() => visit.find('figure h3').allInnerTexts()).toEqual(
        expect.arrayContaining([
          expect.stringMatching(/^Rows by (cluster|population)$/),
          'Density of body_mass_g',
          'Clusters by group',
          expect.stringMatching(/ against species$/),
          'Number of clusters',
          'Trace of log-likelihood',
        ]),
      );
      await visit.choose('Axes', 'bill_depth_mm × body_mass_g');
      await poll(() => visit.find('.chart svg').first().textContent()).toMatch(/bill_depth_mm.*body_mass_g/);

      await page.getByRole('button', { name: 'Resume' }).press('Space');
      await poll(sweep).toBeGreaterThan(at);
      await page.keyboard.press('Tab');
      await page.keyboard.press('Enter');
      await visit.reach('stopped');
      expect(await visit.text('.summary h2')).toMatch(/^3 (main )?(clusters|populations) in 342 rows from 3 groups$/);
      expect(lines(await visit.download('draws.csv')).length).toBeGreaterThan(lines(paused).length);
    });

    it('fits a file with hostile names, and gives its results and a command that repeats it', async () => {
      await openFile('plain', 'my data.csv', TABLE);
      expect(await visit.find('.preview td').first().innerText()).toBe(HOSTILE[0]);
      await visit.choose('Role of site', 'Group');
      await visit.choose('Prior', 'Hierarchical finite mixtures (HMFM)');
      await visit.run({ ...SHORT, Seed: 7, 'Components, Λ': 3 });
      expect(await visit.text('.summary h2')).toBe('2 clusters in 120 rows from 3 groups');

      const clusters = lines(await visit.download('clusters.csv'));
      expect(clusters.map(([, , cluster]) => cluster === clusters[0][2])).toEqual(clusters.map((_, i) => i % 2 === 0));
      expect(clusters[2][1]).toMatch(/^"?'=1\+1/);
      expect(await visit.find('.results :is(img, script, b)').count()).toBe(0);
      expect(await visit.find('.results svg').first().textContent()).toContain(COLUMN);

      const spec = await repeatedSpec('my data.csv', TABLE);
      expect(spec).toMatchObject({ seed: 7, draws: 100, prior: { type: 'hmfm', lambda: 3 } });

      // The report opens offline, and its plots download as well-formed SVG.
      const report = await visit.download('report.html');
      await visit.page.setContent(report);
      expect(await visit.page.locator('h1').innerText()).toBe('2 clusters in 120 rows from 3 groups');
      expect(await visit.page.locator('img, script, b').count()).toBe(0);
      const svg = await visit.download('Clusters by group as SVG');
      const parsed = await visit.page.evaluate((text) => {
        const { documentElement: root } = new DOMParser().parseFromString(text, 'image/svg+xml');
        return { faults: root.querySelectorAll('parsererror, script, img').length, text: root.textContent };
      }, svg);
      expect(parsed.faults).toBe(0);
      for (const name of HOSTILE) expect(parsed.text).toContain(name);
    });

    slow('gives one seed the same draws, whether or not the run was extended or had threads', async () => {
      await openFile('plain', 'a.csv', TABLE);
      await visit.run({ ...SHORT, Draws: 50 });
      await visit.press('Extend');
      await poll(() => visit.text('.status')).toContain('100 draws per chain');
      const extended = await visit.download('draws.csv');
      expect(visit.faults).toEqual([]);
      await visit.close();

      await openFile('isolated', 'a.csv', TABLE);
      await visit.run(SHORT);
      expect(await visit.download('draws.csv')).toBe(extended);
      await visit.run({ Seed: 2 });
      expect(await visit.download('draws.csv')).not.toBe(extended);
    });

    it('takes several files as a group each', async () => {
      const table = (rows) =>
        ['y', ...Array.from({ length: rows }, (_, i) => 9 * (i % 2) + Math.sin(i * i))].join('\n');
      await open('plain');
      await visit.upload({ 'north.csv': table(30), 'south.csv': table(20) });
      await visit.reach('ready');
      await visit.run({ Chains: 1, 'Warm-up': 10, Draws: 10 });
      expect(lines(await visit.download('clusters.csv')).map(([, group]) => group)).toEqual([
        ...new Array(30).fill('north'),
        ...new Array(20).fill('south'),
      ]);
    });

    slow('has controls for transforms, limits, zeros, overdispersed counts and weights', async () => {
      const table = awkwardCsv();
      await openFile('plain', 'shapes.csv', table);
      await visit.choose('Scale of income', 'Log');
      await visit.choose('Scale of marker', 'Asinh');
      await visit.choose('Scale of spend', 'Log, mass at zero');
      await visit.choose('Role of visits', 'Overdispersed count');
      await visit.choose('Role of weight', 'Survey weight');
      await visit.run({ Chains: 1, 'Warm-up': 30, Draws: 20, 'Cofactor of asinh': 2, 'Censored at or below': -4 });
      expect(await visit.text('.summary')).toContain('pseudo-posterior');
      expect(await repeatedSpec('shapes.csv', table)).toMatchObject({
        kernel: { type: 'mixed', 'negative-binomial': { columns: ['visits'] } },
        log: ['income', 'spend'],
        asinh: ['marker'],
        cofactor: 2,
        zeros: ['spend'],
        limits: { marker: [-4, null] },
      });
      expect(JSON.parse(shell.text('run/summary.json')).pseudoPosterior).toBe(true);
    });

    slow('has nested groups, row names, group effects and a chosen cut, as the command does', async () => {
      const rows = Array.from({ length: 80 }, (_, i) => [
        9 * (i % 2) + Math.sin(i) + (i >> 4),
        `s${i >> 4}`,
        `c${i >> 5}`,
        `r${i}`,
      ]);
      const table = ['y,sample,centre,name', ...rows].join('\n');
      await openFile('plain', 'nested.csv', table);
      await visit.choose('Role of sample', 'Group');
      await visit.choose('Role of centre', 'Groups are within');
      await visit.choose('Role of name', 'Row name');
      await visit.choose('Group effects', 'Each group shifts the means');
      await visit.run({ Chains: 1, 'Warm-up': 20, Draws: 20, Populations: 1 });
      expect(await visit.download('shifts.csv')).toContain('s4,,y,');
      expect(await visit.download('populations.csv')).toMatch(/\n80,s4,1,[\d.]+,r79/);
      expect(await repeatedSpec('nested.csv', table)).toMatchObject({ effects: true });
      expect(shell.text('run/nested-shares.csv')).toContain('centre,c2,1,');
    });

    it("shows the command's message for a bad file or option, and goes on", async () => {
      const bad = 'y\n1.5\n2.5\noops\n3.5\n4.5\n';
      writeFileSync(shell.path('bad.csv'), bad);
      const { stderr } = await shell.start(['fit', 'bad.csv', '--y', 'y', '--out', 'bad']).done;
      await openFile('isolated', 'bad.csv', bad);
      await visit.press('Start');
      await visit.reach('failed');
      expect(await visit.text('.error')).toMatch(/line 4/i);
      expect(stderr).toContain(await visit.text('.error'));

      await visit.upload({ 'empty.csv': '' });
      await poll(() => visit.text('.error')).toMatch(/^empty.csv: .*empty/);

      const dropped = await visit.page.evaluateHandle((text) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([text], 'dropped.csv'));
        return transfer;
      }, TABLE);
      await visit.page.dispatchEvent('body', 'drop', { dataTransfer: dropped });
      await visit.reach('ready');
      await visit.fill({ Chains: 0 });
      await visit.press('Start');
      await poll(() => visit.text('.error')).toBe(
        'The option chains must be a whole number from 1 to 256, but it is 0.',
      );
      await visit.choose('Backend', 'GPU');
      await visit.fill(SHORT);
      await visit.press('Start');
      await poll(() => visit.text('.error')).toContain('WebGPU');
      await visit.choose('Backend', 'CPU');
      await visit.run({});
      expect(await visit.text('.summary h2')).toBe('2 clusters in 120 rows');
    });

    slow('draws the figures of every kernel', async () => {
      const rows = Array.from({ length: 90 }, (_, i) => [
        i % 2,
        Math.floor(i / 6),
        20 * (i % 3) + (i % 5),
        1 + (i % 4),
        'ab'[i % 3 ? 1 : 0],
        Math.sin(i),
      ]);
      await openFile('plain', 'all.csv', ['group,unit,visits,years,kind,score', ...rows].join('\n'));
      const cases = [
        [
          'Poisson counts',
          'Hierarchical Pitman-Yor',
          { visits: 'Cluster', years: 'Exposure' },
          ['Rate of visits by cluster'],
        ],
        ['Categorical', 'NRMI with a Pitman-Yor root', { kind: 'Cluster', years: 'Cluster' }, ['Cluster profiles']],
        [
          'Mixed',
          'Hierarchical Dirichlet (HDP)',
          { visits: 'Cluster as count', kind: 'Cluster', score: 'Cluster' },
          ['Density of score', 'Distribution of visits', 'Distribution of kind'],
        ],
        [
          'Repeated measures',
          'Hierarchical finite mixtures (HMFM)',
          { score: 'Cluster', unit: 'Repeated unit', years: 'Covariate' },
          ['Units by cluster', 'Coefficient of years'],
        ],
      ] as const;
      for (const [kernel, prior, roles, titles] of cases) {
        for (const column of ['unit', 'visits', 'years', 'kind', 'score'])
          await visit.choose(`Role of ${column}`, roles[column] ?? 'Not used');
        await visit.choose('Kernel', kernel);
        await visit.choose('Prior', prior);
        await visit.run({ Chains: 1, 'Warm-up': 10, Draws: 20 });
        expect(await visit.find('figure:has(svg) h3').allInnerTexts()).toEqual(expect.arrayContaining([...titles]));
      }
    });

    it('shows what a prior implies as its settings change', async () => {
      await openFile('plain', 'a.csv', TABLE);
      await visit.fill({ Concentration: 2 });
      const expected = Array.from({ length: 120 }, (_, i) => 2 / (2 + i)).reduce((a, b) => a + b);
      // The law is simulated, from at least 1,000 draws of a count whose sd is 2.5.
      await poll(async () => Math.abs(parseFloat(await visit.text('.prior b')) - expected)).toBeLessThan(0.4);
      await visit.choose('Role of site', 'Group');
      await visit.fill({ Concentration: 3, 'Root concentration': 1 });
      // (1 + c) / (1 + c + c0).
      await poll(() => visit.text('.prior p')).toContain('correlate at 0.80');
    });

    it('fits at phone width, in the dark, and keeps answering at a million rows', async () => {
      const { page } = await open('isolated', '', { viewport: { width: 360, height: 740 }, colorScheme: 'dark' });
      await visit.choose('Example', 'Simulated, up to a million rows');
      await visit.find('[type=range]').press('End');
      await poll(() => visit.find('.summary h2').textContent()).toContain('in 1,000,000 rows from 4 groups');
      await visit.press('Pause');
      await visit.reach('paused');
      await poll(() => visit.find('.chart svg').count()).toBeGreaterThan(6);
      // What the page has to hold and draw does not grow with the rows.
      expect(await page.locator('*').count()).toBeLessThan(8000);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
      expect(await page.evaluate(() => getComputedStyle(document.body).color)).toBe('rgb(228, 232, 238)');
    });

    it('finds the topics of its example, and of a table, LDA-C and several files', async () => {
      await open('plain', '#topics');
      await poll(() => visit.find('.summary h2').textContent()).toMatch(/^\d+ topics in 400 documents$/);
      const subjects = [
        ['oven', 'butter', 'flour'],
        ['sail', 'anchor', 'harbour'],
      ];
      const texts = Array.from({ length: 30 }, (_, i) => `${subjects[i % 2].join(' ')} `.repeat(8));
      const uploads = [
        { 'notes.csv': ['id,text', ...texts.map((text, i) => `${i},${text}`)].join('\n') },
        {
          'notes.tokens': subjects.flat().join('\n'),
          'notes.ldac': texts
            .map((_, i) => `3 ${[0, 1, 2].map((word) => `${word + 3 * (i % 2)}:8`).join(' ')}`)
            .join('\n'),
        },
        Object.fromEntries(texts.map((text, i) => [`${i}.txt`, text])),
      ];
      for (const files of uploads) {
        await visit.upload(files);
        await visit.reach('ready');
        await visit.run({ Chains: 1, 'Warm-up': 60, Draws: 20 });
        expect(await visit.text('.summary h2')).toMatch(/topics in 30 documents$/);
        const words = lines(await visit.download('topics.csv'))
          .filter(([topic, , probability]) => topic === '1' && Number(probability) > 0.15)
          .map(([, word]) => word);
        expect(subjects.map((subject) => subject.toSorted())).toContainEqual(words.sort());
      }
    });

    slow('finds the regimes of its example', async () => {
      await open('plain', '#regimes');
      await visit.reach('finished');
      expect(await visit.text('.summary h2')).toBe('3 states in 1,200 steps');
      expect(lines(await visit.download('states.csv'))).toHaveLength(1200);
    });

    slow('fits the survival times and counts the species of their examples', async () => {
      await open('plain', '#regression');
      await visit.reach('finished');
      expect(await visit.text('.summary h2')).toBe('“months” given 2 covariates');
      expect(await visit.download('effects.csv')).toMatch(/^arm,drug,surgery,median,\d/m);
      await visit.page.getByRole('link', { name: 'Species' }).click();
      await visit.page.getByText(/of which 55 were seen/).waitFor();
    });

    it('times the CPU alone', async () => {
      const { device, timings } = await benchmark('plain');
      expect(device).toMatchObject({ adapter: null, crossOriginIsolated: false });
      expect(timings.map(({ backend }) => backend.type)).toEqual(['cpu']);
    });
  });

  describe('with WebGPU', () => {
    beforeAll(async () => void (browser = await launch(true)));
    afterAll(() => browser.close());

    it('samples the exact law of the number of clusters', async () => {
      const { y, group, prior, kernel } = JSON.parse(
        readFileSync(new URL('../fixtures/exact/hdp.json', import.meta.url), 'utf8'),
      );
      await openFile('plain', 'six.csv', ['group,y', ...y.map((value, i) => `${group[i]},${value}`)].join('\n'));
      await visit.choose('Backend', 'GPU');
      await visit.run({
        Chains: 25,
        'Warm-up': 30,
        Draws: 480,
        'Further options, as JSON': JSON.stringify({ prior, kernel, start: { search: false } }),
      });
      const { backend } = JSON.parse(await visit.download('summary.json'));
      expect(backend).toMatchObject({ type: 'gpu', adapter: expect.stringMatching(/swiftshader/i), software: true });

      const counts = lines(await visit.download('draws.csv')).map(([, , clusters]) => clusters);
      expect(counts).toHaveLength(12_000);
      const scores = Object.entries(enumerate({ y, group, prior, kernel }).clusterCount).map(([count, probability]) => [
        count,
        frequencyZ(
          counts.map((drawn) => Number(drawn === count)),
          probability,
        ),
      ]);
      expect(outliers(Object.fromEntries(scores))).toEqual({});
    });

    it('times the GPU against the CPU, and names the adapter', async () => {
      const { device, timings } = await benchmark('isolated');
      expect(await visit.page.locator('.device').innerText()).toMatch(/swiftshader.*\(software\)/i);
      expect(await visit.text('.hardware')).toContain(device.adapter.name);
      expect(device.crossOriginIsolated).toBe(true);
      expect(timings.map(({ backend }) => backend.type)).toEqual(['gpu', 'cpu']);
    });
  });
});

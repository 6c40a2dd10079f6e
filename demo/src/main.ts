/** The page: a view for each analysis and one for the benchmark, chosen by the address's fragment. */
import { mixture } from './analyses/mixture.js';
import { regress } from './analyses/regress.js';
import { segment } from './analyses/segment.js';
import { species } from './analyses/species.js';
import { topics } from './analyses/topics.js';
import { Benchmark } from './benchmark.js';
import { element, setText } from './dom.js';
import { Remote } from './remote.js';
import { Workbench } from './workbench.js';

const ANALYSES = [mixture, topics, segment, regress, species];

/** Previews files and priors, so that they need not wait for a sweep. */
const helper = new Remote();
const adapter = helper.call('adapters', undefined).then(
  ([best]) => best,
  () => undefined,
);

const openers = new Map<string, () => Promise<Workbench | Benchmark>>([
  ...ANALYSES.map((analysis) => [analysis.tab, async () => new Workbench(analysis, helper)] as const),
  ['Benchmark', async () => new Benchmark(await adapter)],
]);
const links = [...openers.keys()].map((tab) => element('a', { href: `#${tab.toLowerCase()}` }, tab));
const views = new Map<string, Promise<Workbench | Benchmark>>();

const currentTab = (): string => (links.find(({ hash }) => hash === location.hash) ?? links[0]).text;

async function showView(): Promise<Workbench | Benchmark> {
  const tab = currentTab();
  for (const link of links) link.ariaCurrent = link.text === tab ? 'page' : null;
  if (!views.has(tab)) views.set(tab, openers.get(tab)!());
  for (const [name, opening] of views) {
    const view = await opening;
    if (!view.root.isConnected) document.querySelector('main')!.append(view.root);
    view.setVisible(name === currentTab());
  }
  return views.get(tab)!;
}

function acceptDrops(): void {
  const carriesFiles = (event: DragEvent): boolean => event.dataTransfer?.types.includes('Files') ?? false;
  addEventListener('dragover', (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    document.body.classList.add('dropping');
  });
  addEventListener('dragleave', () => document.body.classList.remove('dropping'));
  addEventListener('drop', async (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    document.body.classList.remove('dropping');
    const files = [...event.dataTransfer!.files];
    if (currentTab() === 'Benchmark') location.hash = links[0].hash;
    await ((await showView()) as Workbench).openFiles(files);
  });
}

async function showDevice(): Promise<void> {
  const found = await adapter;
  const note = document.querySelector<HTMLElement>('.device')!;
  note.dataset.gpu = !found ? 'none' : found.software ? 'software' : 'hardware';
  const cpu = crossOriginIsolated ? 'the CPU' : 'one CPU thread';
  setText(
    note,
    found
      ? `WebGPU: ${found.name}${found.software ? ' (software)' : ''}`
      : `No WebGPU in this browser: running on ${cpu}`,
  );
}

document.querySelector('nav')!.append(...links);
addEventListener('hashchange', showView);
acceptDrops();
void showView();
void showDevice();

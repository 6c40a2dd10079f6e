/** The bar that starts, pauses and stops a run, and shows how it is going. */
import { button, element, formatCount, formatRate, setEnabled, setText } from './dom.js';
import type { ProgressUpdate, ViewUpdate } from './types.js';

export type State =
  'empty' | 'ready' | 'loading' | 'running' | 'paused' | 'summarising' | 'stopped' | 'finished' | 'failed';

const STATS = {
  speed: ['Sweeps/s', 'Sweeps per second, summed over the chains'],
  rhat: ['R-hat', 'Near 1 when the chains agree about the number of clusters and the log-likelihood'],
  ess: ['ESS', 'Effective draws of the number of clusters or of the log-likelihood, whichever has fewer'],
  backend: ['Backend', 'Where the rows are allocated to clusters'],
};
const RHAT_LIMIT = 1.05;

export class RunBar {
  state: State = 'empty';
  private readonly start;
  private readonly toggle;
  private readonly stop;
  private readonly export = element('button.export', { type: 'button' }, 'Export');
  private readonly status = element('strong', { role: 'status' });
  private readonly detail = element('span');
  private readonly progress = element('progress', { ariaLabel: 'Progress of the run', value: 0 });
  private readonly stats = Object.fromEntries(
    Object.keys(STATS).map((name) => [name, element<'dd'>(`dd.${name}`, {}, '–')]),
  ) as Record<keyof typeof STATS, HTMLElement>;
  readonly root;

  constructor(actions: Record<'start' | 'toggle' | 'stop', () => unknown>, exports: HTMLElement) {
    this.start = button('Start', actions.start, 'start');
    this.toggle = button('Pause', actions.toggle);
    this.stop = button('Stop', actions.stop);
    this.export.popoverTargetElement = exports;
    const stats = Object.entries(STATS).map(([name, [label, title]]) =>
      element('div', { title }, element('dt', {}, label), this.stats[name as keyof typeof STATS]),
    );
    this.root = element(
      'section.card.runbar',
      { ariaLabel: 'Run' },
      element('div.buttons', {}, this.start, this.toggle, this.stop),
      element('div.status', {}, element('p', {}, this.status, this.detail), this.progress),
      element('dl', {}, ...stats),
      this.export,
      exports,
    );
  }

  set(state: State, status: string, detail?: string): void {
    this.state = this.root.dataset.state = state;
    const begun = !['empty', 'ready', 'loading', 'failed'].includes(state);
    const active = state === 'running' || state === 'paused';
    setText(this.status, status);
    if (detail !== undefined) setText(this.detail, detail);
    setText(this.start, begun ? 'Restart' : 'Start');
    this.start.classList.toggle('primary', !begun);
    this.export.disabled = !begun;
    setText(
      this.toggle,
      state === 'finished' ? 'Extend' : state === 'paused' || state === 'stopped' ? 'Resume' : 'Pause',
    );
    this.toggle.title = state === 'finished' ? 'Double the number of draws' : '';
    setEnabled(this.start, state !== 'empty');
    setEnabled(this.toggle, active || state === 'stopped' || state === 'finished');
    setEnabled(this.stop, active || state === 'loading');
    if (begun) return;
    for (const stat of Object.values(this.stats))
      Object.assign(stat, { textContent: '–', title: '' }).classList.remove('poor');
    if (state === 'loading') this.progress.removeAttribute('value');
    else this.progress.value = 0;
  }

  showProgress({ phase, sweep, sweeps, stopping, backend, sweepsPerSecond }: ProgressUpdate): void {
    if (this.state === 'loading' || this.state === 'running')
      this.set('running', phase === 'warmup' ? 'Warming up' : 'Sampling');
    setText(this.detail, `sweep ${formatCount(sweep)}${stopping ? ', next check at' : ' of'} ${formatCount(sweeps)}`);
    this.progress.value = sweep / sweeps;
    if (sweepsPerSecond !== null) setText(this.stats.speed, formatRate(sweepsPerSecond));
    setText(this.stats.backend, backend.type !== 'gpu' ? 'CPU' : backend.software ? 'Soft GPU' : 'GPU');
    this.stats.backend.title = backend.adapter ?? '';
  }

  showMixing({ rhat, ess }: ViewUpdate): void {
    setText(this.stats.rhat, rhat === null ? '–' : rhat === Infinity ? 'stuck' : rhat.toFixed(2));
    this.stats.rhat.classList.toggle('poor', rhat !== null && rhat > RHAT_LIMIT);
    setText(this.stats.ess, ess === null ? '–' : formatCount(ess));
  }
}

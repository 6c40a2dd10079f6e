/** The view that times the GPU against the CPU on the visitor's own device. */
import {
  button,
  download,
  element,
  formatCount,
  formatRate,
  labelled,
  messageOf,
  options,
  scrollingTable,
  setEnabled,
  setText,
} from './dom.js';
import { Remote } from './remote.js';
import type { Timing } from './types.js';
import type { BenchmarkPlan } from './worker/benchmark.js';

const SIZES = [1e4, 1e5, 1e6];
const WORKLOAD = { columns: 2, components: 10, groups: 4, seconds: 1.5, sweeps: 3 };

export interface Adapter {
  name: string;
  software: boolean;
}

const threadsNote = (): string =>
  crossOriginIsolated
    ? `up to ${navigator.hardwareConcurrency} threads`
    : 'one thread, because this host does not isolate the page';

export class Benchmark {
  private readonly largest = element(
    'select',
    { onchange: () => this.reset() },
    ...options(SIZES.map((rows) => [String(rows), `${formatCount(rows)} rows`])),
  );
  private readonly run = button(
    'Run the benchmark',
    () => (this.worker ? this.stop('Stopped.') : this.start()),
    'primary',
  );
  private readonly save = button('benchmark.json', () => this.download(), 'file');
  private readonly status = element('p.caption', { role: 'status' });
  private readonly error = element('p.error', { role: 'alert' });
  private readonly table = element('div.timings');
  readonly root;
  private worker?: Remote;
  private timings: Timing[] = [];

  constructor(private readonly adapter: Adapter | undefined) {
    this.largest.value = String(SIZES.at(adapter?.software ? -2 : -1));
    this.save.ariaLabel = 'Download benchmark.json';
    const fact = (name: string, value: string): HTMLElement =>
      element('div', {}, element('dt', {}, name), element('dd', {}, value));
    this.root = element(
      'div.benchmark',
      {},
      element(
        'header.summary',
        {},
        element('p.eyebrow', {}, 'Benchmark'),
        element('h2', {}, 'GPU against CPU, on this device'),
        element(
          'p.sentences',
          {},
          `Whole sweeps of one HDP chain on simulated data: ${WORKLOAD.components} normal clusters in ${WORKLOAD.columns} columns and ${WORKLOAD.groups} groups. Both backends go on from the same warmed-up state. A GPU pays for one round trip per sweep, so it gains with the number of rows.`,
        ),
      ),
      element(
        'dl.card.hardware',
        {},
        fact(
          'GPU',
          adapter
            ? `${adapter.name}${adapter.software ? ', emulated in software: its speed says nothing of a real GPU' : ''}`
            : 'None: this browser offers no WebGPU, so only the CPU is timed',
        ),
        fact('CPU', `WebAssembly SIMD on ${threadsNote()}`),
      ),
      element(
        'section.card',
        {},
        element('div.buttons', {}, labelled('Largest size', this.largest), this.run, this.save),
        this.error,
        this.table,
        this.status,
      ),
    );
    this.reset();
  }

  /** Timings taken beside another view's run would be wrong. */
  setVisible(visible: boolean): void {
    this.root.hidden = !visible;
    if (!visible && this.worker) this.stop('Stopped when you left this view.');
  }

  private plan(): BenchmarkPlan {
    return {
      ...WORKLOAD,
      sizes: SIZES.filter((rows) => rows <= Number(this.largest.value)),
      backends: this.adapter ? ['gpu', 'cpu'] : ['cpu'],
    };
  }

  private reset(): void {
    this.timings = [];
    setText(this.error, '');
    this.stop('Close other busy tabs first.');
  }

  private async start(): Promise<void> {
    this.reset();
    this.worker = new Remote();
    setText(this.run, 'Stop');
    setText(this.status, 'Measuring…');
    this.draw();
    try {
      await this.worker.call('benchmark', this.plan(), (timing) => {
        this.timings.push(timing);
        this.draw();
      });
      this.stop('Finished.');
    } catch (error) {
      setText(this.error, messageOf(error));
      this.stop('');
    }
  }

  private stop(status: string): void {
    this.worker?.close();
    this.worker = undefined;
    setText(this.run, 'Run the benchmark');
    setText(this.status, status);
    this.draw();
  }

  private draw(): void {
    const { sizes, backends } = this.plan();
    const rows = sizes.map((size, at) => {
      const measured = this.timings.slice(at * backends.length, (at + 1) * backends.length);
      const rates = measured.map(({ sweepsPerSecond }) => sweepsPerSecond);
      const bars = backends.map((backend, index) => {
        const next = this.worker && this.timings.length === at * backends.length + index;
        // A run whose device was lost went on with the CPU.
        const name = (measured[index]?.backend.type ?? backend).toUpperCase();
        const bar = element<'i'>(`i.${backend}`, {
          style: `width: ${(70 * (rates[index] ?? 0)) / Math.max(1e-9, ...rates)}%`,
        });
        return element(
          'div.bar',
          {},
          element('span', {}, name),
          bar,
          element('b', {}, index < rates.length ? formatRate(rates[index]) : next ? 'measuring…' : '–'),
        );
      });
      const winner =
        rates.length < 2
          ? '–'
          : `${rates[0] > rates[1] ? 'GPU' : 'CPU'}, ${(Math.max(...rates) / Math.min(...rates)).toFixed(1)}×`;
      return [element('td', {}, formatCount(size)), element('td', {}, ...bars), element('td', {}, winner)];
    });
    this.table.replaceChildren(scrollingTable('Timings', ['Rows', 'Sweeps per second', 'Faster'], rows));
    setEnabled(this.save, this.timings.length > 0);
  }

  private download(): void {
    const device = {
      adapter: this.adapter ?? null,
      cores: navigator.hardwareConcurrency,
      crossOriginIsolated,
      userAgent: navigator.userAgent,
    };
    const record = { date: new Date().toISOString(), device, plan: this.plan(), timings: this.timings };
    download('benchmark.json', new Blob([JSON.stringify(record, null, 2), '\n'], { type: 'application/json' }));
  }
}

/** The page's side of a run: its worker, its bar, its results and its downloads. */
import type { Analysis } from './catalogue.js';
import { commandOf } from './command.js';
import { button, download, element, formatCount, messageOf, setEnabled, setText } from './dom.js';
import { Remote } from './remote.js';
import { Results } from './results.js';
import { RunBar } from './runbar.js';
import type { Job, Outcome, Update } from './types.js';

export class Runner {
  readonly bar;
  readonly error = element('p.error', { role: 'alert' });
  readonly results = new Results((message) => setText(this.error, message));
  private readonly files = element('div.buttons');
  private readonly command = element('code.command');
  private readonly copy = button('Copy command', () => this.copyCommand());
  private readonly exports = element(
    'section.card.exports',
    { popover: 'auto', ariaLabel: 'Export' },
    element('h3', {}, 'Download'),
    this.files,
    element('h3', {}, 'Repeat it on the command line'),
    element('div.shell', {}, this.command, this.copy),
  );
  readonly placeholder = element(
    'div.placeholder',
    {},
    'The posterior takes shape here: what the model finds, how sure it is, and how well the chains agree.',
  );
  /** The job that the results belong to. */
  job?: Job;
  private worker?: Remote;
  private outcome?: Outcome;
  private held = false;
  private drawn?: Promise<void>;

  constructor(
    private readonly analysis: Analysis,
    start: () => void,
    private readonly onCancel: () => void,
  ) {
    this.bar = new RunBar({ start, toggle: () => this.toggle(), stop: () => this.stop() }, this.exports);
  }

  /** Ends any run. Each has a worker of its own, so this is instant and frees its memory. */
  reset(state: 'empty' | 'ready' | 'loading' | 'failed', status: string, detail = ''): void {
    this.worker?.close();
    this.worker = this.job = this.outcome = undefined;
    this.bar.set(state, status, detail);
    if (this.exports.matches(':popover-open')) this.exports.hidePopover();
    this.offer([]);
    setText(this.error, '');
    if (state === 'loading') this.results.fade();
    else this.results.clear();
  }

  fail(error: unknown, state: 'empty' | 'failed' = 'failed'): void {
    this.reset(state, state === 'empty' ? 'Cannot read the file' : 'Cannot run');
    setText(this.error, messageOf(error));
  }

  start(job: Job): void {
    this.reset('loading', 'Starting', 'reading the data and finding a first guess');
    this.setJob(job);
    this.worker = new Remote();
    void this.follow(this.worker.call('start', job, (update) => this.show(update)));
    this.hold(this.held);
  }

  /** Suspends sampling, apart from any pause that the user asked for. */
  hold(held: boolean): void {
    this.held = held;
    // A worker that has failed is reported by its run.
    this.worker?.call('pause', held || this.bar.state === 'paused').catch(() => {});
  }

  private pause(paused: boolean): void {
    void this.worker!.call('pause', paused);
    this.bar.set(paused ? 'paused' : 'running', paused ? 'Paused' : 'Resuming');
  }

  private toggle(): void {
    const { state } = this.bar;
    if (state !== 'stopped' && state !== 'finished') return this.pause(state === 'running');
    const { lengths } = this.outcome!;
    const draws = state === 'finished' ? 2 * lengths.draws : undefined;
    if (draws) this.setJob({ ...this.job!, spec: { ...this.job!.spec, ...lengths, draws } });
    this.bar.set('running', 'Resuming');
    void this.follow(this.worker!.call('resume', draws, (update) => this.show(update)));
  }

  private stop(): void {
    if (this.bar.state === 'loading') return this.onCancel();
    void this.worker!.call('stop', undefined);
    this.bar.set('summarising', 'Stopping');
  }

  private setJob(job: Job): void {
    this.job = job;
    setText(this.command, commandOf(this.analysis.command, this.analysis.lists, job));
  }

  private async follow(run: Promise<Outcome>): Promise<void> {
    const { worker } = this;
    try {
      const outcome = await run;
      await this.drawn;
      if (worker !== this.worker) return;
      const { finished, draws, seconds } = (this.outcome = outcome);
      const detail = draws
        ? `${formatCount(draws)} draws per chain in ${seconds.toFixed(1)} s`
        : 'in warm-up, with no draws yet';
      this.bar.set(finished ? 'finished' : 'stopped', finished ? 'Finished' : 'Stopped', detail);
    } catch (error) {
      this.fail(error);
    }
  }

  private show(update: Update): void {
    if (update.type === 'progress') return this.bar.showProgress(update);
    if (update.type === 'summarising') return this.bar.set('summarising', 'Summarising', 'from all the draws');
    this.bar.showMixing(update);
    this.drawn = this.results.show(update);

    this.offer(update.files);
  }

  private offer(files: string[]): void {
    if (!files.length)
      this.files.replaceChildren(element('p.caption', {}, 'Results can be downloaded once warm-up is over.'));
    else if (this.files.childElementCount !== files.length)
      this.files.replaceChildren(...files.map((name) => this.fileButton(name)));
  }

  private fileButton(name: string): HTMLButtonElement {
    const control = button(
      name,
      async () => {
        setEnabled(control, false);
        try {
          download(name, await this.worker!.call('file', name));
        } catch (error) {
          setText(this.error, messageOf(error));
        }
        setEnabled(control, true);
      },
      'file',
    );
    control.ariaLabel = `Download ${name}`;
    return control;
  }

  private async copyCommand(): Promise<void> {
    try {
      await navigator.clipboard.writeText(this.command.textContent);
      setText(this.copy, 'Copied');
    } catch {
      // The clipboard is closed to pages on plain http.
      getSelection()?.selectAllChildren(this.command);
      setText(this.copy, 'Press Ctrl+C');
    }
    setTimeout(() => setText(this.copy, 'Copy command'), 2000);
  }
}

/** One analysis's view: data and settings on one side, and the run on the other. */
import { type Analysis, SAMPLING_FIELDS, type Values } from './catalogue.js';
import { Columns } from './columns.js';
import { button, download, element, formatCount, labelled, messageOf, options, setText } from './dom.js';
import { Form, specOf } from './form.js';
import { PriorPreview } from './prior.js';
import type { Remote } from './remote.js';
import { Runner } from './runner.js';
import type { DataChoice, Job, Roles } from './types.js';

const OWN = 'own';

export class Workbench {
  readonly root;
  private readonly runner;
  private readonly columns;
  private readonly model;
  private readonly sampling;
  private readonly prior;
  private readonly example = element('select');
  private readonly size = element('input', { type: 'range', min: '0', value: '2' });
  private readonly sizeField = labelled('Rows', this.size);
  private readonly about = element('p.caption');
  private readonly json = element('textarea', {
    rows: 2,
    spellcheck: false,
    placeholder: '{"prior": {"truncation": 100}}',
  });
  private readonly pending = element(
    'div.pending',
    { hidden: true },
    'The settings have changed.',
    button('Run with these', () => this.start(), 'primary'),
  );
  private files: File[] = [];
  /** Counts the choices of data, so that a slow earlier one cannot overtake a later one. */
  private choice = 0;
  private startedWith?: string;

  constructor(
    private readonly analysis: Analysis,
    private readonly helper: Remote,
  ) {
    this.runner = new Runner(
      analysis,
      () => this.start(),
      () => this.cancel(),
    );
    this.columns = new Columns(
      analysis,
      () => this.changed(),
      () => this.reread(),
    );
    this.model = new Form(analysis.fields);
    this.sampling = new Form(SAMPLING_FIELDS);
    this.sampling.root.classList.add('compact');
    this.prior = analysis.kind === 'mixture' ? new PriorPreview(helper) : undefined;
    if (!this.prior) this.json.placeholder = analysis.furtherOptions ?? '{"truncation": 100}';

    const open = matchMedia('(min-width: 900px)').matches;
    const section = (title: string, ...content: (HTMLElement | undefined)[]): HTMLElement =>
      element('details', { open }, element('summary', {}, element('h2', {}, title)), ...content);
    const settings = element(
      'div',
      {
        oninput: () => this.changed(),
        onkeydown: ({ key, target }) =>
          void (
            key === 'Enter' &&
            target instanceof HTMLInputElement &&
            this.runner.bar.state !== 'empty' &&
            this.start()
          ),
      },
      section('Model', this.model.root, this.prior?.root),
      section('Sampling', this.sampling.root, labelled('Further options, as JSON', this.json)),
    );
    const { bar, error, results, placeholder } = this.runner;
    this.root = element(
      'div.workbench',
      {},
      element('aside', { ariaLabel: 'Settings' }, this.dataSection(), settings, this.pending),
      element('div.stage', {}, bar.root, error, this.columns.root, results.root, placeholder),
    );
    void this.openExample(true);
  }

  /** A view that is out of sight gives up the processor. */
  setVisible(visible: boolean): void {
    this.root.hidden = !visible;
    this.runner.hold(!visible);
  }

  async openFiles(files: File[]): Promise<void> {
    if (!files.length) return;
    this.example.value = OWN;
    this.sizeField.hidden = true;
    setText(this.about, '');
    this.files = files;
    this.columns.reset(this.files);
    this.values({});
    this.columns.root.open = true;
    await this.reread();
  }

  private dataSection(): HTMLElement {
    const { examples, accepts } = this.analysis;
    this.example.append(
      ...options(examples.map(({ title }, at) => [String(at), title])),
      element('option', { value: OWN, hidden: true }, 'Your file'),
    );
    this.example.onchange = () => this.openExample(true);
    this.size.oninput = () => this.showSize();
    this.size.onchange = () => this.openExample(false);
    const input = element('input', { type: 'file', multiple: true, ariaLabel: 'Choose a file' });
    input.onchange = () => {
      void this.openFiles([...input.files!]);
      // So that choosing the same file again, after mending it, counts as a change.
      input.value = '';
    };
    return element(
      'section',
      {},
      element('h2', {}, 'Data'),
      labelled('Example', this.example),
      this.sizeField,
      this.about,
      element(
        'label.drop',
        {},
        input,
        element('strong', {}, 'Drop or choose files'),
        element('span', {}, `${accepts}. Nothing leaves this browser.`),
      ),
    );
  }

  private showSize(): number | undefined {
    const { sizes } = this.analysis.examples[Number(this.example.value)];
    this.sizeField.hidden = !sizes;
    if (!sizes) return undefined;
    this.size.max = String(sizes.length - 1);
    const rows = sizes[this.size.valueAsNumber];
    setText(this.sizeField.firstChild as HTMLElement, (this.size.ariaValueText = `${formatCount(rows)} rows`));
    return rows;
  }

  private async openExample(resetSettings: boolean): Promise<void> {
    const { load, about, roles, values = {} } = this.analysis.examples[Number(this.example.value)];
    const choice = ++this.choice;
    this.files = [];
    this.runner.reset('loading', 'Loading the example');
    setText(this.about, about);
    if (resetSettings) this.values(values, roles);
    try {
      const file = await load(this.helper, this.showSize());
      if (choice !== this.choice) return;
      this.about.append(
        ' ',
        button('Download the data', () => download(file.name, file), 'link'),
      );
      this.files = [file];
      this.columns.reset(this.files);
      this.columns.root.open = false;
      if (await this.preview(roles)) this.start();
    } catch (error) {
      if (choice === this.choice) this.runner.fail(error, 'empty');
    }
  }

  private async reread(): Promise<void> {
    this.runner.reset('empty', 'Reading the file');
    if (await this.preview(this.columns.roles())) this.runner.reset('ready', 'Ready', 'check the columns first');
    this.changed();
  }

  /** Shows the files' first rows, with `roles` if their columns are there. False if it failed or was overtaken. */
  private async preview(roles: Roles): Promise<boolean> {
    const choice = ++this.choice;
    try {
      const preview = await this.helper.call('preview', this.data());
      if (choice !== this.choice) return false;
      const names = Object.values(roles).flat();
      const kept = names.length && names.every((name) => preview.columns.some((column) => column.name === name));
      this.columns.show(preview, kept ? roles : this.analysis.guessRoles(preview));
      return true;
    } catch (error) {
      if (choice !== this.choice) return false;
      this.columns.show(undefined, {});
      this.runner.fail(error, 'empty');
      return false;
    }
  }

  private data(): DataChoice {
    return {
      kind: this.analysis.kind,
      files: this.files,
      fileOptions: this.columns.fileOptions(),
      roles: this.columns.roles(),
    };
  }

  private values(reset?: Values, roles = this.columns.roles()): Values {
    if (reset) this.json.value = '';
    return { ...this.model.read(roles, reset), ...this.sampling.read(roles, reset) };
  }

  private job(): Job {
    return { ...this.data(), spec: specOf(this.values(), this.json.value) };
  }

  private settings(): string {
    return JSON.stringify([this.values(), this.json.value, this.columns.roles()]);
  }

  private changed(): void {
    // Until an example has loaded, its columns' roles are not known.
    if (this.runner.bar.state === 'loading' && !this.runner.job) return;
    const settings = this.settings();
    this.pending.hidden = !this.runner.job || settings === this.startedWith;
    if (this.runner.bar.state === 'empty') return this.prior?.explain('');
    try {
      void this.prior?.update(this.job());
    } catch (error) {
      this.prior?.explain(messageOf(error));
    }
  }

  private start(): void {
    if (!this.files.length) return;
    try {
      if (this.columns.incomplete) throw new Error('Choose the columns to analyse, in the menus above the first rows.');
      this.startedWith = this.settings();
      this.runner.start(this.job());
    } catch (error) {
      this.columns.root.open ||= this.columns.incomplete;
      setText(this.runner.error, messageOf(error));
    }
    this.changed();
  }

  private cancel(): void {
    this.choice++;
    this.runner.reset(this.files.length ? 'ready' : 'empty', 'Stopped', 'before the first sweep');
    this.changed();
  }
}

/** A file's first rows, with a menu over each column for its role, and the settings that say how to read the file. */
import type { FileOptions } from 'stickbreak';
import type { Analysis } from './catalogue.js';
import { element, options, scrollingTable, setText } from './dom.js';
import { Form } from './form.js';
import type { Preview, Roles } from './types.js';

const MOST_COLUMNS = 300;

export class Columns {
  private readonly name = element('strong');
  private readonly chosen = element('span');
  private readonly table = element('div.preview');
  private readonly notes = element('p.caption');
  private readonly reading = new Form([
    {
      path: 'delimiter',
      label: 'Delimiter',
      choices: [
        ['', 'Detected'],
        [',', 'Comma'],
        [';', 'Semicolon'],
        ['tab', 'Tab'],
        ['space', 'Spaces'],
        ['|', 'Bar'],
      ],
    },
    {
      path: 'decimal',
      label: 'Decimal mark',
      choices: [
        ['', 'Detected'],
        ['.', 'Point'],
        [',', 'Comma'],
      ],
    },
    {
      path: 'header',
      label: 'Header',
      choices: [
        ['', 'Detected'],
        ['yes', 'First row'],
        ['no', 'None'],
      ],
    },
    { path: 'skip', label: 'Lines to skip', placeholder: 'detected' },
    { path: 'encoding', label: 'Encoding', placeholder: 'detected' },
    { path: 'sheet', label: 'Sheet', placeholder: 'first' },
    { path: 'missing', label: 'Missing value', placeholder: 'NA, NaN, .' },
  ]);
  readonly root = element(
    'details.card.columns',
    {},
    element('summary', {}, this.name, this.chosen),
    this.table,
    this.notes,
    this.reading.root,
  );
  private menus: [name: string, menu: HTMLSelectElement][] = [];

  constructor(
    private readonly analysis: Analysis,
    onRoles: () => void,
    onReading: () => void,
  ) {
    this.reading.root.onchange = onReading;
    this.table.onchange = ({ target }) => {
      const { value } = target as HTMLSelectElement;
      if (!analysis.lists.includes(value))
        for (const [, menu] of this.menus) if (menu !== target && menu.value === value) menu.value = '';
      this.describe();
      onRoles();
    };
  }

  /** Begins on new files. */
  reset(files: File[]): void {
    setText(this.name, files.length > 2 ? `${files.length} files` : files.map(({ name }) => name).join(' and '));
    this.reading.read({}, {});
    this.show(undefined, {});
  }

  show(preview: Preview | undefined, roles: Roles): void {
    const columns = preview?.columns.slice(0, MOST_COLUMNS) ?? [];
    this.menus = (preview?.choosable ? columns : []).map(({ name }) => {
      const menu = element(
        'select',
        { ariaLabel: `Role of ${name}` },
        ...options([['', 'Not used'], ...this.analysis.roles]),
      );
      menu.value = Object.keys(roles).find((role) => roles[role].includes(name)) ?? '';
      return [name, menu];
    });
    const header = columns.map(({ name }, at) =>
      element('div', {}, element('span', { title: name }, name), this.menus[at]?.[1]),
    );
    const rows = preview?.rows.map((row) => columns.map((_, at) => element('td', {}, row[at].slice(0, 200))));
    this.table.replaceChildren(...(rows ? [scrollingTable('First rows of the file', header, rows)] : []));
    // Of the settings, only the encoding applies to plain text.
    this.reading.root.classList.toggle('plain-text', preview?.choosable === false);
    const cut =
      preview && preview.columns.length > MOST_COLUMNS ? [`Only the first ${MOST_COLUMNS} columns are shown.`] : [];
    setText(this.notes, [...(preview?.warnings ?? []), ...cut].join(' '));
    this.describe();
  }

  /** Whether the run lacks a column that it needs. */
  get incomplete(): boolean {
    return this.menus.length > 0 && !this.menus.some(([, { value }]) => this.analysis.needs.includes(value));
  }

  roles(): Roles {
    const pairs = this.analysis.roles.map(
      ([role]) => [role, this.menus.filter(([, { value }]) => value === role).map(([name]) => name)] as const,
    );
    return Object.fromEntries(pairs.filter(([, names]) => names.length));
  }

  fileOptions(): FileOptions {
    const convert: Record<string, (text: string) => unknown> = {
      header: (text) => text === 'yes',
      skip: Number,
      missing: (text) => [text],
    };
    const given = Object.entries(this.reading.read({})).filter(([, text]) => text);
    return Object.fromEntries(given.map(([name, text]) => [name, convert[name]?.(text) ?? text]));
  }

  private describe(): void {
    const roles = this.roles();
    const parts = this.analysis.roles
      .filter(([role]) => roles[role])
      .map(([role, label]) => `${label}: ${roles[role].join(', ')}`);
    setText(this.chosen, parts.join(' · '));
    this.table
      .querySelectorAll('tr')
      .forEach(({ cells }) => this.menus.forEach(([, { value }], at) => cells[at].classList.toggle('unused', !value)));
  }
}

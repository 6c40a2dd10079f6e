/** Shows findings, and keeps them fresh without moving the page or holding up its input. */
import { clusterColour, drawFigure, type Figure, figureSvg, type Findings, type TextTable } from 'stickbreak';
import { Colours } from './colours.js';
import type { ViewUpdate } from './types.js';
import { button, download, element, messageOf, nextTask, scrollingTable, setText } from './dom.js';

class FigureCard {
  private readonly title = element('h3');
  private readonly caption = element('p.caption');
  private readonly chart = element('div.chart');
  private readonly save = button('SVG', () => this.download(), 'quiet');
  readonly root = element(
    'figure.card',
    {},
    element('header', {}, this.title, this.save),
    this.chart,
    element('figcaption', {}, this.caption),
  );
  private drawn?: { figure: Figure; places?: number[]; width: number };

  async draw(figure: Figure, places: number[] | undefined): Promise<void> {
    this.root.classList.toggle('wide', figure.wide ?? false);
    const width = Math.floor(this.chart.clientWidth);
    if (!width || (this.drawn?.figure === figure && this.drawn.width === width)) return;
    this.drawn = { figure, places, width };
    this.chart.replaceChildren(await drawFigure(figure, { width, places }));
    setText(this.title, figure.title);
    setText(this.caption, figure.caption);
    this.save.ariaLabel = `Download ${figure.title} as SVG`;
  }

  private async download(): Promise<void> {
    if (!this.drawn) return;
    const { figure, places } = this.drawn;
    download(`${figure.id}.svg`, new Blob([await figureSvg(figure, { places })], { type: 'image/svg+xml' }));
  }
}

export class Results {
  private readonly model = element('p.eyebrow');
  private readonly headline = element('h2');
  private readonly sentences = element('p.sentences');
  private readonly warnings = element('ul.warnings', { ariaLabel: 'Warnings', hidden: true });
  private readonly figures = element('div.figures');
  private readonly tables = element('div.tables');
  readonly root = element(
    'div.results',
    { hidden: true },
    element('header.summary', {}, this.model, this.headline, this.sentences),
    this.warnings,
    this.figures,
    this.tables,
  );
  private readonly cards = new Map<string, FigureCard>();
  private colours = new Colours();
  private findings?: Findings;
  private drawing?: Promise<void>;
  private stale = false;
  private warming = false;

  constructor(private readonly onError: (message: string) => void) {
    let width = 0;
    new ResizeObserver(([{ contentRect }]) => {
      if (contentRect.width !== width) void this.draw();
      width = contentRect.width;
    }).observe(this.figures);
  }

  /** The last picture stays, dimmed, until the next run has one. */
  fade(): void {
    this.colours = new Colours();
    this.root.ariaBusy = 'true';
  }

  clear(): void {
    this.fade();
    this.findings = undefined;
    this.root.hidden = true;
  }

  show({ findings, warnings, warming }: ViewUpdate): Promise<void> {
    // Warm-up's many passing clusters would leave the lasting ones with colours that are alike.
    if (this.warming && !warming) this.colours = new Colours();
    this.warming = warming;
    this.findings = findings;
    this.colours.follow(findings.membership);
    Object.assign(this.root, { hidden: false, ariaBusy: 'false' });
    setText(this.model, findings.model);
    setText(this.headline, findings.headline);
    setText(this.sentences, findings.sentences.join(' '));
    this.warnings.hidden = !warnings.length;
    if (this.warnings.textContent !== warnings.join(''))
      this.warnings.replaceChildren(...warnings.map((warning) => element('li', {}, warning)));

    const ids = findings.figures.map(({ id }) => id);
    for (const [id, card] of this.cards) {
      if (ids.includes(id)) continue;
      card.root.remove();
      this.cards.delete(id);
    }
    ids.forEach((id, at) => {
      if (!this.cards.has(id)) this.cards.set(id, new FigureCard());
      const { root } = this.cards.get(id)!;
      if (this.figures.children[at] !== root) this.figures.insertBefore(root, this.figures.children[at] ?? null);
    });
    this.showTables(findings.tables);
    return this.draw();
  }

  private showTables(tables: TextTable[]): void {
    const cell = (value: string | number): HTMLTableCellElement =>
      typeof value === 'number'
        ? element(
            'td',
            {},
            element('span.swatch', { style: `background: ${clusterColour(value, this.colours.places)}` }),
            String(value),
          )
        : element('td', {}, value);
    while (this.tables.children.length > tables.length) this.tables.lastChild!.remove();
    tables.forEach(({ title, caption, header, rows }, at) => {
      const table = scrollingTable(
        title,
        header,
        rows.map((row) => row.map(cell)),
      );
      table.querySelectorAll('tr').forEach((row) =>
        header.forEach((_, column) =>
          row.cells[column].classList.toggle(
            'prose',
            rows.some((cells) => String(cells[column]).length > 44),
          ),
        ),
      );
      const card = this.tables.children[at];
      if (card?.firstChild?.textContent !== title) {
        const fresh = element('section.card', {}, element('h3', {}, title), table, element('p.caption', {}, caption));
        return card ? card.replaceWith(fresh) : this.tables.append(fresh);
      }
      // The box that scrolls is kept, and with it its position and the focus.
      card.children[1].replaceChildren(...table.children);
      setText(card.lastChild as HTMLElement, caption);
    });
  }

  /** One figure per task, and only the latest findings: views that arrive meanwhile are skipped. */
  private draw(): Promise<void> {
    this.stale = true;
    return (this.drawing ??= (async () => {
      try {
        await nextTask();
        while (this.stale) {
          this.stale = false;
          const [findings, places] = [this.findings, this.colours.places];
          for (const figure of findings?.figures ?? []) {
            await this.cards.get(figure.id)?.draw(figure, places);
            await nextTask();
          }
        }
      } catch (error) {
        this.onError(`A figure could not be drawn: ${messageOf(error)}`);
      } finally {
        this.drawing = undefined;
      }
    })());
  }
}

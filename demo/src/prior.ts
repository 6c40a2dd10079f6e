/** Shows what the chosen prior expects of this data, while its settings are being changed. */
import { element, messageOf, setText } from './dom.js';
import type { Remote } from './remote.js';
import type { Job } from './types.js';

const BARS = 36;

export class PriorPreview {
  private readonly bars = element('div.spark', { ariaHidden: 'true' });
  private readonly axis = element('div.spark-axis', { ariaHidden: 'true' });
  private readonly words = element('p', { role: 'status' });
  readonly root = element('div.prior', {}, this.words, this.bars, this.axis);
  private waiting?: Job;
  private busy = false;

  constructor(private readonly helper: Remote) {}

  /** Only the latest of several quick changes is worked out. */
  async update(job: Job): Promise<void> {
    this.waiting = job;
    if (this.busy) return;
    this.busy = true;
    this.root.ariaBusy = 'true';
    while (this.waiting) {
      const next = this.waiting;
      this.waiting = undefined;
      try {
        const { clusterCount, expectedClusters, correlation, groups } = await this.helper.call('prior', next);
        const between =
          groups > 1 && typeof correlation === 'number'
            ? ['; groups correlate at ', element('b', {}, correlation.toFixed(2))]
            : [];
        this.words.replaceChildren(
          'The prior expects ',
          element('b', {}, `${expectedClusters.toFixed(1)} clusters`),
          ...between,
          '.',
        );
        this.drawLaw(clusterCount);
      } catch (error) {
        this.explain(messageOf(error));
      }
    }
    this.busy = false;
    this.root.ariaBusy = 'false';
  }

  /** Shows why there is nothing to show. */
  explain(message: string): void {
    setText(this.words, message);
    this.bars.replaceChildren();
    this.axis.replaceChildren();
  }

  private drawLaw(law: Record<string, number>): void {
    let below = 0;
    const last = Number(Object.keys(law).find((count) => (below += law[count]) >= 0.98));
    const size = Math.ceil(last / BARS);
    const masses = new Array<number>(Math.max(12, Math.ceil(last / size))).fill(0);
    for (const [count, probability] of Object.entries(law)) {
      const bar = Math.floor((Number(count) - 1) / size);
      if (bar < masses.length) masses[bar] += probability;
    }
    const highest = Math.max(...masses);
    this.bars.replaceChildren(
      ...masses.map((mass) => element('span', { style: `height: ${(100 * mass) / highest}%` })),
    );
    this.axis.replaceChildren(
      ...['1', 'clusters', String(masses.length * size)].map((text) => element('span', {}, text)),
    );
  }
}

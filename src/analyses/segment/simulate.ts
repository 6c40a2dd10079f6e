/** The continuation of a sequence with lags, whose next values depend on those before them, so that they must be simulated. */
import type { Dataset } from '../../data/types.js';
import { lawsOf } from '../../families/columns.js';
import { atCovariates } from '../../families/covariates.js';
import { type KnownValue, mixtureQuantile } from '../../families/law.js';
import { layoutOf } from '../../families/layout.js';
import type { Atom } from '../../families/types.js';
import { range } from '../../math/arrays.js';
import { Rng } from '../../math/rng.js';
import { drawLogIndex } from '../../math/variates.js';
import { type ContinuousColumn, continuousColumns, lagName, TREND } from './dynamics.js';
import type { SegmentDraw, SegmentRun } from './types.js';

/** A sequence that ends in missing cells is simulated from its last complete lags, but from at most this far back. */
const MOST_STEPS_BACK = 100;
/** Keeps an explosive state's values, and their squares, finite. */
const LARGEST_VALUE = 1e120;
const ALONE = Float64Array.of(1);

/** One possible course of a sequence. */
interface Course {
  draw: SegmentDraw;
  slot: number;
  /** Per continuous column, its last values on the model's scale, the latest first. */
  history: number[][];
}

/** Returns what simulates a sequence: for each step after its last, the atoms of so many courses, each at its own lags. */
export function simulator(
  { spec, data }: SegmentRun,
  modelled: Dataset,
  draws: SegmentDraw[],
  count: number,
): (group: number) => Generator<Atom[], never> {
  const { truncation: slots, lags = 0 } = spec;
  const { recordSize } = layoutOf(modelled.rows);
  const columns = continuousColumns(data);
  const observed = columns.map(({ values }) => values.filter((value) => !Number.isNaN(value)));
  const terms = new Map(
    columns.flatMap(({ name }, i) => range(lags).map((back) => [lagName(name, back + 1), [i, back]])),
  );

  const atomAt = ({ draw, slot, history }: Course, place: number): Atom =>
    atCovariates(modelled, draw.atoms.subarray(slot * recordSize, (slot + 1) * recordSize), (name) => {
      if (name === TREND) return place;
      const [column, back] = terms.get(name)!;
      return history[column][back];
    });

  /** Adds a step to the history. The cells that `seen` gives as NaN are drawn given the others. */
  function extend(rng: Rng, { history }: Course, atom: Atom, seen: (column: ContinuousColumn) => number): void {
    for (const [part, laws] of lawsOf(modelled).entries()) {
      if (!laws.regression) continue;
      const law = laws.law(atom);
      const own = columns.filter((column) => column.part === part);
      const cells = own.map((column): KnownValue => ({ index: column.index, value: seen(column) }));
      for (const [i, cell] of cells.entries()) {
        if (Number.isNaN(cell.value)) {
          const given = law.column(
            cell.index,
            cells.filter(({ value }) => !Number.isNaN(value)),
          );
          const value = mixtureQuantile([given], ALONE, rng.uniform(), false);
          cell.value = Math.max(-LARGEST_VALUE, Math.min(LARGEST_VALUE, value));
        }
        const values = history[columns.indexOf(own[i])];
        values.unshift(cell.value);
        values.pop();
      }
    }
  }

  return function* (group) {
    const rng = new Rng(`forecast ${spec.seed} ${group}`);
    const [start, end] = data.rows.groupStart.subarray(group, group + 2);
    const cell = ({ values }: ContinuousColumn, step: number): number => (step < start ? NaN : values[step]);
    const lagsOf = (step: number): number[][] =>
      columns.map((column) => range(lags).map((back) => cell(column, step - 1 - back)));
    let from = end;
    while (from > Math.max(start, end - MOST_STEPS_BACK) && lagsOf(from).flat().includes(NaN)) from--;

    const courses = range(count).map((i): Course => {
      // A lag that is still unknown could be any of its column's values.
      const history = lagsOf(from).map((values, column) =>
        values.map((value) => (Number.isNaN(value) ? observed[column][rng.below(observed[column].length)] : value)),
      );
      const draw = draws[i % draws.length];
      const course = { draw, slot: draw.labels[end - 1], history };
      for (let step = from; step < end; step++)
        extend(rng, course, atomAt({ ...course, slot: draw.labels[step] }, step - start + 1), (own) => cell(own, step));
      return course;
    });
    for (let place = end - start + 1; ; place++)
      yield courses.map((course) => {
        const row = course.slot * slots;
        course.slot = drawLogIndex(rng, course.draw.logTransitions.slice(row, row + slots));
        const atom = atomAt(course, place);
        extend(rng, course, atom, () => NaN);
        return atom;
      });
  };
}

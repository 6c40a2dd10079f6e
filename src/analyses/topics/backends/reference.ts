/** The topic backend in plain f64, written for clarity. The others are tested against it. */
import { Rng } from '../../../math/rng.js';
import { drawLogTiltedStable } from '../../../math/stable.js';
import { drawGamma, drawIndex } from '../../../math/variates.js';
import { drawRestaurantTables } from '../../../priors/tables.js';
import { cellsOfLabels } from '../cells.js';
import { columnsOf, type Pass, type PassRequest, type TopicBackend, type Training } from './types.js';

/** The active columns' word probabilities during a pass. */
interface Words {
  probability(word: number, column: number): number;
  /** Notes that a token has joined a column or left it. */
  count(word: number, column: number, change: 1 | -1): void;
  totals: Float64Array;
}

function drawWords(request: PassRequest, columnOf: Uint16Array): Words {
  const { active, cells, shapes, background, concentration, masses } = request;
  const rng = new Rng(request.wordKey.join());
  const phi = new Float64Array(background.length * active);
  const totals = new Float64Array(active);
  for (let word = 0; word < background.length; word++) {
    for (let column = 0; column < active; column++) {
      phi[word * active + column] = masses
        ? Math.exp(drawLogTiltedStable(rng, 0.5, Math.log(0.5 * masses[column] * background[word])))
        : drawGamma(rng, concentration * background[word]);
    }
    for (let cell = cells.start[word]; cell < cells.start[word + 1]; cell++) {
      const column = columnOf[cells.slots[cell]];
      if (column < active) phi[word * active + column] += drawGamma(rng, shapes[cell]);
    }
    for (let column = 0; column < active; column++) totals[column] += phi[word * active + column];
  }
  for (let at = 0; at < phi.length; at++) phi[at] /= totals[at % active];
  return { probability: (word, column) => phi[word * active + column], count() {}, totals };
}

function collapseWords({ slots, cells, background, concentration }: PassRequest, columnOf: Uint16Array): Words {
  const counts = new Float64Array(background.length * slots.length);
  const sizes = new Float64Array(slots.length);
  function count(word: number, column: number, change: number): void {
    counts[word * slots.length + column] += change;
    sizes[column] += change;
  }
  for (let word = 0, cell = 0; word < background.length; word++)
    for (; cell < cells.start[word + 1]; cell++) count(word, columnOf[cells.slots[cell]], cells.counts[cell]);
  return {
    probability: (word, column) =>
      (counts[word * slots.length + column] + concentration * background[word]) / (sizes[column] + concentration),
    count,
    totals: new Float64Array(0),
  };
}

function pass(training: Training, labels: Uint16Array, request: PassRequest): Pass {
  const { start, words, vocabularySize, truncation, collapsed } = training;
  const { slots, active, priorCounts } = request;
  const columnOf = columnsOf(slots, truncation);
  const { probability, count, totals } = (collapsed ? collapseWords : drawWords)(request, columnOf);
  const rng = new Rng(request.tokenKey.join());
  const counts = new Float64Array(slots.length);
  const terms = new Float64Array(active);
  const tables = new Uint32Array(slots.length);

  for (let document = 0; document + 1 < start.length; document++) {
    counts.fill(0);
    for (let token = start[document]; token < start[document + 1]; token++) counts[columnOf[labels[token]]]++;
    for (let token = start[document]; token < start[document + 1]; token++) {
      const old = columnOf[labels[token]];
      if (old >= active) continue;
      counts[old]--;
      count(words[token], old, -1);
      for (let column = 0; column < active; column++)
        terms[column] = (counts[column] + priorCounts[column]) * probability(words[token], column);
      const column = drawIndex(rng, terms);
      counts[column]++;
      count(words[token], column, 1);
      labels[token] = slots[column];
    }
    for (let column = 0; column < slots.length; column++)
      tables[column] += drawRestaurantTables(rng, counts[column], priorCounts[column]);
  }
  return { cells: cellsOfLabels(words, labels, vocabularySize), tables, totals };
}

export function openReferenceTopics(training: Training): TopicBackend {
  const labels: Uint16Array[] = [];
  return {
    info: { type: 'reference', adapter: null, software: false },
    pass: async (requests) => requests.map((request) => pass(training, labels[request.lane], request)),
    labels: async (lane) => labels[lane].slice(),
    setLabels: async (lane, values) => void (labels[lane] = values.slice()),
    close() {},
  };
}

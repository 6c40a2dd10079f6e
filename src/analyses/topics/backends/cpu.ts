/** The topic backend in WebAssembly SIMD, on worker threads. Its results do not depend on their number. */
import { checkMemory, Pool, type PoolOptions } from '../../../backends/cpu/pool.js';
import type { Task } from '../../../backends/cpu/task.js';
import * as builds from '../../../generated/topics-wasm.js';
import { range } from '../../../math/arrays.js';
import type { WordCounts } from '../types.js';
import { columnsOf, type Pass, type PassRequest, type TopicBackend, type Training } from './types.js';

type Tasks = Record<'drawWords' | 'normaliseWords' | 'sampleDocuments' | 'countWords', Task>;

/** Tasks per step: enough to keep many threads level, and none below `LEAST_WORK` tokens. */
const MOST_BLOCKS = 128;
const LEAST_WORK = 4096;
/** Drawing a word's row of φ costs about as much as counting this many of its tokens. */
const ROW_COST = 64;

/** Cuts items into runs of about equal work, given the work before each item and after the last. */
function cutBlocks(before: Uint32Array): Uint32Array {
  const items = before.length - 1;
  const work = Math.max(LEAST_WORK, before[items] / MOST_BLOCKS);
  const cuts = [0];
  for (let item = 1; item <= items; item++)
    if (item === items || before[item] - before[cuts.at(-1)!] >= work) cuts.push(item);
  return Uint32Array.from(cuts);
}

export async function openCpuTopics(training: Training, lanes: number, options: PoolOptions): Promise<TopicBackend> {
  const { start, words, vocabularySize, truncation } = training;
  checkMemory(words.length * (8 + 2 * lanes));
  const wordStart = new Uint32Array(vocabularySize + 1);
  for (let token = 0; token < words.length; token++) wordStart[words[token] + 1]++;
  for (let word = 0; word < vocabularySize; word++) wordStart[word + 1] += wordStart[word];
  const documentBlocks = cutBlocks(start);
  const wordBlocks = cutBlocks(wordStart.map((tokens, word) => tokens + ROW_COST * word));
  const blocks = wordBlocks.length - 1;
  const blockOutput = new Uint32Array(blocks + 1);
  for (let block = 0; block < blocks; block++) {
    blockOutput[block + 1] = blockOutput[block];
    for (let word = wordBlocks[block]; word < wordBlocks[block + 1]; word++)
      blockOutput[block + 1] += Math.min(truncation, wordStart[word + 1] - wordStart[word]);
  }

  const threads = words.length < 4 * LEAST_WORK ? 1 : options.threads;
  const pool = await Pool.open<Tasks>(builds, { ...options, threads });
  const positions = pool.reserve(4 * words.length);
  const next = wordStart.slice();
  for (let token = 0, { u32 } = pool; token < words.length; token++) u32[positions / 4 + next[words[token]]++] = token;
  const labels = range(lanes).map(() => pool.reserve(2 * words.length));
  const newEnd = pool.reserve(4 * vocabularySize);
  const newSlots = pool.reserve(2 * blockOutput[blocks]);
  const newCounts = pool.reserve(4 * blockOutput[blocks]);
  // The most that any task takes: the three arrays of the gammas' queue.
  const scratchBytes = 64 * Math.ceil(0.375 * truncation + 16);
  const fixed = {
    vocabularySize,
    truncation,
    documentStart: pool.store(start),
    words: pool.store(words),
    wordStart: pool.store(wordStart),
    positions,
    documentBlocks: pool.store(documentBlocks),
    wordBlocks: pool.store(wordBlocks),
    blockOutput: pool.store(blockOutput),
    newEnd,
    newSlots,
    newCounts,
    scratch: pool.reserve(pool.threads * scratchBytes),
    scratchBytes,
  };
  const top = pool.top;

  /** Stores `values` as f32, filled up to `length`. */
  function floats(values: ArrayLike<number>, length: number, filler: number): number {
    const at = pool.reserve(4 * length) / 4;
    pool.f32.set(values, at);
    pool.f32.fill(filler, at + values.length, at + length);
    return 4 * at;
  }

  /** Joins the blocks' cells. */
  function newCells(): WordCounts {
    const { u16, u32 } = pool;
    const start = new Uint32Array(vocabularySize + 1);
    for (let block = 0; block < blocks; block++) {
      const shift = start[wordBlocks[block]] - blockOutput[block];
      for (let word = wordBlocks[block]; word < wordBlocks[block + 1]; word++)
        start[word + 1] = u32[newEnd / 4 + word] + shift;
    }
    const size = start[vocabularySize];
    const cells = { start, slots: new Uint16Array(size), counts: new Uint32Array(size) };
    for (let block = 0; block < blocks; block++) {
      const [from, to] = [blockOutput[block], u32[newEnd / 4 + wordBlocks[block + 1] - 1]];
      cells.slots.set(u16.subarray(newSlots / 2 + from, newSlots / 2 + to), start[wordBlocks[block]]);
      cells.counts.set(u32.subarray(newCounts / 4 + from, newCounts / 4 + to), start[wordBlocks[block]]);
    }
    return cells;
  }

  async function passOnce(request: PassRequest): Promise<Pass> {
    const { slots, active, cells, shapes, masses } = request;
    const stride = 4 * Math.ceil(slots.length / 4);
    pool.top = top;
    const background = floats(request.background, vocabularySize, 0);
    if (!masses)
      for (let word = 0, { f32 } = pool; word < vocabularySize; word++)
        f32[background / 4 + word] *= request.concentration;
    const blockTotals = pool.reserve(4 * blocks * stride);
    const scales = floats([], stride, 0);
    const tables = floats([], pool.threads * stride, 0);
    const job = pool.storeStruct('TopicJob', {
      ...fixed,
      labels: labels[request.lane],
      wordKey0: request.wordKey[0],
      wordKey1: request.wordKey[1],
      tokenKey0: request.tokenKey[0],
      tokenKey1: request.tokenKey[1],
      active,
      stride,
      slots: pool.store(slots),
      columns: pool.store(columnsOf(slots, truncation)),
      priorCounts: floats(request.priorCounts, stride, 0),
      cellStart: pool.store(cells.start),
      cellSlots: pool.store(cells.slots),
      shapes: floats(shapes, shapes.length + 4, 1),
      background,
      masses: masses ? floats(masses, stride, 1) : 0,
      cellJumps: pool.reserve(4 * shapes.length + 16 * (blocks + 1)),
      phi: pool.reserve(4 * vocabularySize * stride),
      blockTotals,
      scales,
      priorMass: pool.reserve(4 * vocabularySize),
      tables,
    });

    await pool.run('drawWords', blocks, job);
    const { f32, u32 } = pool;
    const totals = new Float64Array(active);
    for (let block = 0; block < blocks; block++)
      for (let column = 0; column < active; column++) totals[column] += f32[blockTotals / 4 + block * stride + column];
    for (let column = 0; column < active; column++) f32[scales / 4 + column] = 1 / totals[column];
    await pool.run('normaliseWords', blocks, job);
    await pool.run('sampleDocuments', documentBlocks.length - 1, job);
    await pool.run('countWords', blocks, job);

    const tableCounts = new Uint32Array(slots.length);
    for (let thread = 0; thread < pool.threads; thread++)
      for (let column = 0; column < slots.length; column++)
        tableCounts[column] += u32[tables / 4 + thread * stride + column];
    return { cells: newCells(), tables: tableCounts, totals };
  }

  return {
    info: { type: 'cpu', adapter: null, software: false },
    async pass(requests) {
      const passes: Pass[] = [];
      for (const request of requests) passes.push(await passOnce(request));
      return passes;
    },
    labels: async (lane) => pool.u16.slice(labels[lane] / 2, labels[lane] / 2 + words.length),
    setLabels: async (lane, values) => pool.u16.set(values, labels[lane] / 2),
    close: () => pool.close(),
  };
}

/** The collapsed pass in WebAssembly SIMD. A chain's tokens are visited in turn, so threads take a chain each. */
import { checkMemory, Pool, type PoolOptions } from '../../../backends/cpu/pool.js';
import type { Task } from '../../../backends/cpu/task.js';
import * as builds from '../../../generated/topics-wasm.js';
import { range, roundUp } from '../../../math/arrays.js';
import { columnsOf, type Pass, type PassRequest, type TopicBackend, type Training } from './types.js';

/** With fewer tokens, waking a thread costs more than it saves. */
const LEAST_THREADED_TOKENS = 4096;

export async function openCollapsedTopics(
  { start, words, vocabularySize, truncation }: Training,
  lanes: number,
  options: PoolOptions,
): Promise<TopicBackend> {
  const tokensOf = new Uint32Array(vocabularySize);
  for (let token = 0; token < words.length; token++) tokensOf[words[token]]++;
  const listStart = new Uint32Array(vocabularySize + 1);
  for (let word = 0; word < vocabularySize; word++)
    listStart[word + 1] = listStart[word] + 4 * roundUp(Math.min(truncation, tokensOf[word]), 4);
  const listBytes = listStart[vocabularySize];
  checkMemory(4 * words.length + lanes * (2 * words.length + 3.5 * listBytes));

  const threads = lanes === 1 || words.length < LEAST_THREADED_TOKENS ? 1 : options.threads;
  const pool = await Pool.open<{ sampleCollapsed: Task }>(builds, { ...options, threads });
  const corpus = {
    vocabularySize,
    documents: start.length - 1,
    documentStart: pool.store(start),
    words: pool.store(words),
    listStart: pool.store(listStart),
  };
  const arrays = range(lanes).map(() => ({
    labels: pool.reserve(2 * words.length),
    smoothing: pool.reserve(4 * (vocabularySize + 1)),
    cellStart: pool.reserve(4 * (vocabularySize + 1)),
    cellSlots: pool.reserve(listBytes / 2),
    cellCounts: pool.reserve(listBytes),
    listOffsets: pool.reserve(listBytes),
    listCounts: pool.reserve(listBytes),
    listSizes: pool.reserve(4 * vocabularySize),
    scratch: pool.reserve(4 * roundUp(truncation, 4) + 16),
  }));
  const top = pool.top;

  /** Returns the addresses of the job and of its table counts. */
  function storeJob(request: PassRequest): { job: number; tables: number } {
    const { lane, tokenKey, slots, active, cells, background, concentration } = request;
    const own = arrays[lane];
    const { f32, u32, u16 } = pool;
    for (let word = 0; word < vocabularySize; word++) f32[own.smoothing / 4 + word] = concentration * background[word];
    f32[own.smoothing / 4 + vocabularySize] = concentration;
    u32.set(cells.start, own.cellStart / 4);
    u16.set(cells.slots, own.cellSlots / 2);
    u32.set(cells.counts, own.cellCounts / 4);
    const zeros = new Uint32Array(roundUp(slots.length, 4));
    const tables = pool.store(zeros);
    const job = pool.storeStruct('CollapsedJob', {
      ...corpus,
      ...own,
      key0: tokenKey[0],
      key1: tokenKey[1],
      active,
      slots: pool.store(slots),
      columns: pool.store(columnsOf(slots, truncation)),
      priorCounts: pool.store(new Float32Array(request.priorCounts)),
      sizes: pool.store(zeros),
      inDocument: pool.store(zeros),
      factors: pool.store(zeros),
      tables,
    });
    return { job, tables };
  }

  const read = (address: number, length: number): Uint32Array => pool.u32.slice(address / 4, address / 4 + length);
  const readShort = (address: number, length: number): Uint16Array => pool.u16.slice(address / 2, address / 2 + length);

  return {
    info: { type: 'cpu', adapter: null, software: false },
    async pass(requests) {
      pool.top = top;
      const jobs = requests.map(storeJob);
      await pool.run('sampleCollapsed', jobs.length, pool.store(Uint32Array.from(jobs, ({ job }) => job)));
      return requests.map(({ lane, slots }, i): Pass => {
        const { cellStart, cellSlots, cellCounts } = arrays[lane];
        const start = read(cellStart, vocabularySize + 1);
        const size = start[vocabularySize];
        return {
          cells: { start, slots: readShort(cellSlots, size), counts: read(cellCounts, size) },
          tables: read(jobs[i].tables, slots.length),
          totals: new Float64Array(0),
        };
      });
    },
    labels: async (lane) => readShort(arrays[lane].labels, words.length),
    setLabels: async (lane, values) => pool.u16.set(values, arrays[lane].labels / 2),
    close: () => pool.close(),
  };
}

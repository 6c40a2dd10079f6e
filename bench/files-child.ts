/** Writes or reads one CSV file, and prints what that took. */
import { csvChunks, readMixtureInput } from '../src/index.js';
import { Rng } from '../src/math/rng.js';
import { streamFile, writeAtomically } from '../src/node/disk.js';

const [task, path, rowsText, digits] = process.argv.slice(2);

function writing(rows: number): () => Promise<void> {
  const rng = new Rng(1);
  const round = digits === 'full' ? (x: number) => x : (x: number) => Math.round(x * 1e4) / 1e4;
  const columns = [
    new Uint32Array(rows).map((_, i) => i + 1),
    { codes: new Int32Array(rows).map(() => rng.below(5)), levels: ['north', 'south', 'east', 'west', 'centre'] },
    new Float64Array(rows).map(() => round(20 * rng.uniform() - 10)),
  ];
  return () => writeAtomically(path, csvChunks({ header: ['row', 'group', 'y'], columns }));
}

const reading = (): Promise<unknown> => readMixtureInput(streamFile(path), { y: ['y'], group: 'group' });

const work = task === 'write' ? writing(Number(rowsText)) : reading;
const [began, cpu] = [performance.now(), process.cpuUsage()];
await work();
const { user, system } = process.cpuUsage(cpu);
const figures = {
  Seconds: (performance.now() - began) / 1000,
  'CPU seconds': (user + system) / 1e6,
  'Peak MB': process.resourceUsage().maxRSS / 1024,
};
console.log(JSON.stringify(figures));

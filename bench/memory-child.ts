/** Fits workload A as its one argument says, and prints this process's peak megabytes. */
import { fit } from '../src/node/index.js';
import { simulateLijoi } from '../src/simulate/index.js';

const peak = (): number => (1024 * process.resourceUsage().maxRSS) / 1e6;

const { rows, options, partition } = JSON.parse(process.argv[2]);
const { y, group } = simulateLijoi(rows);
const posterior = await fit({ y, group }, options);
const fitted = peak();
if (partition) posterior.partition();
console.log(JSON.stringify({ fitted, partitioned: partition ? peak() : null }));

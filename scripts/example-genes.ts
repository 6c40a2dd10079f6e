// Writes examples/genes.csv and its truth: npx tsx scripts/example-genes.ts
import { writeFileSync } from 'node:fs';
import { countsCsv, PLAIN, simulateCounts } from '../validation/count-tables.js';

const table = simulateCounts(PLAIN, 1000, 'example', ['control', 'treated']);
const truth = table.changes[0].map((change, row) => `g${row + 1},${Number(change.toFixed(3))}\n`);
writeFileSync('examples/genes.csv', countsCsv(table));
writeFileSync('examples/genes-truth.csv', `gene,log2Fold\n${truth.join('')}`);

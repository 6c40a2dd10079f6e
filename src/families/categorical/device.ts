/** Categorical columns on the device. A cell is an index into a record of log probabilities. */
import { range, sum, vectorsFor } from '../../math/arrays.js';
import { deviceLog, type DevicePart } from '../device.js';
import { type CategoricalPart, levelCounts } from './part.js';

/** The levels of a column that are counted in registers. */
const MOST_HELD = 12;

export function categoricalDevice(part: CategoricalPart): DevicePart {
  const [categories, levels] = [part.columns, levelCounts(part)];
  const columns = levels.length;
  const allLevels = sum(levels);
  const panels = vectorsFor(columns);
  const width = Math.min(Math.max(...levels), MOST_HELD);
  const spill = Math.max(...levels) > width;
  // Index 0 is for missing cells, and for the columns that pad the last panel.
  const first = range(4 * panels).map((i) => 1 + sum(levels.slice(0, i)));
  const firstIndices = range(panels).map((panel) => `vec4u(${first.slice(4 * panel, 4 * panel + 4).join()})`);

  return {
    shaders: 'categorical',
    sharesLoads: false,
    values: { columns, width, panels, spill, firstIndices: firstIndices.join() },
    rowWords: 4 * panels,
    recordWords: 1 + allLevels,
    panels,
    panelSums: 4 * width,
    totals: panels * 4 * width + (spill ? allLevels : 0),
    work: 20 * columns,
    densityLoops: 0,
    rowLoops: 0,
    logShift: 0,

    packRow(row, target, at) {
      for (let i = 0; i < columns; i++) if (categories[i][row] >= 0) target[at + i] = first[i] + categories[i][row];
    },

    packRecord(atoms, from, target, at) {
      for (let i = 0; i < allLevels; i++) target[at + 1 + i] = deviceLog(atoms[from + i]);
      return 0;
    },

    unpack(total, _count, sums, at) {
      for (let i = 0, index = 0; i < columns; i++)
        for (let level = 0; level < levels[i]; level++, index++)
          sums[at + index] = total(level < width ? i * width + level : panels * 4 * width + index);
    },
  };
}

/** Uploads the rows, cut into tiles within groups, and into segments that each fit in a binding. */
import { createBuffer } from '../../../../backends/webgpu/buffers.js';
import type { Encoding } from '../../../../backends/webgpu/encoding.js';
import type { Rows } from '../../../../data/types.js';
import { roundUp } from '../../../../math/arrays.js';
import type { Geometry } from './geometry.js';
import { type Fields, TILE } from './layout.js';

export interface Segment {
  tiles: Fields<'Tile'>[];
  /** With each tile padded to whole blocks. */
  rows: number;
  buffers: Record<'tiles' | 'data' | 'labels', GPUBuffer>;
}

/** Rows pass through a buffer of this size, so that the host never holds a second copy of the data. */
const UPLOAD_BYTES = 2 ** 22;

function divide({ groupStart }: Rows, { tileRows, blockRows }: Geometry, capacity: number): Omit<Segment, 'buffers'>[] {
  const segments: Omit<Segment, 'buffers'>[] = [];
  for (let group = 0; group + 1 < groupStart.length; group++) {
    for (let firstRow = groupStart[group]; firstRow < groupStart[group + 1]; firstRow += tileRows) {
      const rows = Math.min(tileRows, groupStart[group + 1] - firstRow);
      const padded = roundUp(rows, blockRows);
      let segment = segments.at(-1);
      if (!segment || segment.rows + padded > capacity) segments.push((segment = { tiles: [], rows: 0 }));
      segment.tiles.push({ start: segment.rows, rows, group, firstRow });
      segment.rows += padded;
    }
  }
  return segments;
}

async function uploadRows(
  device: GPUDevice,
  { tiles, buffers }: Segment,
  { packRow, rowWords }: Encoding,
  { tileRows }: Geometry,
): Promise<void> {
  const span = (tile: Fields<'Tile'>, from: number): number => (tile.start + tile.rows - from) * rowWords;
  const staged = new Float32Array(Math.min(Math.max(UPLOAD_BYTES / 4, tileRows * rowWords), buffers.data.size / 4));
  for (let next = 0; next < tiles.length;) {
    if (next) await device.queue.onSubmittedWorkDone();
    const from = tiles[next].start;
    staged.fill(0);
    for (; next < tiles.length && span(tiles[next], from) <= staged.length; next++) {
      const { start, rows, firstRow } = tiles[next];
      for (let row = 0; row < rows; row++) packRow(firstRow + row, staged, (start + row - from) * rowWords);
    }
    device.queue.writeBuffer(buffers.data, 4 * from * rowWords, staged, 0, span(tiles[next - 1], from));
  }
}

export async function uploadSegments(
  device: GPUDevice,
  rows: Rows,
  lanes: number,
  encoding: Encoding,
  geometry: Geometry,
): Promise<Segment[]> {
  const capacity = geometry.bindingBytes / Math.max(4 * encoding.rowWords, 2 * lanes);
  const segments = divide(rows, geometry, capacity).map(({ tiles, rows }) => ({
    tiles,
    rows,
    buffers: {
      tiles: createBuffer(device, 'tiles', 4 * TILE.words * tiles.length),
      data: createBuffer(device, 'data', 4 * encoding.rowWords * rows),
      labels: createBuffer(device, 'labels', 2 * lanes * rows),
    },
  }));
  for (const segment of segments) {
    device.queue.writeBuffer(segment.buffers.tiles, 0, TILE.pack(segment.tiles));
    await uploadRows(device, segment, encoding, geometry);
  }
  return segments;
}

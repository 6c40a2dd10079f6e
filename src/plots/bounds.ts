/** Draws the points that are only bounds, so that they do not look exact. */
import * as Plot from '@observablehq/plot';
import type { Points } from './types.js';

export const ARROW_LENGTH = 12;

export const isBound = ({ xSides, ySides }: Points, at: number): boolean => Boolean(xSides?.[at] || ySides?.[at]);

/** Each starts at its bounds and points to where the value lies. */
export const boundArrows = (points: Points, rows: number[], colour: string): Plot.Markish =>
  rows.some((row) => isBound(points, row))
    ? Plot.vector(
        rows.filter((row) => isBound(points, row)),
        {
          x: (row) => points.x[row],
          y: (row) => points.y[row],
          rotate: (row) => (180 / Math.PI) * Math.atan2(points.xSides?.[row] ?? 0, points.ySides?.[row] ?? 0),
          length: ARROW_LENGTH,
          anchor: 'start',
          stroke: colour,
          strokeWidth: 1,
          strokeOpacity: 0.6,
        },
      )
    : null;

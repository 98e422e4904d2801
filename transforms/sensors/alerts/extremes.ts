import type { Point } from '../../../model/sensors/records.js';
import { decimalSum } from '../decimals.js';
import type { Change } from './thresholds.js';

/** When a steady climb has left twice this many points, each of this many slices of the span keeps one. */
const SLICES = 60;

/**
 * How far the reading is above the least of the span, or below its greatest. `points` are the readings that may yet
 * be that extreme, oldest first, and this brings them up to date.
 */
export function changeOf(points: Point[], [time, value]: Point, { sign, within }: Change): number {
  const last = points.at(-1);
  // With no reading left in the span, the level at its start lies on the line from the last one to this.
  if (last && last[0] < time - within)
    points.splice(0, points.length, [time - within, value - ((value - last[1]) * within) / (time - last[0])]);
  // A later time can only be left from a clock that has stepped back.
  const outdone = ([then, other]: Point) => sign * other >= sign * value || then > time;
  points.length = points.findLastIndex((point) => !outdone(point)) + 1;
  points.push([time, value]);
  while ((points[0] as Point)[0] < time - within) points.shift();
  if (points.length > 2 * SLICES) thin(points, within / SLICES);
  return sign * decimalSum(value, -(points[0] as Point)[1]);
}

/** A slice keeps its extreme until its last reading leaves the span. So a change may be overrated, but never missed. */
function thin(points: Point[], slice: number): void {
  for (const point of points.splice(0)) {
    const last = points.at(-1);
    if (last && Math.floor(last[0] / slice) === Math.floor(point[0] / slice)) last[0] = point[0];
    else points.push(point);
  }
}

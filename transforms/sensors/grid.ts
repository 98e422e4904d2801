import { InputError } from '../../model/errors.js';
import type { Grid, Point } from '../../model/sensors/grid.js';
import { dateIn, parseWritten } from '../text/time-text.js';

const UNIT_MS: Record<string, number> = {
  millisecond: 1,
  second: 1000,
  minute: 60_000,
  hour: 3_600_000,
  day: 86_400_000,
};
/** The width in degrees of the cells of an axis that has only one. */
const LONE_CELL = 0.01;

type Sample = { time: Date; point: Point } & ({ kelvin: number } | { fault: string });

/** The nearest cell's temperature at each of the grid's times, for each point. */
export function sampleGrid(grid: Grid, points: Point[]): Sample[] {
  const zero = zeroInKelvin(grid.units);
  const [low, high] = grid.validRange;
  const cells = points.map((point) => ({
    point,
    row: nearest(grid.latitudes, point.latitude),
    column: nearest(grid.longitudes, point.longitude),
  }));
  return timesOf(grid).flatMap((time, step) =>
    cells.map(({ point, row, column }) => {
      if (row < 0 || column < 0) return { time, point, fault: 'is outside the grid' };
      const stored = grid.cell(step, row, column);
      if (grid.fills.includes(stored) || !(stored >= low && stored <= high)) {
        return { time, point, fault: 'has no value: its cell is filled, as those over land are' };
      }
      return { time, point, kelvin: Number((stored * grid.scale + grid.offset + zero).toFixed(4)) };
    }),
  );
}

/** Degrees between two angles, the short way round. */
function apart(one: number, other: number): number {
  const difference = Math.abs(one - other) % 360;
  return Math.min(difference, 360 - difference);
}

/** The nearest index, or -1 if that is more than a cell away. Axes may descend, and longitudes run to 360. */
function nearest(axis: number[], degrees: number): number {
  const distances = axis.map((value) => apart(value, degrees));
  const least = distances.reduce((least, distance) => Math.min(least, distance), Infinity);
  const index = distances.indexOf(least);
  const neighbour = axis[index + 1] ?? axis[index - 1];
  const width = neighbour === undefined ? LONE_CELL : apart(neighbour, axis[index] as number);
  // The margin is for axes stored in 32 bits.
  return least <= width * 1.01 ? index : -1;
}

function zeroInKelvin(units: string): number {
  const name = units.toLowerCase().replace(/^deg(rees?)?[_ ]?|°/, '');
  if (/^(k|kelvins?)$/.test(name)) return 0;
  if (/^(c|celsius)$/.test(name)) return 273.15;
  throw new InputError(`its temperatures are in ${JSON.stringify(units)}, neither kelvin nor Celsius`);
}

function timesOf({ times, timeUnits }: Grid): Date[] {
  const [, unit = '', since = ''] = /^([a-z]+?)s? since (.+)$/i.exec(timeUnits.trim()) ?? [];
  const start = parseWritten(since);
  const epoch =
    start?.order === 'year-first' && !start.zoneName
      ? dateIn(start, start.order, 0) + (start.clock ?? 0) - (start.offset ?? 0)
      : Number.NaN;
  const dates = times.map((time) => new Date(Math.round(epoch + time * Number(UNIT_MS[unit.toLowerCase()]))));
  if (dates.length > 0 && dates.every((date) => !Number.isNaN(date.getTime()))) return dates;
  throw new InputError(`it has no time that can be read (the units are ${JSON.stringify(timeUnits)})`);
}

import { distance } from 'geokdbush';
import { KM_PER_DEGREE } from '../../../model/earthquakes/geography.js';
import type { MergeSettings } from '../../../model/earthquakes/merge-settings.js';
import { byKey } from '../../../model/tables.js';
import { MINUTE } from '../../text/calendar.js';

export const HOUR = 60 * MINUTE;
/** 4.4 - 3.4 is a little over 1 in floating point. */
const SLACK = 1e-9;

export type Limits = Pick<MergeSettings, 'seconds' | 'km' | 'magnitude'>;

/** Reports in order of time, by column. */
export interface Reports {
  id: BigInt64Array;
  /** Epoch milliseconds. */
  time: Float64Array;
  /** The length of the interval that `time` begins, in milliseconds: a minute up to a year, or 0 if it is exact. */
  span: Float64Array;
  latitude: Float64Array;
  longitude: Float64Array;
  /** NaN where there is none. */
  mag: Float64Array;
  source: Int32Array;
}

/** True if a report's time is known only to the hour, or less well. */
export const isCoarse = (span: number | undefined): boolean => (span as number) > MINUTE;

/** The seconds between two intervals, of which the second starts `later` ms after the first. */
function secondsBetween(span: number, otherSpan: number, later: number, limit: number): number {
  const overlap = later < 0 ? -later < otherSpan : later < span;
  if (overlap) return 0;
  const seconds = (later < 0 ? -later - otherSpan : later - span) / 1000;
  const shorter = Math.min(span, otherSpan);
  // Two minutes that only touch are the poorest of matches, and two days that do are none.
  return shorter === 0 ? seconds : isCoarse(shorter) ? Infinity : Math.max(seconds, limit);
}

/** How far apart two reports are, in units of the limits, with `b` moved by `shift` ms. Infinite past any limit. */
export function separation(reports: Reports, limits: Limits) {
  const { time, span, latitude, longitude, mag } = reports;
  return (a: number, b: number, shift: number): number => {
    const north = latitude[a] as number;
    const otherNorth = latitude[b] as number;
    if (Math.abs(north - otherNorth) * KM_PER_DEGREE > limits.km) return Infinity;
    const later = (time[b] as number) + shift - (time[a] as number);
    const seconds = secondsBetween(span[a] as number, span[b] as number, later, limits.seconds);
    if (seconds > limits.seconds) return Infinity;
    if (Math.abs((mag[a] as number) - (mag[b] as number)) > limits.magnitude + SLACK) return Infinity;
    const km = distance(longitude[a] as number, north, longitude[b] as number, otherNorth);
    return km > limits.km ? Infinity : Math.sqrt((seconds / limits.seconds) ** 2 + (km / limits.km) ** 2);
  };
}

/** Cuts batches anew, so that each cut falls in a lull of over `seconds` after all earlier intervals. No match can then cross one. */
export async function* cutAtLulls(batches: AsyncIterable<Reports>, seconds: number): AsyncGenerator<Reports> {
  let held: Reports[] = [];
  let reached = -Infinity;
  for await (const batch of batches) {
    let lull = -1;
    batch.time.forEach((ms, at) => {
      if (lull < 0 && ms - reached > seconds * 1000) lull = at;
      reached = Math.max(reached, ms + (batch.span[at] as number));
    });
    if (held.length === 0 || lull < 0) {
      held.push(batch);
      continue;
    }
    yield joined([...held, part(batch, 0, lull)]);
    held = [part(batch, lull)];
  }
  if (held.length > 0) yield joined(held);
}

const namesOf = (reports: Reports) => Object.keys(reports) as (keyof Reports)[];

const part = (reports: Reports, from: number, to?: number) =>
  byKey(namesOf(reports), (name) => reports[name].subarray(from, to)) as Reports;

const joined = (parts: Reports[]) =>
  byKey(namesOf(parts[0] as Reports), (name) => {
    const columns = parts.map((reports) => reports[name] as Float64Array);
    const Column = columns[0]?.constructor as Float64ArrayConstructor;
    const all = new Column(columns.reduce((rows, { length }) => rows + length, 0));
    let filled = 0;
    for (const column of columns) {
      all.set(column, filled);
      filled += column.length;
    }
    return all;
  }) as unknown as Reports;

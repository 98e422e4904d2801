import { distance } from 'geokdbush';
import type { MergeSettings } from '../../../model/earthquakes/merge-settings.js';
import { byKey } from '../../../model/tables.js';

export const HOUR = 3_600_000;
/** Rounded down, so that latitude alone never rules out a pair that distance would let in. */
const KM_PER_DEGREE = 111;
/** 4.4 - 3.4 is a little over 1 in floating point. */
const SLACK = 1e-9;

export type Limits = Pick<MergeSettings, 'seconds' | 'km' | 'magnitude'>;

/** Reports in order of time, by column. */
export interface Reports {
  id: BigInt64Array;
  /** Epoch milliseconds. */
  time: Float64Array;
  latitude: Float64Array;
  longitude: Float64Array;
  /** NaN where there is none. */
  mag: Float64Array;
  source: Int32Array;
}

/** How far apart two reports are, in units of the limits, with `b` moved by `shift` ms. Infinite past any limit. */
export function separation(reports: Reports, limits: Limits) {
  const { time, latitude, longitude, mag } = reports;
  return (a: number, b: number, shift: number): number => {
    const north = latitude[a] as number;
    const otherNorth = latitude[b] as number;
    if (Math.abs(north - otherNorth) * KM_PER_DEGREE > limits.km) return Infinity;
    const seconds = Math.abs((time[b] as number) + shift - (time[a] as number)) / 1000;
    if (seconds > limits.seconds) return Infinity;
    if (Math.abs((mag[a] as number) - (mag[b] as number)) > limits.magnitude + SLACK) return Infinity;
    const km = distance(longitude[a] as number, north, longitude[b] as number, otherNorth);
    return km > limits.km ? Infinity : Math.sqrt((seconds / limits.seconds) ** 2 + (km / limits.km) ** 2);
  };
}

/** Cuts batches anew, so that each cut falls in a lull of over `seconds`. No match can then cross one. */
export async function* cutAtLulls(batches: AsyncIterable<Reports>, seconds: number): AsyncGenerator<Reports> {
  let held: Reports | undefined;
  for await (const batch of batches) {
    const { time } = batch;
    const lull = time.findIndex((ms, at) => ms - (time[at - 1] ?? held?.time.at(-1) ?? ms) > seconds * 1000);
    if (!held || lull < 0) {
      held = held ? joined(held, batch) : batch;
      continue;
    }
    yield joined(held, part(batch, 0, lull));
    held = part(batch, lull);
  }
  if (held) yield held;
}

const namesOf = (reports: Reports) => Object.keys(reports) as (keyof Reports)[];

const part = (reports: Reports, from: number, to?: number) =>
  byKey(namesOf(reports), (name) => reports[name].subarray(from, to)) as Reports;

const joined = (first: Reports, second: Reports) =>
  byKey(namesOf(first), (name) => {
    const Column = first[name].constructor as Float64ArrayConstructor;
    const both = new Column(first[name].length + second[name].length);
    both.set(first[name] as Float64Array);
    both.set(second[name] as Float64Array, first[name].length);
    return both;
  }) as unknown as Reports;

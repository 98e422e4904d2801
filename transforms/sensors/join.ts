import type { BatchOutput, Measurement } from '../../model/sensors/records.js';
import { entry } from '../entry.js';

const SECOND = 1000;

/** How many of these readings, which are in order of time, are before a time, or `orAt` it. */
export function countBefore(readings: Measurement[], time: number, orAt = false): number {
  let low = 0;
  let high = readings.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const other = (readings[middle] as Measurement).time;
    if (other < time || (orAt && other === time)) low = middle + 1;
    else high = middle;
  }
  return low;
}

const noReadings = (): Measurement[] => [];

/** An inner join of two metrics on the sensor, for readings at most `within` apart. */
export class IntervalJoin {
  /** By sensor, in order of time. */
  private readonly left = new Map<string, Measurement[]>();
  private readonly right = new Map<string, Measurement[]>();
  /** The buffered readings by their second, so that eviction visits only sensors with something to drop. */
  private readonly seconds = new Map<number, Measurement[]>();
  private added: Measurement[] = [];
  private horizon: number | null = null;

  constructor(
    private readonly settings: { left: string; within: number },
    buffered: Measurement[] = [],
  ) {
    for (const reading of buffered) this.keep(reading);
  }

  /** Buffers the reading, and returns its partners from the other side, oldest first, or the `most` newest of them. */
  add(reading: Measurement, most = Infinity): Measurement[] {
    this.keep(reading);
    this.added.push(reading);
    const { left, within } = this.settings;
    const others = (reading.metric === left ? this.right : this.left).get(reading.sensor) ?? [];
    const end = countBefore(others, reading.time + within, true);
    return others.slice(Math.max(countBefore(others, reading.time - within), end - most), end);
  }

  /** The readings that have joined the buffer since the last call and are still in it, and the horizon if it moved. */
  takeChanged(): Pick<BatchOutput, 'buffered' | 'joinHorizon'> {
    const changed = { buffered: this.added, joinHorizon: this.horizon };
    [this.added, this.horizon] = [[], null];
    return changed;
  }

  /** Drops readings that only late ones could pair with. Returns the time at or before which that holds. */
  evict(watermark: number): number {
    const horizon = watermark - this.settings.within;
    for (const [second, readings] of this.seconds) {
      if ((second + 1) * SECOND > horizon) continue;
      this.seconds.delete(second);
      for (const reading of readings) {
        const side = this.sideOf(reading);
        const kept = side.get(reading.sensor) ?? [];
        if ((kept[0]?.time ?? Infinity) <= horizon) kept.splice(0, countBefore(kept, horizon, true));
        if (kept.length === 0) side.delete(reading.sensor);
      }
    }
    this.added = this.added.filter(({ time }) => time > horizon);
    this.horizon = horizon;
    return horizon;
  }

  private sideOf(reading: Measurement): Map<string, Measurement[]> {
    return reading.metric === this.settings.left ? this.left : this.right;
  }

  private keep(reading: Measurement): void {
    const kept = entry(this.sideOf(reading), reading.sensor, noReadings);
    if (reading.time >= (kept.at(-1)?.time ?? -Infinity)) kept.push(reading);
    else kept.splice(countBefore(kept, reading.time, true), 0, reading);
    entry(this.seconds, Math.floor(reading.time / SECOND), noReadings).push(reading);
  }
}

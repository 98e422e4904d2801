import type { Measurement, Reading } from '../../model/sensors/records.js';
import { entry } from '../entry.js';

/** By metric and sensor, then time: the values. */
type Members = Map<string, Map<number, number[]>>;

const trackOf = ({ metric, sensor }: Measurement) => `${metric} ${sensor}`;
const noTimes = () => new Map<number, number[]>();

/** Knows the list members that are stored, since many devices repeat each in the next few messages. */
export class Repeats {
  private present: Members = new Map();
  /** Those of the batch before, whose commit may be under way. */
  private previous: Members = new Map();
  private shared: Reading[] = [];

  has(reading: Measurement): boolean {
    const track = trackOf(reading);
    const isIn = (members: Members) => members.get(track)?.get(reading.time)?.includes(reading.value);
    return Boolean(isIn(this.present) || isIn(this.previous));
  }

  add(reading: Measurement): void {
    entry(entry(this.present, trackOf(reading), noTimes), reading.time, (): number[] => []).push(
      reading.value,
    );
  }

  /** Members that share their message's time are separate samples, even if their values are equal. */
  store(reading: Reading): void {
    if (reading.listed === 'shared time') this.shared.push(reading);
    else this.add(reading);
  }

  endMessage(): void {
    for (const reading of this.shared.splice(0)) this.add(reading);
  }

  /** Forgets those that Postgres has by now. */
  endBatch(): void {
    if (this.present.size > 0) [this.previous, this.present] = [this.present, new Map()];
  }
}

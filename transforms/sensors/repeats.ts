import type { Measurement, Reading } from '../../model/sensors/records.js';
import { entry } from '../entry.js';

/** By metric and sensor, then time. */
type Members<T> = Map<string, Map<number, T[]>>;

const trackOf = ({ metric, sensor }: Measurement) => `${metric} ${sensor}`;

function listIn<T>(members: Members<T>, reading: Measurement): T[] {
  const times = entry(members, trackOf(reading), () => new Map<number, T[]>());
  return entry(times, reading.time, (): T[] => []);
}

/** Knows the list members that are stored, since many devices repeat each in the next few messages. */
export class Repeats {
  private present: Members<number> = new Map();
  /** Those of the batch before, whose commit may be under way. */
  private previous: Members<number> = new Map();
  private readonly inMessage: Members<Reading> = new Map();

  /** Within a message, samples that share its time or a millisecond are separate, even if their values are equal. */
  has(reading: Reading): boolean {
    const { time, value, stamp } = reading;
    const track = trackOf(reading);
    const at = <T>(members: Members<T>) => members.get(track)?.get(time) ?? [];
    if (at(this.present).includes(value) || at(this.previous).includes(value)) return true;
    return (
      stamp !== undefined && at(this.inMessage).some((one) => one.value === value && one.stamp === stamp)
    );
  }

  addStored(reading: Measurement): void {
    listIn(this.present, reading).push(reading.value);
  }

  add(reading: Reading): void {
    listIn(this.inMessage, reading).push(reading);
  }

  endMessage(): void {
    for (const times of this.inMessage.values()) {
      for (const readings of times.values()) for (const reading of readings) this.addStored(reading);
    }
    this.inMessage.clear();
  }

  /** Forgets those that Postgres has by now. */
  endBatch(): void {
    if (this.present.size > 0) [this.previous, this.present] = [this.present, new Map()];
  }
}

import type { Measurement, Reading } from '../../model/sensors/records.js';
import { entry } from '../entry.js';

/** A stored member. Few share a time, so those that do are chained, the latest first. */
interface Member {
  value: number;
  stamp: unknown;
  /** The number of the message that gave it. */
  message: number;
  other: Member | undefined;
}

/** By metric, sensor and time. */
type Members = Map<string, Map<string, Map<number, Member>>>;

const noSensors = () => new Map<string, Map<number, Member>>();
const noTimes = () => new Map<number, Member>();

/** Knows the list members that are stored, since many devices repeat each in the next few messages. */
export class Repeats {
  private present: Members = new Map();
  /** Those of the batch before, whose commit may be under way. */
  private previous: Members = new Map();
  private message = 1;

  has(reading: Reading): boolean {
    return this.isIn(this.present, reading) || this.isIn(this.previous, reading);
  }

  /** Notes a member of the message at hand, or one that Postgres has. */
  add({ metric, sensor, time, value, stamp }: Measurement & Pick<Reading, 'stamp'>): void {
    const times = entry(entry(this.present, metric, noSensors), sensor, noTimes);
    times.set(time, { value, stamp, message: this.message, other: times.get(time) });
  }

  endMessage(): void {
    this.message += 1;
  }

  /** Forgets those that Postgres has by now. */
  endBatch(): void {
    if (this.present.size > 0) [this.previous, this.present] = [this.present, new Map()];
  }

  /** Within a message, samples that share its time or a millisecond are separate, even if their values are equal. */
  private isIn(members: Members, { metric, sensor, time, value, stamp, derived }: Reading): boolean {
    for (let one = members.get(metric)?.get(sensor)?.get(time); one; one = one.other) {
      if (
        (derived || one.value === value) &&
        (one.message < this.message || (stamp !== undefined && one.stamp === stamp))
      )
        return true;
    }
    return false;
  }
}

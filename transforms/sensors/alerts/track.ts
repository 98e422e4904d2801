import type { Episode, Held, Latest, Measurement, Point } from '../../../model/sensors/records.js';
import { type ClockSettings, lasted, type Moment, SensorClock } from './sensor-clock.js';
import type { Rule } from './thresholds.js';

/** Stands for the partition of a sensor that has been heard in more than one. */
export const SEVERAL = -1;

const own = <T>(record: Record<string, T> | undefined, key: string): T | undefined =>
  record && Object.hasOwn(record, key) ? record[key] : undefined;

const byRule = <T, U>(map: Map<string, T>, stored: (value: T) => U): Record<string, U> =>
  Object.fromEntries(Array.from(map, ([rule, value]) => [rule, stored(value)]));

/** A run of breaches that has yet to last its rule's hold time. It starts at one moment on two clocks. */
export class Hold {
  /** By the worker's clock. Records that come late get until then for the rest to follow. */
  waitsUntil = -Infinity;

  constructor(
    readonly rule: Rule,
    /** The date of its first breach. */
    public since: number,
    /** Its start and its last breach, by the records' timestamps. */
    private heldFrom: number,
    private heldTo: number,
    public peak: number,
  ) {}

  /** By the records' timestamps. */
  get due(): number {
    return this.heldFrom + this.rule.hold;
  }

  lasted(moment: Moment, breaches: boolean): number {
    return lasted({ time: this.since, recordedAt: this.heldFrom }, this.heldTo, moment, breaches);
  }

  /** Takes in one more breach. A device that sends several at once has been holding for longer than they took to come. */
  extend(moment: Moment, value: number): void {
    const length = this.lasted(moment, true);
    this.since = moment.time - length;
    this.heldFrom = Math.min(this.heldFrom, moment.recordedAt - length);
    this.heldTo = moment.recordedAt;
    this.peak = this.rule.worse(this.peak, value);
  }

  stored(): Held {
    return [this.heldFrom, this.heldTo, this.peak];
  }
}

/** All that the alerts know of one metric of one sensor. Its maps are by rule. */
export class Track implements Measurement {
  // Fields that start as numbers are changed in place, with no allocation.
  value = 0;
  time = 0;
  heardAt = 0;
  /** The number of the batch that last heard from it. */
  heardIn = 0;
  partition: number | null = null;
  readonly clock: SensorClock;
  readonly open = new Map<string, Episode>();
  readonly holds = new Map<string, Hold>();
  readonly extremes = new Map<string, Point[]>();

  constructor(
    readonly sensor: string,
    readonly metric: string,
    readonly rules: Rule[],
    settings: ClockSettings,
    stored?: Latest,
  ) {
    this.clock = new SensorClock(settings, stored);
    if (stored) this.restore(stored);
  }

  hasRule(name: string): boolean {
    return this.rules.some((rule) => rule.name === name);
  }

  /** A copy to store. */
  latest(): Latest {
    const { sensor, metric, value, time, heardAt, partition, holds, extremes } = this;
    const { recordedAt } = this.clock;
    const clock = this.clock.memory(time);
    const latest = { sensor, metric, value, time, heardAt, recordedAt, partition, breachingSince: {} };
    if (holds.size + extremes.size === 0 && !clock) return latest;
    const memory = {
      clock,
      ...(holds.size > 0 && { held: byRule(holds, (hold) => hold.stored()) }),
      ...(extremes.size > 0 && {
        extremes: byRule(extremes, (points) => points.map((point): Point => [...point])),
      }),
    };
    return { ...latest, breachingSince: byRule(holds, ({ since }) => since), memory };
  }

  /** What was stored for a rule that the settings have since dropped or changed is left behind. */
  private restore({ value, time, heardAt, partition = null, breachingSince, memory }: Latest): void {
    [this.value, this.time, this.heardAt, this.partition] = [value, time, heardAt, partition];
    for (const rule of this.rules) {
      const points = own(memory?.extremes, rule.name);
      if (points && rule.change) this.extremes.set(rule.name, structuredClone(points));
      const since = own(breachingSince, rule.name);
      const held = own(memory?.held, rule.name);
      if (since !== undefined && held && (rule.change ? points : rule.breaches(value)))
        this.holds.set(rule.name, new Hold(rule, since, ...held));
    }
  }
}

import type { Episode, Latest, Measurement, Point } from '../../../model/sensors/records.js';
import { Hold } from './hold.js';
import { SensorClock } from './sensor-clock.js';
import type { Rule } from './thresholds.js';

const own = <T>(record: Record<string, T> | undefined, key: string): T | undefined =>
  record && Object.hasOwn(record, key) ? record[key] : undefined;

const byRule = <T, U>(map: Map<string, T>, stored: (value: T) => U): Record<string, U> =>
  Object.fromEntries(Array.from(map, ([rule, value]) => [rule, stored(value)]));

/** All that the alerts know of one metric of one sensor. Its maps are by rule. */
export class Track implements Measurement {
  readonly sensor: string;
  readonly metric: string;
  // Fields that start as numbers are changed in place, with no allocation.
  value = 0;
  time = 0;
  heardAt = 0;
  /** The number of the batch that last heard from it. */
  heardIn = 0;
  readonly clock: SensorClock;
  readonly open = new Map<string, Episode>();
  readonly holds = new Map<string, Hold>();
  readonly extremes = new Map<string, Point[]>();

  /** What was stored for a rule that the settings have since dropped or changed is left behind. */
  constructor(
    stored: Latest,
    readonly rules: Rule[],
    patience: number,
  ) {
    const { sensor, metric, value, time, heardAt, breachingSince } = stored;
    const memory = stored.memory ?? {};
    [this.sensor, this.metric, this.value, this.time, this.heardAt] = [sensor, metric, value, time, heardAt];
    this.clock = new SensorClock(patience, memory);
    for (const rule of rules) {
      const points = own(memory.extremes, rule.name);
      if (points && rule.change) this.extremes.set(rule.name, structuredClone(points));
      const since = own(breachingSince, rule.name);
      if (since === undefined || !(rule.change ? points : rule.breaches(value))) continue;
      // Version 0.1.0 stored the start by the sensor's clock alone.
      const held = own(memory.held, rule.name) ?? [heardAt - (time - since), heardAt];
      this.holds.set(rule.name, new Hold(rule, since, ...held));
    }
  }

  /** A copy to store. */
  latest(): Latest {
    const { sensor, metric, value, time, heardAt, holds, extremes } = this;
    const { olderSince, steppedFrom } = this.clock;
    const latest = { sensor, metric, value, time, heardAt, breachingSince: {} };
    if (holds.size + extremes.size === 0 && (olderSince ?? steppedFrom) === undefined) return latest;
    const memory = {
      olderSince,
      steppedFrom,
      ...(holds.size > 0 && {
        held: byRule(holds, ({ heldFrom, heldTo }): [number, number] => [heldFrom, heldTo]),
      }),
      ...(extremes.size > 0 && {
        extremes: byRule(extremes, (points) => points.map((point): Point => [...point])),
      }),
    };
    return { ...latest, breachingSince: byRule(holds, ({ since }) => since), memory };
  }
}

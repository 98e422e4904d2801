import type { Measurement, Pair, Status } from '../../model/sensors/records.js';
import type { Rules } from './alerts/thresholds.js';

/** Two joined readings with their status: `safe`, the rule that one of them breaks, or `critical` for both. */
export function pairOf(left: Measurement, right: Measurement, rules: Rules): Pair {
  const broken = (reading: Measurement) =>
    rules.of(reading).find((rule) => !rule.change && !rule.condition && rule.breaches(reading.value))?.name;
  const [a, b] = [broken(left), broken(right)];
  return { sensor: left.sensor, left, right, status: a && b ? 'critical' : (a ?? b ?? 'safe') };
}

/** A reading with each of its partners. `left` is the join's left metric. */
export const pairsWith = (
  reading: Measurement,
  partners: Measurement[],
  left: string | undefined,
  rules: Rules,
): Pair[] =>
  partners.map((other) =>
    reading.metric === left ? pairOf(reading, other, rules) : pairOf(other, reading, rules),
  );

/** Follows each sensor's newest pair, so that its many pairs come down to a few changes of status. */
export class Statuses {
  private readonly current: Map<string, Status>;
  private readonly changed = new Map<string, Status & Pair>();

  /** `hasLeft` tells whether a sensor's clock has stepped back to before a time. */
  constructor(
    private readonly hasLeft: (time: Omit<Measurement, 'value'>) => boolean,
    statuses: Status[] = [],
  ) {
    this.current = new Map(statuses.map((status) => [status.sensor, status]));
  }

  /** True when the pair changes its sensor's status. A pair older than the current one changes nothing. */
  offer(pair: Pair): boolean {
    const [leftTime, rightTime] = [pair.left.time, pair.right.time];
    const time = Math.max(leftTime, rightTime);
    const before = this.current.get(pair.sensor);
    if (before) {
      const ahead =
        time - Math.max(before.leftTime, before.rightTime) ||
        Math.min(leftTime, rightTime) - Math.min(before.leftTime, before.rightTime);
      if (
        ahead < 0 &&
        !this.hasLeft({ ...pair.left, time: before.leftTime }) &&
        !this.hasLeft({ ...pair.right, time: before.rightTime })
      )
        return false;
    }
    const same = before?.status === pair.status;
    // Field by field, since a spread here costs as much as all the rest of a join.
    const { sensor, left, right } = pair;
    const status = {
      sensor,
      left,
      right,
      status: pair.status,
      leftTime,
      rightTime,
      since: same ? before.since : time,
    };
    this.current.set(pair.sensor, status);
    this.changed.set(pair.sensor, status);
    return !same;
  }

  forget(sensor: string): void {
    this.current.delete(sensor);
  }

  takeChanged(): (Status & Pair)[] {
    const statuses = [...this.changed.values()];
    this.changed.clear();
    return statuses;
  }
}

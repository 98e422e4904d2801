import type { Pipeline } from '../../model/sensors/pipeline.js';
import type { Latest, Previous, Reading } from '../../model/sensors/records.js';
import { entry } from '../entry.js';
import { clockSettingsOf, SensorClock } from './alerts/sensor-clock.js';

type Fields = Record<string, unknown>;

/** A Date has no form in JSON, and Avro and Protobuf give them. */
function withTimes(this: Fields, key: string, value: unknown): unknown {
  return this[key] instanceof Date ? { $time: Number(this[key]) } : value;
}

const revived = (_: string, value: { $time?: unknown } | null) =>
  typeof value?.$time === 'number' ? new Date(value.$time) : value;

/** What one input keeps of one sensor's previous message. */
export class Kept {
  fields: Fields = {};

  constructor(
    readonly sensor: string,
    readonly metric: string,
    private readonly clock: SensorClock,
  ) {}

  get time(): number {
    return this.clock.time;
  }

  /** Whether a message comes after the one that is kept, by the rules that tell the alerts' current readings. */
  isFollowedBy({ time, refused }: Reading, recordedAt: number): boolean {
    const sighting = { time, oldest: time, recordedAt, refused: refused !== undefined };
    this.clock.see({ ...sighting, value: 0, elsewhere: false, readAt: -Infinity });
    return this.clock.dateOf(time) !== undefined;
  }

  stored(): Previous {
    const { sensor, metric, fields, clock } = this;
    const { time, recordedAt } = clock;
    const latest = Number.isFinite(time)
      ? { time, recordedAt, memory: { clock: clock.memory(time) } }
      : undefined;
    return { sensor, metric, memory: JSON.stringify({ fields, latest }, withTimes) };
  }
}

/** The previous messages of a shard's sensors, for the inputs whose expressions need them. */
export class PreviousMessages {
  /** By metric and sensor. */
  private readonly kept = new Map<string, Kept>();
  private readonly changed = new Set<Kept>();

  constructor(
    private readonly pipeline: Pipeline,
    stored: Previous[] = [],
  ) {
    for (const { sensor, metric, memory } of stored) {
      const { fields, latest } = JSON.parse(memory, revived) as { fields: Fields; latest?: Latest };
      this.kept.set(`${metric} ${sensor}`, Object.assign(this.begin(sensor, metric, latest), { fields }));
    }
  }

  /** It will be stored again. */
  of({ sensor, metric }: Reading): Kept {
    const kept = entry(this.kept, `${metric} ${sensor}`, () => this.begin(sensor, metric));
    this.changed.add(kept);
    return kept;
  }

  forget({ sensor, metric }: Pick<Reading, 'sensor' | 'metric'>): void {
    this.kept.delete(`${metric} ${sensor}`);
  }

  takeChanged(): Previous[] {
    const changed = Array.from(this.changed, (kept) => kept.stored());
    this.changed.clear();
    return changed;
  }

  private begin(sensor: string, metric: string, latest?: Latest): Kept {
    return new Kept(sensor, metric, new SensorClock(clockSettingsOf(this.pipeline, metric), latest));
  }
}

import type { AlertMemory } from '../../../model/sensors/records.js';

/** What is known of a reading beside its own time. */
export interface Arrival {
  /** Its record's timestamp. */
  recordedAt: number;
  /** Its time is later than that, and may not be. */
  ahead?: boolean;
  /** Its time is one that only an unset clock gives, so it counts as older even when it is the first. */
  unset?: boolean;
  /** It waited in its partition while others were read, so its being older says nothing of the clock. */
  delayed?: boolean;
}

export type Verdict = 'current' | 'older' | 'stepped' | 'recovered';

/** Tells a device that sends old readings for a moment from one whose clock has stepped back. */
export class SensorClock {
  olderSince: number | undefined;
  steppedFrom: number | undefined;

  /** `patience` is how long readings may keep arriving older, and how far a right clock may be from the records'. */
  constructor(
    private readonly patience: number,
    { olderSince, steppedFrom }: AlertMemory,
  ) {
    [this.olderSince, this.steppedFrom] = [olderSince, steppedFrom];
  }

  get hasStepped(): boolean {
    return this.steppedFrom !== undefined;
  }

  judge(time: number, latest: number, { recordedAt, unset, delayed }: Arrival): Verdict {
    if (delayed && time < latest) return 'older';
    if (time < latest || (unset && !this.hasStepped)) {
      this.olderSince = Math.min(this.olderSince ?? recordedAt, recordedAt);
      if (recordedAt - this.olderSince <= this.patience) return 'older';
      this.olderSince = undefined;
      this.steppedFrom ??= Math.max(time, latest);
      return 'stepped';
    }
    this.olderSince = undefined;
    if (this.steppedFrom === undefined || unset) return 'current';
    if (time < this.steppedFrom && Math.abs(time - recordedAt) > this.patience) return 'current';
    this.steppedFrom = undefined;
    return 'recovered';
  }
}

import type { Rule } from './thresholds.js';

/** Records this close were sent together, from a device's buffer. */
const TOGETHER_MS = 1000;
/** No buffer is this long, so a clock that gains more has just been set. */
const YEAR_MS = 365 * 86_400_000;

/** A reading's own time, and its record's timestamp. */
export interface Moment {
  time: number;
  recordedAt: number;
}

/** A run of breaches that has yet to last its rule's hold time. It starts at one moment on two clocks. */
export class Hold {
  /** By the worker's clock. Records that come late get until then for the rest to follow. */
  waitsUntil = -Infinity;

  constructor(
    readonly rule: Rule,
    /** By the sensor's clock. */
    public since: number,
    /** Its start and its last breach, by the records' timestamps. */
    public heldFrom: number,
    public heldTo: number,
  ) {}

  /** By the records' timestamps. */
  get due(): number {
    return this.heldFrom + this.rule.hold;
  }

  /**
   * How long it has lasted at a reading. The sensor's clock may say longer than the records do, because readings were
   * buffered or because the clock leapt. `patience` is how far the two may differ as a matter of course.
   */
  lasted({ time, recordedAt }: Moment, breaches: boolean, patience: number): number {
    const [bySensor, byRecords] = [time - this.since, recordedAt - this.heldFrom];
    const gain = bySensor - byRecords;
    const leaptAhead = time - recordedAt > patience && this.since - this.heldFrom <= patience;
    if (leaptAhead || gain > YEAR_MS) return byRecords;
    const buffered = recordedAt - this.heldTo <= TOGETHER_MS || (gain <= patience && time <= recordedAt);
    return breaches || buffered ? bySensor : byRecords;
  }

  /** Takes in one more breach. A device that sends several at once has been holding for longer than they took to come. */
  extend(moment: Moment, patience: number): void {
    if (moment.time - this.since > YEAR_MS) this.reset(moment);
    this.since = Math.min(this.since, moment.time);
    this.heldFrom = Math.min(this.heldFrom, moment.recordedAt - this.lasted(moment, true, patience));
    this.heldTo = moment.recordedAt;
  }

  /** Moves its start to a sensor's clock that has been reset. */
  reset({ time, recordedAt }: Moment): void {
    this.since = time - (recordedAt - this.heldFrom);
  }
}

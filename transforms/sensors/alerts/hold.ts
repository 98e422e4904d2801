import type { Rule } from './thresholds.js';

/** A run of breaches that has yet to last its rule's hold time. It starts at one moment on two clocks. */
export class Hold {
  /** By the worker's clock. Records that come late get until then for the rest to follow. */
  waitsUntil = -Infinity;

  constructor(
    readonly rule: Rule,
    /** By the sensor's clock. */
    public since: number,
    /** By the records' timestamps. */
    public heldFrom: number,
  ) {}

  /** By the records' timestamps. */
  get due(): number {
    return this.heldFrom + this.rule.hold;
  }

  /** How long it has lasted at a reading. A sensor's clock that has leapt ahead since the start proves nothing. */
  lasted(time: number, recordedAt: number, patience: number): number {
    const leapt = time - recordedAt > patience && this.since - this.heldFrom <= patience;
    return leapt ? recordedAt - this.heldFrom : time - this.since;
  }

  /** Takes in one more breach. A device that sends several at once has been holding for longer than they took to come. */
  extend(time: number, recordedAt: number, patience: number): void {
    this.since = Math.min(this.since, time);
    this.heldFrom = Math.min(this.heldFrom, recordedAt - this.lasted(time, recordedAt, patience));
  }

  /** Moves its start to a sensor's clock that has been reset. */
  reset(time: number, recordedAt: number): void {
    this.since = time - (recordedAt - this.heldFrom);
  }
}

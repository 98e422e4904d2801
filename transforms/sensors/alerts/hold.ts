import type { Held } from '../../../model/sensors/records.js';
import { lasted, type Moment } from './sensor-clock.js';
import type { Rule } from './thresholds.js';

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

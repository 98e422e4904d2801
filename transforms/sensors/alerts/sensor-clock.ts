// Every rule on how far a sensor's clock is believed, as numbered in docs/sensors/alerts.md#wrong-clocks.
import type { ClockMemory, Latest } from '../../../model/sensors/records.js';

/** How far a right clock may be from its records' timestamps. */
const JITTER_MS = 60_000;
/** Records this close were sent together, from a device's buffer. */
const TOGETHER_MS = 1000;
/** No buffer is this long, so a clock that gains more has just been set. */
const YEAR_MS = 365 * 86_400_000;
/** After a power cut, a buffer may drain between the readings of a stepped clock. */
const MOST_OFFSETS = 8;

/** A time of a reading, and its record's timestamp. */
export interface Moment {
  time: number;
  recordedAt: number;
}

/** What one message shows of the clock. `time` is that of its newest reading. */
export interface Sighting extends Moment {
  oldest: number;
  /** The input refuses that time as impossible. */
  refused: boolean;
  /** It is in another partition than the latest reading. */
  elsewhere: boolean;
  /** By the worker's clock, unless this is a replay. */
  readAt: number;
}

export interface ClockSettings {
  /** How long older readings must keep their offset before they are a step. */
  patience: number;
  /** How far ahead of its record a reading may be dated. */
  lead: number;
  /** Every reading is current. */
  byArrival: boolean;
}

export const clockSettings = (watermark: number, ahead: boolean, byArrival: boolean): ClockSettings => ({
  patience: Math.min(watermark, JITTER_MS),
  lead: ahead ? Infinity : JITTER_MS,
  byArrival,
});

/**
 * How long a breach has lasted at a reading. The sensor's clock says longer than the records do when readings were
 * buffered, but also when it was set. So it needs a breach, or a record from the same buffer, to bear it out.
 */
export function lasted(start: Moment, lastRecord: number, end: Moment, breaches: boolean): number {
  const [bySensor, byRecords] = [end.time - start.time, end.recordedAt - start.recordedAt];
  const gain = bySensor - byRecords;
  if (gain < -JITTER_MS || gain > YEAR_MS) return byRecords;
  return breaches || gain <= JITTER_MS || end.recordedAt - lastRecord <= TOGETHER_MS ? bySensor : byRecords;
}

/** Tells the current readings of one metric of one sensor from older ones, and dates them. */
export class SensorClock {
  /** The latest reading's own time, its record's timestamp, and when it is taken to have happened. */
  time = 0;
  recordedAt = 0;
  date = 0;
  /** While the clock is wrong, the date of the last reading before that. */
  private wrongAfter: number | undefined;
  /** Of the older messages since then, the first with each offset. */
  private older: Moment[] | undefined;
  /** Of the message at hand: whether it has a current reading, and how far its times are ahead of their dates. */
  private current = false;
  private offset = 0;
  /** Its times up to this one are their own dates all the same. */
  private rightTo = 0;

  constructor(
    private readonly settings: ClockSettings,
    latest?: Latest,
  ) {
    const memory = latest?.memory?.clock ?? {};
    this.time = memory.time ?? latest?.time ?? -Infinity;
    this.recordedAt = latest ? (latest.recordedAt ?? Math.min(latest.time, latest.heardAt)) : -Infinity;
    this.date = memory.date ?? this.plainDate;
    [this.wrongAfter, this.older] = [memory.wrongAfter, memory.older];
  }

  get isWrong(): boolean {
    return this.wrongAfter !== undefined;
  }

  /** What is not plain from the latest reading, whose stored time is given. Most sensors have nothing. */
  memory(stored: number): ClockMemory | undefined {
    const { time, date, wrongAfter, older } = this;
    const plain = time === stored && date === this.plainDate && wrongAfter === undefined && !older;
    return plain ? undefined : { time, date, wrongAfter, older };
  }

  /** Judges a message by its newest reading. `dateOf` then takes each of its readings, in order of time. */
  see(sighting: Sighting): void {
    const { time, refused } = sighting;
    const recordedAt = this.stampOf(sighting);
    const reach = recordedAt + this.settings.lead;
    const possible = !refused && time <= reach;
    const right = possible && (this.settings.byArrival || time > this.date || this.agrees(time, recordedAt));
    const followed = right || this.settings.byArrival || this.follows(sighting, recordedAt);
    this.current = followed || this.hasStepped(sighting, recordedAt);
    if (!this.current) return;

    const date = right ? time : followed ? this.estimate(sighting, recordedAt) : recordedAt;
    if (refused || !followed) this.wrongAfter ??= Number.isFinite(this.date) ? this.date : recordedAt;
    else if (right || (possible && time >= (this.wrongAfter ?? time))) this.wrongAfter = undefined;
    // One member that is stamped ahead does not move the others.
    this.rightTo = time > reach && !(this.time > this.date + JITTER_MS) ? reach : -Infinity;
    this.offset = time - date;
    this.date = Math.min(this.date, date);
    // What the clock, as it now stands, would have said at the latest reading.
    if (right || time < this.time) this.time = Math.min(this.time, this.date + this.offset);
    this.recordedAt = recordedAt;
    this.older = undefined;
  }

  /** When a reading of that message happened, unless it is older than the latest. */
  dateOf(time: number): number | undefined {
    if (!this.current || (time < this.time && !this.settings.byArrival)) return undefined;
    this.time = time;
    this.date = Math.max(
      this.date,
      time <= this.rightTo ? Math.min(time, this.recordedAt) : time - this.offset,
    );
    return this.date;
  }

  private get plainDate(): number {
    return this.time > this.recordedAt + this.settings.lead ? this.recordedAt : this.time;
  }

  /** A record that another has overtaken is no witness of the present, so the time of reading it stands in. */
  private stampOf({ time, recordedAt, elsewhere, readAt }: Sighting): number {
    const behind = time < this.time ? this.recordedAt - recordedAt : 0;
    return behind > 0 && (elsewhere || behind <= JITTER_MS) ? Math.max(this.recordedAt, readAt) : recordedAt;
  }

  /** Rule 1. Two readings that both agree with their records keep the order of their times. */
  private agrees(time: number, recordedAt: number): boolean {
    const miss = Math.abs(time - recordedAt);
    const lead = this.time - Math.min(this.recordedAt, recordedAt);
    return miss <= JITTER_MS && (time >= this.time || this.isWrong || miss < lead);
  }

  /** Rule 2. A clock that has stepped back may still have a buffer from before, which looks like a leap ahead. */
  private follows({ time, refused }: Sighting, recordedAt: number): boolean {
    const leaps = !refused && this.date + (time - this.time) > recordedAt + JITTER_MS;
    return time >= this.time && !(leaps && time < (this.wrongAfter ?? time));
  }

  /** Rule 3. A stepped clock keeps its offset from the records, or stands still. A buffer does neither. */
  private hasStepped({ time, oldest }: Sighting, recordedAt: number): boolean {
    const older = this.older ?? [];
    const kept = older
      .map((first) => {
        const span = recordedAt - first.recordedAt;
        return {
          span,
          drift: oldest === time && time === first.time ? 0 : Math.abs(time - first.time - span),
        };
      })
      // Cheap oscillators are off by up to a hundredth.
      .filter(({ span, drift }) => drift <= JITTER_MS / 2 + span / 100);
    if (kept.length === 0) this.older = [...older, { time, recordedAt }].slice(-MOST_OFFSETS);
    // Over a short span, a buffer that drains slowly stays within the jitter too.
    return kept.some(({ span, drift }) => span > this.settings.patience && drift <= span / 6);
  }

  /** Rule 4. The record's timestamp dates a wrong time, unless the clock shows that it waited in a buffer. */
  private estimate({ time, oldest, refused }: Sighting, recordedAt: number): number {
    const gap = recordedAt - this.recordedAt;
    const elapsed = oldest === this.time && time === oldest ? gap : time - this.time;
    const date = this.date + elapsed;
    // A time in the wrong unit runs a thousand times too slow.
    const paced = elapsed >= (refused ? gap / 500 : 0);
    return paced && date < recordedAt - JITTER_MS ? date : recordedAt;
  }
}

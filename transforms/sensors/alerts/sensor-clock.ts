// Every rule on how far a sensor's clock is believed, as numbered in docs/sensors/alerts.md#wrong-clocks.
import type { Pipeline } from '../../../model/sensors/pipeline.js';
import type { ClockMemory, Latest, Reading, Suspicion } from '../../../model/sensors/records.js';

/** How far a right clock may be from its records' timestamps. */
const JITTER_MS = 60_000;
/** Records this close were sent together, from a device's buffer. */
const TOGETHER_MS = 5000;
/** No zone is this far ahead. */
const DAY_MS = 86_400_000;
/** No buffer is this long, so a clock that is further behind has not been set. */
const YEAR_MS = 365 * DAY_MS;

/** A time of a reading, and its record's timestamp. */
export interface Moment {
  time: number;
  recordedAt: number;
}

/** What one message shows of the clock. `time` is that of its newest reading. */
export interface Sighting extends Moment {
  oldest: number;
  value: number;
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

export const clockSettingsOf = ({ watermark, inputs, latest }: Pipeline, metric: string): ClockSettings => ({
  patience: Math.min(watermark, JITTER_MS),
  lead: inputs[metric]?.time?.future_limit === null ? Infinity : JITTER_MS,
  byArrival: latest === 'arrival',
});

type Member = Pick<Reading, 'time' | 'repeat'>;

export const isAhead = ({ time, recordedAt }: Moment): boolean => time > recordedAt + JITTER_MS;

/**
 * How long a breach has lasted at a reading. The sensor's clock says longer than the records do when readings were
 * buffered, but also when it was set right. So a reading that is on time needs a breach, or a buffer, to bear that out.
 */
export function lasted(start: Moment, lastRecord: number, end: Moment, breaches: boolean): number {
  const [bySensor, byRecords] = [end.time - start.time, end.recordedAt - start.recordedAt];
  const gain = bySensor - byRecords;
  if (gain < -JITTER_MS || gain > YEAR_MS) return byRecords;
  const buffered = end.recordedAt - end.time > JITTER_MS || end.recordedAt - lastRecord <= TOGETHER_MS;
  return breaches || buffered || gain <= JITTER_MS ? bySensor : byRecords;
}

/** Tells the current readings of one metric of one sensor from older ones, and dates them. */
export class SensorClock {
  /** The latest reading's own time, its record's timestamp, and when it is taken to have happened. */
  time = 0;
  recordedAt = 0;
  date = 0;
  /** While the clock is wrong, the date of the last reading before that. */
  private wrongAfter: number | undefined;
  /** While only the latest message was stamped ahead, the time of the reading before it. */
  private believed: number | undefined;
  private suspicions: Suspicion[] | undefined;
  /** Of the message at hand: whether it has a current reading, and how far its times are ahead of their dates. */
  private current = false;
  private offset = 0;

  constructor(
    private readonly settings: ClockSettings,
    latest?: Latest,
  ) {
    const memory = latest?.memory?.clock ?? {};
    this.time = memory.time ?? latest?.time ?? -Infinity;
    this.recordedAt = latest ? (latest.recordedAt ?? Math.min(latest.time, latest.heardAt)) : -Infinity;
    this.date = memory.date ?? this.plainDate;
    [this.wrongAfter, this.believed, this.suspicions] = [
      memory.wrongAfter,
      memory.believed,
      memory.suspicions,
    ];
  }

  get isWrong(): boolean {
    return this.wrongAfter !== undefined;
  }

  /** The latest reading's own time is not when it happened. */
  get isOff(): boolean {
    return Math.abs(this.time - this.date) > JITTER_MS;
  }

  /** What is not plain from the latest reading, whose stored time is given. Most sensors have nothing. */
  memory(stored: number): ClockMemory | undefined {
    const { time, date, wrongAfter, believed, suspicions } = this;
    const plain =
      time === stored && date === this.plainDate && (wrongAfter ?? believed ?? suspicions) === undefined;
    return plain ? undefined : { time, date, wrongAfter, believed, suspicions };
  }

  /** Of a list's members in order of time, the newest that shows the clock. Later ones are strays, or from before a step. */
  newestOf<T extends Member>(members: T[], recordedAt: number): T {
    const reach = recordedAt + this.settings.lead;
    const fresh = members.filter(({ time, repeat }) => !repeat || time > this.date);
    const near = fresh.filter(({ time }) => time <= reach + DAY_MS);
    const chosen = [near, fresh, members].find((some) => some.length > 0) as T[];
    const [first, last, before] = [chosen[0] as T, chosen.at(-1) as T, chosen.at(-2)];
    const isStray =
      before &&
      before.time <= reach &&
      last.time > reach &&
      last.time - before.time > before.time - first.time;
    const { time } = isStray ? before : last;
    return members.findLast((member) => member.time === time) as T;
  }

  /** Judges a message by its newest reading. `dateOf` then takes each of its readings, in order of time. */
  see(sighting: Sighting): void {
    const { time, refused } = sighting;
    const { lead, byArrival } = this.settings;
    const recordedAt = this.stampOf(sighting);
    const ahead = time > recordedAt + lead;
    const last = Math.min(this.believed ?? Infinity, this.date);
    const right = !refused && !ahead && (byArrival || time > last || this.agrees(time, recordedAt));
    const followed = right || byArrival || this.follows(sighting, recordedAt);
    this.current = followed || this.hasStepped(sighting, recordedAt);
    if (!this.current) return;

    const date = right ? time : followed ? this.estimate(sighting, recordedAt) : recordedAt;
    const hasLatest = Number.isFinite(this.date);
    if (refused || !followed) this.wrongAfter ??= hasLatest ? this.date : recordedAt;
    else if (right || (!ahead && time >= (this.wrongAfter ?? time))) this.wrongAfter = undefined;
    const before = hasLatest ? this.time : time > recordedAt + DAY_MS ? recordedAt - DAY_MS : undefined;
    this.believed = ahead && !this.isOff ? before : undefined;
    this.offset = time - date;
    this.date = Math.min(right ? last : this.date, date);
    // What the clock, as it now stands, would have said at the latest reading.
    if (right || time < this.time) this.time = Math.min(this.time, this.date + this.offset);
    this.recordedAt = recordedAt;
    this.suspicions = undefined;
  }

  /** When a reading of that message happened, unless it is older than the latest. */
  dateOf(time: number): number | undefined {
    const date = time - this.offset;
    const ofAnotherClock = this.offset !== 0 && date < this.recordedAt - YEAR_MS;
    if (!this.current || ofAnotherClock || (time < this.time && !this.settings.byArrival)) return undefined;
    this.time = time;
    this.date = Math.max(this.date, date);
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
    return time >= this.time && !(leaps && this.isWrong && time <= this.date);
  }

  /** Rule 3. A stepped clock keeps its offset from the records, or stands still. A buffer does neither. */
  private hasStepped({ time, oldest, value }: Sighting, recordedAt: number): boolean {
    // After a power cut, a buffer may drain between the readings of an unset clock. So each kind is followed apart.
    const isUnset = (one: Moment) => one.recordedAt - one.time > YEAR_MS;
    const unset = isUnset({ time, recordedAt });
    const others = this.suspicions?.filter((one) => isUnset(one) !== unset) ?? [];
    const first = this.suspicions?.find((one) => isUnset(one) === unset);
    const [span, moved] = first ? [recordedAt - first.recordedAt, time - first.time] : [0, Infinity];
    // A clock that starts again at each boot stands still only roughly.
    const still = unset || (moved === 0 && oldest === time);
    const drift = Math.min(Math.abs(moved - span), still ? Math.abs(moved) : Infinity);
    // The oscillator of a sleeping device may be off by a twentieth.
    if (!first || drift > JITTER_MS / 2 + span / 20) {
      this.suspicions = [...others, { time, recordedAt, value, varied: first !== undefined }];
      return false;
    }
    // Over a short span, a buffer that drains slowly stays within the jitter too.
    if (span <= this.settings.patience || drift > span / 12) return false;
    // One match may be chance among offsets that vary, or the same reading sent again.
    const doubtful = first.varied || (!unset && moved === 0 && value === first.value);
    this.suspicions = [...others, { ...first, matched: true }];
    return !doubtful || first.matched === true;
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

import { decimalSum } from '../../../model/numbers.js';
import type { Pipeline } from '../../../model/sensors/pipeline.js';
import type { Breach, Measurement, Point, Reading } from '../../../model/sensors/records.js';
import { entry } from '../../entry.js';
import type { Episodes } from './episodes.js';
import type { Moment } from './sensor-clock.js';
import type { Change, Rule } from './thresholds.js';
import { Hold, type Track } from './track.js';

type Judged = Measurement & Pick<Reading, 'waived'>;

/** A producer that empties its buffer has this long between two records, before the first one's hold fires. */
const STRAGGLER_MS = 10_000;

/** When a steady climb has left twice this many points, each of this many bins of the span keeps one. */
const BINS = 60;

/**
 * How far the reading is above the least of the span, or below its greatest. `points` are the readings that may yet
 * be that extreme, oldest first, and this brings them up to date.
 */
function changeOf(points: Point[], [time, value]: Point, { sign, within }: Change): number {
  const last = points.at(-1);
  // With no reading left in the span, the level at its start lies on the line from the last one to this.
  if (last && last[0] < time - within)
    points.splice(0, points.length, [time - within, value - ((value - last[1]) * within) / (time - last[0])]);
  // A later time can only be left from a clock that has stepped back.
  const outdone = ([then, other]: Point) => sign * other >= sign * value || then > time;
  points.length = points.findLastIndex((point) => !outdone(point)) + 1;
  points.push([time, value]);
  while ((points[0] as Point)[0] < time - within) points.shift();
  if (points.length > 2 * BINS) thin(points, within / BINS);
  return sign * decimalSum(value, -(points[0] as Point)[1]);
}

/** A bin keeps its extreme until its last reading leaves the span. So a change may be overrated, but never missed. */
function thin(points: Point[], bin: number): void {
  for (const point of points.splice(0)) {
    const last = points.at(-1);
    if (last && Math.floor(last[0] / bin) === Math.floor(point[0] / bin)) last[0] = point[0];
    else points.push(point);
  }
}

/** Tests current readings against their thresholds, and times the holds between a breach and its episode. */
export class Breaches {
  private readonly holds = new Map<Hold, Track>();
  /** No hold is due before this. */
  private firstDue = -Infinity;
  /** When, by the worker's clock, nothing was last left to read. */
  private caughtUpAt = -Infinity;
  private found: Breach[] = [];

  constructor(
    private readonly episodes: Episodes,
    /** The tracks to store. */
    private readonly changed: Set<Track>,
    private readonly order: Pipeline['latest'],
  ) {}

  /** Takes up a track's stored holds. */
  resume(track: Track): void {
    for (const hold of track.holds.values()) this.holds.set(hold, track);
  }

  /** Makes a value the track's latest, as of its date. */
  judge(track: Track, { value, waived }: Judged, time: number, recordedAt: number): void {
    if (this.holds.size > 0) {
      for (const hold of track.holds.values()) {
        const { rule } = hold;
        if (hold.lasted({ time, recordedAt }, !rule.change && rule.breaches(value)) > rule.hold)
          this.fire(track, hold);
      }
    }
    track.value = value;
    for (const rule of track.rules) this.apply(rule, track, time, recordedAt, !waived?.includes(rule.name));
  }

  /** An older reading is a breach too, though it changes no episode. */
  notePast({ rules }: Track, reading: Judged): void {
    for (const rule of rules)
      if (!rule.change && rule.breaches(reading.value) && !reading.waived?.includes(rule.name))
        this.note(reading, rule);
  }

  /** Ends a hold at another metric's reading, unless it had run out by then. */
  waive(track: Track, hold: Hold, moment: Moment): void {
    if (moment.recordedAt > hold.due || hold.lasted(moment, false) > hold.rule.hold) this.fire(track, hold);
    else this.release(track, hold.rule.name);
  }

  /** Ends a track's hold of a rule, if it has one. */
  release(track: Track, rule: string): void {
    const hold = track.holds.get(rule);
    if (!hold) return;
    track.holds.delete(rule);
    this.holds.delete(hold);
    this.changed.add(track);
  }

  /** Fires a track's holds that ran out before this record's timestamp. */
  fireBefore(track: Track, recordedAt: number): void {
    if (this.holds.size === 0) return;
    for (const hold of track.holds.values()) if (recordedAt > hold.due) this.fire(track, hold);
  }

  caughtUp(now: number, waits: (track: Track) => boolean): void {
    this.caughtUpAt = now;
    this.noticeHolds(now, waits);
  }

  noticeHolds(clock: number, waits?: (track: Track) => boolean): void {
    if (clock < this.firstDue) return;
    const due: [Hold, Track][] = [];
    this.firstDue = Infinity;
    for (const [hold, track] of this.holds) {
      if (Math.max(hold.due, hold.waitsUntil) <= clock && !waits?.(track)) due.push([hold, track]);
      else this.firstDue = Math.min(this.firstDue, hold.due);
    }
    // The order must not depend on whether the holds were loaded from storage.
    const label = ([{ rule }, { sensor, metric }]: [Hold, Track]) => `${sensor} ${metric} ${rule.name}`;
    due.sort((a, b) => a[0].due - b[0].due || (label(a) < label(b) ? -1 : 1));
    for (const [hold, track] of due) this.fire(track, hold);
  }

  /** The breaches since the last call. */
  take(): Breach[] {
    return this.found.splice(0);
  }

  private note({ sensor, metric, value, time }: Measurement, { name, message }: Rule): void {
    this.found.push({ sensor, metric, value, time, rule: name, message });
  }

  private apply(rule: Rule, track: Track, time: number, recordedAt: number, applies: boolean): void {
    const { name, change } = rule;
    const { value } = track;
    const points = change && entry(track.extremes, name, (): Point[] => []);
    const amount = points ? changeOf(points, [time, value], change) : value;
    const breaches = applies && rule.breaches(amount);
    if (breaches) this.note(track, rule);
    const episode = track.open.get(name);
    if (episode && (!applies || rule.clears(amount))) {
      const earliest = this.order === 'time' ? episode.openedAt : time;
      const reason = applies || rule.clears(amount) ? undefined : 'its condition no longer holds';
      this.episodes.close(track, episode, Math.max(time, earliest), value, reason);
    } else if (episode) this.episodes.worsen(episode, rule, value);
    else if (!breaches) this.release(track, name);
    else if (rule.hold === 0) this.episodes.open(track, rule, time, value);
    else this.hold(track, rule, time, recordedAt);
  }

  private hold(track: Track, rule: Rule, time: number, recordedAt: number): void {
    const hold = entry(
      track.holds,
      rule.name,
      () => new Hold(rule, time, recordedAt, recordedAt, track.value),
    );
    hold.extend({ time, recordedAt }, track.value);
    if (hold.due <= this.caughtUpAt) hold.waitsUntil = track.heardAt + STRAGGLER_MS;
    this.holds.set(hold, track);
    this.firstDue = Math.min(this.firstDue, hold.due);
    if (recordedAt >= hold.due) this.fire(track, hold);
  }

  private fire(track: Track, hold: Hold): void {
    this.release(track, hold.rule.name);
    this.episodes.open(track, hold.rule, hold.since + hold.rule.hold, track.value, hold);
  }
}

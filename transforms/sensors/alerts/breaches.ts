import type { Pipeline } from '../../../model/sensors/pipeline.js';
import type { Breach, Measurement, Point } from '../../../model/sensors/records.js';
import { entry } from '../../entry.js';
import type { Episodes } from './episodes.js';
import { changeOf } from './extremes.js';
import { Hold } from './hold.js';
import type { Rule } from './thresholds.js';
import type { Track } from './track.js';

/** A producer that empties its buffer has this long between two records, before the first one's hold fires. */
const STRAGGLER_MS = 10_000;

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
  judge(track: Track, value: number, time: number, recordedAt: number): void {
    if (this.holds.size > 0) {
      for (const hold of track.holds.values()) {
        const { rule } = hold;
        if (hold.lasted({ time, recordedAt }, !rule.change && rule.breaches(value)) > rule.hold)
          this.fire(track, hold);
      }
    }
    track.value = value;
    for (const rule of track.rules) this.apply(rule, track, time, recordedAt);
  }

  /** An older reading is a breach too, though it changes no episode. */
  notePast({ rules }: Track, reading: Measurement): void {
    for (const rule of rules) if (!rule.change && rule.breaches(reading.value)) this.note(reading, rule);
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

  private apply(rule: Rule, track: Track, time: number, recordedAt: number): void {
    const { name, change } = rule;
    const { value } = track;
    const points = change && entry(track.extremes, name, (): Point[] => []);
    const amount = points ? changeOf(points, [time, value], change) : value;
    const breaches = rule.breaches(amount);
    if (breaches) this.note(track, rule);
    const episode = track.open.get(name);
    if (episode && rule.clears(amount)) {
      const earliest = this.order === 'time' ? episode.openedAt : time;
      this.episodes.close(track, episode, Math.max(time, earliest), value);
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

  private release(track: Track, rule: string): void {
    const hold = track.holds.get(rule);
    if (!hold) return;
    track.holds.delete(rule);
    this.holds.delete(hold);
  }

  private fire(track: Track, hold: Hold): void {
    this.release(track, hold.rule.name);
    this.changed.add(track);
    this.episodes.open(track, hold.rule, hold.since + hold.rule.hold, track.value, hold);
  }
}

import type { Pipeline } from '../../../model/sensors/pipeline.js';
import type { BatchOutput, Measurement, OperatorState, Point } from '../../../model/sensors/records.js';
import { CLOCK, SILENT } from '../../../model/sensors/threshold.js';
import { entry } from '../../entry.js';
import { Episodes } from './episodes.js';
import { changeOf } from './extremes.js';
import { Hold } from './hold.js';
import type { Arrival } from './sensor-clock.js';
import { type Rule, Rules, wordsFor } from './thresholds.js';
import { Track } from './track.js';

/** A producer that empties its buffer has this long between two records, before the first one's hold fires. */
const STRAGGLER_MS = 10_000;

type AlertState = Pick<OperatorState, 'latest' | 'openEpisodes' | 'episodeCount'>;
type AlertOutput = Pick<BatchOutput, 'breaches' | 'alertEvents' | 'episodes' | 'episodeCount' | 'latest'>;

const hasRule = ({ rules }: Track, name: string) => rules.some((rule) => rule.name === name);

/** Keeps each sensor's latest reading, and collapses its breaches and silences into episodes. */
export class Alerts {
  readonly rules: Rules;
  private readonly episodes: Episodes;
  /** By metric, then sensor. */
  private readonly tracks = new Map<string, Map<string, Track>>();
  /** Tracks that are not silent, the longest unheard first. */
  private readonly awake = new Set<Track>();
  private readonly changed = new Set<Track>();
  private batch = 1;
  private readonly holds = new Map<Hold, Track>();
  /** No hold is due before this. */
  private firstDue = -Infinity;
  /** When, by the worker's clock, nothing was last left to read. */
  private caughtUpAt = -Infinity;
  private breaches: AlertOutput['breaches'] = [];

  constructor(
    private readonly pipeline: Pipeline,
    { latest, openEpisodes, episodeCount }: AlertState = { latest: [], openEpisodes: [], episodeCount: 0 },
  ) {
    this.rules = new Rules(pipeline);
    this.episodes = new Episodes(episodeCount);
    for (const stored of latest.toSorted((a, b) => a.heardAt - b.heardAt)) {
      const track = this.add(new Track(stored, this.rules.of(stored), pipeline.watermark));
      if (Object.hasOwn(pipeline.inputs, stored.metric)) this.awake.add(track);
      for (const hold of track.holds.values()) this.holds.set(hold, track);
    }
    for (const episode of openEpisodes) {
      const track = this.trackOf(episode);
      track?.open.set(episode.rule, { ...episode });
      if (track && episode.rule === SILENT) this.awake.delete(track);
    }
  }

  observe(reading: Measurement, now: number, arrival: Arrival = { recordedAt: now }): void {
    const { value, time } = reading;
    const { recordedAt } = arrival;
    const track = this.trackOf(reading) ?? this.add(this.newTrack(reading));
    // Also under a backlog, the sensor's own next record shows that nothing came before it.
    const holding = this.holds.size > 0 && track.holds.size > 0;
    if (holding) this.fireHolds(track, (hold) => recordedAt > hold.due);
    if (track.heardIn !== this.batch) this.hear(track, now);

    const latest = this.pipeline.latest === 'time' ? track.time : -Infinity;
    const verdict = track.clock.judge(time, latest, arrival);
    // An episode is about the present, which a reading that has been overtaken says nothing about.
    if (verdict === 'older') {
      for (const rule of track.rules) {
        if (!arrival.unset && !rule.change && rule.breaches(value)) this.breach(reading, rule);
      }
      return;
    }
    if (verdict !== 'current') this.followClock(track, time, recordedAt);
    if (holding) {
      const lasted = (hold: Hold) =>
        hold.lasted(
          { time, recordedAt },
          !hold.rule.change && hold.rule.breaches(value),
          this.pipeline.watermark,
        );
      this.fireHolds(track, (hold) => lasted(hold) > hold.rule.hold);
    }
    track.value = value;
    track.time = time;
    for (const rule of track.rules) this.apply(rule, track, arrival);
  }

  /** Opens an episode for each hold that has run out by this time. */
  noticeHolds(clock: number): void {
    if (clock < this.firstDue) return;
    const due: [Hold, Track][] = [];
    this.firstDue = Infinity;
    for (const [hold, track] of this.holds) {
      if (Math.max(hold.due, hold.waitsUntil) <= clock) due.push([hold, track]);
      else this.firstDue = Math.min(this.firstDue, hold.due);
    }
    // The order must not depend on whether the holds were loaded from storage.
    const label = ([{ rule }, { sensor, metric }]: [Hold, Track]) => `${sensor} ${metric} ${rule.name}`;
    due.sort((a, b) => a[0].due - b[0].due || (label(a) < label(b) ? -1 : 1));
    for (const [hold, track] of due) this.fire(track, hold);
  }

  /** Nothing is left to read, so the worker's clock may fire holds and find sensors silent. */
  caughtUp(now: number): void {
    this.caughtUpAt = now;
    this.noticeHolds(now);
    this.noticeSilence(now);
  }

  /** Opens an episode for each sensor that has not been heard for `silent_after`. */
  noticeSilence(now: number): void {
    const { silent_after } = this.pipeline;
    if (silent_after === null) return;
    for (const track of this.awake) {
      if (now - track.heardAt < silent_after) break;
      this.awake.delete(track);
      this.episodes.open(track, this.builtIn(SILENT), now, null);
    }
  }

  /** Whether a sensor's clock has stepped back to before this time. */
  hasLeft({ time, ...of }: Omit<Measurement, 'value'>): boolean {
    return this.pipeline.latest === 'time' && time > (this.trackOf(of)?.time ?? time);
  }

  /** Whether it has the time of its sensor's latest reading, and another value. */
  changesBack(reading: Measurement): boolean {
    const track = this.trackOf(reading);
    return track?.time === reading.time && track.value !== reading.value;
  }

  /** Copies of all that changed since the last call. */
  takeChanged(): AlertOutput {
    const { breaches } = this;
    const latest = Array.from(this.changed, (track) => track.latest());
    this.breaches = [];
    this.changed.clear();
    this.batch += 1;
    return { breaches, latest, ...this.episodes.takeChanged() };
  }

  private trackOf({ metric, sensor }: Pick<Measurement, 'metric' | 'sensor'>): Track | undefined {
    return this.tracks.get(metric)?.get(sensor);
  }

  private newTrack({ sensor, metric, value, time }: Measurement): Track {
    const first = { sensor, metric, value, time, heardAt: 0, breachingSince: {} };
    return new Track(first, this.rules.of(first), this.pipeline.watermark);
  }

  private add(track: Track): Track {
    entry(this.tracks, track.metric, () => new Map<string, Track>()).set(track.sensor, track);
    return track;
  }

  private builtIn(name: string): Pick<Rule, 'name' | 'message'> {
    return { name, message: wordsFor(this.pipeline, name) };
  }

  private hear(track: Track, now: number): void {
    this.changed.add(track);
    track.heardIn = this.batch;
    track.heardAt = now;
    this.awake.delete(track);
    this.awake.add(track);
    // This ends a silence, and any episode of a rule that has since left the settings.
    for (const episode of track.open.values()) {
      const stands = hasRule(track, episode.rule) || (episode.rule === CLOCK && track.clock.hasStepped);
      if (!stands) this.episodes.close(track, episode, now, null);
    }
  }

  private followClock(track: Track, time: number, recordedAt: number): void {
    for (const hold of track.holds.values()) hold.reset({ time, recordedAt });
    // A threshold that a user has called `clock` keeps its episodes.
    if (hasRule(track, CLOCK)) return;
    const episode = track.open.get(CLOCK);
    if (track.clock.hasStepped && !episode) this.episodes.open(track, this.builtIn(CLOCK), recordedAt, null);
    if (!track.clock.hasStepped && episode)
      this.episodes.close(track, episode, Math.max(recordedAt, episode.openedAt), null);
  }

  private breach({ sensor, metric, value, time }: Measurement, { name, message }: Rule): void {
    this.breaches.push({ sensor, metric, value, time, rule: name, message });
  }

  private apply(rule: Rule, track: Track, { recordedAt, ahead }: Arrival): void {
    const { name, change } = rule;
    const { value } = track;
    // An alert dated 1970 would be in nobody's view.
    const time = track.clock.hasStepped ? recordedAt : track.time;
    const points = change && entry(track.extremes, name, (): Point[] => []);
    const amount = points ? changeOf(points, [ahead ? recordedAt : time, value], change) : value;
    const breaches = rule.breaches(amount);
    if (breaches) this.breach(track, rule);
    const episode = track.open.get(name);
    if (episode && rule.clears(amount)) {
      const earliest = this.pipeline.latest === 'time' ? episode.openedAt : time;
      this.episodes.close(track, episode, Math.max(time, earliest), value);
    } else if (episode) this.episodes.worsen(episode, rule, value);
    else if (!breaches) this.release(track, name);
    else if (rule.hold === 0) this.episodes.open(track, rule, time, value);
    else this.hold(track, rule, recordedAt);
  }

  private hold(track: Track, rule: Rule, recordedAt: number): void {
    const hold = entry(track.holds, rule.name, () => new Hold(rule, track.time, recordedAt, recordedAt));
    hold.extend({ time: track.time, recordedAt }, this.pipeline.watermark);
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

  private fireHolds(track: Track, hasRunOut: (hold: Hold) => boolean): void {
    for (const hold of track.holds.values()) if (hasRunOut(hold)) this.fire(track, hold);
  }

  private fire(track: Track, hold: Hold): void {
    const { rule, since, due } = hold;
    this.release(track, rule.name);
    this.changed.add(track);
    this.episodes.open(track, rule, track.clock.hasStepped ? due : since + rule.hold, track.value);
  }
}

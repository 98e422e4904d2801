import type { Pipeline } from '../../../model/sensors/pipeline.js';
import type {
  Absentee,
  BatchOutput,
  Latest,
  Measurement,
  OperatorState,
  Reading,
  TopicPartition,
} from '../../../model/sensors/records.js';
import { CLOCK, SILENT } from '../../../model/sensors/threshold.js';
import { entry } from '../../entry.js';
import { letterCaseCheck } from '../letter-case.js';
import { SeriesNumbers } from '../series-numbers.js';
import { Breaches } from './breaches.js';
import { waivedHolds } from './conditions.js';
import { type Device, Devices } from './devices.js';
import { Episodes } from './episodes.js';
import { RollCall } from './roll-call.js';
import { clockSettingsOf } from './sensor-clock.js';
import { Rules, silenceRule, wordsFor } from './thresholds.js';
import { SEVERAL, Track } from './track.js';

type AlertState = Pick<OperatorState, 'latest' | 'openEpisodes' | 'episodeCount'>;
type AlertEvents = Pick<BatchOutput, 'breaches' | 'alertEvents' | 'episodeCount' | 'warnings'>;
type ChangedState = Pick<BatchOutput, 'episodes' | 'latest' | 'expired'>;
type Observed = Measurement & Pick<Reading, 'refused' | 'repeat' | 'waived'>;

/** What is known of a message beside its readings. */
export interface Arrival {
  /** Its record's timestamp. */
  recordedAt: number;
  partition?: number;
  /** The worker's clock is the present, as it is not in a replay. */
  live?: boolean;
}

/** Keeps each sensor's latest reading, and collapses its breaches, silences and wrong clocks into episodes. */
export class Alerts {
  readonly rules: Rules;
  private readonly episodes: Episodes;
  private readonly devices: Devices;
  private readonly breaches: Breaches;
  /** By the number of their series. */
  private readonly tracks: (Track | undefined)[] = [];
  private readonly changed = new Set<Track>();
  private readonly rollCall: RollCall;
  private readonly caseWarnings: (sensor: string) => string[];
  private readonly warnings: string[] = [];
  private readonly expired: ChangedState['expired'] = [];
  /** The tracks that have a new value, if any rule has a condition. */
  private readonly judged: Track[] = [];
  private batch = 1;

  constructor(
    private readonly pipeline: Pipeline,
    { latest, openEpisodes, episodeCount }: AlertState = { latest: [], openEpisodes: [], episodeCount: 0 },
    private readonly series = new SeriesNumbers(),
  ) {
    this.rules = new Rules(pipeline);
    this.episodes = new Episodes(episodeCount);
    this.devices = new Devices(pipeline);
    this.rollCall = new RollCall(pipeline, this.episodes);
    this.caseWarnings = letterCaseCheck(pipeline);
    this.breaches = new Breaches(this.episodes, this.changed, pipeline.latest);
    for (const stored of latest.toSorted((a, b) => a.heardAt - b.heardAt)) {
      const track = this.add(stored, stored.heardAt, stored);
      this.devices.hear(track);
      this.breaches.resume(track);
    }
    for (const episode of openEpisodes) {
      const track = this.trackOf(episode);
      track?.open.set(episode.rule, { ...episode });
      if (episode.rule !== SILENT) continue;
      if (track) this.devices.markSilent(this.devices.of(track));
      else this.rollCall.resume({ ...episode });
    }
  }

  /** Judges the one reading that a message has of its sensor's metric. */
  observe(reading: Observed, now: number, arrival: Arrival = { recordedAt: now }): void {
    const track = this.trackOf(reading) ?? this.add(reading, now);
    this.see(track, reading, reading, now, arrival);
    this.judge(track, reading, arrival);
  }

  /** Judges a message's members, which are given in order of time. */
  observeAll(readings: Observed[], now: number, arrival: Arrival): void {
    const lists = new Map<Track, Observed[]>();
    const members = readings.map((reading) => {
      const track = this.trackOf(reading) ?? this.add(reading, now);
      entry(lists, track, (): Observed[] => []).push(reading);
      return { reading, track };
    });
    const newest = new Map<Track, Observed>();
    for (const [track, list] of lists) {
      const last = track.clock.newestOf(list, arrival.recordedAt);
      newest.set(track, last);
      this.see(track, list[0] as Observed, last, now, arrival);
    }
    for (const [at, { reading, track }] of members.entries()) {
      if (reading.time !== readings[at - 1]?.time) this.reconsider(arrival);
      const last = newest.get(track) as Observed;
      // The last counts in any case: it may be a change back within one tick, or come from a clock that has stopped.
      const isNew = !reading.repeat || reading.time > track.clock.time;
      const sameClock = reading.time <= last.time && (last.refused || !reading.refused);
      if ((isNew && sameClock) || reading === last) this.judge(track, reading, arrival);
    }
  }

  /** A reading that has been judged before still shows that its sensor lives. */
  hearAgain(reading: Measurement, now: number): void {
    const track = this.trackOf(reading);
    if (track) this.hear(track, now);
  }

  /** Opens an episode for each hold that has run out by this time. */
  noticeHolds(clock: number): void {
    this.breaches.noticeHolds(clock);
  }

  /** Nothing is left to read, except in the `waiting` partitions. So the worker's clock may fire holds and find silence. */
  caughtUp(now: number, waiting: TopicPartition[] = []): void {
    this.breaches.caughtUp(now, (track) => this.devices.waitsIn(waiting, track));
    this.noticeSilence(now, waiting);
  }

  /** Opens an episode for each device that has not been heard for `silent_after`, and drops those past `expire_after`. */
  noticeSilence(now: number, waiting: TopicPartition[] = []): void {
    const { silent_after, expire_after } = this.pipeline;
    const waits = ({ tracks }: Device) => tracks.some((track) => this.devices.waitsIn(waiting, track));
    for (const device of this.devices.unheardSince(now - (expire_after ?? Infinity), 'expiring'))
      if (!waits(device)) this.expire(device, now);
    if (silent_after === null) return;
    const rule = silenceRule(this.pipeline);
    for (const device of this.devices.unheardSince(now - silent_after, 'awake')) {
      if (waits(device)) continue;
      this.devices.markSilent(device);
      this.episodes.open(device.tracks[0] as Track, rule, now, null, { since: device.heardAt, peak: null });
    }
    if (waiting.length === 0) this.rollCall.notice(now - silent_after, now);
  }

  /** Takes the listed sensors that no shard is known to have heard. False once there is none left to wait for. */
  expect(absent: Absentee[], now: number): boolean {
    this.rollCall.expect(
      absent.filter(({ sensor }) => this.tracksOf(sensor).length === 0),
      now,
    );
    return !this.rollCall.isOver;
  }

  /** Ends the holds whose conditions the readings since the last call have made false. */
  reconsider({ recordedAt }: Arrival): void {
    if (this.judged.length === 0) return;
    for (const track of this.judged.splice(0)) {
      for (const [other, hold] of waivedHolds(track, this.tracksOf(track.sensor), this.pipeline.sensors))
        this.breaches.waive(other, hold, { time: track.clock.date, recordedAt });
    }
  }

  /** A sensor's latest reading of a metric. */
  latestOf(of: Pick<Measurement, 'metric' | 'sensor'>): Measurement | undefined {
    return this.trackOf(of);
  }

  /** Whether a reading is not plainly older than its sensor's latest. */
  isCurrent(reading: Measurement): boolean {
    return (
      this.pipeline.latest === 'arrival' || reading.time >= (this.trackOf(reading)?.clock.time ?? -Infinity)
    );
  }

  /** Whether a sensor's clock has stepped back to before this time. */
  hasLeft({ time, ...of }: Omit<Measurement, 'value'>): boolean {
    return this.pipeline.latest === 'time' && time > (this.trackOf(of)?.clock.date ?? time);
  }

  /** A joined sensor's latest two readings with their dates, if one of those is not its own time. */
  redated(
    sensor: string,
    { left, right }: { left: string; right: string },
  ): [Measurement, Measurement] | undefined {
    const [a, b] = [this.trackOf({ sensor, metric: left }), this.trackOf({ sensor, metric: right })];
    const dated = ({ metric, value, clock }: Track) => ({ sensor, metric, value, time: clock.date });
    return a && b && (a.clock.isOff || b.clock.isOff) ? [dated(a), dated(b)] : undefined;
  }

  /** Whether it has the time of its sensor's latest reading, and another value. */
  changesBack(reading: Measurement): boolean {
    const track = this.trackOf(reading);
    return track?.clock.time === reading.time && track.value !== reading.value;
  }

  /** Copies of all that changed since the last call. */
  takeChanged(): AlertEvents & ChangedState {
    return { ...this.takeEvents(), ...this.takeState() };
  }

  /** What happened in the batch, which this ends. */
  takeEvents(): AlertEvents {
    this.batch += 1;
    return {
      breaches: this.breaches.take(),
      warnings: [...new Set(this.warnings.splice(0))],
      ...this.episodes.takeEvents(),
    };
  }

  takeState(): ChangedState {
    const latest = Array.from(this.changed, (track) => track.latest());
    this.changed.clear();
    return { latest, episodes: this.episodes.takeChanged(), expired: this.expired.splice(0) };
  }

  private trackOf(of: Pick<Measurement, 'metric' | 'sensor'>): Track | undefined {
    return this.tracks[this.series.of(of)];
  }

  private tracksOf(sensor: string): Track[] {
    return Object.keys(this.pipeline.inputs).flatMap((metric) => this.trackOf({ sensor, metric }) ?? []);
  }

  private add(of: Measurement, now: number, stored?: Latest): Track {
    const track = new Track(
      of.sensor,
      of.metric,
      this.rules.of(of),
      clockSettingsOf(this.pipeline, of.metric),
      stored,
    );
    this.tracks[this.series.of(of)] = track;
    this.devices.add(track);
    this.rollCall.answer(track.sensor, now);
    this.warnings.push(...this.caseWarnings(track.sensor));
    return track;
  }

  private expire(device: Device, now: number): void {
    this.devices.remove(device);
    for (const track of device.tracks) {
      const { sensor, metric } = track;
      for (const rule of track.holds.keys()) this.breaches.release(track, rule);
      for (const episode of track.open.values())
        this.episodes.close(track, episode, Math.max(now, episode.openedAt), null, 'the sensor has expired');
      this.tracks[this.series.of(track)] = undefined;
      this.expired.push({ sensor, metric });
    }
  }

  private hear(track: Track, now: number): void {
    if (track.heardIn === this.batch) return;
    this.changed.add(track);
    track.heardIn = this.batch;
    track.heardAt = now;
    for (const one of this.devices.hear(track).tracks) {
      // This ends a silence, and any episode of a rule that has since left the settings.
      for (const episode of one.open.values()) {
        if (!one.hasRule(episode.rule) && episode.rule !== CLOCK)
          this.episodes.close(one, episode, now, null);
      }
    }
  }

  private see(track: Track, oldest: Observed, newest: Observed, now: number, arrival: Arrival): void {
    const { recordedAt, partition = 0, live } = arrival;
    // Also under a backlog, the sensor's own next record shows that nothing came before it.
    this.breaches.fireBefore(track, recordedAt);
    this.hear(track, now);
    const elsewhere = (track.partition ?? partition) !== partition;
    track.partition = elsewhere ? SEVERAL : partition;
    const [refused, readAt] = [newest.refused !== undefined, live ? now : -Infinity];
    const { time, value } = newest;
    track.clock.see({ time, value, oldest: oldest.time, recordedAt, refused, elsewhere, readAt });
    if (track.clock.isWrong || track.open.size > 0) this.reportClock(track, newest);
  }

  private reportClock(track: Track, { time, refused }: Observed): void {
    const { recordedAt } = track.clock;
    // A threshold that a user has called `clock` keeps its episodes.
    if (track.hasRule(CLOCK)) return;
    const episode = track.open.get(CLOCK);
    if (!track.clock.isWrong) {
      if (episode) this.episodes.close(track, episode, Math.max(recordedAt, episode.openedAt), null);
    } else if (!this.devices.of(track).tracks.some((one) => one.open.has(CLOCK))) {
      const words = (name: string) => wordsFor(this.pipeline, name);
      const fault = refused && time > recordedAt ? words('clock_ahead') : words(CLOCK);
      const message = refused?.zone ? `${fault}. ${words('clock_zone')} ${refused.zone}` : fault;
      this.episodes.open(track, { name: CLOCK, message }, recordedAt, null);
    }
  }

  private judge(track: Track, reading: Observed, { recordedAt }: Arrival): void {
    const date = track.clock.dateOf(reading.time);
    // An episode is about the present, which an older reading says nothing about.
    if (date === undefined) {
      if (!reading.refused && !reading.repeat) this.breaches.notePast(track, reading);
      return;
    }
    track.time = reading.refused ? date : reading.time;
    this.breaches.judge(track, reading, date, recordedAt);
    if (this.rules.haveConditions) this.judged.push(track);
  }
}

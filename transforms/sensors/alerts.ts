import { type Pipeline, SILENT } from '../../model/sensors/pipeline.js';
import type {
  AlertEvent,
  BatchOutput,
  Episode,
  Latest,
  Measurement,
  OperatorState,
} from '../../model/sensors/records.js';
import { entry } from './entry.js';
import { type Rule, rulesOf, wordsFor } from './thresholds.js';

/** One metric of one sensor, with its open episodes by rule. */
interface Track {
  latest: Latest;
  open: Map<string, Episode>;
}

type AlertState = Pick<OperatorState, 'latest' | 'openEpisodes' | 'episodeCount'>;
type AlertOutput = Pick<BatchOutput, 'breaches' | 'alertEvents' | 'episodes' | 'episodeCount' | 'latest'>;

/** Keeps each sensor's latest reading, and collapses its breaches and silences into episodes. */
export class Alerts {
  private readonly rules: Map<string, Rule[]>;
  /** By metric, then sensor. */
  private readonly tracks = new Map<string, Map<string, Track>>();
  /** Tracks that are not silent, the longest unheard first. */
  private readonly awake = new Set<Track>();
  private readonly heard = new Set<Track>();
  private readonly changed = new Set<Episode>();
  private breaches: AlertOutput['breaches'] = [];
  private events: AlertEvent[] = [];
  private episodeCount: number;

  constructor(
    private readonly pipeline: Pipeline,
    { latest, openEpisodes, episodeCount }: AlertState = { latest: [], openEpisodes: [], episodeCount: 0 },
  ) {
    this.rules = rulesOf(pipeline);
    this.episodeCount = episodeCount;
    for (const reading of latest.toSorted((a, b) => a.heardAt - b.heardAt)) {
      const track = this.trackOf(reading);
      track.latest = structuredClone(reading);
      if (this.rules.has(reading.metric)) this.awake.add(track);
    }
    for (const episode of openEpisodes) {
      const track = this.tracks.get(episode.metric)?.get(episode.sensor);
      track?.open.set(episode.rule, { ...episode });
      if (track && episode.rule === SILENT) this.awake.delete(track);
    }
  }

  observe(reading: Measurement, now: number): void {
    const { sensor, metric, value, time } = reading;
    const rules = this.rules.get(metric) ?? [];
    const track = this.trackOf(reading);
    if (!this.heard.has(track)) this.hear(track, now);
    for (const rule of rules) {
      if (rule.breaches(value))
        this.breaches.push({ sensor, metric, value, time, rule: rule.name, message: rule.message });
    }
    // An episode is about the present, which a reading that has been overtaken says nothing about.
    if (time < track.latest.time && this.pipeline.latest === 'time') return;
    track.latest.value = value;
    track.latest.time = time;
    for (const rule of rules) this.apply(rule, track);
  }

  /** Opens an episode for each sensor that has not been heard for `silent_after`. */
  noticeSilence(now: number): void {
    const { silent_after } = this.pipeline;
    if (silent_after === null) return;
    for (const track of this.awake) {
      if (now - track.latest.heardAt < silent_after) break;
      this.awake.delete(track);
      this.open(track, { name: SILENT, message: wordsFor(this.pipeline, SILENT) }, now, null);
    }
  }

  /** Copies of all that changed since the last call. */
  takeChanged(): AlertOutput {
    const output = {
      breaches: this.breaches,
      alertEvents: this.events,
      episodes: Array.from(this.changed, (episode) => ({ ...episode })),
      episodeCount: this.episodeCount,
      latest: Array.from(this.heard, ({ latest }) => ({
        ...latest,
        breachingSince: { ...latest.breachingSince },
      })),
    };
    [this.breaches, this.events] = [[], []];
    this.changed.clear();
    this.heard.clear();
    return output;
  }

  private trackOf({ sensor, metric, value, time }: Measurement): Track {
    const sensors = entry(this.tracks, metric, () => new Map<string, Track>());
    return entry(sensors, sensor, () => ({
      latest: { sensor, metric, value, time, heardAt: 0, breachingSince: {} },
      open: new Map(),
    }));
  }

  private hear(track: Track, now: number): void {
    this.heard.add(track);
    track.latest.heardAt = now;
    this.awake.delete(track);
    this.awake.add(track);
    // This ends a silence, and any episode of a rule that has since left the settings.
    const rules = this.rules.get(track.latest.metric) ?? [];
    for (const episode of track.open.values()) {
      if (!rules.some((rule) => rule.name === episode.rule)) this.close(track, episode, now, null);
    }
  }

  private apply(rule: Rule, track: Track): void {
    const { value, time, breachingSince } = track.latest;
    const episode = track.open.get(rule.name);
    if (episode && rule.clears(value)) {
      this.close(track, episode, time, value);
    } else if (episode) {
      const peak = rule.worse(episode.peak ?? value, value);
      if (peak !== episode.peak) this.changed.add(episode);
      episode.peak = peak;
    } else if (!rule.breaches(value)) {
      delete breachingSince[rule.name];
    } else {
      const since = Math.min(breachingSince[rule.name] ?? time, time);
      if (time - since < rule.hold) {
        breachingSince[rule.name] = since;
      } else {
        delete breachingSince[rule.name];
        this.open(track, rule, time, value);
      }
    }
  }

  private open(track: Track, rule: Pick<Rule, 'name' | 'message'>, time: number, value: number | null): void {
    const episode: Episode = {
      number: ++this.episodeCount,
      sensor: track.latest.sensor,
      metric: track.latest.metric,
      rule: rule.name,
      message: rule.message,
      openedAt: time,
      closedAt: null,
      value,
      peak: value,
    };
    track.open.set(rule.name, episode);
    this.changed.add(episode);
    this.events.push({ episode: { ...episode }, state: 'open', time, value });
  }

  private close(track: Track, episode: Episode, time: number, value: number | null): void {
    episode.closedAt = time;
    track.open.delete(episode.rule);
    this.changed.add(episode);
    this.events.push({ episode: { ...episode }, state: 'closed', time, value });
  }
}

import type { AlertEvent, BatchOutput, Episode } from '../../../model/sensors/records.js';
import type { Rule } from './thresholds.js';
import type { Track } from './track.js';

/** What an episode is about, with its open ones by rule. */
export type Subject = Pick<Track, 'sensor' | 'metric' | 'open'>;

/** Numbers a shard's episodes, and keeps what happened to them in this batch. */
export class Episodes {
  private readonly changed = new Set<Episode>();
  private readonly events: AlertEvent[] = [];

  constructor(private count: number) {}

  open(
    track: Subject,
    rule: Pick<Rule, 'name' | 'message'>,
    time: number,
    value: number | null,
    start = { since: time, peak: value },
  ): void {
    const episode: Episode = {
      number: ++this.count,
      sensor: track.sensor,
      metric: track.metric,
      rule: rule.name,
      message: rule.message,
      beganAt: start.since,
      openedAt: time,
      closedAt: null,
      value,
      peak: start.peak,
    };
    track.open.set(rule.name, episode);
    this.changed.add(episode);
    this.events.push({ episode: { ...episode }, state: 'open', time, value });
  }

  worsen(episode: Episode, rule: Rule, value: number): void {
    const peak = rule.worse(episode.peak ?? value, value);
    if (peak !== episode.peak) this.changed.add(episode);
    episode.peak = peak;
  }

  close(track: Subject, episode: Episode, time: number, value: number | null, reason?: string): void {
    if (reason) episode.closeReason = reason;
    episode.closedAt = time;
    track.open.delete(episode.rule);
    this.changed.add(episode);
    this.events.push({ episode: { ...episode }, state: 'closed', time, value });
  }

  takeEvents(): Pick<BatchOutput, 'alertEvents' | 'episodeCount'> {
    return { alertEvents: this.events.splice(0), episodeCount: this.count };
  }

  /** Copies of those that changed since the last call. */
  takeChanged(): Episode[] {
    const episodes = Array.from(this.changed, (episode) => ({ ...episode }));
    this.changed.clear();
    return episodes;
  }
}

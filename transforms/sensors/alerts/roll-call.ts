import type { Pipeline } from '../../../model/sensors/pipeline.js';
import type { Absentee, Episode } from '../../../model/sensors/records.js';
import { rowOf } from '../../../model/sensors/table.js';
import { SILENT } from '../../../model/sensors/threshold.js';
import type { Episodes, Subject } from './episodes.js';
import { silenceRule } from './thresholds.js';

/** Watches for the silence of listed sensors that have not been heard at all, and so have no track. */
export class RollCall {
  /** Since when each is awaited, the longest first. */
  private awaited = new Map<string, number>();
  private readonly silent = new Map<string, Subject>();

  constructor(
    private readonly pipeline: Pipeline,
    private readonly episodes: Episodes,
  ) {}

  get isOver(): boolean {
    return this.awaited.size + this.silent.size === 0;
  }

  /** Takes up a stored episode. */
  resume(episode: Episode): void {
    const { sensor, metric } = episode;
    this.silent.set(sensor, { sensor, metric, open: new Map([[SILENT, episode]]) });
  }

  /** Of the listed sensors, only these are still missing. Another shard may have heard the others. */
  expect(absent: Absentee[], now: number): void {
    const missing = new Set(absent.map(({ sensor }) => sensor));
    for (const sensor of this.silent.keys()) if (!missing.has(sensor)) this.answer(sensor, now);
    const waiting = absent.filter(({ sensor }) => !this.silent.has(sensor)).sort((a, b) => a.since - b.since);
    this.awaited = new Map(waiting.map(({ sensor, since }) => [sensor, since]));
  }

  /** The sensor has been heard, or has left the table. */
  answer(sensor: string, now: number): void {
    this.awaited.delete(sensor);
    const subject = this.silent.get(sensor);
    if (!subject) return;
    this.silent.delete(sensor);
    const reason = rowOf(this.pipeline.sensors, sensor)
      ? undefined
      : 'it is no longer in the table of sensors';
    this.episodes.close(subject, subject.open.get(SILENT) as Episode, now, null, reason);
  }

  /** Opens an episode for each that has been awaited since this time or longer. */
  notice(unheardSince: number, now: number): void {
    const rule = silenceRule(this.pipeline);
    const [metric = ''] = Object.keys(this.pipeline.inputs);
    for (const [sensor, since] of this.awaited) {
      if (since > unheardSince) return;
      const subject = { sensor, metric, open: new Map() };
      this.awaited.delete(sensor);
      this.silent.set(sensor, subject);
      this.episodes.open(subject, rule, now, null, { since, peak: null });
    }
  }
}

import type { IncidentRule, Notice } from '../../../model/notify/notice.js';
import { execute, type Queryable } from '../pool.js';

interface Watch {
  since: Date;
  missedRuns: number | null;
  nextRunAt: Date | null;
}

/** The first call begins the watch, so that what failed before anyone was to be told is no news. */
export async function watchOf(db: Queryable): Promise<Watch> {
  // There is no row while another worker's first call has yet to commit.
  return (await execute<Watch>(db, 'notify/incidents/watch'))[0] ?? watchOf(db);
}

export const noteSchedule = (db: Queryable, missedRuns: number, nextRunAt?: Date | null) =>
  execute(db, 'notify/incidents/note-schedule', missedRuns, nextRunAt);

/** It does nothing for an episode that is known, or for a pipeline that has an open incident. */
export const openIncident = (db: Queryable, notice: Notice, destinations: string[], recurs = false) =>
  execute(db, 'notify/incidents/open', JSON.stringify(notice), destinations, recurs);

/** Tells those who were given the opening. */
export const followIncident = (db: Queryable, notice: Notice) =>
  execute(db, 'notify/incidents/follow', JSON.stringify(notice));

export interface FailedRun {
  key: string;
  /** It has no number if it never began. */
  run?: number;
  time: Date;
  error: string;
  /** Whether the schedule started it. */
  recurs?: boolean;
}

/** With `goneMs`, also the runs without Temporal that have not renewed their lease for that long. */
export const untoldFailedRuns = (db: Queryable, since: Date, goneMs?: number) =>
  execute<FailedRun>(db, 'notify/incidents/failed-runs', since, goneMs);

type Mended = { episode: string; rule: IncidentRule; run: number; time: Date };
export const mendedRuns = (db: Queryable) => execute<Mended>(db, 'notify/incidents/mended-runs');

/** `since` is null for an outage that is over. */
type Outage = { episode: string; service: string; since: Date | null; error: string | null };
export const changedOutages = (db: Queryable) => execute<Outage>(db, 'notify/incidents/outages');

/** The episode of each pipeline that is said to have stalled. */
export async function openStalls(db: Queryable): Promise<Map<string, string>> {
  const rows = await execute(db, 'notify/incidents/stalls');
  return new Map(rows.map(({ pipeline, episode }) => [pipeline, episode]));
}

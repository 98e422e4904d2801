import { ScheduleNotFoundError } from '@temporalio/client';
import type { Schedule } from '../../../model/api/runs.js';
import { summaryOf } from '../../../model/earthquakes/run-start.js';
import type { Home } from '../home.js';
import { observeTemporal } from '../temporal/observer.js';
import { matchSchedule, scheduleId, startForm } from '../temporal/schedules.js';

export const DAILY_RUN = 'earthquake-etl-daily';

/** A stuck run would otherwise make the schedule skip every later day. */
export const RUN_TIMEOUT = '20 hours';

export const ensureSchedule = (home: Home): Promise<void> =>
  matchSchedule(home, {
    id: DAILY_RUN,
    workflowType: 'earthquakeEtl',
    summary: summaryOf('load', 'schedule'),
    runTimeout: RUN_TIMEOUT,
    section: 'schedule',
    ...home.config.schedule,
  });

const observeSchedule = (home: Home) =>
  observeTemporal(home, ({ schedule }) => schedule.getHandle(scheduleId(home, DAILY_RUN)).describe());

export async function scheduleIntervalMs(home: Home): Promise<number> {
  const [next, after] = (await observeSchedule(home).catch(() => undefined))?.info.nextActionTimes ?? [];
  return next && after ? +after - +next : Infinity;
}

/** The schedule as Temporal has it, where an operator may have paused it. */
export async function describeSchedule(home: Home): Promise<Schedule> {
  const only = (state: Schedule['state']) => ({ state, note: null, next_run_at: null });
  const unknown = only(home.config.schedule.enabled ? 'unknown' : 'off');
  try {
    const found = await observeSchedule(home);
    if (!found) return unknown;
    if (found.state.paused) return { ...only('paused'), note: found.state.note ?? null };
    return { ...only('on'), next_run_at: found.info.nextActionTimes[0]?.toISOString() ?? null };
  } catch (error) {
    return error instanceof ScheduleNotFoundError ? only('off') : unknown;
  }
}

export const startFormLink = (home: Home, ui: string): string =>
  startForm(home, ui, 'earthquakeEtl', 'earthquake-etl');

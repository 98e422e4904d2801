import { ScheduleNotFoundError } from '@temporalio/client';
import { noteSchedule, watchOf } from '../../../adapters/postgres/notify/incidents.js';
import { DAILY_RUN } from '../earthquakes/schedule.js';
import type { Home } from '../home.js';
import { hasWorker } from '../sensors/control.js';
import { CATCH_UP_MS, scheduleId } from '../temporal/schedules.js';
import { raise } from './incidents.js';

/**
 * The schedule counts the runs that it missed, also while it was down, and not while it is paused. An update can make it
 * count one again, so a rise is news only once the run that we expected has fallen due.
 * With `waitedMs`, a run that has waited that long for a worker is told too.
 */
export async function checkSchedule(home: Home, waitedMs = Infinity): Promise<void> {
  const [db, client] = await Promise.all([home.database(), home.temporal()]);
  const { missedRuns, nextRunAt } = await watchOf(db);
  const schedule = await client.schedule
    .getHandle(scheduleId(home, DAILY_RUN))
    .describe()
    .catch((error) => {
      if (!(error instanceof ScheduleNotFoundError)) throw error;
    });
  if (!schedule) return void (await noteSchedule(db, 0));
  const { numActionsMissedCatchupWindow: late, numActionsSkippedOverlap: skipped } = schedule.info;
  if (schedule.state.paused || !home.config.schedule.enabled)
    return void (await noteSchedule(db, late + skipped));

  const tell = (id: string | number, message: string, reason: string) =>
    raise(home, { episode: `missed-${id}`, rule: 'run_missed', message, reason, recurs: true });
  const { runningActions, recentActions, nextActionTimes } = schedule.info;
  const last = recentActions.at(-1);
  const due = nextRunAt && +nextRunAt <= Date.now() ? nextRunAt : undefined;
  const ran = due && last && last.scheduledAt >= due;
  const missed =
    due && late + skipped > (missedRuns ?? Infinity) && (!ran || Date.now() - +due > CATCH_UP_MS);
  if (missed) {
    const causes = [late > 0 && 'Temporal was not running', skipped > 0 && 'the run before it had not ended'];
    const reason = `It was skipped because ${causes.filter(Boolean).join(' or ')}. To catch up: quakeline run`;
    await tell(+due, 'The scheduled earthquake run was missed', reason);
  }
  // A server that has just started may not have counted it yet.
  await noteSchedule(db, late + skipped, due && !ran && !missed ? due : nextActionTimes[0]);

  const waiting = runningActions[0]?.workflow.firstExecutionRunId;
  if (waiting && last && Date.now() - +last.takenAt > waitedMs && !(await hasWorker(home)))
    await tell(waiting, 'The scheduled earthquake run is overdue', 'No worker is running.');
}

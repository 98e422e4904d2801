import { type Client, ScheduleNotFoundError, TimeoutFailure, WorkflowFailedError } from '@temporalio/client';
import { listRuns } from '../../../adapters/postgres/earthquakes/reports.js';
import { countMissedRuns, isKnown, watchOf } from '../../../adapters/postgres/notify/incidents.js';
import { messageOf } from '../../../model/errors.js';
import { DAILY_RUN } from '../earthquakes/schedule.js';
import type { Home } from '../home.js';
import { hasWorker } from '../sensors/control.js';
import { scheduleId } from '../temporal/schedules.js';
import { failedRun, runEpisode } from './failed-runs.js';
import { raise } from './incidents.js';

/** Temporal's list of workflows may be this far behind. */
const LISTING_DELAY_MS = 10 * 60_000;

/** Why a workflow ended badly, or nothing if it did not. */
const causeOf = (client: Client, workflowId: string, runId: string) =>
  client.workflow.result(workflowId, runId, { followRuns: false }).then(
    () => undefined,
    (error) => {
      if (!(error instanceof WorkflowFailedError)) throw error;
      return error.cause instanceof TimeoutFailure ? 'It ran out of time.' : messageOf(error.cause ?? error);
    },
  );

/** Only Temporal knows of a run that failed before it had a row, timed out or was terminated. */
export async function checkWorkflows(home: Home, checkedAt = 0): Promise<void> {
  const [db, client] = await Promise.all([home.database(), home.temporal()]);
  const from = new Date(Math.max(+(await watchOf(db)).since, checkedAt - LISTING_DELAY_MS));
  const query = [
    "WorkflowType = 'earthquakeEtl'",
    `TaskQueue = ${JSON.stringify(home.config.temporal.task_queue)}`,
    "ExecutionStatus IN ('Failed', 'TimedOut', 'Terminated')",
    `CloseTime >= '${from.toISOString()}'`,
  ].join(' AND ');
  for await (const { workflowId, runId: key, closeTime = new Date() } of client.workflow.list({ query })) {
    if (await isKnown(db, runEpisode(key))) continue;
    const [error, [report]] = await Promise.all([causeOf(client, workflowId, key), listRuns(db, { key })]);
    if (error) await raise(home, failedRun({ key, run: report?.run, time: closeTime, error }));
  }
}

/**
 * The schedule counts the runs that it missed, also while it was down, and not while it is paused.
 * `waitedMs` is how long a run may wait for a worker, once this process has watched for as long.
 */
export async function checkSchedule(home: Home, waitedMs = Infinity): Promise<void> {
  const [db, client] = await Promise.all([home.database(), home.temporal()]);
  const { missedRuns: known } = await watchOf(db);
  const schedule = await client.schedule
    .getHandle(scheduleId(home, DAILY_RUN))
    .describe()
    .catch((error) => {
      if (!(error instanceof ScheduleNotFoundError)) throw error;
    });
  const { numActionsMissedCatchupWindow = 0, numActionsSkippedOverlap = 0 } = schedule?.info ?? {};
  const missed = numActionsMissedCatchupWindow + numActionsSkippedOverlap;
  const tell = (id: string, message: string, reason: string) =>
    raise(home, { episode: `missed-${id}`, rule: 'run_missed', message, reason });

  if (schedule && home.config.schedule.enabled && !schedule.state.paused) {
    const { createdAt, runningActions, recentActions } = schedule.info;
    const count = missed - (known ?? missed);
    if (count > 0) {
      const causes = [
        numActionsMissedCatchupWindow > 0 && 'Temporal was not running at that time',
        numActionsSkippedOverlap > 0 && 'the run before it had not ended',
      ];
      await tell(
        `${+createdAt}-${known}`,
        count === 1 ? 'The daily earthquake run was missed' : `${count} daily earthquake runs were missed`,
        `${causes.filter(Boolean).join(', or ').replace(/^t/, 'T')}. To catch up: quakeline run`,
      );
    }
    const last = recentActions.at(-1);
    const key = runningActions[0]?.workflow.firstExecutionRunId;
    if (key && last && Date.now() - +last.takenAt > waitedMs && !(await hasWorker(home)))
      await tell(key, 'The daily earthquake run is overdue', 'No worker is running.');
  }
  if (missed !== known) await countMissedRuns(db, missed);
}

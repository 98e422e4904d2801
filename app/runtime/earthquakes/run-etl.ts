import { randomUUID } from 'node:crypto';
import { recordUnbegunRun } from '../../../activities/earthquakes/start.js';
import { readSqlFolders } from '../../../adapters/files/sql-folders.js';
import { listRuns } from '../../../adapters/postgres/earthquakes/reports.js';
import { watchOf } from '../../../adapters/postgres/notify/incidents.js';
import type { Pool } from '../../../adapters/postgres/pool.js';
import type { RunReport } from '../../../model/earthquakes/run-report.js';
import type { RunRequest } from '../../../model/earthquakes/run-settings.js';
import { messageOf } from '../../../model/errors.js';
import { tellsOfIncidents } from '../../../model/notify/destinations.js';
import { hideSecrets } from '../../../model/secrets.js';
import { destinationOf } from '../destinations.js';
import type { Home } from '../home.js';
import { sleepUnlessStopped } from '../waiting.js';
import { settingsFor } from './clients.js';
import { RunCancelled } from './started-run.js';

/** A run that failed has a report too, if Postgres could be reached. */
export type Outcome = { report: RunReport; error?: undefined } | { report?: RunReport; error: unknown };

const POLL_MS = 200;
const REPEAT_STAGE_MS = 2000;

/** Progress comes from the run's row in Postgres, so it shows whichever worker does the work. */
async function showProgress(home: Home, key: string, ended: AbortSignal): Promise<void> {
  const db = await home.database();
  let shown = { stage: '', line: '', at: 0 };
  while (await sleepUnlessStopped(POLL_MS, ended)) {
    const [running] = await listRuns(db, { status: 'running' }).catch(() => []);
    const [own] = await listRuns(db, { key }).catch(() => []);
    if (!running?.stage || (own && own.run !== running.run) || ended.aborted) continue;
    const stage = own ? running.stage : `Waiting for run ${running.run}, which is writing to this database`;
    const line = own?.progress ? `${stage}: ${own.progress}` : `${stage}…`;
    if (stage === shown.stage && (line === shown.line || Date.now() - shown.at < REPEAT_STAGE_MS)) continue;
    home.log.info(line);
    shown = { stage, line, at: Date.now() };
  }
}

async function runToEnd(
  home: Home,
  request: RunRequest,
  direct: boolean,
  stop: AbortSignal,
  unstartedKey: string,
): Promise<Outcome & { key: string }> {
  const settings = settingsFor(home, request);
  const time = Date.now();
  async function recordFailure(error: unknown): Promise<never> {
    const ending = { status: 'failed', reason: hideSecrets(messageOf(error)) } as const;
    const start = { request, trigger: 'command', time } as const;
    const record = (db: Pool) =>
      recordUnbegunRun(db, settingsFor.bind(null, home), unstartedKey, start, ending);
    // Postgres may be what has failed.
    if (!stop.aborted) await database.then(record).catch(() => {});
    throw error;
  }
  const database = home.database();
  // Services start while the modules that need them load, and the worker while Postgres does.
  const [db, sql_files, start] = await Promise.all([
    database,
    (settings.models ?? settings.checks) ? readSqlFolders(settings) : undefined,
    direct
      ? import('./run-direct.js').then((module) => module.startDirect.bind(null, home))
      : import('./run-workflow.js').then((module) => module.workflowStarter(home)),
    direct || home.temporalServer(),
    destinationOf(home, settings.target),
  ]).catch(recordFailure);
  const { key, done } = await start({ sql_files, ...settings }, stop).catch(recordFailure);
  const ended = new AbortController();
  const progress = showProgress(home, key, ended.signal);
  try {
    return { key, report: await done };
  } catch (error) {
    return { key, error, report: (await listRuns(db, { key }).catch(() => []))[0] };
  } finally {
    ended.abort();
    await progress;
  }
}

/** One run to its end, through Temporal or directly. The destinations under `notify` hear if it fails. */
export async function runEtl(
  home: Home,
  request: RunRequest,
  direct: boolean,
  stop: AbortSignal,
): Promise<Outcome> {
  const unstartedKey = randomUUID();
  if (request.dry_run || !tellsOfIncidents(home.config))
    return runToEnd(home, request, direct, stop, unstartedKey);
  const { tellOfRun } = await import('../notify/after-run.js');
  async function tell({ key, report, error }: Outcome & { key: string }): Promise<void> {
    if (stop.aborted || error instanceof RunCancelled) return;
    const failed = { key, run: report?.run, time: new Date(), error: messageOf(error) };
    await tellOfRun(home, error ? failed : undefined, stop);
  }
  const outcome = await home
    .database()
    // From here on, the next run or a worker tells of this one if it is killed.
    .then(watchOf)
    .then(() => runToEnd(home, request, direct, stop, unstartedKey))
    .catch(async (error) => {
      await tell({ key: unstartedKey, error });
      throw error;
    });
  await tell(outcome);
  return outcome;
}

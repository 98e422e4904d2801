import {
  changedOutages,
  type FailedRun,
  followIncident,
  mendedRuns,
  openIncident,
  untoldFailedRuns,
  watchOf,
} from '../../../adapters/postgres/notify/incidents.js';
import { chooses, destinationsFor } from '../../../model/notify/destinations.js';
import { CRITICAL_INCIDENTS, type IncidentRule, type Notice } from '../../../model/notify/notice.js';
import { hideSecrets } from '../../../model/secrets.js';
import type { Home } from '../home.js';
import { printable } from '../printable.js';
import type { Sender } from './senders.js';

interface Incident {
  episode: string;
  rule: IncidentRule;
  message: string;
  pipeline?: string;
  reason?: string | null;
  time?: Date;
  /** A schedule may bring it about every few minutes. */
  recurs?: boolean;
}

export function noticeOf(state: Notice['state'], incident: Incident): Notice {
  const { episode, rule, message, pipeline = null, reason, time = new Date() } = incident;
  return {
    ...{ episode, state, pipeline, sensor: null, metric: null, rule, message },
    time: time.toISOString(),
    value: null,
    severity: CRITICAL_INCIDENTS.includes(rule) ? 'critical' : undefined,
    // Postgres stores neither a NUL nor half a character.
    reason: reason ? printable(hideSecrets(reason)).replace(/\p{Cs}/gu, '\ufffd') : null,
  };
}

/** Those to send a notice to at once, when Postgres cannot queue it. */
export const sendersFor = (home: Home, senders: Sender[], notice: Notice): Sender[] =>
  senders.filter(({ settings }) => chooses(settings, notice, home.config.sensors));

/** Tells of an incident, unless some process already has. */
export async function raise(home: Home, incident: Incident): Promise<void> {
  const notice = noticeOf('open', incident);
  await openIncident(
    await home.database(),
    notice,
    destinationsFor(home.config, notice),
    incident.recurs ?? false,
  );
}

/** Tells those who heard of an incident that it is over. */
export async function resolve(home: Home, incident: Incident): Promise<void> {
  await followIncident(await home.database(), noticeOf('closed', incident));
}

/** Postgres, Temporal and the command that started a run all know it by its key, so it is told of once. */
export const failedRun = ({ key, run, time, error, recurs }: FailedRun): Incident => ({
  episode: `run-${key}`,
  rule: 'run_failed',
  message: run === undefined ? 'An earthquake run failed' : `Earthquake run ${run} failed`,
  reason: error,
  time,
  recurs,
});

/** Tells of the failures that runs have recorded, and of a good run after bad or missed ones. */
export async function checkRunRows(home: Home, goneMs?: number): Promise<void> {
  const db = await home.database();
  const { since } = await watchOf(db);
  for (const failed of await untoldFailedRuns(db, since, goneMs)) await raise(home, failedRun(failed));
  for (const { run, ...incident } of await mendedRuns(db))
    await resolve(home, { ...incident, message: `Earthquake run ${run} has completed` });
  for (const { episode, service, since, error } of await changedOutages(db)) {
    const incident = { episode, rule: 'fetch_failing', reason: error, time: since ?? undefined } as const;
    if (since) await raise(home, { ...incident, message: `Earthquakes cannot be fetched from ${service}` });
    else await resolve(home, { ...incident, message: `Fetching from ${service} no longer fails` });
  }
}

import { stateOf } from '../../../adapters/postgres/earthquakes/fetched-files.js';
import { execute } from '../../../adapters/postgres/pool.js';
import { Unavailable } from '../../../model/earthquakes/fetch.js';
import { type Service, servicesOf, USGS } from '../../../model/earthquakes/fetch-settings.js';
import { TerminalError } from '../../../model/errors.js';
import { storable } from '../../../transforms/utf8.js';
import type { EtlClients, Step } from '../step.js';
import { connect, Fetch } from './fetch.js';

/** The run waits for every service, so a listed one is given up early. These are shares of its timeout. */
const PATIENCE = { latest: 0.25, sweep: 3 };
const TRIES = 3;
/** Of the time between two scheduled runs. With as much again for its last request, a sweep does not delay the next. */
const SWEEP_SHARE = 1 / 3;

/** One service's part of a run. The failure of a listed service is noted, and the run goes on without it. */
export async function fetchForRun(
  step: Step,
  scheduleIntervalMs: EtlClients['scheduleIntervalMs'],
  name = USGS,
): Promise<void> {
  const { run, db, signal } = step;
  const settings = run.settings.fetch;
  const services = servicesOf(settings);
  const service = services.find((one) => one.name === name) as Service;
  const progress = (text: string) => step.progress(`${name}: ${text}`);
  const isListed = settings.services !== undefined;
  const { requests, source } = connect(service, {
    signal,
    onPause: progress,
    ...(isListed && { tries: TRIES }),
  });
  const fetch = await Fetch.begin({ db, service, source, signal }, {}, progress);

  const { isSwept, resumeAt, longest = {} } = await stateOf(db, service, run.key);
  const isScheduled = run.trigger === 'schedule';
  const timeoutMs = isListed ? 1000 * service.timeout_seconds : Infinity;

  /** False if the next run must go on with it. */
  async function sweep(): Promise<boolean> {
    const shareMs = isScheduled ? SWEEP_SHARE * (await scheduleIntervalMs()) : Infinity;
    if (isListed) requests.patienceMs = Math.min(timeoutMs * PATIENCE.sweep, shareMs);
    const share = isScheduled && { resumeAt, until: Date.now() + shareMs };
    return fetch.sweep({ run: run.key, longestMs: longest.sweep, ...share });
  }

  let part: keyof typeof PATIENCE = 'latest';
  let error: string | null = null;
  try {
    requests.patienceMs = timeoutMs * PATIENCE.latest;
    await fetch.latest({ longestMs: longest.latest });
    if (!isScheduled || !isSwept) part = 'sweep';
    const hasSwept = part === 'sweep' && (await sweep());
    // Joining the spans in the middle of a sweep would make all of them as stale as the rest.
    if (part === 'latest' || hasSwept) await fetch.end();
    else fetch.report.warnings.push('its older events take long, so the next run goes on with them.');
    const names = services.map((one) => one.name);
    await execute(db, 'earthquakes/services/note-success', name, hasSwept, names);
  } catch (fault) {
    if (!isListed || signal.aborted || !(fault instanceof Unavailable || fault instanceof TerminalError))
      throw fault;
    error = storable(fault.message);
    const shorter = JSON.stringify({ [part]: fault instanceof Unavailable ? fault.shorterMs : undefined });
    const failure = [part === 'sweep', settings.outage_minutes, error, shorter];
    await execute(db, 'earthquakes/services/note-failure', name, ...failure);
  }

  const { events, warnings } = fetch.report;
  const outcome = { events, error, warnings: warnings.map(storable) };
  await execute(db, 'earthquakes/services/record', run.key, name, JSON.stringify(outcome));
}

import { execute } from '../../../adapters/postgres/pool.js';
import { Unavailable } from '../../../model/earthquakes/fetch.js';
import { type Service, servicesOf, USGS } from '../../../model/earthquakes/fetch-settings.js';
import { TerminalError } from '../../../model/errors.js';
import type { Step } from '../step.js';
import { connect, Fetch } from './fetch.js';

/** The run waits for every service, so a listed one is given up early. These are shares of its timeout. */
const PATIENCE = { latest: 0.25, sweep: 3 };
const TRIES = 3;

/** Postgres refuses NUL and half a character in JSON. */
const storable = (text: string) => text.replace(/[\0\p{Cs}]/gu, '\ufffd');

/** One service's part of a run. The failure of a listed service is noted, and the run goes on without it. */
export async function fetchForRun(step: Step, name = USGS): Promise<void> {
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

  const isSwept =
    run.trigger === 'schedule' && (await execute(db, 'earthquakes/services/is-swept', name)).length > 0;
  let [reached, error] = ['latest', null as string | null];
  try {
    for (const part of isSwept ? (['latest'] as const) : (['latest', 'sweep'] as const)) {
      reached = part;
      if (isListed) requests.patienceMs = 1000 * service.timeout_seconds * PATIENCE[part];
      await fetch[part]();
    }
  } catch (fault) {
    if (!isListed || signal.aborted || !(fault instanceof Unavailable || fault instanceof TerminalError))
      throw fault;
    error = storable(fault.message);
  }

  const hasSwept = reached === 'sweep';
  if (error) {
    await execute(db, 'earthquakes/services/note-failure', name, hasSwept, settings.outage_minutes, error);
  } else {
    await fetch.end();
    const names = services.map((one) => one.name);
    await execute(db, 'earthquakes/services/note-success', name, hasSwept, names);
  }
  const { events, warnings } = fetch.report;
  const outcome = { events, error, warnings: warnings.map(storable) };
  await execute(db, 'earthquakes/services/record', run.key, name, JSON.stringify(outcome));
}

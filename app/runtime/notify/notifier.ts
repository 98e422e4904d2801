import { tellsOfIncidents } from '../../../model/notify/destinations.js';
import { watchClosedWorkflows } from '../earthquakes/closed-workflows.js';
import type { Home } from '../home.js';
import { LinkReporter } from '../relays/link-reporter.js';
import { type Relay, startRelay } from '../relays/relay.js';
import { stateOf } from '../sensors/control.js';
import { isBilled } from '../settings/schema.js';
import { sleepUnlessStopped } from '../waiting.js';
import { Courier } from './courier.js';
import { checkRunRows } from './incidents.js';
import { openSender } from './senders.js';
import { watchPipelines } from './watch-pipelines.js';
import { watchPostgres } from './watch-postgres.js';
import { checkSchedule } from './watch-runs.js';

const LOOK_MS = 5000;
/** Listing and describing are not Actions, but Temporal Cloud limits their rate. */
const BILLED_LOOK_MS = 60_000;
const ANSWER_MS = 10_000;
/** A run renews its lease every second, and loses it after 15. */
const LEAST_GONE_MS = 20_000;

/** Repeats a check. `begin` is called anew after an outage, since that may be why nothing has happened. */
const repeating =
  (everyMs: number, begin: () => (watchedMs: number) => Promise<void>): Relay =>
  async (stop, working) => {
    const [check, began] = [begin(), performance.now()];
    do {
      await check(performance.now() - began);
      working();
    } while (await sleepUnlessStopped(everyMs, stop));
  };

/**
 * Delivers notifications, and watches the runs and pipelines, until the home closes. No part waits for another.
 * `startMs` is how long the pipelines may need to get going.
 */
export async function startNotifier(home: Home, startMs = 0): Promise<void> {
  const { sensors, temporal } = home.config;
  const senders = await Promise.all(
    Object.entries(home.config.notify).map((entry) => openSender(home, ...entry)),
  );
  // What opens first closes last, and the courier needs Postgres until it has stopped.
  const db = await home.database();
  const [{ relay: deliver }, link] = [new Courier(home, senders), new LinkReporter('notify')];
  // No destination is connected unless some worker delivers.
  const reported: Relay = (stop, working) =>
    link.during(
      db,
      stop,
      () => ({ connected: true }),
      () => deliver(stop, working),
    );
  await startRelay(home, 'The queue of notifications', senders.length > 0 ? reported : deliver);
  if (!tellsOfIncidents(home.config)) return;

  const everyMs = Math.min(LOOK_MS, sensors.stalled_after / 5);
  const askTemporal = async <T>(ask: () => Promise<T>) =>
    (await home.temporal()).withDeadline(Date.now() + ANSWER_MS, ask);
  const askState = (pipeline: string) => askTemporal(() => stateOf(home, pipeline));
  const goneMs = Math.max(sensors.stalled_after, LEAST_GONE_MS);
  const patience = (watchedMs: number) => (watchedMs > goneMs ? goneMs : undefined);
  const checkTemporal = (watchedMs: number) => askTemporal(() => checkSchedule(home, patience(watchedMs)));
  // It gives each failed workflow a row, which the watch on the runs then tells of.
  await watchClosedWorkflows(home);
  for (const [name, relay] of Object.entries({
    'the pipelines': repeating(everyMs, () => watchPipelines(home, askState, startMs)),
    'the runs': repeating(everyMs, () => (watchedMs) => checkRunRows(home, patience(watchedMs))),
    "Temporal's runs": repeating(isBilled(temporal) ? BILLED_LOOK_MS : everyMs, () => checkTemporal),
    Postgres: watchPostgres(home, senders, everyMs),
  })) {
    await startRelay(home, `The watch on ${name}`, relay);
  }
}

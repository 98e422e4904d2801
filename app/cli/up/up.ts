import { tellsOfIncidents } from '../../../model/notify/destinations.js';
import { USUAL_PORTS } from '../../../model/port-settings.js';
import { destinationOf } from '../../runtime/destinations.js';
import { settingsFor } from '../../runtime/earthquakes/clients.js';
import { describeSchedule, ensureSchedule, startFormLink } from '../../runtime/earthquakes/schedule.js';
import { startMainWorker } from '../../runtime/earthquakes/worker.js';
import type { Home } from '../../runtime/home.js';
import { hideUrlSecrets } from '../../runtime/log.js';
import { printable } from '../../runtime/printable.js';
import { startSensorWorker } from '../../runtime/sensors/worker.js';
import { untilStopped } from '../../runtime/waiting.js';
import { startServer } from '../../server/server.js';
import { printAlerts } from '../sensors/tail.js';
import { checkDemo, startDemo } from './demo.js';
import { startSensors } from './sensors.js';

/** Starts the workers. `done` settles when one of them stops. */
async function startWorkers(home: Home): Promise<{ done: Promise<void> }> {
  const [main, sensors] = await Promise.all([
    startMainWorker(home),
    printAlerts(home).then(() => startSensorWorker(home)),
    destinationOf(home, home.config.target),
  ]);
  return { done: Promise.race([main.done, sensors.done]) };
}

export async function work(home: Home, stop: AbortSignal): Promise<void> {
  const workers = await startWorkers(home);
  const { address } = await home.temporalServer();
  console.log(`The worker is polling the task queue ${home.config.temporal.task_queue} at ${address}.`);
  await Promise.race([workers.done, untilStopped(stop)]);
}

export async function up(home: Home, stop: AbortSignal, demo = false): Promise<void> {
  const { http, schedule, target } = home.config;
  home.services.ports.usual = USUAL_PORTS;
  if (demo) await checkDemo(home);
  const dashboard = await startServer(home);
  const [workers, sensorLines] = await Promise.all([
    startWorkers(home),
    startSensors(home),
    ensureSchedule(home),
  ]);
  // The watch learns of a new schedule now, in case this is stopped before its next look.
  if (tellsOfIncidents(home.config))
    await (await import('../../runtime/notify/watch-runs.js')).checkSchedule(home).catch(() => {});
  const { address, ui } = await home.temporalServer();
  const { store, prepare, fakeGcs } = await destinationOf(home, target);
  // Its bucket can then take input before the first run.
  if (fakeGcs) await prepare();
  const paused = (await describeSchedule(home)).state === 'paused' ? ', paused in Temporal' : '';

  const lines: [label: string, value: string | undefined][] = [
    ['Dashboard', dashboard],
    // Only the demo's token is shown, which is made for this run.
    ['Acknowledge', demo ? `${dashboard}/sensors#write_token=${http.write_token}` : undefined],
    ['API', `${dashboard}/api/v1/openapi.json`],
    ['Ingest', http.ingest_token && `${dashboard}/ingest/TOPIC`],
    ['Temporal UI', ui && `${ui}/workflows`],
    ['Start a run', ui && startFormLink(home, ui)],
    ['Temporal', address],
    ['Postgres', hideUrlSecrets(await home.databaseUrl())],
    ['Input', settingsFor(home).input.join(', ')],
    ['Target', `${target}, with Parquet in ${store.locate('')}`],
    ['Fake GCS', fakeGcs],
    ['Schedule', schedule.enabled ? `${schedule.cron} (${schedule.time_zone})${paused}` : 'off'],
    ...sensorLines,
  ];
  for (const [label, value] of lines) if (value) console.log(printable(`${label.padEnd(13)}${value}`));
  console.log('\nQuakeline is up. Ctrl-C stops it.');
  if (demo) await startDemo(home);
  await Promise.race([workers.done, untilStopped(stop)]);
}

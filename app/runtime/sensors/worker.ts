import { createIngestActivities } from '../../../activities/sensors/ingest.js';
import { openSchemas } from '../../../adapters/schemas/schemas.js';
import { notifies } from '../../../model/notify/destinations.js';
import { sensorQueue } from '../../../model/sensors/ingest.js';
import type { Home } from '../home.js';
import { mqttBridge } from '../relays/mqtt-bridge.js';
import { redisOutlet } from '../relays/outlets.js';
import { startRelay } from '../relays/relay.js';
import { isBilled } from '../settings/schema.js';
import { activityCancellation, underTemporal } from '../temporal/activities.js';
import { type RunningWorker, startWorker } from '../temporal/worker.js';
import { kafkaOf } from './addresses.js';
import { archiveActivities } from './archive.js';

/** Each report of progress is a signal, and an outage brings a retry every few seconds for as long as it lasts. */
const BILLED_PACE = {
  reportMs: 30_000,
  retryDelay: (attempt: number) => Math.min(250 * 2 ** attempt, 60_000),
};

const BROKER_START_MS = 60_000;

export function sensorActivities(home: Home) {
  const billed = isBilled(home.config.temporal);
  const { reportMs, retryDelay }: Partial<typeof BILLED_PACE> = billed ? BILLED_PACE : {};
  const ingest = createIngestActivities({
    settings: home.config.sensors,
    database: () => home.database(),
    kafka: () => kafkaOf(home),
    schemas: openSchemas(home.config.sensors.schema_registry),
    notify: notifies(home.config),
    reportMs,
    warn: (message) => home.log.warn(message),
  });
  return {
    // These warn once of an outage, rather than at every retry.
    ...underTemporal(ingest, home.log.child({}, { level: 'error' }), { billed, retryDelay }),
    ...underTemporal(archiveActivities(home, activityCancellation), home.log, { billed }),
  };
}

/** The sensor side of a worker, until the home closes: activities, notifications, Redis and the MQTT bridge. */
export async function startSensorWorker(home: Home): Promise<RunningWorker> {
  if (notifies(home.config)) {
    const { startNotifier } = await import('../notify/notifier.js');
    // After a kill, Temporal first waits for the old worker.
    await startNotifier(home, BROKER_START_MS + home.config.sensors.heartbeat_timeout);
  }
  await startRelay(home, 'The copy to Redis', redisOutlet(home));
  await startRelay(home, 'The MQTT bridge', mqttBridge(home));
  return startWorker(home, {
    taskQueue: sensorQueue(home.config.temporal.task_queue),
    activities: sensorActivities(home),
    // Each open poll of a frozen worker swallows one retry, and these few long activities need no more.
    maxConcurrentActivityTaskPolls: 2,
  });
}

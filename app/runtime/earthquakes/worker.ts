import { createEtlActivities } from '../../../activities/earthquakes/index.js';
import type { Home } from '../home.js';
import { isBilled } from '../settings/schema.js';
import { activityCancellation, underTemporal } from '../temporal/activities.js';
import { type RunningWorker, startWorker, WORKFLOWS } from '../temporal/worker.js';
import { etlClients } from './clients.js';

/** The worker of the main task queue: every workflow, and the earthquake activities. */
export async function startMainWorker(home: Home): Promise<RunningWorker> {
  const activities = underTemporal(
    createEtlActivities(await etlClients(home, activityCancellation)),
    home.log,
    { billed: isBilled(home.config.temporal) },
  );
  return startWorker(home, { ...WORKFLOWS, taskQueue: home.config.temporal.task_queue, activities });
}

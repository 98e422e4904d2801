import { WorkflowNotFoundError } from '@temporalio/client';
import { resetStaleOffsets } from '../../../adapters/postgres/sensors/claim.js';
import { type IngestState, ingestId, type SIGNALS, sensorQueue } from '../../../model/sensors/ingest.js';
import { pipelinesOf } from '../../../model/sensors/settings.js';
import type { Home } from '../home.js';

const ACTIVITY_QUEUE = 2;

export const pipelineNames = (home: Home, names: string[]) =>
  pipelinesOf(home.config.sensors, names).map(({ name }) => name);
const idOf = (home: Home, pipeline: string) => ingestId(home.config.temporal.task_queue, pipeline);

/** A pipeline's state as Temporal knows it. It is `starting` until a worker first takes it. */
export async function stateOf(home: Home, pipeline: string): Promise<IngestState | 'starting' | 'failed'> {
  try {
    const { status, memo } = await (await home.temporal()).workflow
      .getHandle(idOf(home, pipeline))
      .describe();
    if (status.name === 'RUNNING') return (memo?.state as IngestState | undefined) ?? 'starting';
    return status.name === 'FAILED' ? 'failed' : 'stopped';
  } catch (error) {
    if (error instanceof WorkflowNotFoundError) return 'stopped';
    throw error;
  }
}

const startOptions = (home: Home, pipeline: string) => ({
  workflowId: idOf(home, pipeline),
  taskQueue: home.config.temporal.task_queue,
  args: [{ pipeline }],
});

/** Starts the pipelines that are not started, and leaves paused ones paused. With no names, it takes all. */
export async function startPipelines(home: Home, names: string[] = []): Promise<void> {
  const { workflow } = await home.temporal();
  for (const pipeline of pipelineNames(home, names)) {
    await workflow.start('sensorIngest', {
      ...startOptions(home, pipeline),
      workflowIdConflictPolicy: 'USE_EXISTING',
    });
  }
}

/** Temporal remembers a poller for minutes after it has gone, and a live one polls again every minute. */
export async function hasWorker(home: Home): Promise<boolean> {
  const { namespace, task_queue } = home.config.temporal;
  const { pollers } = await (await home.temporal()).workflowService.describeTaskQueue({
    namespace,
    taskQueue: { name: sensorQueue(task_queue) },
    taskQueueType: ACTIVITY_QUEUE,
  });
  return pollers.some(({ lastAccessTime }) => Date.now() / 1000 - Number(lastAccessTime?.seconds) < 75);
}

/** Starts pipelines, or resumes paused ones. `resetOffsets` first forgets the offsets that were reported stale. */
export async function startOrResume(home: Home, pipelines: string[], resetOffsets: boolean): Promise<void> {
  const { workflow } = await home.temporal();
  for (const pipeline of pipelines) {
    const stale = resetOffsets ? await resetStaleOffsets(await home.database(), pipeline) : [];
    for (const { topic, partition } of stale) {
      home.log.info(`${pipeline} will read ${topic} partition ${partition} from its start.`);
    }
    await workflow.signalWithStart('sensorIngest', { ...startOptions(home, pipeline), signal: 'resume' });
  }
}

/** A pipeline that is not running is left alone. */
export async function signalPipelines(
  home: Home,
  pipelines: string[],
  name: keyof typeof SIGNALS,
): Promise<void> {
  const { workflow } = await home.temporal();
  for (const pipeline of pipelines) {
    await workflow
      .getHandle(idOf(home, pipeline))
      .signal(name)
      .catch((error) => {
        if (!(error instanceof WorkflowNotFoundError)) throw error;
      });
  }
}

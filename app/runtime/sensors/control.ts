import { type Client, WorkflowNotFoundError } from '@temporalio/client';
import {
  revive,
  type StoredPipeline,
  storedPipelines,
} from '../../../adapters/postgres/sensors/stored-pipelines.js';
import {
  type IngestState,
  ingestId,
  type SIGNALS,
  sensorQueue,
  UNSEEN_MS,
} from '../../../model/sensors/ingest.js';
import type { Pipeline } from '../../../model/sensors/pipeline.js';
import { isDeclared, pipelinesOf } from '../../../model/sensors/settings.js';
import type { Home } from '../home.js';

const ACTIVITY_QUEUE = 2;

export const pipelineNames = (home: Home, names: string[]) =>
  pipelinesOf(home.config.sensors, names).map(({ name }) => name);
const idOf = (home: Home, pipeline: string) => ingestId(home.config.temporal.task_queue, pipeline);

/** A pipeline's state as Temporal knows it. It is `starting` until a worker first takes it. */
export async function stateOf(
  home: Home,
  pipeline: string,
  client?: Client,
): Promise<IngestState | 'starting' | 'failed'> {
  try {
    const { status, memo } = await (client ?? (await home.temporal())).workflow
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

/** The named pipelines, or else all but those that were retired by hand. */
export async function pipelinesToStart(home: Home, names: string[]): Promise<Pipeline[]> {
  const pipelines = pipelinesOf(home.config.sensors, names);
  if (names.length > 0) return pipelines;
  const retired = (await storedPipelines(await home.database())).filter((one) => one.retired === 'by hand');
  return pipelines.filter(({ name }) => !retired.some(({ pipeline }) => pipeline === name));
}

/** Starts the pipelines that are not started, and leaves paused ones paused. It gives their names. */
export async function startPipelines(home: Home, names: string[] = []): Promise<string[]> {
  const [{ workflow }, chosen] = await Promise.all([home.temporal(), pipelinesToStart(home, names)]);
  const pipelines = chosen.map(({ name }) => name);
  for (const pipeline of pipelines) {
    await workflow.start('sensorIngest', {
      ...startOptions(home, pipeline),
      workflowIdConflictPolicy: 'USE_EXISTING',
    });
  }
  return pipelines;
}

/** Temporal remembers a poller for minutes after it has gone, and a live one polls again every minute. */
export async function hasWorker(home: Home, client?: Client): Promise<boolean> {
  const { namespace, task_queue } = home.config.temporal;
  const { pollers } = await (client ?? (await home.temporal())).workflowService.describeTaskQueue({
    namespace,
    taskQueue: { name: sensorQueue(task_queue) },
    taskQueueType: ACTIVITY_QUEUE,
  });
  return pollers.some(({ lastAccessTime }) => Date.now() / 1000 - Number(lastAccessTime?.seconds) < 75);
}

/** Starts pipelines, retired ones too, or resumes paused ones. */
export async function startOrResume(home: Home, pipelines: string[]): Promise<void> {
  const [{ workflow }, pool] = await Promise.all([home.temporal(), home.database()]);
  for (const pipeline of pipelines) {
    await revive(pool, pipeline, ['by hand', 'undeclared']);
    await workflow.signalWithStart('sensorIngest', { ...startOptions(home, pipeline), signal: 'resume' });
  }
}

/** Stops a pipeline. One that has failed gets a run that ends well, so that it no longer shows as failed. */
export async function endWorkflow(home: Home, pipeline: string): Promise<void> {
  if ((await stateOf(home, pipeline)) === 'stopped') return;
  const { workflow } = await home.temporal();
  await workflow.signalWithStart('sensorIngest', { ...startOptions(home, pipeline), signal: 'stop' });
}

/** A warning for each pipeline that has left the settings, is not retired, and is run by no worker. */
export async function leftBehind(home: Home): Promise<string[]> {
  const isLeft = ({ pipeline, retired, seenAt }: StoredPipeline) =>
    !retired && !isDeclared(home.config.sensors, pipeline) && Date.now() - seenAt > UNSEEN_MS;
  const warnings = [];
  for (const { pipeline } of (await storedPipelines(await home.database())).filter(isLeft)) {
    // The first worker to meet a running one retires it.
    if ((await stateOf(home, pipeline)) === 'running') continue;
    warnings.push(
      `${pipeline} is no longer in the settings. To close its alerts: quakeline sensors retire ${pipeline}`,
    );
  }
  return warnings;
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

import { setTimeout as sleep } from 'node:timers/promises';
import { WorkflowNotFoundError } from '@temporalio/client';
import { resetStaleOffsets } from '../../../adapters/postgres/sensors/claim.js';
import { type IngestState, ingestId, SIGNALS, sensorQueue } from '../../../model/sensors/ingest.js';
import { pipelinesOf } from '../../../model/sensors/settings.js';
import { print } from '../../cli/output.js';
import type { Home } from '../home.js';

const ANSWER_WAIT_MS = 10_000;
const ACTIVITY_QUEUE = 2;

const namesOf = (home: Home, names: string[]) =>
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
  for (const pipeline of namesOf(home, names)) {
    await workflow.start('sensorIngest', {
      ...startOptions(home, pipeline),
      workflowIdConflictPolicy: 'USE_EXISTING',
    });
  }
}

/** Temporal remembers a poller for minutes after it has gone, and a live one polls again every minute. */
async function hasWorker(home: Home): Promise<boolean> {
  const { namespace, task_queue } = home.config.temporal;
  const { pollers } = await (await home.temporal()).workflowService.describeTaskQueue({
    namespace,
    taskQueue: { name: sensorQueue(task_queue) },
    taskQueueType: ACTIVITY_QUEUE,
  });
  return pollers.some(({ lastAccessTime }) => Date.now() / 1000 - Number(lastAccessTime?.seconds) < 75);
}

/** Prints each pipeline's state once it has obeyed, or says that it has yet to. */
async function awaitState(home: Home, pipelines: string[], wanted: IngestState): Promise<void> {
  const deadline = Date.now() + ((await hasWorker(home)) ? ANSWER_WAIT_MS : 0);
  const states = async () => Promise.all(pipelines.map((pipeline) => stateOf(home, pipeline)));
  const settled = (state: string) => [wanted, 'stopped', 'failed'].includes(state);
  let found = await states();
  while (!found.every(settled) && Date.now() < deadline) found = await sleep(100).then(states);
  await print(found.map((state, at) => `${pipelines[at]}: ${settled(state) ? state : `will be ${wanted}`}`));
  if (!found.every(settled)) {
    home.log.warn(
      'No worker has answered. The request waits for one: run `quakeline up` or `quakeline worker`.',
    );
  }
}

export async function start(home: Home, names: string[], resetOffsets = false): Promise<void> {
  const pipelines = namesOf(home, names);
  const { workflow } = await home.temporal();
  for (const pipeline of pipelines) {
    for (const { topic, partition } of resetOffsets
      ? await resetStaleOffsets(await home.database(), pipeline)
      : []) {
      home.log.info(`${pipeline} will read ${topic} partition ${partition} from its start.`);
    }
    await workflow.signalWithStart('sensorIngest', { ...startOptions(home, pipeline), signal: 'resume' });
  }
  await awaitState(home, pipelines, 'running');
}

export async function signal(home: Home, names: string[], name: keyof typeof SIGNALS): Promise<void> {
  const pipelines = namesOf(home, names);
  const { workflow } = await home.temporal();
  for (const pipeline of pipelines) {
    await workflow
      .getHandle(idOf(home, pipeline))
      .signal(name)
      .catch((error) => {
        if (!(error instanceof WorkflowNotFoundError)) throw error;
      });
  }
  await awaitState(home, pipelines, SIGNALS[name]);
}

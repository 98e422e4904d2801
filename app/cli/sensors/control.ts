import { setTimeout as sleep } from 'node:timers/promises';
import { type IngestState, SIGNALS } from '../../../model/sensors/ingest.js';
import type { Home } from '../../runtime/home.js';
import {
  hasWorker,
  pipelineNames,
  pipelinesToStart,
  signalPipelines,
  startOrResume,
  stateOf,
} from '../../runtime/sensors/control.js';
import { print } from '../output.js';

const ANSWER_WAIT_MS = 10_000;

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

export async function start(home: Home, names: string[]): Promise<void> {
  const pipelines = (await pipelinesToStart(home, names)).map(({ name }) => name);
  for (const name of pipelineNames(home, names).filter((one) => !pipelines.includes(one))) {
    home.log.info(`${name} stays retired. To bring it back: quakeline sensors start ${name}`);
  }
  await startOrResume(home, pipelines);
  await awaitState(home, pipelines, 'running');
}

export async function signal(home: Home, names: string[], name: keyof typeof SIGNALS): Promise<void> {
  const pipelines = pipelineNames(home, names);
  await signalPipelines(home, pipelines, name);
  await awaitState(home, pipelines, SIGNALS[name]);
}

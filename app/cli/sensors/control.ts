import { setTimeout as sleep } from 'node:timers/promises';
import { closedText, retire } from '../../../activities/sensors/edit/retire.js';
import { storedPipeline } from '../../../adapters/postgres/sensors/stored-pipelines.js';
import { TerminalError } from '../../../model/errors.js';
import { notifies } from '../../../model/notify/destinations.js';
import { type IngestState, SIGNALS } from '../../../model/sensors/ingest.js';
import { isDeclared, pipelineNamed } from '../../../model/sensors/settings.js';
import type { Home } from '../../runtime/home.js';
import { printable } from '../../runtime/printable.js';
import {
  endWorkflow,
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

export async function retireNamed(home: Home, pipeline: string, sensor?: string): Promise<void> {
  const { sensors } = home.config;
  const pool = await home.database();
  const stored = await storedPipeline(pool, pipeline);
  const { shards } = stored ?? pipelineNamed(sensors, pipeline);
  if (!stored && sensor !== undefined)
    throw new TerminalError(`${pipeline} has not run yet, so it has no sensors.`);
  const as = isDeclared(sensors, pipeline) ? 'by hand' : 'undeclared';
  const done = await retire(
    pool,
    { pipeline, shards },
    sensor === undefined ? { as } : { sensor },
    notifies(home.config),
  );
  if (sensor === undefined) await endWorkflow(home, pipeline);
  else if (done.found === 0) {
    throw new TerminalError(
      `${pipeline} has no sensor ${JSON.stringify(sensor)}. The dashboard lists those that it has.`,
    );
  }
  const name = sensor === undefined ? pipeline : `${pipeline}, sensor ${sensor}`;
  await print([printable(`${name}: retired. ${closedText(done)}`)]);
}

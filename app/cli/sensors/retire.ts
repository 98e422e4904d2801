import { closedText, retire } from '../../../activities/sensors/edit/retire.js';
import { storedPipeline } from '../../../adapters/postgres/sensors/stored-pipelines.js';
import { TerminalError } from '../../../model/errors.js';
import { notifies } from '../../../model/notify/destinations.js';
import { isDeclared, pipelineNamed } from '../../../model/sensors/settings.js';
import type { Home } from '../../runtime/home.js';
import { printable } from '../../runtime/printable.js';
import { endWorkflow } from '../../runtime/sensors/control.js';
import { print } from '../output.js';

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

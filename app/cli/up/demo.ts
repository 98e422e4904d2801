import { STAR } from '../../../model/earthquakes/star.js';
import { destinationOf } from '../../runtime/destinations.js';
import { RUN_TIMEOUT } from '../../runtime/earthquakes/run-workflow.js';
import type { Home } from '../../runtime/home.js';
import { startRelay } from '../../runtime/relays/relay.js';
import { runningKafka } from '../../runtime/sensors/addresses.js';
import { simulate } from '../sensors/simulate.js';

/** Gives a home that is up something to show: the sample's earthquakes, and simulated sensors. */
export async function startDemo(home: Home): Promise<void> {
  const { warehouse } = await destinationOf(home, home.config.target);
  if (!(await warehouse.published(STAR))) {
    await (await home.temporal()).workflow.start('earthquakeEtl', {
      workflowId: 'earthquake-etl',
      taskQueue: home.config.temporal.task_queue,
      workflowRunTimeout: RUN_TIMEOUT,
      workflowIdConflictPolicy: 'USE_EXISTING',
    });
  }
  if (!runningKafka(home)) return;
  home.log.info('Other commands reach the demo with --sample, as in: quakeline sensors status --sample');
  await startRelay(home, 'The simulator', (stop) => simulate(home, stop));
}

import { STAR } from '../../../model/earthquakes/star.js';
import { TerminalError } from '../../../model/errors.js';
import { destinationOf, servicesOf } from '../../runtime/destinations.js';
import { commandOptions } from '../../runtime/earthquakes/run-workflow.js';
import type { Home } from '../../runtime/home.js';
import { startRelay } from '../../runtime/relays/relay.js';
import { runningKafka } from '../../runtime/sensors/addresses.js';
import { kafka } from '../../services/kafka.js';
import { mosquitto } from '../../services/mosquitto.js';
import { MissingPrograms, outOfReach } from '../../services/prerequisites.js';
import { redis } from '../../services/redis.js';
import type { Service } from '../../services/services.js';
import { temporal } from '../../services/temporal.js';
import { simulate } from '../sensors/simulate.js';

/** Says at once all that the demo lacks and cannot fetch. It goes on if only the sensors will be missing. */
export async function checkDemo({ config, log }: Home): Promise<void> {
  const prerequisitesOf = (...services: Service[]) => services.flatMap((one) => one.prerequisites?.() ?? []);
  const vital = prerequisitesOf(temporal, ...servicesOf(config.target));
  const missing = await outOfReach([...vital, ...prerequisitesOf(kafka, redis, mosquitto)]);
  if (missing.length === 0) return;
  const { message } = new MissingPrograms(missing);
  if (missing.some((one) => vital.includes(one)))
    throw new TerminalError(`The demo cannot start: ${message}`);
  log.warn(`Part of the demo will be off: ${message}`);
}

/** Gives a home that is up something to show: the sample's earthquakes, and simulated sensors. */
export async function startDemo(home: Home): Promise<void> {
  const { warehouse } = await destinationOf(home, home.config.target);
  if (!(await warehouse.published(STAR))) {
    await (await home.temporal()).workflow.start('earthquakeEtl', {
      workflowId: 'earthquake-etl',
      ...commandOptions(home),
      workflowIdConflictPolicy: 'USE_EXISTING',
    });
  }
  if (!runningKafka(home)) return;
  home.log.info('Other commands reach the demo with --sample, as in: quakeline sensors status --sample');
  await startRelay(home, 'The simulator', (stop) => simulate(home, stop));
}

import { expectedOf } from '../../../activities/earthquakes/file-names.js';
import { rehearse } from '../../../activities/rehearse.js';
import { listInputFiles } from '../../../adapters/files/input-files.js';
import { counted } from '../../../model/earthquakes/report.js';
import { STAR } from '../../../model/earthquakes/star.js';
import { messageOf } from '../../../model/errors.js';
import { hideSecrets } from '../../../model/secrets.js';
import { pipelinesOf } from '../../../model/sensors/settings.js';
import { DAY } from '../../../transforms/text/calendar.js';
import { destinationOf, inputBucketsOf } from '../../runtime/destinations.js';
import { settingsFor } from '../../runtime/earthquakes/clients.js';
import type { Home } from '../../runtime/home.js';
import { printable } from '../../runtime/printable.js';
import { type Config, isBilled } from '../../runtime/settings/schema.js';
import { billedInterval } from '../../runtime/temporal/heartbeats.js';
import type { Check } from './check.js';
import { FETCH_CHECK } from './fetch.js';
import { lookAtPostgres } from './postgres.js';
import { SENSOR_CHECKS } from './sensors.js';

/** Shards and a short timeout multiply the bill, so it is shown before it comes. */
function heartbeatCost({ temporal, sensors }: Config): string {
  if (!isBilled(temporal)) return '';
  const shards = pipelinesOf(sensors).reduce((sum, pipeline) => sum + pipeline.shards, 0);
  const monthly = Math.round((shards * 30 * DAY) / billedInterval(sensors.heartbeat_timeout));
  const advice =
    monthly > 500_000
      ? ' That is costly: raise sensors.heartbeat_timeout, or turn unused pipelines off.'
      : '';
  return `\nThe pipelines' heartbeats come to ${counted(monthly, 'Action')} a month.${advice}`;
}

export const CHECKS: Check[] = [
  { name: 'Postgres', look: lookAtPostgres },
  {
    name: 'Temporal',
    async look(home) {
      const { address, namespace } = home.config.temporal;
      const { workflowService } = await home.temporal();
      await workflowService.describeNamespace({ namespace }).catch((error) => {
        throw new Error(`${messageOf(error)} Create the namespace, or change temporal.namespace.`);
      });
      return `namespace ${namespace}, ${address ?? 'started on demand'}${heartbeatCost(home.config)}`;
    },
  },
  {
    name: 'Input',
    async look(home) {
      const { input, target } = settingsFor(home);
      const files = await listInputFiles(input, expectedOf, () => inputBucketsOf(home, target));
      return `${counted(files.length, 'file')} in ${input.join(', ')}`;
    },
  },
  {
    name: 'Target',
    async look(home) {
      const destination = await destinationOf(home, home.config.target);
      const { warehouse, store } = destination;
      await rehearse(destination);
      const star = (await warehouse.published(STAR)) ? 'a star is published' : 'nothing is published yet';
      return `${home.config.target}, ${store.locate('')}: ${star}`;
    },
  },
  FETCH_CHECK,
  ...SENSOR_CHECKS,
];

/** Tries each service as a run would, starting the home's own for a moment. */
export async function doctor(home: Home): Promise<void> {
  const findings = CHECKS.filter(({ applies }) => applies?.(home) !== false).map(({ name, look, optional }) =>
    look(home).then(
      (text) => ({ name, state: 'ok', text }),
      (error) => ({ name, state: optional?.(home) ? 'missing' : 'FAILED', text: messageOf(error) }),
    ),
  );
  console.log(printable(`Home: ${home.config.home}\n`));
  for (const finding of findings) {
    const { name, state, text } = await finding;
    console.log(
      printable(
        hideSecrets(`${state.padEnd(9)}${name.padEnd(10)}${text.replaceAll('\n', `\n${' '.repeat(19)}`)}`),
      ),
    );
    if (state === 'FAILED') process.exitCode = 1;
  }
}

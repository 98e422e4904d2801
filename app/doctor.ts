import { listInputFiles } from '../adapters/earthquakes/input-files.js';
import { counted } from '../model/earthquakes/report.js';
import { STAR } from '../model/earthquakes/star.js';
import { messageOf } from '../model/errors.js';
import { destinationOf } from './destinations.js';
import { settingsFor } from './earthquakes/clients.js';
import type { Home } from './home.js';
import { hideSecrets, hideUrlSecrets } from './log.js';
import { printable } from './output.js';
import { SENSOR_CHECKS } from './sensors/checks.js';

export interface Check {
  name: string;
  /** Says what was found, or throws an error that says what to do. */
  look(home: Home): Promise<string>;
  /** A fault here stops only a part that the user has not asked for. */
  optional?: (home: Home) => boolean;
}

const CHECKS: Check[] = [
  {
    name: 'Postgres',
    async look(home) {
      const { rows } = await (await home.database()).query('SHOW server_version');
      const url = home.config.database_url;
      return `version ${rows[0].server_version}, ${url ? hideUrlSecrets(url) : 'started on demand'}`;
    },
  },
  {
    name: 'Temporal',
    async look(home) {
      const { address, namespace } = home.config.temporal;
      const { workflowService } = await home.temporal();
      await workflowService.describeNamespace({ namespace }).catch((error) => {
        throw new Error(`${messageOf(error)} Create the namespace, or change temporal.namespace.`);
      });
      return `namespace ${namespace}, ${address ?? 'started on demand'}`;
    },
  },
  {
    name: 'Input',
    async look(home) {
      const { input } = settingsFor(home);
      return `${counted((await listInputFiles(input, () => {})).length, 'file')} in ${input.join(', ')}`;
    },
  },
  {
    name: 'Target',
    async look(home) {
      const { prepare, warehouse, store } = await destinationOf(home, home.config.target);
      await prepare();
      const star = (await warehouse.published(STAR)) ? 'a star is published' : 'nothing is published yet';
      return `${home.config.target}, ${store.locate('')}: ${star}`;
    },
  },
  ...SENSOR_CHECKS,
];

/** Tries each service as a run would, starting the home's own for a moment. */
export async function doctor(home: Home): Promise<void> {
  const findings = CHECKS.map(({ name, look, optional }) =>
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

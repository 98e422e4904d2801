import { storeOf } from '../../../adapters/postgres/sensors/progress.js';
import type { EventKind } from '../../../model/sensors/events.js';
import { pipelinesOf } from '../../../model/sensors/settings.js';
import type { Home } from '../../runtime/home.js';
import { feedOutlet } from '../../runtime/relays/outlets.js';
import { keepRunning, startRelay } from '../../runtime/relays/relay.js';
import { jsonLine, print } from '../output.js';
import { eventText } from './event-text.js';

export interface TailOptions {
  kind?: EventKind[];
  all?: boolean;
  json?: boolean;
}

export async function tail(
  home: Home,
  stop: AbortSignal,
  names: string[],
  options: TailOptions,
): Promise<void> {
  const pipelines = pipelinesOf(home.config.sensors, names).map(({ name }) => name);
  const { head } = await storeOf(await home.database());
  const unread = new AbortController();
  const outlet = feedOutlet(
    home,
    options.all ? 0 : head,
    { kinds: options.kind, pipelines },
    async (events) => {
      if (!(await print(events.map(options.json ? jsonLine : eventText)))) unread.abort();
    },
  );
  home.log.info(`Following ${pipelines.join(', ')}. Ctrl-C stops.`);
  await keepRunning('The tail', outlet, AbortSignal.any([stop, unread.signal]), home.log);
}

/** Prints the alerts and changes of status that are committed from now on, until the home closes. */
export async function printAlerts(home: Home): Promise<void> {
  const { head } = await storeOf(await home.database());
  const toConsole = feedOutlet(home, head, { kinds: ['alert', 'status'] }, (events) =>
    print(events.map(eventText)),
  );
  await startRelay(home, 'The console', toConsole);
}

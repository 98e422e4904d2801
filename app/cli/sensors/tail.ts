import { storeOf } from '../../../adapters/postgres/sensors/progress.js';
import type { SensorEvent } from '../../../model/api/sensors.js';
import type { EventKind } from '../../../model/sensors/events.js';
import { pipelinesOf } from '../../../model/sensors/settings.js';
import type { Home } from '../../runtime/home.js';
import { printable } from '../../runtime/printable.js';
import { feedOutlet } from '../../runtime/relays/outlets.js';
import { keepRunning, startRelay } from '../../runtime/relays/relay.js';
import { jsonLine, print } from '../output.js';

const seconds = (time: Date) => `${time.toISOString().slice(0, 19)}Z`;
const brief = (value: number) => Number(value.toPrecision(6));

function words(event: SensorEvent): string {
  switch (event.kind) {
    case 'reading':
      return `reading   ${event.sensor}  ${event.metric} ${event.value}`;
    case 'alert': {
      if (event.reason) return `closed    ${event.sensor}  ${event.message} (${event.reason})`;
      const value = event.value === null ? event.metric : `${event.metric} ${event.value}`;
      return `${event.state === 'open' ? 'ALERT    ' : 'cleared  '} ${event.sensor}  ${event.message} (${value})`;
    }
    case 'status': {
      const values = Object.entries(event.readings).map(([metric, value]) => `${metric} ${value}`);
      return `status    ${event.sensor}  ${event.message} (${values.join(', ')})`;
    }
    case 'window': {
      const { sensor, metric, end, count, avg, min, max, final } = event;
      const figures = `count ${count}, avg ${brief(avg)}, min ${min}, max ${max}`;
      return `window    ${sensor}  ${metric} until ${seconds(end)}: ${figures}${final ? ' (final)' : ''}`;
    }
    default:
      return `${event.kind.padEnd(9)} ${event.topic}/${event.partition}@${event.offset}  ${event.reason}`;
  }
}

/** An event as one line for a terminal, whatever its sensor is called. */
function eventText(event: SensorEvent): string {
  const time = seconds(event.kind === 'window' ? event.start : event.time);
  return printable(`${time}  ${event.pipeline.padEnd(9)}  ${words(event)}`).replaceAll('\n', '\\n');
}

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

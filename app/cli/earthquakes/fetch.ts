import { fetchEvents } from '../../../activities/earthquakes/fetch/fetch.js';
import { one } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { checkSettings } from '../../../model/check-settings.js';
import {
  type FetchRange,
  fetchRange,
  type Service,
  servicesOf,
  USGS,
} from '../../../model/earthquakes/fetch-settings.js';
import { counted } from '../../../model/earthquakes/report.js';
import { messageOf, SettingsError, TerminalError } from '../../../model/errors.js';
import type { Home } from '../../runtime/home.js';

export interface FetchFlags extends FetchRange {
  service?: string[];
  forget?: boolean;
}

function chosenServices({ config }: Home, { service: names }: FetchFlags): Service[] {
  const all = servicesOf(config.fetch);
  const unknown = names?.find((name) => !all.some((service) => service.name === name));
  if (unknown !== undefined)
    throw new SettingsError(`--service: ${unknown} is not one of ${all.map(({ name }) => name).join(', ')}.`);
  return all.filter(({ name }) => names?.includes(name) ?? true);
}

async function fetchOne(home: Home, service: Service, range: FetchRange, stop: AbortSignal): Promise<void> {
  const { log, config } = home;
  const prefix = config.fetch.services ? `${service.name}: ` : '';
  const { events, files, vanished, warnings } = await fetchEvents(
    await home.database(),
    service,
    range,
    (line) => log.info(prefix + line),
    { signal: stop, onPause: (reason) => log.warn(prefix + reason) },
  );
  for (const warning of warnings) log.warn(prefix + warning);
  const gone = vanished > 0 ? `, and ${counted(vanished, 'event')} that it no longer has` : '';
  console.log(
    events + vanished > 0
      ? `${prefix}Fetched ${counted(events, 'event')} in ${counted(files, 'file')}${gone}. Load them with: quakeline run`
      : `${config.fetch.services ? service.name : 'USGS'} has nothing new for those dates.`,
  );
}

/** Asks the services side by side. It fails if any does, once the others are done. */
export async function fetchAndPrint(home: Home, flags: FetchFlags, stop: AbortSignal): Promise<void> {
  const services = chosenServices(home, flags);
  const outcomes = await Promise.allSettled(services.map((service) => fetchOne(home, service, flags, stop)));
  const faults = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason] : []));
  if (faults.length === 0) return;
  stop.throwIfAborted();
  throw faults.length === 1 ? faults[0] : new TerminalError([...new Set(faults.map(messageOf))].join('\n'));
}

/** A service that has left the settings can be named too. */
export async function forgetFetched(home: Home, { service: names = [USGS] }: FetchFlags): Promise<void> {
  const db = await home.database();
  for (const name of names) {
    const { files } = await one<{ files: number }>(db, sql('earthquakes/fetch/forget'), [name]);
    const events =
      name === USGS
        ? "Events already loaded stay. To take out all of USGS's: quakeline forget --catalogue usgs"
        : 'Their events leave with the next run, unless they are fetched again.';
    console.log(`Forgot ${counted(files, 'fetched file')} of ${name}. ${events}`);
  }
}

export const checkDates = (flags: FetchFlags) => checkSettings(fetchRange, flags, () => 'the command line');

import { fetchEvents } from '../../../activities/earthquakes/fetch.js';
import { one } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { UsgsService } from '../../../adapters/usgs/service.js';
import { checkSettings } from '../../../model/check-settings.js';
import { fetchRange } from '../../../model/earthquakes/fetch.js';
import { counted } from '../../../model/earthquakes/report.js';
import type { Home } from '../../runtime/home.js';

export interface FetchFlags {
  from?: string;
  to?: string;
  forget?: boolean;
}

export async function fetchAndPrint(home: Home, { from, to }: FetchFlags, stop: AbortSignal): Promise<void> {
  const { log, config } = home;
  const usgs = new UsgsService(config.fetch.url, { signal: stop, onPause: (reason) => log.warn(reason) });
  const range = { from: from ?? config.fetch.from, to };
  const { events, files } = await fetchEvents(await home.database(), usgs, range, (line) => log.info(line));
  console.log(
    events > 0
      ? `Fetched ${counted(events, 'event')} in ${counted(files, 'file')}. Load them with: quakeline run`
      : 'USGS has nothing new for those dates.',
  );
}

export async function forgetFetched(home: Home): Promise<void> {
  const { files } = await one<{ files: number }>(await home.database(), sql('earthquakes/fetch/forget'));
  console.log(
    `Forgot ${counted(files, 'fetched file')}. Events already loaded stay. To take out all of USGS's: quakeline forget --catalogue usgs`,
  );
}

export const checkDates = (flags: FetchFlags) => checkSettings(fetchRange, flags, () => 'the command line');

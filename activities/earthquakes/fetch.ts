import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { execute, type Pool } from '../../adapters/postgres/pool.js';
import { MAX_EVENTS, SpanTooLong, UsgsService } from '../../adapters/usgs/service.js';
import type { EventQuery, FetchedSpan, FetchReport, Span } from '../../model/earthquakes/fetch.js';
import { counted } from '../../model/earthquakes/report.js';
import { SettingsError, TerminalError } from '../../model/errors.js';
import { iso } from '../../model/time.js';
import { endOf, halves, planQueries, startOf } from '../../transforms/earthquakes/fetch/plan.js';
import { withIds } from '../../transforms/earthquakes/fetch/with-ids.js';
import { DAY } from '../../transforms/text/calendar.js';
import { closeFetchGaps } from '../upgrade/fetch-gaps.js';
import type { Step } from './step.js';

const FIRST_FETCH_MS = 30 * DAY;

const day = (time: number) => iso(time).slice(0, 10);
const lengthOf = (spans: Span[]) => spans.reduce((sum, { start, end }) => sum + end - start, 0);

export async function fetchForRun({ run, db, signal, progress }: Step): Promise<void> {
  const { url, from } = run.settings.fetch;
  await fetchEvents(db, new UsgsService(url, { signal, onPause: progress }), { from }, progress);
}

/**
 * Brings the events between two dates up to date. Each answer is stored as it arrives, so a fetch that is
 * repeated goes on where it stopped. With no `from` it starts where earlier fetches did, or 30 days ago.
 */
export async function fetchEvents(
  pool: Pool,
  usgs: UsgsService,
  { from, to }: { from?: string; to?: string },
  progress: (message: string) => void,
): Promise<FetchReport> {
  const fetched = await execute<FetchedSpan>(pool, 'earthquakes/fetch/spans', usgs.url);
  const start = from ? startOf(from) : (fetched[0]?.start ?? Date.now() - FIRST_FETCH_MS);
  const end = to ? endOf(to) : Date.now();
  if (start >= end) throw new SettingsError(`Cannot fetch from ${from}, which is after ${to ?? 'now'}.`);

  const report = { events: 0, files: 0 };
  async function ask(queries: EventQuery[]): Promise<void> {
    const total = lengthOf(queries);
    for (let query = queries.shift(); query; query = queries.shift()) {
      const days = `${day(query.start)} to ${day(query.end - 1)}`;
      try {
        const events = await download(pool, usgs, query);
        report.events += events;
        report.files += Math.min(events, 1);
        const found = counted(events, query.since === null ? 'event' : 'new or changed event');
        progress(`${days}: ${found} (${Math.floor(100 - (100 * lengthOf(queries)) / total)}%)`);
      } catch (error) {
        if (!(error instanceof SpanTooLong)) throw error;
        const shorter = halves(query);
        if (!shorter)
          throw new TerminalError(`${usgs.url} has more events at ${iso(query.start)} than it will send.`);
        progress(`${days}: halving it (${error.message})`);
        queries.unshift(...shorter);
      }
    }
  }

  await closeFetchGaps(pool, usgs.url, ask, progress);
  await ask(planQueries({ start, end }, fetched));
  return report;
}

/** Stores a query's events and gives their number. */
async function download(pool: Pool, usgs: UsgsService, query: EventQuery): Promise<number> {
  const { count, at } = await usgs.count(query);
  if (count > MAX_EVENTS) throw new SpanTooLong(counted(count, 'event'));
  let file = { csv: '', events: 0 };
  if (count > 0) {
    const ids = await usgs.ids(query);
    file = withIds(await usgs.csv(query, Math.min(count, ids.length)), ids, query);
  }
  const digest = createHash('sha256').update(file.csv).digest('hex').slice(0, 16);
  const name = `usgs-${day(query.start)}-${digest}.csv.gz`;
  const span = [usgs.url, iso(query.start), iso(query.end), iso(at)];
  await execute(pool, 'earthquakes/fetch/save', ...span, name, file.events, await promisify(gzip)(file.csv));
  return file.events;
}

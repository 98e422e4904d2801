import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { MAX_EVENTS, TooManyEvents, UsgsService } from '../../adapters/earthquakes/usgs.js';
import type { Pool } from '../../adapters/postgres.js';
import { sql } from '../../adapters/sql.js';
import type { EventQuery, FetchedSpan, FetchReport } from '../../model/earthquakes/fetch.js';
import { SettingsError, TerminalError } from '../../model/errors.js';
import { iso } from '../../model/time.js';
import { endOf, halves, planQueries, startOf } from '../../transforms/earthquakes/fetch/plan.js';
import { withIds } from '../../transforms/earthquakes/fetch/with-ids.js';
import { DAY } from '../../transforms/earthquakes/reading/calendar.js';
import type { Step } from './step.js';

const FIRST_FETCH_MS = 30 * DAY;

const day = (time: number) => iso(time).slice(0, 10);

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
  const { rows: fetched } = await pool.query<FetchedSpan>(sql('earthquakes/fetch/spans'), [usgs.url]);
  const start = from ? startOf(from) : (fetched[0]?.start ?? Date.now() - FIRST_FETCH_MS);
  const end = to ? endOf(to) : Date.now();
  if (start >= end) throw new SettingsError(`Cannot fetch from ${from}, which is after ${to ?? 'now'}.`);

  const report = { events: 0, files: 0 };
  const queries = planQueries({ start, end }, fetched);
  for (let query = queries.shift(); query; query = queries.shift()) {
    const events = await download(pool, usgs, query);
    if (events === undefined) {
      if (query.end - query.start < 2) {
        throw new TerminalError(`${usgs.url} has more events at ${iso(query.start)} than it will send.`);
      }
      queries.unshift(...halves(query));
    } else {
      report.events += events;
      report.files += Math.min(events, 1);
      const what = query.since === null ? 'events' : 'new or changed events';
      progress(`${day(query.start)} to ${day(query.end - 1)}: ${events.toLocaleString('en')} ${what}`);
    }
  }
  return report;
}

/** Stores a query's events and gives their number, or undefined if they are too many for one query. */
async function download(pool: Pool, usgs: UsgsService, query: EventQuery): Promise<number | undefined> {
  const { count, at } = await usgs.count(query);
  if (count > MAX_EVENTS) return undefined;
  let file = { csv: '', events: 0 };
  try {
    if (count > 0) {
      const ids = await usgs.ids(query);
      file = withIds(await usgs.csv(query, Math.min(count, ids.length)), ids);
    }
  } catch (error) {
    if (error instanceof TooManyEvents) return undefined;
    throw error;
  }
  const digest = createHash('sha256').update(file.csv).digest('hex').slice(0, 16);
  const name = `usgs-${day(query.start)}-${digest}.csv.gz`;
  const span = [usgs.url, iso(query.start), iso(query.end), iso(at)];
  await pool.query(sql('earthquakes/fetch/save'), [
    ...span,
    name,
    file.events,
    await promisify(gzip)(file.csv),
  ]);
  return file.events;
}

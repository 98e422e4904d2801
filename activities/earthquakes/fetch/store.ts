// Keeps a service's answers as files for a run to load. A file is never changed, but may be replaced by others.
import { createHash } from 'node:crypto';
import {
  addFetchedFile,
  addSpans,
  fetchedText,
} from '../../../adapters/postgres/earthquakes/fetched-files.js';
import { type Connection, execute, type Pool, transaction } from '../../../adapters/postgres/pool.js';
import {
  type Answer,
  type EventList,
  type EventSource,
  type FetchedEvent,
  REWRITTEN,
  type Span,
} from '../../../model/earthquakes/fetch.js';
import type { Service } from '../../../model/earthquakes/fetch-settings.js';
import { isoDay } from '../../../model/time.js';
import { isFiltered } from '../../../transforms/earthquakes/fetch/filter.js';
import { keysOf, repacked, textOfList } from '../../../transforms/earthquakes/fetch/lists.js';
import { DAY } from '../../../transforms/text/calendar.js';

/** A file is read again whole when one of its events is taken back. */
const FILE_EVENTS = 1000;
/** So many files of under half that size are joined, so that their number follows the events and not the runs. */
const MOST_SMALL_FILES = 24;
/** Only a version as new as this can come again in an answer about changes, or be told of. */
const FRESH_MS = 3 * DAY;

export interface Feed {
  db: Pool;
  service: Service;
  source: EventSource;
  signal?: AbortSignal;
}

/** What an answer about a span says. New events from before `newsFrom` are part of a backfill. */
export interface Findings extends Answer {
  span: Span;
  /** The keys of the held events that the service no longer has. */
  vanished: string[];
  newsFrom: number;
}

async function addFile({ service, source }: Feed, db: Connection, label: string, list: EventList) {
  const text = textOfList(list);
  const digest = createHash('sha256').update(text).digest('hex').slice(0, 16);
  const name = `${service.name}-${label}-${digest}.${source.extension}.gz`;
  await addFetchedFile(db, { service: service.name, name, events: list.events.length, text });
  return name;
}

/** Replaces the files that have the `dropped` events, and the small ones if they are many. */
async function rewrite(feed: Feed, db: Connection, dropped: Map<string, string>): Promise<void> {
  const limits = [FILE_EVENTS / 2, MOST_SMALL_FILES];
  const files = [...new Set(dropped.values())];
  const replaced = await execute(db, 'earthquakes/fetch/replace', feed.service.name, files, ...limits);
  let lists: EventList[] = [];
  for (const [at, { name }] of replaced.entries()) {
    const list = await feed.source.read(await fetchedText(db, name));
    lists.push({ ...list, events: list.events.filter(({ key }) => !dropped.has(key)) });
    // One answer may revise events in all of a service's files, which would not fit in memory together.
    if ((at + 1) % (2 * MOST_SMALL_FILES) !== 0 && at < replaced.length - 1) continue;
    for (const kept of repacked(lists, FILE_EVENTS))
      await execute(
        db,
        'earthquakes/fetch/move',
        keysOf(kept.events),
        await addFile(feed, db, REWRITTEN, kept),
      );
    lists = [];
  }
}

/**
 * Stores the events that are new or changed, with the span that is now covered, and counts them. Unless the service
 * lists deletions, an event stands in only one file, so that the latest answer wins whatever its dates say.
 */
export function storeFindings(feed: Feed, findings: Findings): Promise<{ events: number; files: number }> {
  const { service, source } = feed;
  const { span, at, vanished, newsFrom } = findings;
  const keepsVersions = source.listsDeletions;
  const isWorthARow = ({ updated }: FetchedEvent) =>
    !keepsVersions || isFiltered(service.filter) || (updated ?? at) > at - FRESH_MS;

  return transaction(
    feed.db,
    async (db) => {
      await execute(db, 'earthquakes/fetch/lock', service.name);
      type Held = { key: string; hash: string; file: string | null };
      const rows = await execute<Held>(db, 'earthquakes/fetch/held', [
        ...keysOf(findings.events),
        ...vanished,
      ]);
      const held = new Map(rows.map((row) => [row.key, row]));
      const events = findings.events.filter(({ key, hash }) => held.get(key)?.hash !== hash);

      const dropped = new Map<string, string>();
      for (const key of [...keysOf(events), ...vanished]) {
        const file = held.get(key)?.file;
        if (file) dropped.set(key, file);
      }
      if (events.length + vanished.length > 0) await rewrite(feed, db, dropped);
      await execute(db, 'earthquakes/fetch/drop-events', vanished);

      const news = { ...findings, events };
      const lists = keepsVersions && events.length > 0 ? [news] : repacked([news], FILE_EVENTS);
      for (const list of lists) {
        const name = await addFile(feed, db, isoDay(span.start), list);
        const remembered = list.events.filter(isWorthARow).map(({ text: _, ...event }) => ({
          ...event,
          backfilled: (event.time ?? at) < newsFrom,
          file: keepsVersions ? null : name,
        }));
        await execute(db, 'earthquakes/fetch/remember', service.name, JSON.stringify(remembered));
      }
      await addSpans(db, service, [{ ...span, asOf: at }]);
      return { events: events.length, files: lists.length };
    },
    feed.signal,
  );
}

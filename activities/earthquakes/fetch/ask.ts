// Asks a service one query, and works out what the answer says of the events that are held.
import { execute } from '../../../adapters/postgres/pool.js';
import {
  type Answer,
  type EventOutline,
  type EventQuery,
  SpanTooLong,
} from '../../../model/earthquakes/fetch.js';
import { counted } from '../../../model/earthquakes/report.js';
import { iso } from '../../../model/time.js';
import { isFiltered, matches } from '../../../transforms/earthquakes/fetch/filter.js';
import { joined } from '../../../transforms/earthquakes/fetch/lists.js';
import { halves } from '../../../transforms/earthquakes/fetch/plan.js';
import type { Feed, Findings } from './store.js';

/** How far a revision may have moved the time of a missing event. */
const SEARCH_MS = 5 * 60_000;
/** An answer that lacks more held events than this, and more than it repeats, is doubted for an hour. */
const FEW = 3;

type Warn = (warning: string) => void;

/** Asks with no filter, or an event that is revised out of it would keep its old values. Keeps what is wanted or held. */
async function askUnfiltered({ db, service: { filter }, source }: Feed, query: EventQuery): Promise<Answer> {
  const answer = await source.ask(query, {});
  if (!isFiltered(filter)) return answer;
  const keys = answer.events.flatMap(({ key, aliases }) => [key, ...aliases]);
  const known = new Set((await execute(db, 'earthquakes/fetch/known', keys)).map(({ key }) => key));
  const events = answer.events.filter(
    (event) => matches(filter, event) || [event.key, ...event.aliases].some((key) => known.has(key)),
  );
  return { ...answer, events };
}

async function search(feed: Feed, query: EventQuery): Promise<Answer> {
  try {
    return await askUnfiltered(feed, query);
  } catch (error) {
    const [first, second] = halves(query) ?? [];
    if (!(error instanceof SpanTooLong) || !first || !second) throw error;
    return joined([await search(feed, first), await search(feed, second)]);
  }
}

/** The held events that a whole answer about a span should have had, and lacks. */
async function missingFrom(feed: Feed, { start, end }: EventQuery, { events }: Answer, warn: Warn) {
  const { db, service } = feed;
  type Held = EventOutline & { time: number };
  const inSpan = await execute<Held>(db, 'earthquakes/fetch/held-in', service.name, iso(start), iso(end));
  const held = inSpan.filter((event) => matches(service.filter, event));
  const listed = new Set(events.map(({ key }) => key));
  const missing = held.filter(({ key }) => !listed.has(key));
  const keys = [held, missing].map((some) => some.map(({ key }) => key));
  const long = new Set((await execute(db, 'earthquakes/fetch/note-missing', ...keys)).map(({ key }) => key));
  if (missing.length <= Math.max(FEW, held.length / 2)) return missing;
  if (long.size < missing.length)
    warn(
      `its answer lacks ${missing.length} of the ${counted(held.length, 'event')} that it had from ${iso(start)} to ` +
        `${iso(end)}. They are withdrawn if they are still missing in an hour.`,
    );
  return missing.filter(({ key }) => long.has(key));
}

/** Takes a whole answer as a correction of its span. A missing event has vanished, unless it was moved or filtered out. */
async function corrected(feed: Feed, query: EventQuery, answer: Answer, warn: Warn) {
  const missing = await missingFrom(feed, query, answer, warn);
  const answers = [answer];
  let searchedTo = -Infinity;
  for (const { time } of missing.sort((a, b) => a.time - b.time)) {
    const near = { start: time - SEARCH_MS, end: time + 2 * SEARCH_MS, since: null };
    const isAnswered = !isFiltered(feed.service.filter) && near.start >= query.start && near.end <= query.end;
    if (isAnswered || time + SEARCH_MS <= searchedTo) continue;
    answers.push(await search(feed, near));
    searchedTo = near.end;
  }
  const all = joined(answers);
  const found = new Set(all.events.map(({ key }) => key));
  return { ...all, vanished: missing.flatMap(({ key }) => (found.has(key) ? [] : key)) };
}

export async function ask(feed: Feed, query: EventQuery, warn: Warn): Promise<Omit<Findings, 'newsFrom'>> {
  const { source, service } = feed;
  const isWhole = query.since === null;
  const answer = await (isWhole ? source.ask(query, service.filter) : askUnfiltered(feed, query));
  const found = isWhole && !source.listsDeletions ? await corrected(feed, query, answer, warn) : answer;
  for (const { damage } of found.events)
    if (damage) warn(`an event's XML is damaged, so it is left out: ${damage}`);
  return { vanished: [], ...found, events: found.events.filter(({ damage }) => !damage), span: query };
}

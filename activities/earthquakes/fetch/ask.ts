// Asks a service one query, and works out what the answer says of the events that are held.
import { fetchedSpans } from '../../../adapters/postgres/earthquakes/fetched-files.js';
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
import { joined, keysOf } from '../../../transforms/earthquakes/fetch/lists.js';
import { halves, planChanges } from '../../../transforms/earthquakes/fetch/plan.js';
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
  const known = new Set(keysOf(await execute(db, 'earthquakes/fetch/known', keys)));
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

type Held = EventOutline & { time: number; isDue: boolean | null };

/** Those of the `held` events that are not `listed`, unless that is doubted. */
async function missingFrom(
  { db }: Feed,
  { start, end }: EventQuery,
  held: Held[],
  listed: Set<string>,
  warn: Warn,
) {
  const missing = held.filter(({ key }) => !listed.has(key));
  const long = new Set(
    keysOf(await execute(db, 'earthquakes/fetch/note-missing', keysOf(held), keysOf(missing))),
  );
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
  const { db, service } = feed;
  const held = await execute<Held>(
    db,
    'earthquakes/fetch/held-in',
    service.name,
    iso(query.start),
    iso(query.end),
  );
  const listed = new Set(keysOf(answer.events));
  const isInFilter = (event: Held) => matches(service.filter, event);
  const sought = [
    ...(await missingFrom(feed, query, held.filter(isInFilter), listed, warn)),
    ...held.filter((event) => event.isDue && !isInFilter(event) && !listed.has(event.key)),
  ];
  const answers = [answer];
  let searchedTo = -Infinity;
  for (const { time } of sought.sort((a, b) => a.time - b.time)) {
    const near = { start: time - SEARCH_MS, end: time + 2 * SEARCH_MS, since: null };
    const isAnswered = !isFiltered(service.filter) && near.start >= query.start && near.end <= query.end;
    if (isAnswered || time + SEARCH_MS <= searchedTo) continue;
    answers.push(await search(feed, near));
    searchedTo = near.end;
  }
  await execute(db, 'earthquakes/fetch/note-sought', keysOf(sought));

  const all = joined(answers);
  const found = new Set(keysOf(all.events));
  // A version that a run would reject does not take the place of a sound one.
  const sound = new Set(
    keysOf(held.filter(({ latitude, longitude }) => latitude !== null && longitude !== null)),
  );
  const events = all.events.filter(
    ({ key, isUnplaced, damage }) => damage || !(isUnplaced && sound.has(key)),
  );
  if (events.length < all.events.length)
    warn(`${counted(all.events.length - events.length, 'revision')} with no time or no place, left out.`);
  return { ...all, events, vanished: keysOf(sought).filter((key) => !found.has(key)) };
}

/** A filtered answer is silent on what has been deleted, or has left the filter, since a fetch with another filter. */
async function withChanges(feed: Feed, query: EventQuery, answer: Answer): Promise<Answer> {
  if (!isFiltered(feed.service.filter)) return answer;
  const answers = [answer];
  for (const changes of planChanges(query, await fetchedSpans(feed.db, feed.service)))
    if (changes.since !== null) answers.push(await askUnfiltered(feed, changes));
  return joined(answers);
}

async function askWhole(feed: Feed, query: EventQuery, warn: Warn) {
  const answer = await feed.source.ask(query, feed.service.filter);
  return feed.source.listsDeletions ? withChanges(feed, query, answer) : corrected(feed, query, answer, warn);
}

export async function ask(feed: Feed, query: EventQuery, warn: Warn): Promise<Omit<Findings, 'newsFrom'>> {
  const found = await (query.since === null ? askWhole(feed, query, warn) : askUnfiltered(feed, query));
  for (const { damage } of found.events)
    if (damage) warn(`an event's XML is damaged, so it is left out: ${damage}`);
  return { vanished: [], ...found, events: found.events.filter(({ damage }) => !damage), span: query };
}

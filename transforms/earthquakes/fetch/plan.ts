import { DateTime } from 'luxon';
import {
  type EventQuery,
  type FetchedSpan,
  inWholeSeconds,
  type Span,
} from '../../../model/earthquakes/fetch.js';
import { DAY } from '../../text/calendar.js';

/** A revision reaches the service's index a little after the time that it carries. */
const OVERLAP_MS = 3_600_000;
/** The service cannot count much more than a year. */
const LONGEST_MS = 365 * DAY;

export const startOf = (dayOrTime: string): number => DateTime.fromISO(dayOrTime, { zone: 'utc' }).toMillis();

/** The first instant after a day or a time. */
export const endOf = (dayOrTime: string): number => startOf(dayOrTime) + (dayOrTime.includes('T') ? 1 : DAY);

/** The queries that bring a span up to date: all events where none were fetched, and elsewhere what has changed. */
export function planQueries(wanted: Span, fetched: FetchedSpan[]): EventQuery[] {
  const inside = fetched
    .flatMap(({ start, end }) => [start, end])
    .filter((at) => at > wanted.start && at < wanted.end);
  const cuts = [...new Set([wanted.start, ...inside])].sort((a, b) => a - b);
  const queries: EventQuery[] = [];
  for (const [index, start] of cuts.entries()) {
    const end = cuts[index + 1] ?? wanted.end;
    const known = fetched.filter((span) => span.start <= start && span.end >= end).map((span) => span.asOf);
    const since = known.length > 0 ? Math.max(...known) - OVERLAP_MS : null;
    const last = queries.at(-1);
    // No event is updated before it happens, so asking for changes also finds all that has happened since.
    if (last && last.since !== null && (since !== null || start >= last.since)) {
      last.end = end;
      last.since = Math.min(last.since, since ?? start);
    } else {
      queries.push({ start, end, since });
    }
  }
  return queries.flatMap(years);
}

export function years(query: EventQuery): EventQuery[] {
  const { start } = inWholeSeconds(query);
  return Array.from({ length: Math.ceil((query.end - start) / LONGEST_MS) }, (_, year) => ({
    ...query,
    start: Math.max(query.start, start + year * LONGEST_MS),
    end: Math.min(query.end, start + (year + 1) * LONGEST_MS),
  }));
}

/** Cut on a whole second. Undefined when the query lies within one. */
export function halves(query: EventQuery): EventQuery[] | undefined {
  const { start, end } = inWholeSeconds(query);
  const middle = Math.floor((start + end) / 2000) * 1000;
  if (middle === start) return undefined;
  return [
    { ...query, end: middle },
    { ...query, start: middle },
  ];
}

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
/** USGS cannot count much more than a year. */
const LONGEST_MS = 365 * DAY;

export const startOf = (dayOrTime: string): number => DateTime.fromISO(dayOrTime, { zone: 'utc' }).toMillis();

/** The first instant after a day or a time. */
export const endOf = (dayOrTime: string): number => startOf(dayOrTime) + (dayOrTime.includes('T') ? 1 : DAY);

/** A span cut wherever a fetched one starts or ends. Each piece has the time of its latest fetch, or null. */
function piecesOf(wanted: Span, fetched: FetchedSpan[]): (Span & { asOf: number | null })[] {
  if (wanted.start >= wanted.end) return [];
  const inside = fetched
    .flatMap(({ start, end }) => [start, end])
    .filter((at) => at > wanted.start && at < wanted.end);
  const cuts = [...new Set([wanted.start, ...inside])].sort((a, b) => a - b);
  return cuts.map((start, index) => {
    const end = cuts[index + 1] ?? wanted.end;
    const known = fetched.filter((span) => span.start <= start && span.end >= end).map((span) => span.asOf);
    return { start, end, asOf: known.length > 0 ? Math.max(...known) : null };
  });
}

/** Neighbouring spans as one, which is only as fresh as its stalest piece. */
export function coalesced(within: Span, fetched: FetchedSpan[]): FetchedSpan[] {
  const spans: FetchedSpan[] = [];
  for (const { start, end, asOf } of piecesOf(within, fetched)) {
    if (asOf === null) continue;
    const last = spans.at(-1);
    if (last?.end === start) Object.assign(last, { end, asOf: Math.min(last.asOf, asOf) });
    else spans.push({ start, end, asOf });
  }
  return spans;
}

/** The queries for all events of a span, but for those of the `held` ones. */
export const planWhole = (wanted: Span, held: Span[] = []): EventQuery[] =>
  piecesOf(
    wanted,
    held.map((span) => ({ ...span, asOf: 0 })),
  ).flatMap(({ start, end, asOf }) => (asOf === null ? years({ start, end, since: null }) : []));

/** The queries that bring a span up to date: all events where none were fetched, and elsewhere what has changed. */
export function planChanges(wanted: Span, fetched: FetchedSpan[]): EventQuery[] {
  const queries: EventQuery[] = [];
  for (const { start, end, asOf } of piecesOf(wanted, fetched)) {
    const since = asOf === null ? null : asOf - OVERLAP_MS;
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

function years(query: EventQuery): EventQuery[] {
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

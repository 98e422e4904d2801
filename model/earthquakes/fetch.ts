import type { Filter } from './fetch-settings.js';

/** Event times in epoch milliseconds, from `start` up to but not including `end`. */
export interface Span {
  start: number;
  end: number;
}

/** A service may cut times to whole seconds, so it is asked about this span, and includes both of its bounds. */
export const inWholeSeconds = ({ start, end }: Span): Span => ({
  start: Math.floor(start / 1000) * 1000,
  end: Math.ceil(end / 1000) * 1000,
});

/** The events of a span: all of them, or those updated at `since` or later. */
export interface EventQuery extends Span {
  since: number | null;
}

/** A span whose events are held as they stood at `asOf`, by the service's clock. */
export interface FetchedSpan extends Span {
  asOf: number;
}

/** What a filter and a correction need to know of an event. A value that cannot be read is null. */
export interface EventOutline {
  /** Its earthquake_id. */
  key: string;
  time: number | null;
  latitude: number | null;
  longitude: number | null;
  mag: number | null;
}

/** An event in a service's answer. */
export interface FetchedEvent extends EventOutline {
  /** The keys of its other ids. */
  aliases: string[];
  updated: number | null;
  /** Of its values, and not of their layout. */
  hash: string;
  /** As the service wrote it. */
  text: string;
  /** Set where that is not well-formed, so that in a file it could swallow the events after it. */
  damage?: string;
  /** It lacks its time or its place, and is no deletion. So a run would reject it. */
  isUnplaced?: boolean;
}

/** An answer or a fetched file. `head`, the events' texts and `tail` together are a catalogue that a run can read. */
export interface EventList {
  head: string;
  events: FetchedEvent[];
  tail: string;
}

/** `at` is when the service gave it, by the service's clock. */
export type Answer = EventList & { at: number };

/** One service, through the requests that it understands. */
export interface EventSource {
  /** It throws SpanTooLong where a shorter span may do. */
  ask(query: EventQuery, filter: Filter): Promise<Answer>;
  /** Whether it takes `updatedafter`. */
  tellsChanges(): Promise<boolean>;
  /** Reads one of its fetched files. */
  read(text: string): Promise<EventList>;
  extension: string;
  /** Its versions are dated and its deletions listed, so nothing that it has said needs taking back. */
  listsDeletions: boolean;
}

export interface FetchReport {
  /** Those that are new or changed, and the files that hold them. */
  events: number;
  files: number;
  /** Those that the service no longer lists. */
  vanished: number;
  warnings: string[];
}

/** The service will not answer about this span, but may about a shorter one. */
export class SpanTooLong extends Error {}

/** The service has not answered in all the tries that it was given. It may about a span of `shorterMs`. */
export class Unavailable extends Error {
  constructor(
    message: string,
    readonly shorterMs?: number,
  ) {
    super(message);
  }
}

/** A fetched file that is made from earlier ones has this in its name, in place of a day. */
export const REWRITTEN = 'rewritten';
export const isRewritten = (path: string): boolean => new RegExp(`^[^/]+-${REWRITTEN}-\\w+\\.`).test(path);

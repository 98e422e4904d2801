import { type RequestOptions, Requests } from '../../../adapters/fdsn/requests.js';
import { addSpans, fetchedSpans, stateOf } from '../../../adapters/postgres/earthquakes/fetched-files.js';
import { execute, type Pool } from '../../../adapters/postgres/pool.js';
import {
  type EventQuery,
  type EventSource,
  type FetchReport,
  type Span,
  SpanTooLong,
} from '../../../model/earthquakes/fetch.js';
import { type FetchRange, type Service, USGS } from '../../../model/earthquakes/fetch-settings.js';
import { counted } from '../../../model/earthquakes/report.js';
import { NEWS_MS } from '../../../model/earthquakes/watch.js';
import { SettingsError, TerminalError } from '../../../model/errors.js';
import { iso, isoDay } from '../../../model/time.js';
import { covers, isFiltered } from '../../../transforms/earthquakes/fetch/filter.js';
import {
  coalesced,
  endOf,
  halves,
  planChanges,
  planWhole,
  startOf,
} from '../../../transforms/earthquakes/fetch/plan.js';
import { DAY } from '../../../transforms/text/calendar.js';
import { closeFetchGaps } from '../../upgrade/fetch-gaps.js';
import { ask } from './ask.js';
import { STANDARD_RATE, standardSource } from './standard.js';
import { type Feed, storeFindings } from './store.js';
import { USGS_RATE, usgsSource } from './usgs.js';

const FIRST_FETCH_MS = 30 * DAY;
/** A first fetch is a backfill, but for what has only just happened. */
const JUST_NOW_MS = 6 * 3_600_000;
const MOST_WARNINGS = 5;

const lengthOf = (spans: Span[]) => spans.reduce((sum, { start, end }) => sum + end - start, 0);

interface Limits {
  /** The most that one request may cover. */
  longestMs?: number;
  /** No further span is begun after this time. */
  until?: number;
}

export function connect(service: Service, options: Partial<RequestOptions> = {}) {
  const [rate, sourceOf] = service.name === USGS ? [USGS_RATE, usgsSource] : [STANDARD_RATE, standardSource];
  const requests = new Requests(service, { rate, ...options });
  const source: EventSource = sourceOf(requests);
  return { requests, source };
}

/**
 * Brings one service's events between two dates up to date: first the latest days, and then in a sweep the rest.
 * Each answer is stored as it arrives, so a fetch that is repeated goes on where it stopped.
 */
export class Fetch {
  readonly report: FetchReport = { events: 0, files: 0, vanished: 0, warnings: [] };

  private constructor(
    private readonly feed: Feed,
    private readonly wanted: Span,
    /** Where the latest days start. */
    private readonly cut: number,
    private readonly newsFrom: number,
    private readonly progress: (message: string) => void,
  ) {}

  /** With no `from` it starts where the settings say, or where earlier fetches did, or 30 days ago. */
  static async begin(feed: Feed, range: FetchRange, progress: (message: string) => void): Promise<Fetch> {
    const { from = feed.service.from, to } = range;
    const now = Date.now();
    const spans = await fetchedSpans(feed.db, feed.service);
    const start = from ? startOf(from) : (spans[0]?.start ?? now - FIRST_FETCH_MS);
    const end = to ? Math.min(endOf(to), now) : now;
    if (start >= end)
      throw new SettingsError(`Cannot fetch from ${from ?? isoDay(start)}, which is after ${to ?? 'now'}.`);

    // An empty span keeps the start, should this fetch get no further than the latest days.
    if (!from && spans.length === 0)
      await addSpans(feed.db, feed.service, [{ start, end: start, asOf: now }]);
    // Once a fetch has reached the present, what a later one finds is no backfill.
    const hasBeenCurrent = spans.some(
      ({ end, asOf, filter }) => end > asOf - JUST_NOW_MS && covers(filter, feed.service.filter),
    );
    const newsFrom = hasBeenCurrent ? -Infinity : range.from ? Infinity : now - JUST_NOW_MS;
    const cut = Math.min(Math.max(start, Math.floor((now - NEWS_MS) / 1000) * 1000), end);
    return new Fetch(feed, { start, end }, cut, newsFrom, progress);
  }

  async latest(limits: Limits = {}): Promise<void> {
    const span = { start: this.cut, end: this.wanted.end };
    const { listsDeletions } = this.feed.source;
    await this.#ask(listsDeletions ? planChanges(span, await this.#held()) : planWhole(span), limits);
  }

  /** False if it has stopped early, and left the rest to the next run. */
  async sweep({
    run,
    resumeAt,
    ...limits
  }: Limits & { run?: string; resumeAt?: number | null } = {}): Promise<boolean> {
    const { db, service, source } = this.feed;
    const onStored = () => execute(db, 'earthquakes/services/note-sweep', service.name, run);
    await onStored();
    if (service.name === USGS && !isFiltered(service.filter)) {
      const askAll = async (queries: EventQuery[]) => void (await this.#ask(queries, { onStored }));
      await closeFetchGaps(db, service.url, askAll, this.progress);
    }

    // A deletion shows only in a whole answer, unless the service lists it.
    const { checkedTo } = await stateOf(db, service);
    const recent = source.listsDeletions
      ? this.cut
      : (checkedTo ?? this.wanted.end) - service.recheck_days * DAY;
    const border = Math.min(Math.max(this.wanted.start, recent), this.cut);
    // The recent period goes first, so a sweep that has stopped before the border is done with it.
    const next = Math.max(resumeAt ?? border, this.wanted.start);
    const older = { start: next < border ? next : this.wanted.start, end: border };
    const held = await this.#held();
    const isHeld = held.some(({ start, end }) => Math.max(start, older.start) < Math.min(end, older.end));
    const queries = [
      ...(next < border ? [] : planWhole({ start: next, end: this.cut })),
      ...(isHeld && (await source.tellsChanges()) ? planChanges(older, held) : planWhole(older, held)),
    ];

    const left = await this.#ask(queries, { ...limits, onStored });
    if (left) await execute(db, 'earthquakes/services/pause-sweep', service.name, iso(left.start));
    else await execute(db, 'earthquakes/services/end-sweep', service.name, iso(this.wanted.end));
    return !left;
  }

  /** Keeps the record of what was fetched from growing with the runs. */
  async end(): Promise<void> {
    await addSpans(this.feed.db, this.feed.service, coalesced(this.wanted, await this.#held()));
  }

  /** The spans that were fetched with this filter, or a wider one, at this URL. */
  async #held() {
    const { db, service } = this.feed;
    const spans = await fetchedSpans(db, service);
    return spans.filter(({ url, filter }) => url === service.url && covers(filter, service.filter));
  }

  /** Gives the first query that there was no time for. */
  async #ask(
    queries: EventQuery[],
    { longestMs = Infinity, until = Infinity, onStored }: Limits & { onStored?: () => Promise<unknown> },
  ): Promise<EventQuery | undefined> {
    const { feed, report, progress, newsFrom } = this;
    const warn = (warning: string) =>
      void (report.warnings.length < MOST_WARNINGS && report.warnings.push(warning));
    const total = lengthOf(queries);
    for (let query = queries.shift(); query; query = queries.shift()) {
      const days = `${isoDay(query.start)} to ${isoDay(query.end - 1)}`;
      try {
        // Halves are cut on whole seconds.
        if (query.end - query.start > longestMs + 1000) throw new SpanTooLong('such a span has timed out');
        const findings = await ask(feed, query, warn);
        const { events, files } = await storeFindings(feed, { ...findings, newsFrom });
        await onStored?.();
        report.events += events;
        report.files += files;
        report.vanished += findings.vanished.length;
        const found = counted(events, 'new or changed event');
        progress(`${days}: ${found} (${Math.floor(100 - (100 * lengthOf(queries)) / total)}%)`);
        if (Date.now() >= until) return queries[0];
      } catch (error) {
        if (!(error instanceof SpanTooLong)) throw error;
        const shorter = halves(query);
        if (!shorter)
          throw new TerminalError(
            `${feed.service.url} has more events at ${iso(query.start)} than it will send.`,
          );
        progress(`${days}: halving it (${error.message})`);
        queries.unshift(...shorter);
      }
    }
    return undefined;
  }
}

/** All of a fetch, with as much patience as the service needs. */
export async function fetchEvents(
  db: Pool,
  service: Service,
  range: FetchRange,
  progress: (message: string) => void,
  options: Partial<RequestOptions> = {},
): Promise<FetchReport> {
  const feed = { db, service, source: connect(service, options).source, signal: options.signal };
  const fetch = await Fetch.begin(feed, range, progress);
  await fetch.latest();
  await fetch.sweep();
  await fetch.end();
  return fetch.report;
}

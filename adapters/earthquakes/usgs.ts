import { setTimeout } from 'node:timers/promises';
import type { EventQuery } from '../../model/earthquakes/fetch.js';
import { messageOf, SettingsError, TerminalError } from '../../model/errors.js';
import { iso } from '../../model/time.js';

/** The service refuses a query that matches more. */
export const MAX_EVENTS = 20_000;

/** USGS's own client keeps to this rate. */
const RATE = { requests: 500, ms: 300_000 };
const TRIES = 6;
const FIRST_PAUSE_MS = 1000;
const TIMEOUT_MS = 300_000;

/** The query has outgrown the limit since it was counted. */
export class TooManyEvents extends Error {}

class Busy extends Error {
  constructor(
    message: string,
    readonly pauseMs: number,
  ) {
    super(message);
  }
}

interface Options {
  signal?: AbortSignal;
  onPause?: (reason: string) => void;
  rate?: typeof RATE;
}

/** The USGS event service. It keeps to the service's rate, and tries again after a passing fault. */
export class UsgsService {
  readonly url: string;
  /** When the latest requests were sent. */
  readonly #sent: number[] = [];

  constructor(
    url: string,
    private readonly options: Options = {},
  ) {
    this.url = url.replace(/(\/query)?\/*$/, '/');
  }

  /** How many events match, and when that was by the service's clock. */
  count(query: EventQuery): Promise<{ count: number; at: number }> {
    const sent = Date.now();
    return this.#get('count', 'geojson', query, (body, headers) => {
      const answer = JSON.parse(body || '0');
      const count = answer?.count ?? answer;
      if (!Number.isInteger(count)) throw new Error('the answer is not a count');
      return { count, at: Math.min(sent, Date.parse(headers.get('date') ?? '') || sent) };
    });
  }

  /** Every id of each matching event. */
  ids(query: EventQuery): Promise<string[][]> {
    return this.#get('query', 'geojson', query, (body) => {
      const features: { id: string; properties: { ids?: string } }[] = body ? JSON.parse(body).features : [];
      return features.map(({ id, properties }) => [
        ...new Set([id, ...(properties.ids ?? '').split(',')].filter(Boolean)),
      ]);
    });
  }

  /** The matching events as CSV. A fault can end the answer early under status 200, so `least` rows are required. */
  csv(query: EventQuery, least: number): Promise<string> {
    return this.#get('query', 'csv', query, (body) => {
      if (body && !/^[^\n]*\blatitude\b/.test(body)) throw new Error('the answer is not a catalogue');
      const rows = body.trimEnd().split('\n').length - 1;
      if (rows < least || (body && !body.endsWith('\n') && isCutInRow(body))) {
        throw new Error(`the answer was cut short, at row ${rows} of ${least}`);
      }
      return body;
    });
  }

  async #get<T>(
    method: string,
    format: string,
    query: EventQuery,
    read: (body: string, headers: Headers) => T,
  ): Promise<T> {
    const { signal, onPause } = this.options;
    const url = new URL(method, this.url);
    url.search = new URLSearchParams({
      format,
      // Without a start, the service looks back only 30 days. Both of its bounds are inclusive.
      starttime: iso(query.start),
      endtime: iso(query.end - 1),
      ...(query.since !== null && { updatedafter: iso(query.since) }),
      includedeleted: 'true',
    }).toString();

    for (let tried = 1; ; tried++) {
      try {
        await this.#keepRate();
        const timeout = AbortSignal.timeout(TIMEOUT_MS);
        const response = await fetch(url, { signal: signal ? AbortSignal.any([signal, timeout]) : timeout });
        const body = await response.text();
        if (!response.ok) throw this.#refusal(method, response, body);
        return read(body, response.headers);
      } catch (error) {
        signal?.throwIfAborted();
        if (error instanceof TerminalError || error instanceof TooManyEvents) throw error;
        const fault = `${this.url}${method}: ${messageOf((error as Error).cause ?? error)}`;
        if (tried === TRIES)
          throw new Error(`Cannot fetch from ${fault}. What was fetched is kept; try again.`);
        const asked = error instanceof Busy ? error.pauseMs : Number.NaN;
        const pause = asked >= 0 ? Math.min(asked, RATE.ms) : FIRST_PAUSE_MS * 2 ** (tried - 1);
        onPause?.(`${fault}; trying again in ${Math.ceil(pause / 1000)} s`);
        await this.#pause(pause);
      }
    }
  }

  #refusal(method: string, { status, headers }: Response, body: string): Error {
    if (status === 408 || status === 429 || status >= 500) {
      const after = headers.get('retry-after') ?? '';
      const pause = /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now();
      return new Busy(`status ${status}`, pause);
    }
    if (status === 400 && method === 'query' && /limit|exceed/i.test(body)) return new TooManyEvents();
    const said = body
      .replace(/<[^>]*>|\s+/g, ' ')
      .trim()
      .slice(0, 200);
    const message = `${this.url}${method} answered ${status}: ${said}`;
    return status === 404 ? new SettingsError(`${message}. Check fetch.url.`) : new TerminalError(message);
  }

  async #keepRate(): Promise<void> {
    const { requests, ms } = this.options.rate ?? RATE;
    const wait = this.#sent.length < requests ? 0 : (this.#sent.shift() as number) + ms - Date.now();
    if (wait > 5000) this.options.onPause?.(`waiting ${Math.ceil(wait / 1000)} s to keep to USGS's rate`);
    if (wait > 0) await this.#pause(wait);
    this.#sent.push(Date.now());
  }

  async #pause(ms: number): Promise<void> {
    const { signal } = this.options;
    await setTimeout(ms, undefined, { signal }).catch(() => signal?.throwIfAborted());
  }
}

/** Whether the last line has fewer fields than the header. */
function isCutInRow(csv: string): boolean {
  const width = (line: string) => line.replace(/"[^"]*"/g, '').split(',').length;
  return width(csv.slice(csv.lastIndexOf('\n') + 1)) < width(csv.split('\n', 1)[0] ?? '');
}

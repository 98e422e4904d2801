import { setTimeout } from 'node:timers/promises';
import { type EventQuery, inWholeSeconds } from '../../model/earthquakes/fetch.js';
import { messageOf, SettingsError, TerminalError } from '../../model/errors.js';
import { iso } from '../../model/time.js';
import { retryAfter } from '../http/answers.js';

/** The service refuses a query that matches more. */
export const MAX_EVENTS = 20_000;

/** USGS's own client keeps to this rate. */
const RATE = { requests: 500, ms: 300_000 };
const TRIES = 6;
const FIRST_PAUSE_MS = 1000;
const TIMEOUT_MS = 120_000;
/** When a day or less times out, the span is not the cause. */
const OUTAGE_SPAN_MS = 86_400_000;

/** The service will not answer about this span, but may about a shorter one. */
export class SpanTooLong extends Error {}

class Busy extends Error {
  constructor(
    readonly status: number,
    readonly pauseMs: number,
  ) {
    super(`status ${status}`);
  }
}

const isTimeout = (error: unknown) =>
  error instanceof Busy ? [408, 503, 504].includes(error.status) : (error as Error).name === 'TimeoutError';

const toSecond = (time: number) => iso(time).replace(/\.\d+/, '');

interface Options {
  signal?: AbortSignal;
  onPause?: (reason: string) => void;
  rate?: typeof RATE;
  timeoutMs?: number;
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
    const { signal, timeoutMs = TIMEOUT_MS } = this.options;
    const { start, end } = inWholeSeconds(query);
    const url = new URL(method, this.url);
    url.search = new URLSearchParams({
      format,
      // Without a start, the service looks back only 30 days.
      starttime: toSecond(start),
      endtime: toSecond(end),
      ...(query.since !== null && { updatedafter: toSecond(query.since) }),
      includedeleted: 'true',
    }).toString();

    for (let tried = 1; ; tried++) {
      try {
        await this.#keepRate();
        const timeout = AbortSignal.timeout(timeoutMs);
        const response = await fetch(url, { signal: signal ? AbortSignal.any([signal, timeout]) : timeout });
        const body = await response.text();
        if (!response.ok) throw this.#refusal(method, response, body);
        return read(body, response.headers);
      } catch (error) {
        signal?.throwIfAborted();
        if (error instanceof TerminalError || error instanceof SpanTooLong) throw error;
        const fault = `${this.url}${method}: ${messageOf((error as Error).cause ?? error)}`;
        const asked = error instanceof Busy ? Math.min(error.pauseMs, RATE.ms) : Number.NaN;
        if (isTimeout(error) && end - start > OUTAGE_SPAN_MS) {
          if (asked > 0) await this.#pause(asked, fault);
          throw new SpanTooLong(fault);
        }
        if (tried === TRIES)
          throw new Error(`Cannot fetch from ${fault}. What was fetched is kept; try again.`);
        await this.#pause(asked >= 0 ? asked : FIRST_PAUSE_MS * 2 ** (tried - 1), fault);
      }
    }
  }

  #refusal(method: string, { status, headers }: Response, body: string): Error {
    if (status === 408 || status === 429 || status >= 500) {
      return new Busy(status, retryAfter(headers));
    }
    if (status === 400 && method === 'query' && /limit|exceed/i.test(body))
      return new SpanTooLong('too many events');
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

  async #pause(ms: number, fault?: string): Promise<void> {
    const { signal, onPause } = this.options;
    if (fault) onPause?.(`${fault}; trying again in ${Math.ceil(ms / 1000)} s`);
    await setTimeout(ms, undefined, { signal }).catch(() => signal?.throwIfAborted());
  }
}

/** Whether the last line has fewer fields than the header. */
function isCutInRow(csv: string): boolean {
  const width = (line: string) => line.replace(/"[^"]*"/g, '').split(',').length;
  return width(csv.slice(csv.lastIndexOf('\n') + 1)) < width(csv.split('\n', 1)[0] ?? '');
}

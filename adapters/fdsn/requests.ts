import { setTimeout } from 'node:timers/promises';
import { getEncoding } from 'encoding-sniffer/sniffer';
import iconv from 'iconv-lite';
import { type EventQuery, inWholeSeconds, SpanTooLong, Unavailable } from '../../model/earthquakes/fetch.js';
import type { Filter, Service } from '../../model/earthquakes/fetch-settings.js';
import { messageOf, SettingsError, TerminalError } from '../../model/errors.js';
import { iso } from '../../model/time.js';
import { retryAfter } from '../http/answers.js';

const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 300_000;
/** When a day or less times out, the span is not the cause. */
const OUTAGE_SPAN_MS = 86_400_000;
/** Nor is it when the answer about an hour or less breaks off. */
const BROKEN_SPAN_MS = 3_600_000;
/** An answer is held in memory. */
const MOST_BYTES = 64 * 2 ** 20;

/** The answer broke off, though its status was 200. */
export class CutShort extends Error {}

class Busy extends Error {
  constructor(
    readonly status: number,
    readonly pauseMs: number,
  ) {
    super(`status ${status}`);
  }
}

const isSilence = (error: unknown) => (error as Error).name === 'TimeoutError';
const isTimeout = (error: unknown) =>
  error instanceof Busy ? [408, 503, 504].includes(error.status) : isSilence(error);

export interface RequestOptions {
  signal?: AbortSignal;
  onPause?: (reason: string) => void;
  rate: { requests: number; ms: number };
  tries?: number;
}

/** A service's reply. `text` is undefined for "no match", and `at` is by the service's clock. */
export interface Reply {
  text?: string;
  at: number;
}

/** The parameters for a query: two sets for a box that crosses 180°, which not every service takes as one. */
export function parametersOf(query: EventQuery, { min_mag, bbox }: Filter, zone: '' | 'Z') {
  const toSecond = (time: number) => iso(time).replace(/\.\d+Z/, zone);
  const { start, end } = inWholeSeconds(query);
  const common = {
    // Without a start, USGS looks back only 30 days.
    starttime: toSecond(start),
    endtime: toSecond(end),
    ...(query.since !== null && { updatedafter: toSecond(query.since) }),
    ...(min_mag !== undefined && { minmagnitude: min_mag }),
  };
  if (!bbox) return [common];
  const [west, minlatitude, east, maxlatitude] = bbox;
  const box = (minlongitude: number, maxlongitude: number) =>
    minlongitude < maxlongitude ? [{ ...common, minlatitude, maxlatitude, minlongitude, maxlongitude }] : [];
  return west < east ? box(west, east) : [...box(west, 180), ...box(-180, east)];
}

async function textOf({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  try {
    for await (const chunk of body ?? []) {
      length += chunk.length;
      if (length > MOST_BYTES) throw new SpanTooLong(`over ${MOST_BYTES / 2 ** 20} MB`);
      chunks.push(chunk);
    }
  } catch (error) {
    throw error instanceof TypeError ? new CutShort('the connection broke during the answer') : error;
  }
  const bytes = Buffer.concat(chunks);
  return iconv.decode(bytes, getEncoding(bytes, { defaultEncoding: 'UTF-8' }));
}

/** The requests to one event service. They keep to a rate, and are tried again after a passing fault. */
export class Requests {
  /** For so long the service may give no answer at all. */
  patienceMs = Infinity;
  /** When the latest requests were sent. */
  readonly #sent: number[] = [];
  #silentSince?: number;

  constructor(
    readonly service: Service,
    private readonly options: RequestOptions,
  ) {}

  /** `read` throws if the reply is not what it should be. `spanMs` is the length of the span that is asked about. */
  async get<T>(
    method: string,
    parameters: Record<string, string | number>,
    spanMs: number,
    read: (reply: Reply) => T | Promise<T>,
    tries = this.options.tries ?? 6,
  ): Promise<T> {
    const url = new URL(method, this.service.url);
    for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, `${value}`);

    for (let tried = 1; ; tried++) {
      try {
        await this.#keepRate();
        this.#silentSince ??= Date.now();
        const answer = await read(await this.#send(url, method));
        this.#silentSince = undefined;
        return answer;
      } catch (error) {
        this.options.signal?.throwIfAborted();
        if (error instanceof TerminalError || error instanceof SpanTooLong) {
          this.#silentSince = undefined;
          throw error;
        }
        const fault = `${this.service.url}${method}: ${messageOf((error as Error).cause ?? error)}`;
        const asked = error instanceof Busy ? Math.min(error.pauseMs, LONGEST_PAUSE_MS) : Number.NaN;
        const isTooLong =
          error instanceof CutShort ? spanMs > BROKEN_SPAN_MS : isTimeout(error) && spanMs > OUTAGE_SPAN_MS;
        const pauseMs = asked >= 0 ? asked : isTooLong ? 0 : FIRST_PAUSE_MS * 2 ** (tried - 1);
        if ((tried === tries && !isTooLong) || pauseMs >= this.#leftMs()) {
          const advice = isSilence(error) ? ' If it is only slow, raise its timeout_seconds.' : '';
          const message = `Cannot fetch from ${fault}. What was fetched is kept.${advice}`;
          throw new Unavailable(message, isTooLong ? Math.ceil(spanMs / 2) : undefined);
        }
        if (pauseMs > 0)
          await this.#pause(pauseMs, `${fault}; trying again in ${Math.ceil(pauseMs / 1000)} s`);
        if (isTooLong) throw new SpanTooLong(fault);
      }
    }
  }

  #leftMs = () => (this.#silentSince ?? Date.now()) + this.patienceMs - Date.now();

  async #send(url: URL, method: string): Promise<Reply> {
    const sent = Date.now();
    const timeoutMs = Math.max(1, Math.min(1000 * this.service.timeout_seconds, this.#leftMs()));
    const timeout = new AbortController();
    const expire = () => timeout.abort(new DOMException('it did not answer in time', 'TimeoutError'));
    const timer = globalThis.setTimeout(expire, timeoutMs);
    try {
      const signal = AbortSignal.any([timeout.signal, this.options.signal ?? []].flat());
      const response = await fetch(url, { signal, headers: { 'user-agent': 'Quakeline' } });
      const text = await textOf(response);
      if (!response.ok) throw this.#refusal(method, response, text);
      const at = Math.min(sent, Date.parse(response.headers.get('date') ?? '') || sent);
      return { text: response.status === 204 ? undefined : text, at };
    } finally {
      clearTimeout(timer);
    }
  }

  #refusal(method: string, { status, headers }: Response, body: string): Error {
    if (status === 408 || status === 429 || status >= 500) return new Busy(status, retryAfter(headers));
    if (
      status === 413 ||
      (status === 400 && method === 'query' && /exceed|too (many|large|much)/i.test(body))
    )
      return new SpanTooLong('too many events');
    const said = body
      .replace(/(<[^>]*>|\s|\p{Cc})+/gu, ' ')
      .trim()
      .slice(0, 200);
    const message = `${this.service.url}${method} answered ${status}: ${said}`;
    if (status !== 404) return new TerminalError(message);
    const advice = method === 'count' ? ", or list another agency's service under fetch.services" : '';
    return new SettingsError(`${message}. Check ${this.service.setting}${advice}.`);
  }

  async #keepRate(): Promise<void> {
    const { requests, ms } = this.options.rate;
    const wait = this.#sent.length < requests ? 0 : (this.#sent.shift() as number) + ms - Date.now();
    const reason = `waiting ${Math.ceil(wait / 1000)} s to keep to the service's rate`;
    if (wait > 0) await this.#pause(wait, wait > 5000 ? reason : undefined);
    this.#sent.push(Date.now());
  }

  async #pause(ms: number, reason?: string): Promise<void> {
    const { signal, onPause } = this.options;
    if (reason) onPause?.(reason);
    await setTimeout(ms, undefined, { signal }).catch(() => signal?.throwIfAborted());
  }
}

import { useEffect, useState } from 'preact/hooks';
import type { Parsed } from '../../model/api/parameters.js';

export interface Listed<Row> {
  data: Row[];
  next: string | null;
}

/** The server refused a request. `parameter` names the filter at fault. */
export class ApiError extends Error {
  constructor(
    message: string,
    readonly parameter?: string,
    readonly status?: number,
  ) {
    super(message);
  }
}

export type Get = <Body>(path: string, query?: string[][]) => Promise<Parsed<Body>>;

export const apiPath = (path: string, query: string[][] = []): string =>
  `/api/v1/${path}?${new URLSearchParams(query)}`;

export async function request(path: string, options: RequestInit) {
  // Against the origin, since fetch refuses an address that has a password in it.
  const response = await fetch(new URL(path, location.origin), options).catch(() => {
    throw new ApiError('The server does not answer. Check that quakeline up or quakeline serve is running.');
  });
  if (response.ok) return response.json();
  const { error, parameter } = await response.json().catch(() => ({}));
  throw new ApiError(error ?? `The server answered ${response.status}.`, parameter, response.status);
}

/** The filters that have a value, as a query. */
export const given = (filters: Record<string, string | number | null | undefined>): string[][] =>
  Object.entries(filters).flatMap(([name, value]) => (value ? [[name, `${value}`]] : []));

const WAKE = 'quakeline:wake';
const LEAST_PAUSE_MS = 250;

/** Makes everything on the page load again now. */
export const reload = (): void => void dispatchEvent(new Event(WAKE));

document.addEventListener('visibilitychange', () => document.hidden || reload());

const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

interface Loaded<T> {
  /** The last that loaded. It stays while the next is on its way, and when that fails. */
  data?: T;
  error?: ApiError;
  /** True until the present key has loaded or failed. */
  busy: boolean;
}

/** Loads when `key` changes, on `reload`, and every so often if `everyMs` is given and the page is in view. */
export function useLoaded<T>(
  key: string,
  load: (get: Get) => Promise<T>,
  everyMs?: number,
  answerMs?: number,
): Loaded<T> {
  const [state, setState] = useState<{ key?: string; data?: T; error?: ApiError }>({});
  useEffect(() => {
    const left = new AbortController();
    const { signal } = left;
    let wake = () => {};
    let took = 0;
    addEventListener(WAKE, () => wake(), { signal });

    async function keepLoading() {
      while (!signal.aborted) {
        const woken = new Promise<void>((resolve) => {
          wake = resolve;
        });
        const began = performance.now();
        const limited = answerMs ? AbortSignal.any([signal, AbortSignal.timeout(answerMs)]) : signal;
        const outcome = await load((path, query) => request(apiPath(path, query), { signal: limited })).then(
          (data) => ({ data, error: undefined }),
          (error: ApiError) => ({ error }),
        );
        if (signal.aborted) return;
        setState((before) => ({ ...before, ...outcome, key }));
        if (everyMs && !document.hidden) void pause(everyMs).then(wake);
        // What is slow twice running is asked for less often, to spare the database. Once may be an outage that is over.
        const rest = everyMs ? Math.max(LEAST_PAUSE_MS, 2 * Math.min(took, performance.now() - began)) : 0;
        took = performance.now() - began;
        await Promise.all([woken, pause(rest)]);
      }
    }
    void keepLoading();
    return () => left.abort();
  }, [key]);
  const busy = state.key !== key;
  return { data: state.data, error: busy ? undefined : state.error, busy };
}

import { expect, vi } from 'vitest';

/** Repeats a check until it holds. Services are slow to start beside other tests, so the wait is long. */
export const eventually = (check, timeout = 90_000) => vi.waitFor(check, { timeout, interval: 40 });

export const until = (check, wanted) => eventually(async () => expect(await check()).toEqual(wanted));

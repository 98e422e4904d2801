import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { Home } from '../../../../app/runtime/home.js';
import { startRelay } from '../../../../app/runtime/relays/relay.js';
import { scratch } from '../../../support/homes.js';

test('a relay warns of an outage, but not of a home that closes while it is starting', async () => {
  const log = { warn: vi.fn() };
  const home = new Home({ home: scratch() }, log);
  let goOn;
  const closing = new Promise((resolve) => {
    goOn = resolve;
  });
  await startRelay(home, 'Broken', () => Promise.reject(new Error('no route')));
  await startRelay(home, 'Slow', () => closing.then(() => home.once('client', async () => {})));
  // Like a worker, this closes before the relays do, and takes its time.
  await home.once('worker', nextTurn, () => nextTurn(goOn()));
  await home.close();
  expect(log.warn.mock.calls).toEqual([['Broken will try again: no route']]);
});

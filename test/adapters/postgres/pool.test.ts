import { expect, test } from 'vitest';
import { openPool } from '../../../adapters/postgres/pool.js';
import { testHome } from '../../support/homes.js';

const home = testHome();

test('a pool has ended only once its connections are closed, so the next may use their share', async () => {
  const pool = openPool(await home.databaseUrl(), { max: 2 });
  const [kept, broken] = await Promise.all([pool.connect(), pool.connect()]);
  kept.release();
  broken.release(true);
  await pool.end();
  expect([kept, broken].map(({ connection }) => connection.stream.closed)).toEqual([true, true]);
});

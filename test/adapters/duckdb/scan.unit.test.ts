import { expect, test } from 'vitest';
import { ParquetTables } from '../../../adapters/duckdb/parquet-tables.js';
import { scanTables } from '../../../adapters/duckdb/scan.js';

const open = (options) => ParquetTables.open(options);

async function batchesOf(text, values = {}, signal = new AbortController().signal, opener = open) {
  const batches = [];
  await scanTables(opener, { text, values, signal, onBatch: async ({ rows }) => void batches.push(rows) });
  return batches;
}

test('a scan gives the rows of a query, in its order and in batches', async () => {
  const text = `SELECT 9223372036854775807 - n AS key_id, n AS count, [5e-324, 1e21, 0.1 + 0.2::DOUBLE, NULL][n % 4 + 1] AS x,
      ['', 'é😀', @odd, NULL][n % 4 + 1] AS name, TIMESTAMPTZ '1769-07-28 00:00:00.001Z' + to_days(n::INT) AS time
    FROM range(3000) AS numbers (n) ORDER BY n DESC`;
  const values = { odd: '"a",\\\r\n\u2028\0' };
  const tables = await open({});
  const { rows } = await tables.query(text, values).finally(() => tables.close());
  const batches = await batchesOf(text, values);
  expect(batches.length).toBeGreaterThan(2);
  expect(batches.flat()).toEqual(rows);
});

test('a scan that runs out of memory is given more', async () => {
  const limits = [];
  const stingy = (options) =>
    open({ ...options, ...(limits.push(options.memory_limit) === 1 && { memory_limit: '1MB' }) });
  const text = 'SELECT len(list(n)) AS length FROM range(500000) AS numbers (n)';
  expect(await batchesOf(text, {}, undefined, stingy)).toEqual([[[500_000]]]);
  expect(limits).toEqual(['128MB', '256MB']);
});

test('a scan that is given up ends, and the next has its turn', async () => {
  const endless = batchesOf(
    'SELECT max(hash(n)) AS most FROM range(1000000000000) AS numbers (n)',
    {},
    AbortSignal.timeout(200),
  );
  const next = batchesOf('SELECT 1 AS one');
  await expect(endless).rejects.toThrow(/interrupt|abort/i);
  expect(await next).toEqual([[[1]]]);
});

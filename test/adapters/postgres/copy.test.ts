import { makeVector } from 'apache-arrow';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CopyRows, copyIn } from '../../../adapters/postgres/copy-in.js';
import { copyOut } from '../../../adapters/postgres/copy-out.js';
import { migrate } from '../../../adapters/postgres/migrations.js';
import { transaction } from '../../../adapters/postgres/pool.js';
import { testHome } from '../../support/homes.js';

const home = testHome();

test('any rows come back from binary COPY as they went in, in batches of any size', async () => {
  const types = { n: 'int', key: 'bigint', x: 'float', text: 'text', time: 'timestamp' };
  const text = fc.oneof(fc.string({ unit: 'grapheme' }), fc.constant('é'.repeat(70_000)));
  const values = [
    fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
    fc.double(),
    text,
    fc.integer({ min: -8e12, max: 8e12 }),
  ];
  const table = fc.array(fc.tuple(...values.map((value) => fc.option(value))), { maxLength: 40 });
  const pool = await home.database();
  const property = fc.asyncProperty(table, fc.integer({ min: 1, max: 20 }), (rows, size) =>
    transaction(pool, async (db) => {
      await db.query(
        'CREATE TEMP TABLE t (n int, key bigint, x float8, text text, time timestamptz) ON COMMIT DROP',
      );
      const copy = new CopyRows();
      for (const [n, row] of rows.entries())
        copy.row(5).int(n).bigint(row[0]).float(row[1]).text(row[2]).timestamp(row[3]);
      await copyIn(db, 'COPY t FROM STDIN (FORMAT binary)', [copy.bytes]);
      const back = [];
      for await (const batch of copyOut(db, 'SELECT * FROM t ORDER BY n', types, size)) {
        const columns = Object.values(batch).map((data) => [...makeVector(data)]);
        expect(columns[0].length).toBeLessThanOrEqual(size);
        back.push(...columns[0].map((_, row) => columns.slice(1).map((column) => column[row])));
      }
      expect(back).toEqual(rows);
    }),
  );
  await fc.assert(property, { seed: 3, numRuns: 30 });
});

test('migrations apply once, and a database from a newer release is refused', async () => {
  const pool = await home.database();
  await Promise.all([migrate(pool), migrate(pool)]);
  await pool.query("INSERT INTO quakeline_migration VALUES ('999-future')");
  await expect(migrate(pool)).rejects.toThrow(/999-future from a newer Quakeline/);
});

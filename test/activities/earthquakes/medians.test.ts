import { expect, test } from 'vitest';
import { findMedians } from '../../../activities/earthquakes/medians.js';
import { transaction } from '../../../adapters/postgres/pool.js';
import { IMPUTED } from '../../../model/earthquakes/star.js';
import { testHome } from '../../support/homes.js';

const pool = await testHome().database();

test.each([1, 2, 7, 50_000, 50_001])(
  'the medians of %i events are exact, also where the sample misleads',
  async (count) => {
    // With keys in order, the sample is the first rows: it lies under gap's median, over dmin's, and has no mag_error.
    await pool.query(`
    TRUNCATE earthquake;
    INSERT INTO earthquake (earthquake_id, content_hash, point, time, latitude, longitude, columns, catalogue, event_id, ${IMPUTED})
    SELECT n, 0, 0, now(), 0, 0, 0, 'usgs', n,
      abs(hashint4(n)) % 3, n, -n, hashint4(n) / 7.0, CASE WHEN n > 30000 THEN n END, NULL
    FROM generate_series(1, ${count}) AS n`);
    const { rows } = await pool.query('SELECT * FROM earthquake');
    const found = await transaction(pool, findMedians);
    for (const column of IMPUTED) {
      const values = rows.flatMap((row) => row[column] ?? []).sort((a, b) => a - b);
      expect(found[column], column).toEqual({
        values: values.length,
        median: values[(values.length - 1) >> 1] ?? null,
      });
    }
  },
);

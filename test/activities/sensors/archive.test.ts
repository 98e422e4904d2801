import { expect, test } from 'vitest';
import { archive } from '../../../activities/sensors/archive.js';
import { prune } from '../../../adapters/postgres/sensors/archive.js';
import { destinationOf } from '../../../app/runtime/destinations.js';
import { testHome } from '../../support/homes.js';
import {
  humidity,
  machine,
  message,
  pipelineOf,
  sample,
  T0,
  temperature,
} from '../../transforms/sensors/batches.js';
import { attempt } from './batches.js';

const counts = (tables) =>
  `select ${tables.map((table) => `(select count(*) from sensor_${table}) as ${table}`)}`;
const ARCHIVED = ['readings', 'windows', 'alerts', 'status_changes', 'pairs', 'dead_letters'];

/** The warehouse, with one call that does its work and then loses the reply. */
function losingReply(warehouse, method) {
  return new Proxy(warehouse, {
    get:
      (real, name) =>
      async (...args) => {
        const result = await real[name](...args);
        if (name === method) throw new Error('lost reply');
        return result;
      },
  });
}

test.each(['local', 'emulator'])('%s gets each row once, whatever fails between', async (target) => {
  const home = testHome();
  const [pool, destination] = await Promise.all([home.database(), destinationOf(home, target)]);
  const job = { pool, destination, target };
  const select = async (query) => (await destination.warehouse.query(query)).rows;
  const windows = await attempt(pool, pipelineOf('windows'));
  const machines = await attempt(pool, pipelineOf('machines'));
  const warehouse = await attempt(pool, pipelineOf('warehouse', { join: { store: 'pairs' } }));
  await windows.feed([
    sample('a', 1, 0),
    sample('a', 2, 1.5),
    message('sensor-data', Buffer.from([0xff, 0])),
  ]);
  await machines.feed([machine('S1', 85, 0), machine('S3', 81, 0)]);
  await warehouse.feed([temperature('G1', 20, 0), humidity('G1', 30, 1)]);

  for (const method of ['load', 'publish']) {
    const failing = { ...destination, warehouse: losingReply(destination.warehouse, method) };
    await expect(archive({ ...job, destination: failing })).rejects.toThrow('lost reply');
    await machines.feed([machine('S1', 86, 1)]);
  }
  await archive(job);
  expect(await select(counts(ARCHIVED))).toEqual([[8, 0, 2, 1, 1, 1]]);
  expect(await select('select peak, closed_at from sensor_alerts order by peak')).toEqual([
    [81, null],
    [86, null],
  ]);

  // Order of commit decides what is new, so a reading with an old time is not passed over.
  await machines.feed([machine('S1', 70, 2), machine('S2', 1, -86_400)]);
  await windows.feed([sample('a', 3, 600)]);
  expect(await archive(job)).toMatchObject({ sensor_readings: 3, sensor_windows: 1, sensor_alerts: 1 });
  expect(await archive(job)).toMatchObject({ sensor_readings: 0 });
  expect(await select(counts(ARCHIVED))).toEqual([[11, 1, 2, 1, 1, 1]]);
  expect(await select('select window_end, count, avg from sensor_windows')).toEqual([
    [new Date(T0 + 300_000), 2, 1.5],
  ]);
  expect(await select('select value, peak from sensor_alerts where closed_at is not null')).toEqual([
    [85, 86],
  ]);
  expect(await select('select value_base64 from sensor_dead_letters')).toEqual([['/wA=']]);
});

test('retention deletes only what is archived and old, and never state, keys or unsent alerts', async () => {
  const home = testHome();
  const pool = await home.database();
  const job = { pool, destination: await destinationOf(home, 'local'), target: 'local', stepRows: 2 };
  const stored = async () => {
    const { rows } = await pool.query(counts(['readings', 'windows', 'alerts', 'keys', 'latest', 'batches']));
    return Object.values(rows[0]).map(Number);
  };
  await (await attempt(pool, pipelineOf('river'))).feed([
    message('data_sensor', '301.0', { key: '2022-1-1-0-s' }),
  ]);
  await (await attempt(pool, pipelineOf('windows'))).feed([sample('a', 1, 0), sample('a', 1, 600)]);
  const episode = (second) => [machine('S1', 85, second), machine('S1', 70, second + 1)];
  await (await attempt(pool, pipelineOf('machines'), { notify: true })).feed(episode(0));
  const machines = await attempt(pool, pipelineOf('machines'));
  await machines.feed([...episode(2), machine('S1', 90, 4)]);

  expect(await prune(pool, 'local', 0)).toBe(0);
  expect(await archive(job)).toMatchObject({ sensor_readings: 8 });
  await machines.feed([machine('S2', 1, 0)]);
  expect(await prune(pool, 'local', 60_000)).toBe(0);
  expect(await prune(pool, 'another target', 0)).toBe(0);
  expect(await stored()).toEqual([9, 4, 3, 1, 4, 5]);
  expect(await prune(pool, 'local', 0)).toBe(8);
  expect(await stored()).toEqual([1, 3, 2, 1, 4, 3]);
});

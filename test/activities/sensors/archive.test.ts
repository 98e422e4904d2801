import { cpSync, readdirSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { archive, retain } from '../../../activities/sensors/archive.js';
import { localDestination } from '../../../adapters/duckdb/warehouse.js';
import { prune } from '../../../adapters/postgres/sensors/archive.js';
import { sql } from '../../../adapters/sql/statements.js';
import { destinationOf } from '../../../app/runtime/destinations.js';
import { ack, mute, unmute } from '../../../app/runtime/sensors/actions.js';
import { SENSOR_ARCHIVE } from '../../../model/sensors/archive.js';
import { feedEveryTable } from '../../support/archive.js';
import { scratch, testHome } from '../../support/homes.js';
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

test('every published column is produced by its statement', async () => {
  const pool = await testHome().database();
  for (const { name, columns } of SENSOR_ARCHIVE.tables) {
    const { fields } = await pool.query(sql(`sensors/archive/${name}`));
    expect(fields.map((field) => field.name).sort(), name).toEqual(
      ['batch_id', ...Object.keys(columns)].sort(),
    );
  }
});

// The emulator is slow, and test/hosted fails its earlier calls.
test.each([
  ['local', ['load', 'publish']],
  ['emulator', ['publish']],
])('%s gets each row once, whatever fails between', async (target, methods) => {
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

  for (const method of methods) {
    const failing = { ...destination, warehouse: losingReply(destination.warehouse, method) };
    await expect(archive({ ...job, destination: failing })).rejects.toThrow('lost reply');
    await machines.feed([machine('S1', 86, 1)]);
  }
  await archive(job);
  expect(await select(counts(ARCHIVED))).toEqual([[6 + methods.length, 0, 2, 1, 1, 1]]);
  expect(await select('select peak, closed_at from sensor_alerts order by peak')).toEqual([
    [81, null],
    [86, null],
  ]);

  await ack(home, { pipeline: 'machines', sensor: 'S1' }, { by: 'Ana', note: 'On it' });
  await mute(home, { pipeline: 'machines' }, 60_000, { by: 'Ben' });
  await pool.query(`update sensor_alerts set severity = 'critical' where sensor = 'S1'`);
  // Order of commit decides what is new, so a reading with an old time is not passed over.
  await machines.feed([machine('S1', 70, 2), machine('S2', 1, -86_400)]);
  await windows.feed([sample('a', 3, 600)]);
  expect(await archive(job)).toMatchObject({ sensor_readings: 3, sensor_windows: 1, sensor_alerts: 1 });
  expect(await select(counts(ARCHIVED))).toEqual([[9 + methods.length, 1, 2, 1, 1, 1]]);
  expect(await select('select window_end, count, avg from sensor_windows')).toEqual([
    [new Date(T0 + 300_000), 2, 1.5],
  ]);
  expect(await select('select value, peak from sensor_alerts where closed_at is not null')).toEqual([
    [85, 86],
  ]);
  expect(await select('select value_base64 from sensor_dead_letters')).toEqual([['/wA=']]);
  expect(await select('select severity from sensor_alerts order by sensor')).toEqual([
    ['critical'],
    ['warning'],
  ]);
  expect(
    await select(`select action, acted_by, note, time, muted_until, peak
      from sensor_actions left join sensor_alerts using (episode) order by batch`),
  ).toEqual([
    ['ack', 'Ana', 'On it', expect.any(Date), null, 86],
    ['mute', 'Ben', null, expect.any(Date), expect.any(Date), null],
  ]);
});

describe('acknowledgements and mutes', () => {
  const home = testHome();
  const [machines, ana, ben] = [{ pipeline: 'machines' }, { by: 'Ana', note: 'A fan' }, { by: 'Ben' }];
  let job;
  const actions = async () =>
    (
      await job.destination.warehouse.query(
        'select action, acted_by, note from sensor_actions order by batch',
      )
    ).rows;
  const inPostgres = async () => (await job.pool.query('select from sensor_actions')).rowCount;

  beforeAll(async () => {
    job = { pool: await home.database(), destination: await destinationOf(home, 'local'), target: 'local' };
    await (await attempt(job.pool, pipelineOf('machines'))).feed([machine('S1', 85, 0)]);
    await retain(job, 0);
  });

  test('are all archived, though their pipeline commits nothing more, and only then deleted', async () => {
    await ack(home, machines, ana);
    await ack(home, machines, ben);
    await mute(home, { pipeline: 'windows' }, 1, ben);
    await mute(home, machines, 60_000, ana);
    await job.pool.query(`update sensor_shards set retired = 'by hand'`);
    await mute(home, machines, 120_000, ben);
    await unmute(home, machines, ana);
    await retain(job, 0);
    expect(await inPostgres()).toBe(6);

    expect(await archive(job)).toMatchObject({ sensor_actions: 6, sensor_alerts: 0 });
    await retain(job, 60_000);
    expect(await inPostgres()).toBe(6);
    await retain(job, 0);
    expect(await inPostgres()).toBe(0);
    expect(await archive(job)).toMatchObject({ sensor_actions: 0 });
    expect(await actions()).toEqual([
      ['ack', 'Ana', 'A fan'],
      ['ack', 'Ben', null],
      ['mute', 'Ben', null],
      ['mute', 'Ana', 'A fan'],
      ['mute', 'Ben', null],
      ['unmute', 'Ana', 'A fan'],
    ]);
  });

  test('are not doubled by a Postgres that was restored to before their archive', async () => {
    await mute(home, machines, 60_000, ana);
    const record = ['sensor_archives', 'sensor_archive_targets'];
    for (const table of record) await job.pool.query(`create table old_${table} as table ${table}`);
    expect(await archive(job)).toMatchObject({ sensor_actions: 1 });
    for (const table of record)
      await job.pool.query(`delete from ${table}; insert into ${table} table old_${table}`);
    await mute(home, machines, 60_000, ana);
    expect(await archive(job)).toMatchObject({ sensor_actions: 1 });
    expect(await actions()).toHaveLength(8);
  });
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

describe('a target that differs from the record', () => {
  const home = testHome();
  const WHOLE = [9, 1, 2, 1, 2, 1];
  let pool;
  let feeds;
  let first;

  function jobIn(folder) {
    const destination = localDestination(folder, [SENSOR_ARCHIVE]);
    return { folder, pool, destination, target: 'local', warn: vi.fn() };
  }
  function copyOf({ folder }) {
    const copy = scratch();
    cpSync(folder, copy, { recursive: true });
    return jobIn(copy);
  }
  const select = async ({ destination }, query) =>
    (await destination.warehouse.query(query, undefined, SENSOR_ARCHIVE)).rows;
  const held = async (job) => (await select(job, counts(ARCHIVED)))[0];
  const added = async (job) => {
    const rows = await archive(job);
    return ARCHIVED.map((table) => rows[`sensor_${table}`]);
  };
  const partsOf = ({ folder }, table) => {
    const parts = join(folder, 'sensors/parts', table);
    return readdirSync(parts).map((name) => join(parts, name));
  };

  beforeAll(async () => {
    pool = await home.database();
    feeds = await feedEveryTable(pool);
    first = jobIn(scratch());
    await archive(first);
  });

  test('gets back the rows of files that were deleted or emptied, and no others', async () => {
    const job = copyOf(first);
    for (const part of partsOf(job, 'sensor_pairs')) rmSync(part);
    for (const part of partsOf(job, 'sensor_alerts')) truncateSync(part);
    expect(await added(job)).toEqual([0, 0, 2, 0, 2, 0]);
    expect(await held(job)).toEqual(WHOLE);
    expect(partsOf(job, 'sensor_readings')).toHaveLength(1);

    truncateSync(join(job.folder, 'sensors/published.json'));
    expect(await added(job)).toEqual(WHOLE);
    expect(await added(job)).toEqual([0, 0, 0, 0, 0, 0]);
    expect(job.warn.mock.calls.flat()).toEqual(Array(2).fill(expect.stringContaining('Archiving again')));
  });

  test('is not trusted when it loses rows during a step', async () => {
    const job = jobIn(scratch());
    const { warehouse } = job.destination;
    const publish = warehouse.publish.bind(warehouse);
    vi.spyOn(warehouse, 'publish').mockImplementationOnce(async (...args) => {
      await publish(...args);
      for (const part of partsOf(job, 'sensor_readings')) rmSync(part);
    });
    await expect(archive(job)).rejects.toThrow('The target changed');
    expect(await added(job)).toEqual([9, 0, 0, 0, 0, 0]);
  });

  test('gets no row twice from a restored Postgres, and still gets its revisions', async () => {
    const restored = testHome();
    const job = { ...jobIn(scratch()), pool: await restored.database() };
    const machines = await attempt(job.pool, pipelineOf('machines'));
    await machines.feed([machine('S1', 85, 0)]);
    await archive(job);
    // The lost database had the same episode, and went on further.
    const [[episode]] = await select(job, 'select episode from sensor_alerts');
    await pool.query('delete from sensor_alert_events');
    await pool.query(`update sensor_alerts set id = $1 where sensor = 'S1'`, [episode]);
    const newer = jobIn(scratch());
    await archive(newer);
    const again = { ...newer, pool: job.pool };
    const episodeOf = () =>
      select(again, `select peak from sensor_alerts where sensor = 'S1' and closed_at is not null`);

    // Closing it takes a batch id that the target has seen before.
    await machines.feed([machine('S3', 81, 0), machine('S1', 70, 1)]);
    expect(await added(again)).toEqual([1, 0, 2, 0, 0, 0]);
    expect(await episodeOf()).toEqual([[85]]);
    // The other pipelines catch up only after that archive.
    await feedEveryTable(job.pool, ['windows', 'warehouse']);
    expect(await added(again)).toEqual([0, 0, 0, 0, 0, 0]);
  });

  test('gets a row that is like one of an earlier step', async () => {
    const job = jobIn(scratch());
    const [, , , , , letters] = await added(job);
    const again = `with batch as (
        insert into sensor_batches (pipeline, shard, readings, windows, status_changes, alert_events, dead_letters, keys)
        values ('windows', 0, 0, 0, 0, 0, 1, 0) returning batch_id
      )
      update sensor_dead_letters set batch_id = (table batch)`;
    await pool.query(again);
    await archive(job);
    expect((await held(job)).at(-1)).toBe(letters + 1);
  });

  test('is filled before retention deletes, also in a new home, and its losses are told', async () => {
    const job = jobIn(scratch());
    expect(await retain(job, 0)).toBe(9);
    expect(await held(job)).toEqual(WHOLE);

    // Two homes take turns. The open episodes have outlived their batch.
    await feeds.machines.feed([machine('S2', 20, 5)]);
    const other = jobIn(scratch());
    expect(await added(other)).toEqual([1, 0, 2, 0, 0, 0]);
    expect(
      other.warn.mock.calls
        .slice(1)
        .map(([text]) => /least (\d+) .* (sensor_\w+)/.exec(text).slice(1).join()),
    ).toEqual([
      '9,sensor_readings',
      '1,sensor_windows',
      '1,sensor_status_changes',
      '2,sensor_pairs',
      '1,sensor_dead_letters',
    ]);
    job.warn.mockClear();
    expect(await retain(job, 0)).toBe(1);
    expect(await held(job)).toEqual([10, ...WHOLE.slice(1)]);
    expect(job.warn).toHaveBeenCalledOnce();
  });
});

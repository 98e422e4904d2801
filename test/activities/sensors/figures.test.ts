// What Postgres makes of windows' figures and calendars, of previous messages, and of batches that share a transaction.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { archive } from '../../../activities/sensors/archive.js';
import { retire } from '../../../activities/sensors/edit/retire.js';
import { prune } from '../../../adapters/postgres/sensors/archive.js';
import { absentees } from '../../../adapters/postgres/sensors/claim.js';
import { sensorPage } from '../../../adapters/postgres/sensors/lists.js';
import { revive } from '../../../adapters/postgres/sensors/stored-pipelines.js';
import { sql } from '../../../adapters/sql/statements.js';
import { destinationOf } from '../../../app/runtime/destinations.js';
import { testHome } from '../../support/homes.js';
import { progress, resultsOf, rowsOf, wrongWindows } from '../../support/pipelines.js';
import {
  humidity,
  ofKind,
  ownPipeline,
  pipelineOf,
  recordAt,
  replayed,
  T0,
  temperature,
} from '../../transforms/sensors/batches.js';
import { attempt, retry } from './batches.js';

const home = testHome();
const pool = await home.database();

let made = 0;
const timed = { sensor: 's', value: 'v', time: { from: 'at', future_limit: 'off' } };
const fresh = (inputs, rest, name = `f${++made}`) => ({ ...ownPipeline(inputs, rest), name });
const valueAt = (hour, v, s = 'a') => ({ s, v, at: new Date(T0 + hour * 3_600_000) });
const at = (...given) => recordAt(0, valueAt(...given));
const page = async (list, query) =>
  JSON.parse(JSON.stringify((await sensorPage(pool, `api/sensors/${list}`, { limit: 1000, ...query })).rows));

const FIGURES = ['count', 'sum', 'stddev', 'first', 'last', 'time_weighted_avg'];
const figuresOf = (windows) =>
  Object.fromEntries(
    windows.map((one) => [
      `${one.sensor} ${one.start} ${one.end}`,
      FIGURES.map((name) => one[name]?.toFixed(9)),
    ]),
  );

test('however readings come, are cut, held back or retried, final windows are those of a replay in order', async () => {
  const window = fc.constantFrom(
    { size: '1d', zone: 'Europe/Berlin' },
    { size: '5h', slide: '2h' },
    { size: '1w', slide: '2d', zone: 'Asia/Kolkata' },
    { size: '1mo' },
  );
  const reading = fc.tuple(fc.nat(300), fc.integer({ min: -9, max: 9 }), fc.constantFrom('a', 'b'));
  const steps = fc.array(
    fc.record({
      readings: fc.array(reading, { maxLength: 5 }),
      next: fc.constantFrom('hold', 'commit', 'restart'),
    }),
    { minLength: 5 },
  );
  const property = fc.asyncProperty(window, steps, async (shape, batches) => {
    const settings = { window: { ...shape, time_weighted: true }, watermark: '0s' };
    const pipeline = fresh({ v: timed }, settings);
    // Nines wait for a retry, and so come last among readings with one time.
    const strict = fresh({ v: { ...timed, valid: { max: 8 } } }, settings, pipeline.name);
    let run = await attempt(pool, strict);
    for (const { readings, next } of batches) {
      await run.feed(
        readings.map((one) => at(...one)),
        pool,
        { more: next === 'hold' },
      );
      if (next === 'restart') run = await attempt(pool, strict);
    }
    await run.feed([]);
    await attempt(pool, pipeline);
    await retry(pool, pipeline);
    await retire(pool, { pipeline: pipeline.name, shards: 1 }, { as: 'by hand' }, false);

    const all = batches
      .flatMap(({ readings }) => readings)
      .sort(([a, x], [b, y]) => a - b || (x === 9) - (y === 9));
    const lines = await replayed(
      pipeline,
      all.map((one) => ({ topic: 't', value: valueAt(...one) })),
    );
    const expected = figuresOf(ofKind(lines, 'window').filter(({ final }) => final));
    expect(figuresOf(await page('windows', { pipeline: pipeline.name }))).toEqual(expected);
  });
  await fc.assert(property, { seed: 35, numRuns: 25 });
});

test('open windows are counted again for a new zone', async () => {
  const { name } = fresh({ v: timed });
  const inZone = (zone) => fresh({ v: timed }, { window: { size: '1d', zone }, watermark: '0s' }, name);
  await (await attempt(pool, inZone('UTC'))).feed([at(0, 1), at(7, 2), at(8, 6)]);
  const { adopted, feed } = await attempt(pool, inZone('Asia/Jakarta'));
  await feed([at(9, 4)]);
  expect(adopted).toMatch(/dropped 1 open window.*rebuilt 2 windows/);
  expect(await page('windows', { pipeline: name })).toMatchObject([
    { start: '2024-10-22T17:00:00.000Z', count: 3, sum: 12, stddev: 2, first: 2, last: 4, final: false },
    { start: '2024-10-21T17:00:00.000Z', count: 1, stddev: null, time_weighted_avg: null, final: true },
  ]);
  expect(
    await wrongWindows(home, name).then((wrong) => wrong.filter(([, , , count]) => count !== null)),
  ).toEqual([]);
});

test('batches that share a transaction show only once it commits, and leave what separate ones do', async () => {
  const named = () => ({ ...pipelineOf('warehouse', { watermark: '1s' }), name: `f${++made}` });
  const batches = [0, 20, 40].map((second) => [temperature('G', 20, second), humidity('G', 30, second + 1)]);
  const [shared, separate] = [named(), named()];
  const [held, plain] = [await attempt(pool, shared), await attempt(pool, separate)];
  for (const batch of batches) {
    await held.feed(batch, pool, { more: true });
    await plain.feed(batch);
  }
  expect((await progress(home, shared.name)).counts.messages).toBe(0);
  for (const run of [held, plain]) await run.feed([temperature('G', 99, 41)], pool, { more: true });
  expect((await progress(home, shared.name)).counts).toMatchObject({ messages: 7, open_alerts: 1 });
  expect(await resultsOf(home, shared.name)).toEqual(await resultsOf(home, separate.name));
  const buffered =
    'select count(*)::int, (max(id) - min(id))::int from sensor_join_buffer where pipeline = $1';
  expect(await rowsOf(home, buffered, shared.name)).toEqual([[3, 2]]);
});

test('a retry leaves a value that needs the previous message to --from, and clears the others', async () => {
  const rise = { sensor: 's', value: { expr: 'message.v - previous.v' } };
  const first = fresh({ rise, other: { sensor: 's', value: 'w' } });
  await (await attempt(pool, first)).feed([at(0, 1), at(1, 3)]);
  const mended = fresh({ rise, other: { sensor: 's', value: 'v' } }, {}, first.name);
  await (await attempt(pool, mended)).feed([at(2, 7)]);
  expect((await retry(pool, mended)).failures).toEqual([expect.stringContaining('sensors start --from')]);
  const stored = 'select metric, value from sensor_readings where pipeline = $1 order by 1, 2';
  expect((await rowsOf(home, stored, first.name)).join(' ')).toBe('other,1 other,3 other,7 rise,2 rise,4');
});

test('the table of sensors follows the settings, and names what the API lists', async () => {
  const { name } = fresh({ v: timed });
  const listing = (sensors) =>
    fresh({ v: { ...timed, thresholds: { high: { above: 1 } } } }, { sensors }, name);
  const absent = async () =>
    (await absentees(pool, { pipeline: name, shard: 0, shards: 1 })).map(({ sensor }) => sensor).sort();
  await (await attempt(pool, listing({ a: { name: 'Old' }, gone: {} }))).feed([
    at(0, 2),
    at(0, 0, 'unlisted'),
  ]);
  await attempt(
    pool,
    listing({ a: { name: 'Dairy', site: 'Nörd', latitude: 1.5, longitude: -2 }, b: {}, c: {} }),
  );
  expect(await absent()).toEqual(['b', 'c']);
  expect((await retire(pool, { pipeline: name, shards: 1 }, { sensor: 'c' }, false)).found).toBe(1);
  expect(await absent()).toEqual(['b']);
  const dairy = { sensor: 'a', name: 'Dairy', site: 'Nörd', latitude: 1.5, longitude: -2 };
  const sensors = (query) => page('sensors', { pipeline: name, order: 'name', retired: false, ...query });
  expect(await sensors()).toMatchObject([
    dairy,
    { sensor: 'b', state: 'unheard', latest: [] },
    { sensor: 'unlisted', name: null, state: 'safe' },
  ]);
  expect(await sensors({ search: 'NÖR' })).toMatchObject([dairy]);
  expect(await page('alerts', { pipeline: name, order: 'opened', search: 'dai' })).toMatchObject([dairy]);
});

test('a listed sensor is awaited again once its metric is gone, unless it was retired and not heard since', async () => {
  const listing = (metric, name) => fresh({ [metric]: timed }, { sensors: { a: {}, b: {} } }, name);
  const { name } = listing('v');
  await (await attempt(pool, listing('v', name))).feed([at(0, 1, 'a'), at(0, 1, 'b')]);
  for (const sensor of ['a', 'b']) await retire(pool, { pipeline: name, shards: 1 }, { sensor }, false);
  await pool.query(
    "update sensor_latest set heard_at = now(), dormant = null where pipeline = $1 and sensor = 'a'",
    [name],
  );
  await attempt(pool, listing('renamed', name));
  const states = async (retired) =>
    (await page('sensors', { pipeline: name, order: 'name', retired })).map(
      ({ sensor, state }) => `${sensor} ${state}`,
    );
  expect([await states(false), await states(true)]).toEqual([['a unheard'], ['b retired']]);

  await retire(pool, { pipeline: name, shards: 1 }, { as: 'by hand' }, false);
  const revivedAt = Date.now();
  await revive(pool, name, ['by hand']);
  const [{ since }] = await absentees(pool, { pipeline: name, shard: 0, shards: 1 });
  expect(since).toBeGreaterThanOrEqual(revivedAt);
});

test('thousands of sensors that the statistics do not know are weighed without comparing every two', async () => {
  await pool.query('analyze');
  const pipeline = fresh({ v: timed }, { window: { size: '1h' }, watermark: '0s' });
  const sensors = Array.from({ length: 2000 }, (_, n) => `s${n}`);
  await (await attempt(pool, pipeline)).feed(
    [0, 1, 2].flatMap((hour) => sensors.map((sensor) => at(hour, hour, sensor))),
  );
  const [[batch]] = await rowsOf(home, 'select max(batch_id) from sensor_batches');
  const [[[{ Plan }]]] = await rowsOf(
    home,
    `explain (analyze, format json) ${sql('sensors/weigh')}`,
    pipeline.name,
    batch,
  );
  const rowsIn = (node) =>
    node['Actual Loops'] *
      (node['Actual Rows'] +
        (node['Rows Removed by Join Filter'] ?? 0) +
        (node['Rows Removed by Filter'] ?? 0)) +
    (node.Plans ?? []).reduce((sum, inner) => sum + rowsIn(inner), 0);
  expect(rowsIn(Plan)).toBeLessThan(200 * sensors.length);
  expect(
    await rowsOf(
      home,
      'select count(time_weighted_avg)::int from sensor_windows where pipeline = $1',
      pipeline.name,
    ),
  ).toEqual([[4000]]);
});

test('retention keeps the readings of a time-weighted window until it is final', async () => {
  const pipeline = fresh({ v: timed }, { window: { size: '1d', time_weighted: true }, watermark: '0s' });
  const run = await attempt(pool, pipeline);
  await run.feed([at(1, 4)]);
  await archive({ pool, destination: await destinationOf(home, 'local'), target: 'local' });
  await prune(pool, 'local', 0);
  await run.feed([at(48, 0)]);
  expect(await page('windows', { pipeline: pipeline.name, final: true })).toMatchObject([
    { time_weighted_avg: 4 },
  ]);
});

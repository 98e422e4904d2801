// What late readings, repeated members and partial messages need of Postgres.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { archive } from '../../../activities/sensors/archive.js';
import { prune } from '../../../adapters/postgres/sensors/archive.js';
import { EditedError } from '../../../adapters/postgres/sensors/claim.js';
import { sensorPage } from '../../../adapters/postgres/sensors/lists.js';
import { destinationOf } from '../../../app/runtime/destinations.js';
import { testHome } from '../../support/homes.js';
import { progress, rowsOf, wrongWindows } from '../../support/pipelines.js';
import {
  humidity,
  ofKind,
  ownPipeline,
  pipelineOf,
  recordAt,
  T0,
  temperature,
} from '../../transforms/sensors/batches.js';
import { attempt, retry } from './batches.js';

const home = testHome();
const pool = await home.database();

const logged = { each: '$value', sensor: 's', value: 'v', time: { from: 'at' } };
const named = (name, inputs, rest) => ({ ...ownPipeline(inputs, rest), name });
const member = (minute, v = 1, s = 'a') => ({ s, v, at: new Date(T0 + minute * 60_000) });
const upload = (...members) => recordAt(36_000, members);
const counts = async (name) => (await progress(home, name)).counts;

test('through late uploads, repeats, restarts and changes, each member is stored once and windows equal their readings', async () => {
  const window = fc.constantFrom(undefined, { size: '10m' }, { size: '10m', slide: '5m' });
  const members = fc.array(fc.tuple(fc.nat(40), fc.nat(1), fc.constantFrom('a', 'b')), { maxLength: 6 });
  const era = fc.record({ window, uploads: fc.array(members, { minLength: 2, maxLength: 3 }) });
  let made = 0;
  const property = fc.asyncProperty(fc.array(era, { minLength: 3, maxLength: 3 }), async (eras) => {
    const name = `late${++made}`;
    for (const { window, uploads } of eras) {
      const run = await attempt(pool, named(name, { v: logged }, { window, watermark: '0s' }));
      for (const one of uploads) await run.feed([upload(...one.map((fields) => member(...fields)))]);
      expect(await wrongWindows(home, name)).toEqual([]);
    }
    const sent = eras.flatMap(({ uploads }) => uploads.flat()).map(String);
    const readings = new Set(sent).size;
    expect(await counts(name)).toMatchObject({ readings, duplicates: sent.length - readings, late: 0 });
  });
  await fc.assert(property, { seed: 29, numRuns: 12 });
});

test('a window that late: drop left out is begun with the readings that it had', async () => {
  const of = (late) =>
    named('dropped', { v: logged }, { window: { size: '10m', slide: '5m' }, watermark: '0s', late });
  const dropping = await attempt(pool, of('drop'));
  await dropping.feed([upload(member(11, 1, 'b'))]);
  await dropping.feed([upload(member(6, 5e-324))]);
  await (await attempt(pool, of('keep'))).feed([upload(member(7, 0))]);
  const windows = `select count::int from sensor_windows where pipeline = 'dropped' and sensor = 'a' order by window_start`;
  expect(await rowsOf(home, windows)).toEqual([[2], [2]]);
});

test('retry clears the letters of messages that lacked a field, or only repeat what is stored', async () => {
  const of = (battery) =>
    named('partial', { c: { sensor: 's', value: 'c' }, battery: { sensor: 's', value: battery } });
  const sent = [{ c: 1, battery: 9 }, { c: 2 }].map((fields) => recordAt(0, { s: 'a', ...fields }));
  await (await attempt(pool, of('batery'))).feed(sent);
  await retry(pool, of('battery'));
  await (await attempt(pool, of('battery'))).feed([sent[1]]);
  expect(await counts('partial')).toMatchObject({ readings: 4, rejected: 0 });

  const zoned = (zone) => named('zoned', { v: { ...logged, time: { from: 'at', zone } } });
  const local = (...hours) =>
    recordAt(
      0,
      hours.map((hour) => ({ s: 'a', v: 1, at: `2024-10-22T${hour}:00:00` })),
    );
  await (await attempt(pool, zoned('UTC'))).feed([local(15, 16), local(16), local(16, 17)]);
  expect(await counts('zoned')).toMatchObject({ readings: 0, rejected: 5, open_alerts: 1 });
  await retry(pool, zoned('UTC+7'));
  await (await attempt(pool, zoned('UTC+7'))).feed([
    recordAt(4800, [{ s: 'a', v: 1, at: '2024-10-22T19:00:00' }]),
  ]);
  expect(await counts('zoned')).toMatchObject({ readings: 4, rejected: 0, open_alerts: 0 });
});

test('a joined sensor whose clock is far ahead is not called safe', async () => {
  const run = await attempt(pool, pipelineOf('warehouse'));
  await run.feed([temperature('G1', 20, 0), humidity('G1', 20, 0), temperature('G1', 95, 999_999)]);
  const { rows } = await sensorPage(pool, 'api/sensors/sensors', {
    pipeline: 'warehouse',
    retired: false,
    limit: 9,
  });
  expect(rows).toMatchObject([{ state: 'high_temperature' }]);
});

test('the archive gets a window that a late reading corrects, until retention has deleted it', async () => {
  const pipeline = named('archived', { v: logged }, { window: { size: '10m' }, watermark: '0s' });
  const destination = await destinationOf(home, 'local');
  const archived = async () => {
    await archive({ pool, destination, target: 'local' });
    return (await destination.warehouse.query(`select count from sensor_windows where pipeline = 'archived'`))
      .rows;
  };
  const run = await attempt(pool, pipeline);
  await run.feed([upload(member(1), member(11))]);
  expect(await archived()).toEqual([[1]]);
  await run.feed([upload(member(2))]);
  expect(await archived()).toEqual([[2]]);

  await prune(pool, 'local', 0);
  await expect(run.feed([upload(member(3))])).rejects.toThrow(EditedError);
  expect(ofKind(await (await attempt(pool, pipeline)).feed([upload(member(3))]), 'late')).toHaveLength(1);
  expect(await archived()).toEqual([[2]]);
});

import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { archive } from '../../../activities/sensors/archive.js';
import { reshard } from '../../../activities/sensors/edit/reshard.js';
import { retire } from '../../../activities/sensors/edit/retire.js';
import { retryRejected } from '../../../activities/sensors/edit/retry.js';
import { processorFor, takeIn } from '../../../activities/sensors/edit/take-in.js';
import { ShardCount } from '../../../activities/sensors/shard-count.js';
import { prune } from '../../../adapters/postgres/sensors/archive.js';
import { FencedError } from '../../../adapters/postgres/sensors/claim.js';
import { withTraces } from '../../../adapters/postgres/sensors/edit/revisit.js';
import { editShard } from '../../../adapters/postgres/sensors/edit/shard.js';
import { openSchemas } from '../../../adapters/schemas/schemas.js';
import { sql } from '../../../adapters/sql/statements.js';
import { destinationOf } from '../../../app/runtime/destinations.js';
import { isOfShard, shardsOf } from '../../../model/sensors/ingest.js';
import { topicsOf } from '../../../model/sensors/pipeline.js';
import { testHome } from '../../support/homes.js';
import { progress, resultsOf, rowsOf, wrongWindows } from '../../support/pipelines.js';
import {
  humidity,
  ownPipeline,
  pipelineOf,
  recordAt,
  temperature,
} from '../../transforms/sensors/batches.js';
import { attempt } from './batches.js';

const home = testHome();
const pool = await home.database();
const schemas = openSchemas();
const SIX = [0, 1, 2, 3, 4, 5];

let made = 0;
/** One new pipeline on topics of six partitions, as a worker would run it under changing settings. */
function deploy(settings, name = `p${++made}`) {
  const partitionsOf = (pipeline, numbers = SIX) =>
    topicsOf(pipeline).flatMap((topic) => numbers.map((partition) => ({ topic, partition })));
  const under = (shards, given = settings) => ({ ...given, name, shards });
  function change(shards, { given = settings, numbers = SIX, scheduledAt = Date.now() } = {}) {
    const pipeline = under(shards, given);
    const topics = async () => ({ partitions: partitionsOf(pipeline, numbers), sightings: async () => [] });
    return reshard({ pool, pipeline, schemas, notify: false, scheduledAt, topics });
  }
  async function feed(shards, messages, given = settings) {
    await change(shards, { given });
    for (const id of shardsOf({ pipeline: name, shards })) {
      const shard = await attempt(pool, under(shards, given), { ...id, partitions: partitionsOf(given) });
      await shard.feed(messages.filter(isOfShard(id)));
    }
  }
  const select = (columns, table) =>
    rowsOf(home, `select ${columns} from sensor_${table} where pipeline = $1 order by ${columns}`, name);
  return { name, under, change, feed, select };
}

const windowed = (input = {}, size = '10m') =>
  ownPipeline(
    {
      v: {
        ...{ sensor: 's', value: 'v', ...input },
        thresholds: { hot: { above: 5 }, long: { above: 5, hold: '4m' } },
      },
    },
    { window: { size, slide: '5m' }, watermark: '2m' },
  );
const at = (minute, partition, v = 1, s = `s${partition}`) => recordAt(minute * 60, { s, v }, { partition });
const wave = (step, partition) => ((step + partition) % 7 < 4 ? 6 + partition : 1);

test.each([
  [
    'windows and alerts',
    windowed(),
    (step, p) => [at(step * 2, p, wave(step, p)), at(step * 2 - 1, p, 2), at(step * 2, p, 'bad')],
    windowed({}, '15m'),
  ],
  [
    'a join',
    pipelineOf('warehouse', { join: { store: 'pairs' } }),
    (step, partition) =>
      [
        temperature(`G${partition}`, 75 + wave(step, partition), step * 4),
        humidity(`G${partition}`, 65 + wave(step + 2, partition), step * 4 + 1),
      ].map((message) => ({ ...message, partition })),
    pipelineOf('warehouse', { join: { store: 'pairs', within: '6s' } }),
  ],
])('with %s, the results are as if the shards had never changed', async (_, settings, messagesAt, later) => {
  const [plain, changed] = [deploy(settings), deploy(settings)];
  let ids = [];
  for (const [era, shards] of [1, 4, 2, 3, 1, 8, 3].entries()) {
    const messages = [0, 1, 2].flatMap((step) => SIX.flatMap((p) => messagesAt(era * 3 + step, p)));
    const given = era < 4 ? settings : later;
    await plain.feed(1, messages, given);
    await changed.feed(shards, messages, given);
    expect(await resultsOf(home, changed.name)).toEqual(await resultsOf(home, plain.name));
    const before = ids;
    ids = await changed.select('id, sensor, opened_at', 'alerts');
    expect(ids).toEqual(expect.arrayContaining(before));
  }
  expect(ids.length).toBeGreaterThan(20);
  expect(await changed.select('shard, shards', 'shards')).toEqual([0, 1, 2].map((shard) => [shard, 3]));
});

test('shards that merge keep the lagging readings in time and the final windows final', async () => {
  const [plain, changed] = [deploy(windowed()), deploy(windowed())];
  for (const { feed } of [plain, changed]) await feed(2, [at(1, 0), at(32, 0), at(1, 1), at(3, 1)]);
  // As 0.1.0 left it, for which final windows beyond the watermark are opened again.
  await pool.query('update sensor_shards set definition = null where pipeline = $1', [changed.name]);
  const messages = [at(2, 0), at(27, 0), at(4, 1), at(60, 0), at(60, 1)];
  await plain.feed(2, messages);
  await changed.change(3);
  await changed.feed(1, messages);
  expect(await resultsOf(home, changed.name)).toEqual(await resultsOf(home, plain.name));
  expect([await changed.select('kind', 'dead_letters'), await wrongWindows(home, changed.name)]).toEqual([
    [],
    [],
  ]);
});

test('repairs find the windows and totals that moved, and the archive keeps one row a window', async () => {
  const { name, feed, change, under } = deploy(windowed({ when: { s: 's3' } }));
  const skipped = at(12, 3, 1, 'other');
  await feed(1, [at(1, 3), at(2, 3, 'on'), skipped, at(30, 3)]);
  const archived = `select shard, window_start from (${sql('sensors/archive/sensor_windows')}) as archived
    where pipeline = $1 and batch_id is not null and sensor = 's3' order by 2`;
  const before = await rowsOf(home, archived, name);
  await change(4);
  const pipeline = under(4, windowed({ states: { on: 1 } }));
  for await (const page of retryRejected({ pool, pipeline, schemas })) expect(page.readings).toHaveLength(1);
  await editShard(pool, { pipeline: name, shard: 3, shards: 4 }, async (edit) =>
    takeIn(
      edit,
      pipeline,
      await withTraces(edit, [{ ...skipped, offset: 2 }]),
      schemas,
      await processorFor(pool, pipeline, true),
    ),
  );
  expect(await wrongWindows(home, name)).toEqual([]);
  expect(before).toHaveLength(2);
  expect(await rowsOf(home, archived, name)).toEqual(before);
  expect((await progress(home, name)).counts).toMatchObject({ messages: 4, readings: 4, skipped: 0 });
});

test('what cannot be placed is refused with nothing changed', async () => {
  const { name, feed, change, select } = deploy(windowed());
  await feed(1, [at(1, 0, 9, 'roamer'), at(2, 1, 9, 'roamer'), at(2, 2)]);
  const state = async () => [await resultsOf(home, name), await select('fence, definition::text', 'shards')];
  const before = await state();
  await expect(change(2, { given: windowed({}, '20m') })).rejects.toThrow(
    /shards cannot go from 1 to 2.*"roamer" has readings in t partition 0, t partition 1.*key the topic/,
  );
  expect((await progress(home, name)).problem).toMatch(/"roamer"/);
  await expect(change(2, { numbers: [...SIX, 6] })).rejects.toThrow(/Kafka has added t partition 6/);
  await expect(change(2, { given: windowed({ topic: 'u' }) })).rejects.toThrow(
    /the partition of 2 sensors: "roamer", "s2"/,
  );
  expect(await state()).toEqual(before);
  await retire(pool, { pipeline: name, shards: 1 }, { sensor: 'roamer' }, false);
  expect(await change(2)).toEqual([expect.stringMatching(/from 1 shard to 2, with the state of 2 sensors/)]);

  const join = deploy(pipelineOf('warehouse'));
  await join.feed(1, [temperature('G1', 1, 0), { ...humidity('G1', 1, 0), partition: 1 }]);
  await expect(join.change(2)).rejects.toThrow(/gudang partition 1, sensor-suhu.*a join needs both topics/);
});

test('one shard takes over a sensor that was in several', async () => {
  const { feed, select } = deploy(windowed());
  const from = (partition, ...minutes) => minutes.map((minute) => at(minute, partition, 9, 'roamer'));
  await feed(2, [...from(0, 1, 8), ...from(1, 2)]);
  await feed(1, [...from(1, 3), at(40, 1, 1, 'roamer')]);
  // The first window was final in one shard only, so its two pieces stay apart.
  expect((await select('window_start, count::int', 'windows')).map(([, count]) => count)).toEqual([
    1, 2, 4, 1, 1, 1,
  ]);
  expect(await select('closed_at is null, close_reason', 'alerts')).toEqual([
    [false, 'another shard had the same alert open'],
    [false, null],
    [false, null],
  ]);
});

test('neither an old attempt nor a worker with old settings undoes it', async () => {
  const { name, change, under, select } = deploy(windowed());
  const warnings = [];
  const worker = () => new ShardCount((message) => warnings.push(message));
  const early = worker();
  await sleep(20);
  const scheduledAt = Date.now() - 1;
  const old = await attempt(pool, under(1), {
    scheduledAt,
    partitions: SIX.map((partition) => ({ topic: 't', partition })),
  });
  await old.feed([at(1, 1)]);
  expect([await early.of(pool, under(2)), await early.of(pool, under(2), true)]).toEqual([1, 2]);
  expect(warnings).toEqual([expect.stringContaining(`sensors stop ${name}`)]);

  expect((await Promise.all([change(2), change(2)])).flat()).toHaveLength(1);
  await expect(old.feed([at(2, 1)])).rejects.toThrow(FencedError);
  await expect(change(1, { scheduledAt })).rejects.toThrow(FencedError);
  expect(await early.of(pool, under(1), true)).toBe(2);
  expect(warnings.at(-1)).toMatch(/Restart the worker/);
  await sleep(20);
  expect(await worker().of(pool, under(1))).toBe(1);
  expect(await select('shard, messages::int', 'shards')).toEqual([
    [0, 1],
    [1, 0],
  ]);
});

test('sensors whose readings retention has deleted still find their shards', async () => {
  const { feed, change, select } = deploy(windowed());
  await feed(
    1,
    SIX.map((partition) => at(1, partition)),
  );
  await archive({ pool, target: 'local', destination: await destinationOf(home, 'local') });
  await prune(pool, 'local', 0);
  expect(await select('sensor', 'readings')).toEqual([]);
  await change(4);
  expect(await select('sensor, shard', 'latest')).toEqual(SIX.map((p) => [`s${p}`, p % 4]));
});

test('subtotals of a window are joined, although their mean rounds to zero', async () => {
  await rowsOf(
    home,
    `insert into sensor_windows (pipeline, sensor, metric, window_start, window_end, shard, count, sum, avg, min, max, batch_id)
     select 'tiny', 'S', 'm', 'epoch', 'infinity', shard, 1, v, v, v, v, 0
     from (values (0, 5e-324::float8), (1, 0)) as piece (shard, v)`,
  );
  await rowsOf(home, sql('sensors/edit/reshard/join-subtotals'), 'tiny');
  expect(
    await rowsOf(home, `select count::int, avg, max from sensor_windows where pipeline = 'tiny'`),
  ).toEqual([[2, 0, 5e-324]]);
});

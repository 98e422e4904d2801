import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { archive } from '../../../activities/sensors/archive.js';
import { retire } from '../../../activities/sensors/edit/retire.js';
import { processorFor, takeIn } from '../../../activities/sensors/edit/take-in.js';
import { prune } from '../../../adapters/postgres/sensors/archive.js';
import { EditedError } from '../../../adapters/postgres/sensors/claim.js';
import { movePlaces, placesOf } from '../../../adapters/postgres/sensors/edit/offsets.js';
import { withTraces } from '../../../adapters/postgres/sensors/edit/revisit.js';
import { editShard } from '../../../adapters/postgres/sensors/edit/shard.js';
import { readFeed } from '../../../adapters/postgres/sensors/feed.js';
import { revive } from '../../../adapters/postgres/sensors/stored-pipelines.js';
import { openSchemas } from '../../../adapters/schemas/schemas.js';
import { sql } from '../../../adapters/sql/statements.js';
import { destinationOf } from '../../../app/runtime/destinations.js';
import { testHome } from '../../support/homes.js';
import { progress, rowsOf, wrongWindows } from '../../support/pipelines.js';
import {
  humidity,
  message,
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

let made = 0;
/** Gives one new pipeline's settings, as they are changed. */
function versions(
  make = (input = {}, rest = {}) => ownPipeline({ v: { sensor: 's', value: 'v', ...input } }, rest),
) {
  const name = `p${++made}`;
  return Object.assign((...settings) => ({ ...make(...settings), name }), { id: name });
}
const at = (minute, v = 1, s = 'a') => recordAt(minute * 60, { s, v });
const select = (of, columns, table) =>
  rowsOf(home, `select ${columns} from sensor_${table} where pipeline = $1 order by ${columns}`, of.id);
const minutes = (time) => `(to_ms(${time}) - ${T0}) / 60000`;
const windowsOf = (of) =>
  select(
    of,
    `${minutes('window_start')}, ${minutes('window_end')}, count::int, final_batch_id is not null`,
    'windows',
  );
const episodesOf = (of) => select(of, 'sensor, rule, closed_at is null, close_reason', 'alerts');

const again = (pipeline, ...messages) =>
  editShard(pool, { pipeline: pipeline.name, shard: 0, shards: 1 }, async (edit) =>
    takeIn(
      edit,
      pipeline,
      await withTraces(edit, messages),
      openSchemas(),
      await processorFor(pool, pipeline, true),
    ),
  );

describe('a change of settings', () => {
  const sized = (of, size, slide) => of({}, { window: size && { size, slide }, watermark: '0s' });

  test.each([
    ['known', /has changed \(window\)/],
    ['not known, as after 0.1.0', /had state from other settings/],
  ])(
    'from 10 to 20 minutes, a final window counts all four readings, with the earlier settings %s',
    async (known, said) => {
      const of = versions();
      await (await attempt(pool, sized(of, '10m'))).feed([at(1), at(5), at(12)]);
      if (known !== 'known')
        await pool.query('update sensor_shards set definition = null where pipeline = $1', [of.id]);
      const changed = await attempt(pool, sized(of, '20m'));
      expect(changed.adopted).toMatch(said);
      expect(changed.adopted).toMatch(/It dropped 1 open window .*; rebuilt 1 window/);
      await changed.feed([at(7), at(21)]);
      expect(await windowsOf(of)).toEqual([
        [0, 10, 3, true],
        [0, 20, 4, true],
        [20, 40, 1, false],
      ]);
      expect((await attempt(pool, sized(of, '20m'))).adopted).toBeUndefined();
    },
  );

  test('through any changes and retries, windows equal their readings and leave none out', async () => {
    const shape = fc.constantFrom([], ['10m'], ['20m'], ['10m', '5m'], ['15m', '10m'], ['7m', '3m']);
    const reading = fc.tuple(fc.integer({ min: 0, max: 6 }), fc.constantFrom('a', 'b'), fc.boolean());
    const era = fc.record({ shape, readings: fc.array(reading, { maxLength: 8 }), retries: fc.boolean() });
    const property = fc.asyncProperty(fc.array(era, { minLength: 4, maxLength: 6 }), async (eras) => {
      const of = versions();
      let [minute, sent] = [0, 0];
      for (const { shape, readings, retries } of [...eras, { shape: ['10m'], readings: [], retries: true }]) {
        const pipeline = sized(of, ...shape);
        const messages = readings.map(([step, sensor, good]) => {
          minute += step;
          return at(minute, good ? ++sent : `word${++sent}`, sensor);
        });
        await (await attempt(pool, pipeline)).feed(messages);
        const states = Object.fromEntries(Array.from({ length: sent }, (_, i) => [`word${i + 1}`, i + 1]));
        if (retries) await retry(pool, { ...pipeline, inputs: of({ states }).inputs });
        expect(await wrongWindows(home, of.id)).toEqual([]);
      }
      expect((await progress(home, of.id)).counts).toMatchObject({
        messages: sent,
        readings: sent,
        rejected: 0,
      });
      if (eras.some(({ shape }) => shape.length === 0)) return;
      const uncovered = `select from sensor_readings as r where pipeline = $1 and not exists (
        select from sensor_windows where (pipeline, sensor) = (r.pipeline, r.sensor) and time >= window_start and time < window_end)`;
      expect(await rowsOf(home, uncovered, of.id)).toEqual([]);
    });
    await fc.assert(property, { seed: 3, numRuns: 8 });
  });

  test('alerts close with the reason when their rule, input or breach is gone', async () => {
    const rule = (above) => ({ above });
    const inputs = (v, w) => ({ v: { sensor: 's', value: 'v', thresholds: v }, ...w });
    const of = versions(ownPipeline);
    const w = { w: { sensor: 's', value: 'v', thresholds: { other: rule(1) } } };
    await (await attempt(pool, of(inputs({ gone: rule(1), raised: rule(1), kept: rule(1) }, w)))).feed([
      at(0, 5),
    ]);
    const { adopted } = await attempt(pool, of(inputs({ raised: rule(9), kept: rule(2) })), { notify: true });
    expect(adopted).toMatch(/\(inputs\.v\.thresholds, inputs\.w\)\. It closed 1 alert \(its/);
    expect(await episodesOf(of)).toEqual([
      ['a', 'gone', false, 'its rule was removed'],
      ['a', 'kept', true, null],
      ['a', 'other', false, 'its input was removed'],
      ['a', 'raised', false, 'its threshold was changed'],
    ]);
    const { events } = await readFeed(pool, 0, { pipelines: [of.id], kinds: ['alert'] });
    expect(events.filter(({ state }) => state === 'closed')).toHaveLength(3);
  });

  test('alerts close when their sensors are named in a new way', async () => {
    const of = versions();
    const thresholds = { hot: { above: 1 } };
    await (await attempt(pool, of({ thresholds }))).feed([at(0, 5)]);
    const { claim } = await attempt(pool, of({ thresholds, sensor: ['site', 's'] }));
    expect(claim.state.latest).toEqual([]);
    expect(await episodesOf(of)).toEqual([['a', 'hot', false, 'its input names sensors in a new way']]);
  });

  test('a new unit gives no joined status from values in the old', async () => {
    const of = versions((temperature) => pipelineOf('warehouse', { inputs: { temperature } }));
    await (await attempt(pool, of({}))).feed([temperature('G1', 70, 0), humidity('G1', 30, 0)]);
    const celsius = of({ scale: 5 / 9, offset: -160 / 9, thresholds: { high_temperature: { above: 27 } } });
    await (await attempt(pool, celsius)).feed([humidity('G1', 30, 1)]);
    expect(await select(of, 'status', 'status_changes')).toEqual([['safe']]);
  });

  test('a new scale is no rise', async () => {
    const of = versions();
    const thresholds = { surge: { rises: 5, within: '1h' } };
    await (await attempt(pool, of({ thresholds }))).feed([at(0, 10)]);
    expect(
      ofKind(await (await attempt(pool, of({ thresholds, scale: 10 }))).feed([at(1, 10)]), 'alert'),
    ).toEqual([]);
  });

  test('a wider join finds partners that the narrower had let go, and statuses follow thresholds', async () => {
    const of = versions((settings) => pipelineOf('warehouse', settings));
    await (await attempt(pool, of())).feed([
      ...[temperature('G1', 85, 0), temperature('G2', 85, 60), humidity('G2', 30, 60)],
    ]);
    const wider = await attempt(
      pool,
      of({
        join: { within: '2m' },
        inputs: { temperature: { thresholds: { high_temperature: { above: 90 } } } },
      }),
    );
    expect(await select(of, 'sensor, status', 'statuses')).toEqual([['G2', 'safe']]);
    expect(ofKind(await wider.feed([humidity('G1', 30, 61)]), 'pair')).toMatchObject([{ temperature: 85 }]);
    await attempt(pool, of({ join: 'off' }));
    expect([await select(of, 'sensor', 'statuses'), await select(of, 'sensor', 'join_buffer')]).toEqual([
      [],
      [],
    ]);
  });
});

describe('retry', () => {
  test('takes a night back in once, with its windows and no alarm, and says what still fails', async () => {
    const of = versions();
    const [thresholds, rest] = [{ hot: { above: 50 } }, { window: { size: '1h' }, silent_after: '1s' }];
    const night = Array.from({ length: 6000 }, (_, i) => at(i / 10, i % 100));
    await (await attempt(pool, of({ value: 'typo', thresholds }, rest))).feed([...night, recordAt(0, '{')]);
    const mended = of({ thresholds }, rest);
    const running = await attempt(pool, mended);
    await running.feed([at(605, 1, 'b')]);

    const failures = [expect.stringMatching(/not valid JSON/)];
    const [first, second] = await Promise.all([retry(pool, mended), retry(pool, mended)]);
    expect(first.readings + second.readings).toBe(6000);
    expect(await retry(pool, mended)).toEqual({ messages: 1, readings: 0, failures });
    expect(await progress(home, of.id)).toMatchObject({
      counts: { messages: 6002, readings: 6001, rejected: 1, open_alerts: 0 },
      taken_back: { rejected: 6000 },
    });

    // The running attempt held an open window, so it must load it again.
    await expect(running.feed([at(606)])).rejects.toThrow(EditedError);
    const again = await attempt(pool, mended);
    expect(again.claim.state.latest.map(({ sensor }) => sensor)).toEqual(['b']);
    await again.feed([at(606), at(700)]);
    expect(await wrongWindows(home, of.id)).toEqual([]);
    expect((await windowsOf(of)).filter(([, , , final]) => final)).toHaveLength(12);
    expect(await episodesOf(of)).toEqual([]);
  });

  test("is not barred by what an earlier version's retention deleted from another topic", async () => {
    const input = { sensor: 's', value: 'v' };
    const of = versions((value) =>
      ownPipeline({ v: input, w: { ...input, topic: 'u', value } }, { window: { size: '10m' } }),
    );
    const other = (minute) => ({ ...at(minute), topic: 'u' });
    await (await attempt(pool, of('typo'))).feed([at(-50_000), at(-40_000), other(1)]);
    await (await attempt(pool, of('v'))).feed([other(600)]);
    await pool.query('delete from sensor_readings where pipeline = $1 and kafka_offset = 0', [of.id]);
    await pool.query(sql('migrations/007-operating').match(/with kept as[^;]*/)[0]);
    expect(await select(of, 'topic, kafka_offset::int', 'pruned')).toEqual([
      ['t', 0],
      ['u', -1],
    ]);
    expect(await retry(pool, of('v'))).toMatchObject({ readings: 1, failures: [] });
  });

  test('counts no member or input twice, over several mendings', async () => {
    const of = versions((v, w) =>
      ownPipeline({
        v: { each: 'all', sensor: 's', value: 'v', states: v },
        w: { each: 'all', sensor: 's', value: w },
      }),
    );
    const all = [1, 'on', ...Array(20).fill('off')].map((v) => ({ s: 'a', v, w: 7 }));
    await (await attempt(pool, of({}, 'typo'))).feed([recordAt(0, { all })]);
    for (const [pipeline, readings, rejected] of [
      [of({ on: 1 }, 'typo'), 2, 42],
      [of({ on: 1 }, 'w'), 24, 20],
      [of({ on: 1 }, 'w'), 24, 20],
      [of({ on: 1, off: 0 }, 'w'), 44, 0],
    ]) {
      await retry(pool, pipeline);
      expect((await progress(home, of.id)).counts).toMatchObject({ readings, rejected });
      expect(await select(of, 'member', 'readings')).toHaveLength(readings);
      expect(await select(of, 'id', 'dead_letters')).toHaveLength(rejected);
    }
  });

  test('keeps a letter that no input selects, and counts a redelivery once', async () => {
    const of = versions();
    const time = { from: 'at', format: 'epoch_millis' };
    const bridged = recordAt(0, { s: 'a', v: 1, at: T0 }, { bridged: true, mqttTopic: 't/a' });
    await (await attempt(pool, of({ value: 'typo', time }))).feed([bridged, bridged]);
    expect((await retry(pool, of({ time, when: { s: 'b' } }))).failures).toEqual(
      Array(2).fill('no input reads it now'),
    );
    await retry(pool, of({ time }));
    expect((await progress(home, of.id)).counts).toMatchObject({ readings: 1, rejected: 0, duplicates: 1 });
  });

  test('counts two equal messages that came at QoS 0, but not a second write of one', async () => {
    const of = versions();
    const time = { from: 'at', format: 'epoch_millis' };
    const tips = ['0 7', '0 8', '0 8 again'].map((delivery) =>
      recordAt(0, { s: 'a', v: 1, at: T0 }, { bridged: true, mqttTopic: 't/a', delivery }),
    );
    await (await attempt(pool, of({ value: 'typo', time }))).feed(tips);
    await retry(pool, of({ time }));
    expect((await progress(home, of.id)).counts).toMatchObject({ readings: 2, rejected: 0, duplicates: 1 });
  });

  test('stores the pairs of the past without a change of status, and Redis keys that are not outdated', async () => {
    const joined = versions((value) =>
      pipelineOf('warehouse', { join: { store: 'pairs' }, inputs: { humidity: { value } } }),
    );
    await (await attempt(pool, joined('typo'))).feed([
      ...[
        temperature('G1', 85, 0),
        humidity('G1', 90, 10),
        humidity('G1', 91, 11),
        temperature('G1', 20, 100),
      ],
    ]);
    await retry(pool, joined('kelembaban'));
    expect(await select(joined, 'status, readings', 'pairs')).toEqual([
      ['critical', { temperature: 85, humidity: 90 }],
    ]);
    expect(await select(joined, 'status', 'status_changes')).toEqual([]);

    const keyed = versions((max) => pipelineOf('river', { inputs: { temperature: { valid: { max } } } }));
    const river = await attempt(pool, keyed(300));
    const set = (hour, value) => message('data_sensor', value, { key: `2022-1-1-${hour}-s` });
    await river.feed([set(0, '301'), set(1, '302')]);
    await river.feed([set(1, '299'), set(2, '290')]);
    await river.feed([set(2, '304')]);
    await retry(pool, keyed(400));
    expect((await select(keyed, 'key, value', 'keys')).map(([, value]) => value)).toEqual([
      '301',
      '299',
      '304',
    ]);
  });
});

describe('reading again', () => {
  const numbered = (messages) => messages.map((one, offset) => ({ ...one, offset }));

  test('moves what was skipped into the readings, and leaves a key its last value', async () => {
    const of = versions((when) => pipelineOf('river', { inputs: { temperature: { when } } }));
    const messages = numbered(
      ['301', '302'].map((value) => message('data_sensor', value, { key: '2023-1-1-0-s' })),
    );
    await (await attempt(pool, of({ $key: 'typo' }))).feed(messages);
    for (const one of messages) await again(of(), one);
    expect((await progress(home, of.id)).counts).toMatchObject({ messages: 2, readings: 2, skipped: 0 });
    expect(await select(of, 'value', 'keys')).toEqual([['302']]);
  });

  test('does not take what was retried from an earlier log for messages of this one', async () => {
    const of = versions();
    const old = await attempt(pool, of({ value: 'typo' }));
    await old.feed([at(0)]);
    const [place] = await placesOf(pool, of.id, ['t']);
    await movePlaces(pool, old.claim, { forget: [place], begin: [{ ...place, topicId: 'new' }] });
    await retry(pool, of());
    for (const fresh of [1, 0]) expect((await again(of(), at(1))).readings).toHaveLength(fresh);
  });
});

describe('retire', () => {
  const of = () => {
    const version = versions();
    const pipeline = version({ thresholds: { hot: { above: 5 } } }, { window: { size: '10m' } });
    return Object.assign(version, { pipeline, stored: { pipeline: version.id, shards: 1 } });
  };

  test("closes one sensor's alerts, and watches it again only once it is heard", async () => {
    const one = of();
    await (await attempt(pool, one.pipeline)).feed([at(0, 9, 'a'), at(0, 9, 'b')]);
    expect(await retire(pool, one.stored, { sensor: 'a' }, false)).toEqual({
      found: 1,
      alerts: 1,
      windows: 0,
    });
    const next = await attempt(pool, one.pipeline);
    expect(next.claim.state.latest.map(({ sensor }) => sensor)).toEqual(['b']);
    await next.feed([at(1, 9, 'a')]);
    expect(await episodesOf(one)).toEqual([
      ['a', 'hot', false, 'the sensor was retired'],
      ['a', 'hot', true, null],
      ['b', 'hot', true, null],
    ]);
    expect(await select(one, 'dormant', 'latest')).toEqual([[null], [null]]);
  });

  test("makes a pipeline's windows final, and they go on if it is started again", async () => {
    const one = of();
    await (await attempt(pool, one.pipeline)).feed([at(0, 9)]);
    await retire(pool, one.stored, { as: 'by hand' }, false);
    expect(await windowsOf(one)).toEqual([[0, 10, 1, true]]);
    await revive(pool, one.id, ['undeclared']);
    expect(await progress(home, one.id)).toMatchObject({
      retired: true,
      counts: { readings: 1, open_alerts: 0 },
    });
    await revive(pool, one.id, ['by hand']);
    const revived = await attempt(pool, one.pipeline);
    expect(revived.claim.state.latest).toMatchObject([{ sensor: 'a' }]);
    await revived.feed([at(1)]);
    expect(await windowsOf(one)).toEqual([[0, 10, 2, false]]);

    await retire(pool, one.stored, { as: 'by hand' }, false);
    await revive(pool, one.id, ['by hand']);
    await (await attempt(pool, one({}, { window: { size: '20m' } }))).feed([at(2)]);
    expect(await windowsOf(one)).toEqual([
      [0, 10, 3, true],
      [0, 20, 3, false],
    ]);
  });
});

test('the archive holds a corrected window once, and no window is rebuilt from what retention has left', async () => {
  const of = versions();
  const destination = await destinationOf(home, 'local');
  const archived = async () => {
    await archive({ pool, destination, target: 'local' });
    return (await destination.warehouse.query(`select count from sensor_windows where pipeline = '${of.id}'`))
      .rows;
  };
  const sized = (size, input = {}) => of(input, { window: { size }, watermark: '0s' });
  await (await attempt(pool, sized('10m'))).feed([at(1), at(2, 'on'), at(11)]);
  expect(await archived()).toEqual([[1]]);
  await retry(pool, sized('10m', { states: { on: 1 } }));
  expect(await archived()).toEqual([[2]]);

  await prune(pool, 'local', 0);
  expect(await again(sized('10m'), at(1))).toMatchObject({ readings: [], newLetters: [] });
  const changed = await attempt(pool, sized('20m'));
  expect(changed.adopted).toMatch(/begins no window that starts by 2024-10-22T10:51/);
  await changed.feed([at(12), at(21), at(41)]);
  expect(await windowsOf(of)).toEqual([
    [20, 40, 1, true],
    [40, 60, 1, false],
  ]);
});

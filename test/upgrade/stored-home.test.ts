import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { reshard } from '../../activities/sensors/edit/reshard.js';
import { packagePath } from '../../adapters/files/package-path.js';
import { listRuns } from '../../adapters/postgres/earthquakes/reports.js';
import { ack } from '../../app/runtime/sensors/actions.js';
import { archiveActivities } from '../../app/runtime/sensors/archive.js';
import { LOCATION_CONTEXT } from '../../model/earthquakes/star.js';
import { topicsOf } from '../../model/sensors/pipeline.js';
import { byKey } from '../../model/tables.js';
import { attempt } from '../activities/sensors/batches.js';
import { ask, quakes, run, runAnew, save, wholeStar } from '../support/catalogue.js';
import { testHome } from '../support/homes.js';
import { progress, resultsOf, rowsOf, wrongWindows } from '../support/pipelines.js';
import { changes, humidity, machine, ofKind, pipelineOf, sample } from '../transforms/sensors/batches.js';
import { loggers, upload } from './devices.js';
import { releases, restore } from './releases.js';

describe.each(releases())('a home of version %s', (version) => {
  const home = testHome();
  async function feed(name, messages) {
    const taken = await attempt(await home.database(), pipelineOf(name));
    expect(taken.adopted).toBeUndefined();
    return taken.feed(messages);
  }

  beforeAll(() => restore(home, version));

  test('answers queries and lists its runs', async () => {
    expect(await ask(home, 'SELECT count(*) AS events FROM earthquakes')).toEqual([{ events: 22 }]);
    expect(await ask(home, 'SELECT sum(earthquake_count) AS events FROM view_plate_count')).toEqual([
      { events: 22 },
    ]);
    expect(await listRuns(await home.database())).toMatchObject([
      { run: 2, status: 'completed', trigger: 'command', kind: 'load', new: 2, revised: 3, events: 22 },
      { run: 1, status: 'completed', new: 20, events: 20 },
    ]);
  });

  test('knows its files, and adds new events as a new home would', async () => {
    const before = await wholeStar(home);
    expect(await run(home, [])).toMatchObject({ run: 3, new: 0, revised: 0, events: 22 });
    const filled = (table, values) => before[table].map((row) => ({ ...row, ...values }));
    expect(await wholeStar(home)).toEqual({
      ...before,
      fact_earthquake: filled('fact_earthquake', {
        catalogue: 'usgs',
        time_precision: 'second',
        updated: expect.any(Date),
        net: expect.any(String),
        is_earthquake: true,
        mw: expect.toBeOneOf([null, expect.any(Number)]),
        mw_source: expect.toBeOneOf([null, expect.any(String)]),
        is_mainshock: expect.any(Boolean),
        sequence_id: expect.any(BigInt),
      }),
      dim_location: filled('dim_location', {
        ...byKey(Object.keys(LOCATION_CONTEXT), () => expect.anything()),
        country: expect.toBeOneOf([null, expect.any(String)]),
      }),
    });

    save(quakes(4), join(home.inbox, 'later.csv'));
    expect(await run(home, [])).toMatchObject({ new: 4, revised: 0, events: 26 });
    const continued = await wholeStar(home);
    await runAnew(home, []);
    expect(continued).toEqual(await wholeStar(home));
  });

  test('goes on with its open windows, its open alert, its join and its archive', async () => {
    const { archiveSensors } = archiveActivities(home, () => new AbortController().signal);
    const episodes = () => ask(home, 'SELECT sensor, closed_at IS NULL AS open FROM sensor_alerts');
    expect(await archiveSensors()).toMatchObject({ sensor_readings: 1 });
    expect(await episodes()).toEqual([{ sensor: 'S1', open: true }]);

    const window = {
      sensor: 'a',
      count: 3,
      avg: 3,
      min: 1,
      max: 6,
      first: 1,
      last: 6,
      stddev: Math.sqrt(7),
      final: false,
    };
    expect(ofKind(await feed('windows', [sample('a', 6, 20)]), 'window')).toMatchObject([window, window]);
    expect(await progress(home, 'windows')).toMatchObject({ offsets: [{ next: 3 }] });
    expect(
      ofKind(await feed('machines', [machine('S1', 90, 1), machine('S1', 70, 2)]), 'alert'),
    ).toMatchObject([{ sensor: 'S1', rule: 'high_temperature', state: 'closed' }]);
    expect(ofKind(await feed('warehouse', [humidity('G1', 30, 1)]), 'pair')).toMatchObject([
      { temperature: 20, humidity: 30 },
    ]);

    expect(await archiveSensors()).toMatchObject({ sensor_readings: 4, sensor_alerts: 1 });
    expect(await episodes()).toEqual([{ sensor: 'S1', open: false }]);
    await feed('machines', [machine('S2', 90, 3)]);
    await archiveSensors();
    expect(await ask(home, 'SELECT began_at = opened_at AS same FROM sensor_alerts ORDER BY sensor')).toEqual(
      [{ same: null }, { same: true }],
    );
    expect(await ask(home, 'SELECT count(*) AS readings FROM sensor_readings')).toEqual([{ readings: 9 }]);
  });

  test('carries its state over to another number of shards', async () => {
    const other = testHome();
    await restore(other, version);
    const pool = await other.database();
    for (const name of ['windows', 'machines', 'warehouse']) {
      const pipeline = pipelineOf(name, { shards: 2 });
      const partitions = topicsOf(pipeline).map((topic) => ({ topic, partition: 0 }));
      const before = await resultsOf(other, name);
      const job = { pool, pipeline, scheduledAt: Date.now(), topics: async () => ({ partitions }) };
      expect(await reshard(job)).toEqual([expect.stringContaining('from 1 shard to 2')]);
      expect(await resultsOf(other, name)).toEqual(before);
      expect((await attempt(pool, pipeline, { shards: 2 })).claim.state.latest).not.toEqual([]);
    }
  });
});

test('the acknowledgements and mutes of 0.2.0 reach the archive, with no name', async () => {
  const home = testHome();
  await restore(
    home,
    '0.2.0',
    `UPDATE sensor_alerts SET acked_at = '2026-12-01Z', ack_note = 'Ana is on it';
    INSERT INTO sensor_mutes VALUES ('machines', 'S1', NULL, '2026-12-02Z', '2026-12-03Z', 'New bearing')`,
  );
  expect(await ack(home, { pipeline: 'machines' }, { by: 'Ben', note: 'Me too' })).toMatchObject([
    { acked_by: null, ack_note: 'Ana is on it' },
  ]);
  const { archiveSensors } = archiveActivities(home, () => new AbortController().signal);
  await archiveSensors();
  const day = (day) => new Date(`2026-12-0${day}Z`);
  expect(await ask(home, 'SELECT * FROM sensor_actions ORDER BY batch, time')).toMatchObject([
    { action: 'ack', time: day(1), acted_by: null, note: 'Ana is on it', episode: expect.any(String) },
    { action: 'mute', time: day(2), acted_by: null, note: 'New bearing', muted_until: day(3) },
    { action: 'ack', acted_by: 'Ben', note: 'Me too' },
  ]);
  expect(await ask(home, 'SELECT sensor, severity FROM sensor_alerts')).toEqual([
    { sensor: 'S1', severity: null },
  ]);
});

test('the holds, clocks, silences, members and windows of 0.2.0 go on', async () => {
  const home = testHome();
  await restore(
    home,
    '0.2.0',
    readFileSync(packagePath('test/fixtures/written-by-0.2.0/devices.sql'), 'utf8'),
  );
  const run = await attempt(await home.database(), loggers);
  expect(run.adopted).toBe('Pipeline own has changed (late). Its open state holds as it is.');

  const lines = await run.feed([
    upload(76, 'dead', [[76, 4]], {}),
    upload(76, 'held', [
      [72, 12],
      [76, 9],
    ]),
    upload(76, 'lagging', [
      [66, 5],
      [67, 6],
    ]),
    upload(76, 'stepped', [[-8996, 21]]),
    upload(77, 'stepped', [[-3000, 4]]),
    upload(90, 'stepped', [[90, 4]]),
  ]);
  expect([ofKind(lines, 'repeat').length, ofKind(lines, 'rejected')]).toEqual([2, []]);
  expect(changes(lines).slice(2)).toEqual([
    `held warm open ${87 * 60}`,
    ...['fast', 'stepped'].map((sensor) => `${sensor} warm open ${89 * 60}`),
    ...['clock', 'warm'].map((rule) => `stepped ${rule} closed ${90 * 60}`),
  ]);
  const open =
    'select sensor, peak, (to_ms(opened_at) - to_ms(began_at)) / 60000 from sensor_alerts where closed_at is null order by 1';
  expect(await rowsOf(home, open)).toEqual([
    ['fast', 20, 15],
    ['held', 12, 15],
  ]);
  // Only the windows that were final lack the figures that 0.2.0 did not keep.
  const lacking = `select sensor, window_start, window_end, count::int, count::int from sensor_windows
    where first is null and final_batch_id is not null order by 1, 2, 3`;
  expect(await rowsOf(home, lacking)).toHaveLength(4);
  expect(await wrongWindows(home, 'own')).toEqual(await rowsOf(home, lacking));
});

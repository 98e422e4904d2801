// The user's models and extra columns on the BigQuery emulator, and runs that replace only some partitions.
import { afterEach, describe, expect, test } from 'vitest';
import { destinationOf } from '../../app/runtime/destinations.js';
import { STAR } from '../../model/earthquakes/star.js';
import { ask, attempt, iso, quake, run, START, save, saveSql, wholeStar } from '../support/catalogue.js';
import { testHome } from '../support/homes.js';
import { datasetBehind, isJob, proxiedEmulators } from '../support/proxy.js';

process.env.METADATA_SERVER_DETECTION = 'none';
const services = testHome();
const { bigQuery, endpoints } = await proxiedEmulators(services);
const models = saveSql({});
const settings = {
  target: 'emulator',
  'gcp.emulator': endpoints,
  built_in_context: false,
  impute_by: 'off',
  part_rows: 10,
  models,
};
const home = testHome(settings, services.config.home);
const { dataset, describeTable } = datasetBehind(bigQuery);
const columnsOf = async (name) =>
  (await describeTable(name)).schema.fields.map(({ name, type }) => `${name} ${type}`);
const tables = async () =>
  (await dataset.getTables())[0].map(({ id }) => id).filter((id) => !id.startsWith('_'));
const jobs = (kind) =>
  bigQuery.requests
    .filter((request) => isJob(request, kind))
    .map(({ body }) => JSON.parse(body).configuration);

afterEach(() => Object.assign(bigQuery, { intercept() {}, requests: [] }));

const DAY = 144;
// Every tenth event is at one place, so the location is in several partitions.
const daily = (n, changes) =>
  quake(n * DAY, { latitude: n % 10 ? n : 0, place: 'Anza, CA', Felt: n, ...changes });
const events = Array.from({ length: 40 }, (_, n) => daily(n));
const input = save(events);
const emsc = (...days) => save(days.map((n) => daily(n, { id: `e${n}`, agency: 'emsc' })));

describe('a later run', () => {
  async function expectSameAsLocal(paths) {
    await run(home, paths, { target: 'local' });
    const star = await wholeStar(home);
    for (const row of star.dim_time) delete row.note;
    expect(star).toEqual(await wholeStar(home, 'local'));
  }

  test('loads and deletes only the partition that has changed', async () => {
    await run(home, [input, emsc(3, 35)]);
    bigQuery.requests = [];
    events[21] = daily(21, { mag: 4 });
    await run(home, save(events, input));
    const loads = jobs('load').map(({ load }) => load.sourceUris);
    expect(loads).toContainEqual([expect.stringContaining('fact_earthquake')]);
    expect(loads.flat()).toHaveLength(loads.length);
    const [{ query }] = jobs('switch');
    const deleted =
      /`fact_earthquake` WHERE --.*\n\(time >= TIMESTAMP_SECONDS\((\d+)\) AND time < TIMESTAMP_SECONDS\((\d+)\)\);/.exec(
        query.query,
      );
    expect(deleted.slice(1).map((seconds) => iso(seconds * 1000).slice(0, 10))).toEqual([
      '2024-01-22',
      '2024-01-30',
    ]);
    await expectSameAsLocal(input);
  });

  test("follows events that move, go and come, beside a column of the user's", async () => {
    await ask(
      home,
      "ALTER TABLE dim_time ADD COLUMN note STRING; UPDATE dim_time SET note = 'mine' WHERE TRUE",
    );
    events[3] = daily(3, { time: '1769-07-28T00:00:00Z', latitude: -5, updated: iso(START * 1.01) });
    const paths = [save([...events.slice(1).toSpliced(14, 1), daily(41), daily(42)], input), emsc(41)];
    await run(home, paths);
    await expectSameAsLocal(paths);
    expect(await ask(home, 'SELECT COUNT(note) AS n FROM dim_time')).toEqual([{ n: 38 }]);
  });
});

describe('models and extra columns', () => {
  const felt = (type) => ({ extra_columns: { order: { from: 'Felt', type, description: 'People.' } } });
  const DESCRIPTION = 'It\'s "é"; \\ -- {{name}}';
  const model = (columns) => ({ select: `-- ${DESCRIPTION}\nSELECT ${columns} FROM earthquakes` });

  test('a failed switch leaves no table of a new model', async () => {
    saveSql(model('count(*) AS n, max(time::DATE) AS Last, 1 AS spare'), models);
    bigQuery.intercept = async (request) => {
      if (isJob(request, 'switch'))
        await dataset.table(request.body.match(/_staging_\w+_select/)[0]).delete();
    };
    expect((await attempt(home, input, felt('text'))).report).toMatchObject({
      status: 'failed',
      stage: 'switch',
    });
    expect(await tables()).not.toContain('select');
    expect(await ask(home, 'SELECT COUNT(e.order) AS n FROM earthquakes AS e')).toEqual([{ n: 0 }]);
  });

  test('they are published with their descriptions, and an upgrade keeps the column in the view', async () => {
    await run(home, input, felt('text'));
    expect(await ask(home, 'SELECT n, Last FROM `select`')).toEqual(
      await ask(home, 'SELECT COUNT(*) AS n, DATE(MAX(time)) AS Last FROM earthquakes'),
    );
    expect((await describeTable('select')).description).toBe(DESCRIPTION);
    await dataset.table('_published_earthquakes').setMetadata({ description: 'As another release had it.' });
    await (await destinationOf(home, 'emulator')).warehouse.upgrade(STAR);
    expect(await ask(home, "SELECT e.order FROM earthquakes AS e WHERE event_id = 'us288'")).toEqual([
      { order: '2' },
    ]);
    expect((await run(home, input, felt('text'))).stages.switch).toBeUndefined();
  });

  test('their columns come, go and change type, with no DDL inside the transaction', async () => {
    saveSql(model('count(*)::VARCHAR AS n, max(time::DATE) AS last, sum("order") AS felt'), models);
    await run(home, input, felt('integer'));
    expect(jobs('switch')[0].query.query.match(/BEGIN TRANSACTION.*COMMIT TRANSACTION/s)[0]).not.toMatch(
      /\b(CREATE|DROP|ALTER)\b/,
    );
    expect([await columnsOf('select'), (await columnsOf('fact_earthquake')).at(-1)]).toEqual([
      ['Last DATE', 'n STRING', 'felt INTEGER'],
      'order INTEGER',
    ]);
    expect(await ask(home, 'SELECT n, felt FROM `select`')).toEqual(
      await ask(home, 'SELECT CAST(COUNT(*) AS STRING) AS n, SUM(e.order) AS felt FROM earthquakes AS e'),
    );
    expect((await run(home, input, felt('integer'))).stages.switch).toBeUndefined();
  });

  test("removed ones are dropped, and what is the user's stays or stops the run before its input", async () => {
    await dataset.createTable('backup', {
      schema: 'n:STRING',
      labels: (await describeTable('select')).labels,
    });
    saveSql({ backup: 'SELECT 1 AS n' }, models);
    expect((await attempt(home, input)).report).toMatchObject({
      stage: null,
      error: expect.stringMatching(/a table backup that Quakeline did not make/),
    });
    saveSql({}, models);
    await ask(home, 'ALTER TABLE fact_earthquake ADD COLUMN note STRING');
    expect((await attempt(home, input, { extra_columns: { note: {} } })).report).toMatchObject({
      stage: null,
      error: expect.stringMatching(/fact_earthquake.note is STRING, and Quakeline did not make it/),
    });
    await run(home, input);
    expect((await tables()).sort()).toEqual(
      ['backup', ...STAR.tables.map(({ name }) => name), ...STAR.views].sort(),
    );
    expect((await columnsOf('fact_earthquake')).slice(-2)).toEqual(['updated TIMESTAMP', 'note STRING']);
  });
});

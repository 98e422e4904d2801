import { cpSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, test } from 'vitest';
import { destinationOf } from '../../../app/runtime/destinations.js';
import { startDirect } from '../../../app/runtime/earthquakes/run-direct.js';
import { STAR } from '../../../model/earthquakes/star.js';
import { ask, attempt, iso, quake, quakes, run, START, save, saveSql } from '../../support/catalogue.js';
import { scratch, testHome } from '../../support/homes.js';
import { webhookServer } from '../../support/pipelines.js';

const PLAIN = { built_in_context: false };

test('an extra column that is declared later is read, and outlasts a revision whose file lacks it', async () => {
  const home = testHome(PLAIN);
  const zones = (...values) => values.map((zone, n) => quake(n, { 'My Zone': zone }));
  const [mine, gone] = [save(zones('N', 'S', 'E')), save([quake(3, { 'My Zone': 'W' })])];
  expect((await run(home, [mine, gone])).files[0].unread_columns).toEqual(['My Zone']);

  const extra_columns = { zone: { from: 'My Zone' }, typo: {} };
  const report = await run(home, mine, { extra_columns });
  expect(report.files).toEqual([{ path: mine, kind: 'earthquake', read: 3, rejected: 0 }]);
  expect(report.warnings.join()).toMatch(
    /was not given 1 file loaded earlier.*No event has a value for the extra column typo/,
  );

  const revised = save([0, 1].map((n) => quake(n, { mag: 4, updated: iso(START * 1.01) })));
  await run(home, [mine, revised], { extra_columns });
  save(zones('North', '', 'E'), mine);
  await run(home, [mine, revised], { extra_columns });
  expect((await ask(home, 'SELECT mag, zone FROM earthquakes ORDER BY time')).map(Object.values)).toEqual([
    [4, 'North'],
    [4, null],
    [2.5, 'E'],
    [2.5, null],
  ]);
  expect((await run(home, [mine, revised], { extra_columns })).read).toBe(0);

  // The previous publication has the column in its new type.
  save(zones('2024-05-01', '', ''), mine);
  const checks = saveSql({ moved: 'SELECT zone FROM previous.earthquakes WHERE year(zone) > 0' });
  await run(home, [mine, revised], {
    extra_columns: { zone: { from: 'My Zone', type: 'timestamp' } },
    checks,
  });
  expect(await ask(home, 'SELECT max(zone) AS zone FROM earthquakes')).toEqual([
    { zone: new Date('2024-05-01') },
  ]);
});

describe('models and checks', async () => {
  const hook = await webhookServer(() => 200);
  const [models, checks] = [saveSql({}), saveSql({})];
  const home = testHome({ ...PLAIN, models, checks, notify: { hook: { url: `http://${hook.host}/` } } });
  const input = save(quakes(3));
  const path = join(home.config.home, 'warehouse/quakeline.duckdb');
  // A model may have the name of one of ours that is not published.
  const EVENTS = '-- One row is an event.\nSELECT event_id, mag FROM earthquakes';
  const TOTAL = 'SELECT count(*) AS n, max(mag) AS mag FROM events';

  async function inFile(text, work = undefined) {
    const instance = await DuckDBInstance.create(path, work && { access_mode: 'READ_ONLY' });
    const db = await instance.connect();
    await work?.();
    return (await db.runAndReadAll(text).finally(() => db.closeSync() ?? instance.closeSync())).getRowsJson();
  }

  test('a model is published with its description, and a mistake stops the run before its input', async () => {
    saveSql({ total: TOTAL, events: EVENTS.replace('mag', 'magnitude') }, models);
    expect((await attempt(home, input)).report).toMatchObject({
      stage: null,
      error: expect.stringMatching(/^sql.events.sql line 2: .*"magnitude"/),
    });
    saveSql({ total: TOTAL, events: EVENTS }, models);
    expect((await run(home, input)).tables).toMatchObject({ events: 3, total: 1 });
    expect(await ask(home, 'FROM total')).toEqual([{ n: 3, mag: 2.5 }]);
    expect(await inFile("SELECT comment FROM duckdb_views() WHERE view_name = 'events'")).toEqual([
      ['One row is an event.'],
    ]);
  });

  test('a check blocks every table, tells of it, and names the run to forget on later days too', async () => {
    saveSql(
      { grew: 'SELECT now.mag FROM total AS now, previous.total AS before WHERE now.mag > before.mag + 5' },
      checks,
    );
    const bad = save([quake(9, { mag: 9 })]);
    const { report } = await attempt(home, [input, bad]);
    expect(report.error).toBe(
      `The check grew found 1 row.\n  mag=9.0\nNothing was published. Mend the file and run again, or take out what was loaded with: quakeline forget --run ${report.run}`,
    );
    expect(JSON.stringify(hook.posts.at(-1))).toContain('The check grew found 1 row');
    expect((await attempt(home, save([quake(0, { place: 'Sound' })]))).report.error).toBe(report.error);
    expect(await ask(home, 'SELECT n, (SELECT count(*) FROM earthquakes) AS facts FROM total')).toEqual([
      { n: 3, facts: 3 },
    ]);
    expect(await run(home, input, { forget: { runs: report.run } })).toMatchObject({ events: 3 });
  });

  test('a check that cannot read the previous publication blocks, and one on the clock runs every time', async () => {
    const { store } = await destinationOf(home, 'local');
    for (const name of (await store.list('earthquakes/parts/models/total')).keys()) await store.remove(name);
    const { error } = await attempt(home, save([quake(1, { mag: 2.6, updated: iso(START * 1.01) })]));
    expect(error.message).toMatch(/^The check grew cannot run/);

    saveSql({ fresh: '-- severity: warn\nSELECT now() AS at' }, checks);
    const [first, second] = [await run(home, input), await run(home, input)];
    expect(second.warnings[0]).toMatch(/^The check fresh found 1 row/);
    expect(second.warnings[0]).not.toBe(first.warnings[0]);
    expect([first, second].map(({ stages }) => 'switch' in stages)).toEqual([true, false]);
    saveSql({}, checks);
  });

  test('a changed model is built with no new input, while a reader of the file keeps its publication', async () => {
    await inFile('CREATE TABLE mine AS SELECT 1 AS one');
    saveSql({ total: TOTAL.replace('count(*)', '2 * count(*)'), events: EVENTS }, models);
    const change = async () => expect((await run(home, input)).parts.written).toBe(1);
    expect(await inFile('SELECT n FROM total', change)).toEqual([['3']]);
    expect(await inFile('SELECT n, one FROM total, mine')).toEqual([['6', 1]]);
    expect((await run(home, input)).stages.build).toBeUndefined();
  });

  test('a worker without the folders uses the SQL of the last run', async () => {
    renameSync(models, `${models}.away`);
    const report = await (await startDirect(home, { input }, new AbortController().signal)).done;
    expect(report).toMatchObject({
      tables: { total: 1 },
      warnings: expect.arrayContaining([
        expect.stringMatching(/no folder .* so the models are those of run/),
      ]),
    });
    await expect(attempt(home, input)).rejects.toThrow(/^models: cannot read the folder/);
  });

  test("a removed model is dropped, and a table of the user's is neither dropped nor replaced", async () => {
    saveSql({ mine: 'SELECT 2 AS one' }, models);
    expect((await attempt(home, input)).report).toMatchObject({
      stage: null,
      error: expect.stringMatching(/quakeline.duckdb: it has a table mine that Quakeline did not make/),
    });
    saveSql({}, models);
    await run(home, input);
    await expect(ask(home, 'FROM total')).rejects.toThrow(/does not exist/);
    expect((await inFile('SHOW TABLES')).flat().sort()).toEqual(
      ['mine', ...STAR.tables.map(({ name }) => name), ...STAR.views].sort(),
    );
  });

  test('the file follows a switch that was killed before its rename, and is made anew if it is lost or damaged', async () => {
    const { warehouse } = await destinationOf(home, 'local');
    const earlier = scratch();
    for (const end of ['', '.sql']) cpSync(path + end, join(earlier, `db${end}`));
    await run(home, save(quakes(4)));
    for (const end of ['', '.sql']) cpSync(join(earlier, `db${end}`), path + end);
    expect((await run(home, input)).stages.switch).toBeUndefined();
    expect(await inFile('SELECT count(*) FROM earthquakes')).toEqual([['4']]);

    writeFileSync(path, 'damaged');
    rmSync(`${path}.sql`);
    await warehouse.upgrade(STAR);
    expect([
      await inFile('SELECT count(*) FROM earthquakes'),
      readFileSync(`${path}.damaged`, 'utf8'),
    ]).toEqual([[['4']], 'damaged']);
  });

  test('query refuses what would not last', async () => {
    const { warehouse } = await destinationOf(home, 'local');
    for (const text of [
      'CREATE VIEW v AS SELECT 1',
      'CREATE TABLE t (a INT); FROM t',
      'CREATE TEMP TABLE t (a INT)',
      'SET threads = 1',
    ])
      await expect(warehouse.execute(text), text).rejects.toThrow(/would not last/);
    expect((await warehouse.execute('CREATE TEMP TABLE u AS SELECT 1 AS a; FROM u')).rows).toEqual([[1]]);
    expect(
      (await warehouse.execute(`COPY (FROM earthquakes) TO '${join(scratch(), 'all.csv')}'`)).rows,
    ).toEqual([[4]]);
  });
});

// What only whole runs can show. The rules of the tables are tested on the models, in test/sql/.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createEtlActivities } from '../../../activities/earthquakes/index.js';
import { readManifest } from '../../../activities/earthquakes/manifests.js';
import { reportText } from '../../../app/cli/earthquakes/report-text.js';
import { destinationOf } from '../../../app/runtime/destinations.js';
import { etlClients } from '../../../app/runtime/earthquakes/clients.js';
import { writeCatalogue, writeDay } from '../../../bench/generate.js';
import { partsOf } from '../../../model/earthquakes/plan.js';
import { SOURCES, STAR } from '../../../model/earthquakes/star.js';
import { fromParquet } from '../../../transforms/parquet.js';
import {
  ask,
  attempt,
  inPostgres,
  iso,
  quake,
  quakes,
  run,
  runAnew,
  START,
  save,
  wholeStar,
} from '../../support/catalogue.js';
import { scratch, testHome } from '../../support/homes.js';

// The name has characters that DuckDB would take for a pattern, a partition and the end of a string.
const home = testHome({}, join(scratch(), "it's [1]*", 'a=b'));
const stored = (folder) => join(home.config.home, 'warehouse/earthquakes', folder);
const steps = createEtlActivities(await etlClients(home, () => new AbortController().signal));

async function publishedParts(model, target = 'local') {
  const { store, warehouse } = await destinationOf(home, target);
  return partsOf((await readManifest(store, await warehouse.published(STAR))).outputs, model);
}
const pathOf = async (model) => join(home.config.home, 'warehouse', (await publishedParts(model))[0].name);

/** One event a day. */
const daily = (count) => quakes(count).map((row, n) => ({ ...row, time: iso(START + n * 86_400_000) }));

test('the report has the medians and warns of a column with none, and Postgres keeps what was reported', async () => {
  const report = await runAnew(home, save([0, 2, 7, 9, null].map((nst, n) => quake(n, { nst }))));
  expect(report).toMatchObject({ medians: { nst: 2, gap: null }, filled: { nst: 1, gap: 0 } });
  expect(report.warnings.join()).toMatch(/No event has a value for gap/);
  expect(await inPostgres(home, 'SELECT 1 FROM earthquake WHERE nst IS NULL')).toHaveLength(1);
});

test("the report has each catalogue's medians, and new relations or no imputation need no new input", async () => {
  const ours = [30, 40, 50].map((n) => quake(n, { agency: 'ours' }));
  const input = [save(quakes(2)), save(ours)];
  const report = await runAnew(home, input);
  expect(report.imputation.catalogues).toMatchObject([
    { catalogue: 'ours', nst: 40 },
    { catalogue: 'usgs', nst: 0 },
  ]);
  expect(reportText(report)).toMatch(/ours median +usgs median.*\nnst +40 +0 /s);

  const mw_relations = ['ours', 'uors'].map((catalogue) => ({
    catalogue,
    scale: 'ML',
    slope: 1,
    intercept: 0.5,
  }));
  expect(await run(home, input, { impute_by: 'off', mw_relations })).toMatchObject({
    medians: { nst: null },
    warnings: [expect.stringContaining('converts ml of uors, but no report has that')],
  });
  expect((await ask(home, 'SELECT mw FROM earthquakes ORDER BY time')).flatMap(Object.values)).toEqual([
    null,
    null,
    3,
    3,
    3,
  ]);
});

test('a magnitude beside the main one gives mw, and a correction of it alone is a revision', async () => {
  const rows = (Mw) => [quake(0, { Mw, mb: 0, Ms: 999 }), quake(1, { Mw: '', mb: 4.5, Ms: 'n/a' })];
  const sizes = async () =>
    (await ask(home, 'SELECT mag, mw, mw_source FROM earthquakes ORDER BY time')).map(Object.values);
  const path = save(rows(2.9));
  await runAnew(home, path);
  expect(await sizes()).toEqual([
    [2.5, 2.9, 'mw (usgs)'],
    [2.5, 4.56, 'converted mb (usgs)'],
  ]);
  expect(await run(home, save(rows(''), path))).toMatchObject({ revised: 1 });
  expect((await sizes())[0]).toEqual([2.5, null, null]);
});

test('sequences stay when an earlier event with no magnitude renames their partition', async () => {
  await runAnew(home, save(quakes(3, 200)));
  await run(home, save([quake(0, { mag: '' })]));
  expect(await ask(home, 'SELECT count(sequence_id) AS members FROM earthquakes')).toEqual([{ members: 3 }]);
});

test.each([
  ['the latest events', 100, 'events.csv', { impute_by: 'network_and_magnitude' }],
  ['the whole catalogue', 5000, '', {}],
])('a daily run that revises %s equals a full rebuild, row for row', async (_, among, file, own) => {
  const folder = scratch();
  const [input, day] = [join(folder, file), join(scratch(), 'day.csv')];
  writeCatalogue(folder, 5000);
  writeDay(day, 5000, { added: 400, revised: 20, among });
  const settings = { part_rows: 500, ...own };
  const first = await runAnew(home, input, settings);
  const second = await run(home, day, settings);
  expect(second).toMatchObject({ new: 400, revised: 20, events: 5400 });
  expect(second.medians).not.toEqual(first.medians);
  expect(second.parts.reused).toBeGreaterThan(10);
  const incremental = await wholeStar(home);
  const { medians, filled, joins, imputation } = await runAnew(home, [day, input], settings);
  expect(await wholeStar(home)).toEqual(incremental);
  expect(second).toMatchObject({ medians, filled, joins, imputation });
});

describe('staging', () => {
  /** Runs as far as the staged files while Postgres shows only the reports that meet a condition. */
  async function stageSeeing(condition, request) {
    const key = crypto.randomUUID();
    await steps.beginRun(key, { part_rows: 10, portion_bytes: 1000, ...request });
    await steps.extractFiles(key);
    const tasks = await steps.planStar(key);
    await inPostgres(
      home,
      `ALTER VIEW live_report RENAME TO all_reports; CREATE VIEW live_report AS SELECT * FROM all_reports WHERE ${condition}`,
    );
    try {
      for (let task = 0; task < tasks; task++) await steps.buildParts(key, task);
      return tasks;
    } finally {
      await inPostgres(home, 'DROP VIEW live_report; ALTER VIEW all_reports RENAME TO live_report');
      await steps.abandonRun(key, 'cancelled');
    }
  }

  test('a first load reads nothing back from Postgres, in whatever order its rows come', async () => {
    const rows = [...daily(30), ...quakes(40, 100)].sort((a, b) => (a.nst % 7) - (b.nst % 7));
    expect(
      await stageSeeing('false', { input: save(rows), full_refresh: true, force: true }),
    ).toBeGreaterThan(1);
  });

  test('a later run reads only the changed days, also where their partition splits', async () => {
    await runAnew(home, save(daily(30)), { part_rows: 10 });
    const sameDay = quakes(5, 100).map((row) => ({ ...row, time: '2024-01-12T12:00:00Z' }));
    const input = save(sameDay);
    await expect(stageSeeing('false', { input })).rejects.toThrow('changed from outside');
    expect(await stageSeeing("(time AT TIME ZONE 'UTC')::date = '2024-01-12'", { input })).toBe(1);
    expect(await run(home, input, { part_rows: 10 })).toMatchObject({ events: 35 });
  });
});

test('clean-up keeps the tables of the last runs, and only the last one’s staged files', async () => {
  for (let n = 0; n < 4; n++)
    await run(home, save([quake(n)]), { full_refresh: n === 0, force: true, keep_runs: 2 });
  expect(readdirSync(stored('manifests'))).toHaveLength(2);
  expect(readdirSync(stored('parts/fact_earthquake'))).toHaveLength(2);
  expect(readdirSync(stored('cache/staged_reports'))).toHaveLength(1);
  expect([...readdirSync(stored('staging')), ...readdirSync(stored('cache/parsed'))]).toEqual([]);
});

test('a table with no rows has a file, from which its readers get its columns', async () => {
  await runAnew(home, save(quakes(2)));
  const { tables } = JSON.parse(readFileSync(stored('published.json'), 'utf8'));
  const [file] = tables.earthquake_sources.map((name) => readFileSync(stored(`../${name}`)));
  expect(fromParquet(file).schema.names).toEqual(Object.keys(SOURCES.columns));
});

describe('a part that is lost or damaged is built again', () => {
  function flipByte(path) {
    const content = readFileSync(path);
    content[content.length >> 3] ^= 1;
    writeFileSync(path, content);
  }

  test.each([
    ['lost', rmSync],
    ['changed by one bit', flipByte],
  ])('a published one that is %s, with no new input', async (_, damage) => {
    await runAnew(home, save(daily(30)), { part_rows: 10 });
    const before = await wholeStar(home);
    damage(await pathOf('dim_time'));
    expect((await run(home, [], { part_rows: 10 })).parts.written).toBe(1);
    expect(await wholeStar(home)).toEqual(before);
  });

  const manifests = () => readdirSync(stored('manifests')).map((name) => stored(`manifests/${name}`));
  test.each([
    ['the manifests are emptied', manifests, /.*/s, ''],
    ['the manifests miscount', manifests, '"events": 30', '"events": 90'],
    ['the manifests misname a table', manifests, '"model": "fact_earthquake"', '"model": "fact_earthquakf"'],
    ['published.json misnames a part', () => [stored('published.json')], /dim_time\/./, 'dim_time/z'],
  ])('and so is the star when %s', async (_, paths, sound, damaged) => {
    await runAnew(home, save(daily(30)));
    const before = await wholeStar(home);
    for (const path of paths()) writeFileSync(path, readFileSync(path, 'utf8').replace(sound, damaged));
    expect(await run(home, [])).toMatchObject({ events: 30, tables: { fact_earthquake: 30 } });
    expect(await wholeStar(home)).toEqual(before);
  });

  test('and so are the staged file and the copy of context that it comes from', async () => {
    const people = [{ latitude: 10, longitude: 20, population_density: 7, urbanization_level: 'Low' }];
    await runAnew(home, [save(daily(30)), save(people)], { part_rows: 10 });
    const before = await wholeStar(home);
    for (const model of ['fact_earthquake', 'event_context', 'staged_reports']) flipByte(await pathOf(model));
    const copies = join(home.config.home, 'part-copies/local/quakeline');
    expect(readdirSync(copies)).toHaveLength(1);
    flipByte(join(copies, readdirSync(copies)[0]));
    await run(home, [], { part_rows: 10 });
    expect(await wholeStar(home)).toEqual(before);
  });
});

test('the audit stops a star that differs from Postgres', async () => {
  await runAnew(home, save(daily(3)));
  const before = await wholeStar(home);
  await inPostgres(home, "UPDATE earthquake SET mag = 9 WHERE event_id = 'us1'");
  const { error } = await attempt(home, save([quake(7)]));
  expect(error.message).toMatch(/audit failed.*\n.*the fact row of event us1 differs from Postgres/);
  expect(await wholeStar(home)).toEqual(before);
  expect(await ask(home, 'SELECT max(mag) AS mag FROM earthquakes')).toEqual([{ mag: 2.5 }]);
});

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  ask,
  attempt,
  csv,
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
import { extractsIn } from '../../support/extract.js';
import { scratch, testHome } from '../../support/homes.js';
import { zip } from '../../support/packed.js';

const home = testHome();
const { load, loadAnew } = await extractsIn(home);
const LATER = iso(START + 1e9);
const people = (latitude, population_density) => ({
  latitude,
  longitude: 20,
  population_density,
  urbanization_level: 'High',
});
const without = (row, ...columns) =>
  Object.fromEntries(Object.entries(row).filter(([name]) => !columns.includes(name)));

/** The one event's fact, which must be the same in whichever order, and in however many runs, the versions come. */
async function winnerOf(...versions) {
  const files = versions.map((version) => save([version]));
  await runAnew(home, files);
  const stored = () => inPostgres(home, 'SELECT * FROM earthquake');
  const together = await stored();
  for (const [first, ...rest] of [files, files.toReversed()]) {
    await loadAnew(first);
    for (const file of rest) await load(file);
    expect(await stored()).toEqual(together);
  }
  expect(await inPostgres(home, 'SELECT 1 FROM earthquake_version')).toHaveLength(versions.length);
  const facts = await ask(home, 'SELECT * FROM earthquakes');
  expect(facts).toHaveLength(1);
  return facts[0];
}

describe('versions', () => {
  test('the later update wins, and a missing one is oldest', async () => {
    const versions = [
      quake(1, { mag: 1 }),
      quake(1, { mag: 2, updated: LATER }),
      quake(1, { mag: 3, updated: null }),
    ];
    expect(await winnerOf(...versions)).toMatchObject({ mag: 2 });
  });

  test('a tie goes to more values, and then to the finer time', async () => {
    const [coarse, fine] = ['2024-01-01T00:10:00Z', '2024-01-01T00:10:07.250Z'];
    const versions = [
      quake(1, { time: fine, depth: null, mag: 1 }),
      quake(1, { time: coarse, mag: 2 }),
      quake(1, { time: fine, mag: 3 }),
    ];
    expect(await winnerOf(...versions)).toMatchObject({ mag: 3, time: new Date(fine) });
  });

  test("a column that the winner's file lacks comes from the best version that has it, and an empty one does not", async () => {
    const latest = without(quake(1, { updated: LATER, depth: null }), 'nst', 'place');
    expect(await winnerOf(quake(1, { nst: 7 }), latest)).toMatchObject({
      nst: 7,
      region: 'California',
      depth: null,
    });
  });

  test('every usable row is counted once', async () => {
    expect(await runAnew(home, save([...quakes(5), quake(4)]))).toMatchObject({
      read: 6,
      new: 5,
      repeated: 1,
      revised: 0,
    });
    const older = quake(2, { mag: 9, updated: iso(START) });
    const report = await run(home, save([quake(0), quake(1, { mag: 4, updated: LATER }), older, quake(5)]));
    expect(report).toMatchObject({ read: 4, new: 1, revised: 1, outdated: 1, repeated: 1, events: 6 });
  });

  test('the same id in two catalogues is two events', async () => {
    const folder = scratch();
    save([quake(1)], join(folder, 'usgs.csv'));
    save([quake(1, { mag: 2.6 })], join(folder, 'ours.csv'));
    const reading = { files: [{ match: 'ours.csv', catalogue: 'ours' }] };
    expect(await runAnew(home, folder, { reading, merge_sources: { enabled: false } })).toMatchObject({
      events: 2,
      tables: { dim_time: 1, dim_location: 1 },
    });
  });
});

describe('files', () => {
  test('a file is skipped when it can change nothing, whatever its name', async () => {
    await runAnew(home, save(quakes(3)));
    const report = await run(home, save(quakes(3), join(scratch(), 'renamed.csv')));
    expect(report).toMatchObject({ read: 0, skipped_files: 1, events: 3, parts: { written: 0 } });
  });

  test('a file rewritten in place, at the same size, is read again', async () => {
    const file = save([quake(1)]);
    await runAnew(home, file);
    save([quake(2)], file);
    expect(await run(home, file)).toMatchObject({ new: 1, events: 2 });
  });

  test('a corrected reading setting replaces what the wrong one stored', async () => {
    const local = [1, 2].map((n) => without(quake(n, { time: `2024-01-0${n} 07:00:00` }), 'id', 'updated'));
    const file = save(local);
    await runAnew(home, file);
    expect(await run(home, file, { reading: { time_zone: 'Asia/Jakarta' } })).toMatchObject({ events: 2 });
    expect(await ask(home, 'SELECT DISTINCT hour FROM earthquakes')).toEqual([{ hour: 0 }]);
  });

  test('a folder gives its data files, and says what it passed over', async () => {
    const folder = scratch();
    save(quakes(2), join(folder, '2024', 'a.CSV'));
    for (const name of ['.hidden.csv', '~$a.csv', 'README.txt', 'map.png'])
      writeFileSync(join(folder, name), 'x');
    const report = await runAnew(home, folder);
    expect(report.events).toBe(2);
    expect(report.warnings.filter((warning) => warning.includes('passed over'))).toEqual([
      expect.stringContaining('map.png'),
    ]);
  });

  test('an empty file and a list of stations are passed over in a folder, and refused when named', async () => {
    const folder = scratch();
    save(quakes(2), join(folder, 'a.csv'));
    const empty = save('', join(folder, 'b.csv'));
    save('station,date,lat,lon\nABC,2020-01-01,1,2\n', join(folder, 'c.csv'));
    const report = await runAnew(home, folder);
    expect(report.events).toBe(2);
    expect(report.warnings.join()).toMatch(
      /b.csv was passed over: it is empty.*c.csv was passed over: it is a list/,
    );
    expect((await attempt(home, empty)).error.message).toContain(`${empty}: it is empty`);
  });

  test('a file with no status column deletes an event by its type', async () => {
    await runAnew(home, save(quakes(2)));
    const deletion = { ...without(quake(1), 'status', 'updated'), type: 'not existing' };
    expect(await run(home, save([deletion]))).toMatchObject({ events: 1 });
  });

  test('the members of a zip archive are files of their own, and stray files are passed over', async () => {
    const folder = scratch();
    const events = csv([...quakes(2), quake(2, { latitude: 95 })]);
    save(zip({ '2023/a.csv': events, 'people.csv': csv([people(10, 7)]) }), join(folder, 'bundle.zip'));
    save(zip({ 'cat.jpg': 'x' }), join(folder, 'photos.zip'));
    save('<stations/>', join(folder, 'stations.xml'));
    const report = await runAnew(home, folder);
    const member = join(folder, 'bundle.zip/2023/a.csv');
    expect(report).toMatchObject({
      events: 2,
      files: [{ path: member, rejected: 1 }, { kind: 'demographic' }],
    });
    expect(report.warnings.filter((warning) => warning.includes('passed over'))).toHaveLength(2);
    expect(await inPostgres(home, `SELECT file, line FROM reject WHERE run_id = ${report.run}`)).toEqual([
      { file: member, line: 4 },
    ]);
    expect(await run(home, [folder, save(events)])).toMatchObject({ read: 0, skipped_files: 3 });
  });

  test('an empty folder publishes an empty star, with a warning', async () => {
    const folder = join(scratch(), 'empty');
    mkdirSync(folder);
    expect(await runAnew(home, folder)).toMatchObject({
      events: 0,
      warnings: [expect.stringContaining('no input files')],
    });
    expect(await ask(home, 'SELECT * FROM earthquakes')).toEqual([]);
  });

  test('a missing or foreign file fails the run by name, and nothing of the others is stored', async () => {
    await runAnew(home, save(quakes(1)));
    const foreign = save('name,price\ntea,3\n');
    for (const bad of [foreign, '/no/such.csv']) {
      const { report, error } = await attempt(home, [save(quakes(5)), bad]);
      expect(error.message).toContain(bad);
      expect(report).toMatchObject({ status: 'failed', stage: 'extract', error: error.message });
    }
    expect(await inPostgres(home, 'SELECT 1 FROM earthquake')).toHaveLength(1);
  });

  test('a full refresh leaves history and the sensor side alone', async () => {
    const before = await inPostgres(home, 'SELECT * FROM sensor_store');
    const { run: first } = await runAnew(home, [save(quakes(3)), save([people(10, 5)])]);
    expect(await runAnew(home, save([quake(9)]))).toMatchObject({
      events: 1,
      dimensions: { demographic: { from: 'built-in' } },
    });
    expect(await inPostgres(home, 'SELECT 1 FROM context_part')).toEqual([]);
    expect(await inPostgres(home, `SELECT 1 FROM etl_run WHERE id = ${first}`)).toHaveLength(1);
    expect(await inPostgres(home, 'SELECT * FROM sensor_store')).toEqual(before);
  });
});

describe('context', () => {
  const densities = async () =>
    (await ask(home, 'SELECT population_density AS d FROM earthquakes ORDER BY time')).map(({ d }) => d);

  test("a run's files of one kind together replace the table, and an earlier file comes back when given again", async () => {
    const [a, b] = [save([people(10, 1)]), save([people(10.1, 2)])];
    await runAnew(home, [save(quakes(2)), a, b]);
    expect(await densities()).toEqual([1, 2]);
    await run(home, b);
    expect(await densities()).toEqual([null, 2]);
    await run(home, a);
    expect(await densities()).toEqual([1, null]);
    await run(home, save([quake(2)]));
    expect(await densities()).toEqual([1, null, null]);
  });

  test('points match at 6 decimals, and the last of differing rows wins with a warning', async () => {
    const rows = [
      people(10.0000004, 1),
      people(10, 1),
      people(10.1, 2),
      people(10.1, 3),
      people(10.2000006, 4),
    ];
    const report = await runAnew(home, [save(quakes(3)), save(rows)]);
    expect(await densities()).toEqual([1, 3, null]);
    expect(report).toMatchObject({ joins: { demographic: { matched: 2 } }, tables: { dim_demographic: 3 } });
    expect(report.warnings).toContainEqual(
      expect.stringMatching(/differing values for 1 point, such as 10.1, 20/),
    );
  });

  test('a poor match suggests --within-km, which joins the nearest point', async () => {
    const input = [save(quakes(4)), save([people(10.04, 1), people(10.13, 2)])];
    expect((await runAnew(home, input)).warnings.join()).toContain('--within-km');
    const report = await run(home, input, { within_km: 10 });
    expect(await densities()).toEqual([1, 2, 2, null]);
    expect(report.warnings.join()).not.toContain('--within-km');
  });
});

describe('rejects', () => {
  const withBad = (good, bad) =>
    save([...quakes(good), ...quakes(bad, good).map((row) => ({ ...row, latitude: 91.2 }))]);

  test('a bad row is stored with its file, line, text and reason, and the run goes on', async () => {
    const file = save(`${csv([quake(0), quake(1, { mag: 'big' }), quake(2, { time: null })])}1,2\n`);
    const report = await runAnew(home, file);
    expect(report).toMatchObject({ events: 1, read: 4, rejected: 3 });
    expect(
      await inPostgres(
        home,
        `SELECT file, line, text, reason FROM reject WHERE run_id = ${report.run} ORDER BY line`,
      ),
    ).toEqual([
      { file, line: 3, text: expect.stringContaining(',big,'), reason: expect.stringContaining('mag "big"') },
      { file, line: 4, text: expect.stringContaining('us2'), reason: expect.stringContaining('time') },
      { file, line: 5, text: '1,2', reason: expect.stringContaining('2 fields') },
    ]);
  });

  test('the budget is more than 1% and more than 10 rows', async () => {
    expect(await runAnew(home, withBad(5, 10))).toMatchObject({ rejected: 10 });
    const many = Array.from({ length: 1089 }, (_, n) => quake(n, { latitude: 1 }));
    expect(await runAnew(home, save([...many, ...quakes(11, 2000)]))).toMatchObject({
      read: 1100,
      rejected: 11,
    });
  });

  test('events before the year 1 are listed as rejects, outside the budget', async () => {
    const ancient = Array.from({ length: 11 }, (_, n) => quake(n + 10, { time: '-0464-01-01T00:00:00Z' }));
    const report = await runAnew(home, save([...quakes(3), ...ancient]));
    expect(report).toMatchObject({ status: 'completed', events: 3, rejected: 11 });
    expect(report.warnings.join()).toContain('set aside 11 events before the year 1');
    expect(await inPostgres(home, `SELECT DISTINCT reason FROM reject WHERE run_id = ${report.run}`)).toEqual(
      [{ reason: 'time "-0464-01-01T00:00:00Z" is before the year 1, which BigQuery cannot hold' }],
    );
  });

  test('over budget, the report and rejects are kept and nothing else changes, even with a full refresh', async () => {
    await runAnew(home, save(quakes(3)));
    const before = await wholeStar(home);
    const input = [save([people(10, 1)]), withBad(100, 11)];
    const { report, error } = await attempt(home, input, { full_refresh: true });
    expect(error.message).toMatch(/11 of 111 rows cannot be used.*line 102: latitude "91.2"/);
    expect(report).toMatchObject({ status: 'failed', rejected: 11, new: 0, stored: false });
    expect(await inPostgres(home, `SELECT 1 FROM reject WHERE run_id = ${report.run}`)).toHaveLength(11);
    expect(
      await inPostgres(home, 'SELECT 1 FROM earthquake UNION ALL SELECT 1 FROM context_part'),
    ).toHaveLength(3);
    expect(await wholeStar(home)).toEqual(before);
    expect(await run(home, input, { reject_budget: { percent: 20 } })).toMatchObject({ events: 100 });
  });
});

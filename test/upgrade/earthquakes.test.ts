import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createEtlActivities } from '../../activities/earthquakes/index.js';
import { packagePath } from '../../adapters/files/package-path.js';
import { listRuns } from '../../adapters/postgres/earthquakes/reports.js';
import { etlClients } from '../../app/runtime/earthquakes/clients.js';
import { CONTEXT_KINDS } from '../../model/earthquakes/input.js';
import { ask, run, runAnew, save, wholeStar } from '../support/catalogue.js';
import { scratch, testHome } from '../support/homes.js';
import { releases, restore } from './releases.js';

test('files that 0.1.0 misread are read again, once, and give the star of a new home', async () => {
  const home = testHome();
  const files = packagePath('test/fixtures/written-by-0.1.0/misread');
  await restore(home, '0.1.0', readFileSync(`${files}.sql`, 'utf8'));
  // Of its 17 events, two are one earthquake.
  expect(await run(home, scratch())).toMatchObject({ events: 16, merged: 1 });
  // With other bytes, as a newer export has, a file is not known for the one that was misread.
  const exports = ['two_digit_year.csv', 'sentinels.csv'].map((name) =>
    save(`${readFileSync(join(files, name), 'utf8')}\n`),
  );
  expect(await run(home, exports)).toMatchObject({ events: 16, new: 0, revised: 5 });
  const extremes =
    'SELECT min(year(time))::int AS year, min(depth) AS depth FROM earthquakes WHERE longitude < -100';
  expect(await ask(home, extremes)).toEqual([{ year: 1998, depth: 5 }]);
  expect(await run(home, files)).toMatchObject({ events: 20, merged: 1, skipped_files: 0 });
  expect(await run(home, files)).toMatchObject({ events: 20, read: 0 });
  const mended = await wholeStar(home);
  await runAnew(home, files);
  expect(mended).toEqual(await wholeStar(home));
});

test('what 0.2.0 kept wrongly or doubled stays until it is given its files, which mend it', async () => {
  const [home, folder] = [testHome(), scratch()];
  const files = packagePath('test/fixtures/written-by-0.2.0/second-day');
  cpSync(files, join(folder, 'in'), { recursive: true });
  await restore(home, '0.2.0', readFileSync(`${files}.sql`, 'utf8').replaceAll('/data/', `${folder}/`));
  const reading = { files: [{ match: 'afad.csv', catalogue: 'afad', time_zone: 'UTC+3' }] };
  const settings = { reading, built_in_context: false };
  const facts = () =>
    ask(home, 'SELECT catalogue, time, latitude, longitude, mag FROM earthquakes ORDER BY time');
  const keys = async () => (await ask(home, 'SELECT earthquake_id FROM earthquakes')).flatMap(Object.values);

  expect(await run(home, scratch(), settings)).toMatchObject({ events: 50 });
  const [wrong, keysBefore] = [await facts(), await keys()];
  expect(await run(home, folder, settings)).toMatchObject({ events: 31, new: 0, withdrawn: 1 });
  expect(await run(home, folder, settings)).toMatchObject({ events: 31, read: 0 });
  const mended = await facts();
  expect(wrong).not.toEqual(expect.arrayContaining(mended));
  expect(keysBefore).toEqual(expect.arrayContaining(await keys()));
  await runAnew(home, folder, settings);
  expect(mended).toEqual(await facts());
});

test.each(['buildParts', 'gatherContext', 'switchStar'])(
  'a run that an upgrade interrupts before %s ends with the reason, and the next publishes its events',
  async (step) => {
    const home = testHome();
    await restore(
      home,
      '0.2.0',
      "UPDATE etl_run SET key = 'run', status = 'running', stage = 'medians' WHERE id = 2",
    );
    rmSync(join(home.config.home, 'warehouse/earthquakes/published.json'));
    const activities = createEtlActivities(await etlClients(home, () => new AbortController().signal));
    const error = await activities[step]('run', 0).catch((error) => error);
    expect(error).toMatchObject({
      name: 'TerminalError',
      message: expect.stringContaining('another version of Quakeline'),
    });
    await activities.abandonRun('run', 'failed', error.message);
    expect(await run(home, scratch())).toMatchObject({ run: 3, read: 0, events: 22 });
  },
);

test.each(releases())('the context of %s gives the same star, though its files are gone', async (version) => {
  const home = testHome();
  await restore(home, version);
  const context = async () => {
    const { fact_earthquake, dim_location: _, ...dimensions } = await wholeStar(home);
    return {
      ...dimensions,
      keys: fact_earthquake.map((row) => CONTEXT_KINDS.map((kind) => row[`${kind}_id`])),
    };
  };
  const before = await context();
  const report = await run(home, scratch());
  expect(report).toMatchObject({
    read: 0,
    parts: { reused: 0 },
    dimensions: { historical: { from: 'files' } },
  });
  expect(await context()).toEqual(before);
  expect(before.dim_historical.length).toBeGreaterThan(10);
  expect(Object.keys((await listRuns(await home.database(), { run: 1 }))[0].stages)).toContain('plan');
});

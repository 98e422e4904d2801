import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { storageOf } from '../../adapters/google/storage.js';
import { writeCatalogue } from '../../bench/generate.js';
import { ask, attempt, csv, inPostgres, quakes, run, runAnew, save } from '../support/catalogue.js';
import { scratch, testHome } from '../support/homes.js';
import { zip } from '../support/packed.js';
import { proxiedEmulators } from '../support/proxy.js';

const { gcs, endpoints } = await proxiedEmulators(testHome());
const home = testHome({ built_in_context: false, gcp: { emulator: endpoints } });
const [bucket] = await storageOf({ project: 'test', ...endpoints }, true).createBucket('inbox');
const upload = (name, content, metadata) => bucket.file(name).save(content, { resumable: false, metadata });

/** What `work` gives, and the downloads that it makes. */
async function downloadsOf(work) {
  gcs.requests.length = 0;
  const result = await work();
  const downloads = gcs.requests.filter(({ url }) => url.includes('alt=media'));
  return [
    result,
    downloads.map(({ url, headers }) => ({
      name: decodeURIComponent(/o\/([^?]+)/.exec(url)[1]),
      ...headers,
    })),
  ];
}

test('objects are read as files are, a large one by range, and an unchanged one is not downloaded', async () => {
  const folder = scratch();
  writeCatalogue(folder, 12_000);
  await upload('in/large.csv', `${readFileSync(join(folder, 'events.csv'))}not,a,row\n`);
  await upload('in/2024 ü/a.csv.gz', gzipSync(csv(quakes(3))));
  await upload('in/b.csv', gzipSync(csv(quakes(3, 10))), { contentEncoding: 'gzip' });
  await upload('in/c.zip', zip({ 'c.csv': csv(quakes(3, 20)) }));
  await upload('in/stations.xml', '<stations/>');
  await upload('in/z.csv', '\n');
  await upload('in/.hidden.csv', 'x');
  await upload('in-old.csv', csv(quakes(3, 30)));
  const load = () => run(home, 'gs://inbox/in', { portion_bytes: 1_000_000 });

  const [first, downloads] = await downloadsOf(load);
  expect(first).toMatchObject({ events: 12_009, rejected: 1 });
  expect(first.warnings.join('\n')).toMatch(
    /gs:\/\/inbox\/in\/large.csv line 12002:.*stations.xml was passed over/s,
  );
  expect(first.warnings).toContain('gs://inbox/in/z.csv was passed over: it is empty');
  expect(downloads.filter(({ name, range }) => name === 'in/large.csv' && !range)).toEqual([]);
  expect(await downloadsOf(load)).toMatchObject([{ read: 0, skipped_files: 4 }, []]);

  await upload('in/2024 ü/a.csv.gz', gzipSync(csv(quakes(4))));
  const [changed, again] = await downloadsOf(load);
  expect(changed).toMatchObject({ read: 4, new: 1 });
  expect(again.map(({ name }) => name)).toEqual(['in/2024 ü/a.csv.gz']);
  expect(await run(home, 'gs://inbox/in-*')).toMatchObject({ read: 3 });
});

test('a file that moves to a bucket doubles nothing, and brings a warning if its settings change too', async () => {
  await upload('moved/quakes.csv', csv(quakes(3)));
  const path = save(quakes(3));
  await runAnew(home, path);
  expect(await run(home, 'gs://inbox/moved')).toMatchObject({ repeated: 3, events: 3 });
  const { warnings } = await run(home, 'gs://inbox/moved', { reading: { catalogue: 'other' } });
  expect(warnings.join()).toContain(
    `gs://inbox/moved/quakes.csv may be ${path}, which was read with other settings`,
  );
});

test.each([
  ['gs://nowhere/in', 'there is no bucket nowhere'],
  ['gs://inbox/i', 'no such object or folder. To read the objects whose names start so, give gs://inbox/i*'],
  ['gs://', 'expected gs://bucket or gs://bucket/prefix'],
])('%s is refused by name', async (input, fault) => {
  expect((await attempt(home, input)).error.message).toBe(`${input}: ${fault}`);
});

test('a day downloads its own parts, and none of the events that it has not changed', async () => {
  const folder = scratch();
  writeCatalogue(folder, 2000);
  const settings = { target: 'emulator', part_rows: 200, built_in_context: true };
  await runAnew(home, join(folder, 'events.csv'), settings);
  const [latest] = await inPostgres(home, 'SELECT * FROM earthquake ORDER BY time DESC LIMIT 1');
  const { time, latitude, longitude, event_id: id } = latest;
  const day = save([
    { time: time.toISOString(), latitude, longitude, id, depth: 777, updated: '2030-01-01T00:00:00Z' },
  ]);

  const [report, downloads] = await downloadsOf(() => run(home, day, settings));
  expect(report).toMatchObject({ revised: 1, events: 2000 });
  const downloaded = (folder) => downloads.filter(({ name }) => name.includes(`/${folder}/`)).length;
  expect(['staged_reports', 'fact_earthquake', 'dim_time'].map(downloaded)).toEqual([1, 1, 0]);
  expect(downloaded('parts')).toBeLessThan(8);
  expect(await ask(home, 'SELECT max(depth) AS depth FROM earthquakes', 'emulator')).toEqual([
    { depth: 777 },
  ]);
});

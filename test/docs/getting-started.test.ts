import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { corpus, scratch } from '../support/homes.js';
import { read } from '../support/package-files.js';
import { follow } from './reader.js';

test('the first page on earthquakes works as written', async () => {
  const commands = await follow(read('docs/earthquakes/getting-started.md'));
  expect(commands).toMatch(/npm install.*quakeline run.*quakeline query/s);
});

test('the first page on sensors works as written', async () => {
  const commands = await follow(read('docs/sensors/getting-started.md'));
  expect(commands).toMatch(/npm install.*sensors replay.*quakeline up.*mqtt:.*sensors status/s);
});

test('the page on a cold store works as written', async () => {
  const commands = await follow(read('docs/sensors/cold-store.md'));
  expect(commands).toMatch(/npm install.*sensors replay.*quakeline up.*\/ingest\/.*api\/v1\/sensors/s);
});

test.runIf(corpus)('the page on the b-value works as written', async () => {
  const folder = scratch();
  copyFileSync(join(corpus, 'formats/afad.csv'), join(folder, 'afad.csv'));
  copyFileSync(join(corpus, 'formats/usgs_turkey_2023.csv'), join(folder, 'usgs.csv'));
  const commands = await follow(read('docs/earthquakes/b-value.md'), folder);
  expect(commands).toMatch(/quakeline run.*WHERE is_mainshock.*quakeline stats/s);
});

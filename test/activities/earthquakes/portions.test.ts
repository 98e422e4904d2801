import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Originals } from '../../../activities/earthquakes/extract/originals.js';
import { parse } from '../../../activities/earthquakes/extract/parse.js';
import { store } from '../../../activities/earthquakes/extract/store.js';
import { createEtlActivities } from '../../../activities/earthquakes/index.js';
import { inStage } from '../../../activities/earthquakes/step.js';
import { joinRanges, listingOf } from '../../../adapters/postgres/earthquakes/listings.js';
import { etlClients } from '../../../app/runtime/earthquakes/clients.js';
import { attempt, csv, inPostgres, quake, quakes, run, runAnew, save } from '../../support/catalogue.js';
import { inContext } from '../../support/extract.js';
import { scratch, testHome } from '../../support/homes.js';

const home = testHome();
const clients = await etlClients(home, () => new AbortController().signal);
const steps = createEtlActivities(clients);
const SMALL = { portion_bytes: 3000, built_in_context: false };

/** Lists the input, and gives the run's key and its portions. */
async function begin(input, settings = SMALL) {
  const key = crypto.randomUUID();
  await steps.beginRun(key, {
    input,
    full_refresh: true,
    force: true,
    reject_budget: { rows: 100 },
    ...settings,
  });
  return { key, portions: await steps.extractFiles(key, true) };
}

/** Ends the extract, and gives all that it has stored. */
async function finish(key) {
  await steps.extractFiles(key);
  const { run, files, warnings, read } = await steps.completeRun(key);
  return {
    ...{ files, warnings, read },
    events: await inPostgres(home, 'SELECT * FROM earthquake ORDER BY earthquake_id'),
    context: await inContext(home, 'SELECT * EXCLUDE (ordinal) FROM demographic_points ORDER BY point'),
    rejects: await inPostgres(
      home,
      `SELECT line, text, reason FROM reject WHERE run_id = ${run} ORDER BY line`,
    ),
    listed: await inPostgres(
      home,
      'SELECT path, rows, first_time, last_time, last_updated FROM source_file ORDER BY id',
    ),
  };
}

const whole = async (input) => finish((await begin(input, {})).key);
const leftOver = () =>
  inPostgres(
    home,
    `SELECT attempt FROM parsed_chunk UNION ALL SELECT attempt FROM parsed_reject
     UNION ALL SELECT attempt FROM context_part WHERE attempt IS NOT NULL UNION ALL SELECT id FROM etl_listing`,
  );
const marked = () =>
  inPostgres(home, 'SELECT number, attempt FROM etl_portion WHERE attempt IS NOT NULL ORDER BY 1');

const flawed = quakes(150).map((row, n) => ({ ...row, ...(n % 37 === 36 && { latitude: 'north' }) }));
const people = Array.from({ length: 500 }, (_, n) => ({
  latitude: (100 + (n % 300)) / 10,
  longitude: 20,
  population_density: n,
  urbanization_level: 'Low',
}));
const daysFirst = quakes(150).map((row, n) => ({
  ...row,
  time: `0${n === 149 ? '' : 1}/02/2024 10:00`.replace('0/', '13/'),
}));

test.each([
  ['bad rows, and context whose points repeat', [csv(flawed), csv(people)], 9],
  [
    'CRLF, a byte-order mark, a title and no last line end',
    [`\uFEFFMy export\n\n${csv(flawed)}`.trimEnd().replaceAll('\n', '\r\n')],
    5,
  ],
  [
    'a quoted place that spans whole rows',
    [csv([...flawed, quake(200, { place: `a\n${csv(quakes(60, 300))}` }), ...quakes(9, 400)])],
    5,
  ],
  ['line breaks in places', [csv(flawed.map((row, n) => (n % 3 ? { ...row, place: 'Anza,\nCA' } : row)))], 5],
  ['dates that only the last row settles', [csv(daysFirst)], 0],
])('a file with %s gives the same in portions as whole', async (_, texts, least) => {
  const input = texts.map((text) => save(text));
  const expected = await whole(input);
  const { key, portions } = await begin(input);
  expect(portions.length).toBeGreaterThanOrEqual(least);
  for (const number of portions.toReversed()) await steps.extractPortion(key, number);
  expect(await finish(key)).toEqual(expected);
  expect(expected.events.length).toBeGreaterThan(140);
  expect(await leftOver()).toEqual([]);
});

test('nothing is stored before the last step, and of several attempts at a portion one counts', async () => {
  const input = save(flawed);
  const expected = await whole(input);
  expect(expected.rejects.map(({ line }) => line)).toEqual([38, 75, 112, 149]);
  await runAnew(home, save(quakes(2)));
  const { key, portions } = await begin(input);
  await Promise.all([0, 0, 1].map((number) => steps.extractPortion(key, number)));
  const parsed = await marked();
  expect(parsed).toHaveLength(2);
  expect(await steps.extractFiles(key, true)).toEqual(portions.slice(2));
  await steps.extractPortion(key, 1);
  expect(await marked()).toEqual(parsed);
  expect(await inPostgres(home, 'SELECT FROM earthquake')).toHaveLength(2);
  expect(await finish(key)).toEqual(expected);
});

test('a late attempt at a range is not taken for its whole file, and a late store keeps the rejects', async () => {
  const input = save(flawed);
  const expected = await whole(input);
  const { key } = await begin(input);
  await inStage(clients, key, 'extract', async (step) => {
    const { portions } = await listingOf(step.db, step.run);
    await joinRanges(step.db, portions);
    await Originals.use(step, (originals) => parse(step, originals, portions[0]));
    expect(await marked()).toEqual([]);
    await steps.extractPortion(key, 0);
    const listing = await listingOf(step.db, step.run);
    await store(step, listing);
    await store(step, listing);
  });
  expect(await finish(key)).toEqual(expected);
});

test('a file that changes between two portions is read anew', async () => {
  const input = save(quakes(150));
  const { key } = await begin(input);
  await steps.extractPortion(key, 0);
  save(quakes(100, 500), input);
  await expect(steps.extractPortion(key, 1)).rejects.toThrow(`${input} changed while it was read`);
  await steps.extractPortion(key, 1);
  expect(await finish(key)).toEqual(await whole(input));
});

test('parsed events that are lost before they are stored are read anew', async () => {
  const input = save(quakes(150));
  const { key, portions } = await begin(input);
  for (const number of portions) await steps.extractPortion(key, number);
  rmSync(join(home.config.home, 'warehouse/earthquakes/cache'), { recursive: true });
  await expect(steps.extractFiles(key)).rejects.toThrow('is missing, so the input is read again');
  expect(await finish(key)).toEqual(await whole(input));
});

test('the budget is the whole file’s, and a run over it leaves nothing but its rejects', async () => {
  await runAnew(home, save(quakes(2)));
  const rows = quakes(150).map((row, n) => ({ ...row, ...(n > 80 && n % 5 === 0 && { latitude: 'north' }) }));
  const { report, error } = await attempt(home, save(rows, join(scratch(), 'bad.csv')), SMALL);
  expect(error.message).toMatch(/bad.csv: 13 of 150 rows cannot be used.* The first, line 87/);
  expect(await inPostgres(home, `SELECT FROM reject WHERE run_id = ${report.run}`)).toHaveLength(13);
  expect(await inPostgres(home, 'SELECT FROM earthquake')).toHaveLength(2);
  expect(await leftOver()).toEqual([]);
});

test('a context file is forgotten with its keys', async () => {
  await runAnew(home, [save(quakes(2)), save(people, join(scratch(), 'synthetic-demographic.csv'))]);
  await run(home, [], { forget: { files: ['synthetic-demographic.csv'] } });
  expect(await inPostgres(home, 'SELECT FROM context_part')).toEqual([]);
});

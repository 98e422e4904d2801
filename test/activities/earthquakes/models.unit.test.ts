import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { checkStar } from '../../../activities/earthquakes/star/checks.js';
import { checkFooters } from '../../../activities/earthquakes/star/footers.js';
import { DIM_TIME, FACT } from '../../../model/earthquakes/star.js';
import { modelsOn, reports, store, useModels } from '../../support/models.js';

await useModels();

const years = [2021, 2022, 2023].map((year, n) => ({ time: `${year}-01-01Z`, nst: 5, latitude: n, mag: 1 }));

describe('a model is built again only where its inputs have changed', () => {
  const people = (density) => ({ demographic: [[[0, 20, density, 'Low']]] });

  /** The models that a second run builds, each with the partitions that it writes. */
  async function rebuilt(rows, options = {}, changed = {}) {
    const first = await modelsOn(reports(...years), options);
    const second = await modelsOn(reports(...rows), { ...options, ...changed, reusable: first.outputs });
    const built = {};
    for (const { model, parts } of second.outputs.filter((output) => !first.outputs.includes(output)))
      built[model] = [...(built[model] ?? []), ...parts.flatMap(({ partition }) => partition ?? [])];
    return built;
  }

  test('nothing, for the same rows', async () => {
    expect(await rebuilt(years, { context: people(1), built_in_context: true })).toEqual({});
  });

  test('one partition of each table, and no dimension of context files, for a revised event', async () => {
    expect(await rebuilt(years.with(1, { ...years[1], depth: 9 }), { context: people(1) })).toEqual({
      medians: [],
      repeated_locations: [],
      event_context: [2022],
      fact_earthquake: [2022],
      dim_location: [2022],
      dim_time: [2022],
    });
  });

  test('all facts, but not their context, for a median that moves', async () => {
    expect(await rebuilt(years.with(2, { ...years[2], gap: 9 }))).toMatchObject({
      event_context: [2023],
      fact_earthquake: [2021, 2022, 2023],
      dim_time: [2023],
    });
  });

  test('only the facts whose keys differ, for other context', async () => {
    const built = await rebuilt(years, { context: people(1) }, { context: people(2) });
    expect(built).toMatchObject({ dim_demographic: [], fact_earthquake: [2021] });
    expect(built).not.toHaveProperty('dim_location');
  });

  test('the later partitions of its cell, for an event that comes late', async () => {
    const late = { time: '2021-06-01Z', latitude: 2, nst: 5 };
    expect((await rebuilt([...years, late], { built_in_context: true })).fact_earthquake).toEqual([
      2021, 2023,
    ]);
  });

  test('the earlier partitions of its sequence, for a larger earthquake', async () => {
    const large = { time: '2024-01-01Z', latitude: 2.1, nst: 5, mag: 6 };
    expect((await rebuilt([...years, large], { built_in_context: true })).fact_earthquake).toEqual([
      2023, 2024,
    ]);
  });
});

describe('the audit', async () => {
  const star = await modelsOn(reports(...years, { latitude: 3 }), { built_in_context: true });

  /** The faults of the star in which one table is what a query makes of it. */
  async function faultsWith(table, query) {
    const changed = (text) => text.replace(new RegExp(`(FROM|JOIN) ${table}\\b`, 'g'), `$1 (${query})`);
    const askEach = (queries) => star.askEach(queries.map(changed));
    return (await checkStar({ askEach }, 4)).faults;
  }

  test('passes a sound star, and counts its keys and its imputed values', async () => {
    expect(await checkStar(star, 4)).toMatchObject({
      faults: [],
      values: { demographic_id: 4, infrastructure_id: 0 },
      filled: { nst: 1, gap: 0 },
    });
  });

  test.each([
    [
      'dim_time',
      'FROM dim_time WHERE year > 2021',
      'fact_earthquake has 1 row whose time_id is not in dim_time',
    ],
    [
      'dim_time',
      'FROM dim_time UNION ALL FROM dim_time WHERE year = 2021',
      'dim_time has 1 row with a repeated time_id',
    ],
    [
      'dim_time',
      'SELECT * REPLACE (nullif(year, 2022) AS year) FROM dim_time',
      'dim_time has 1 row with an empty year',
    ],
    [
      'fact_earthquake',
      'FROM fact_earthquake WHERE mag = 1',
      'fact_earthquake has 3 rows, and Postgres 4 live events',
    ],
    [
      'fact_earthquake',
      'SELECT * REPLACE (nst + 1 AS nst) FROM fact_earthquake',
      'fact_earthquake has 1 row whose imputed nst is not the median',
    ],
    [
      'fact_earthquake',
      'SELECT * REPLACE (if(nst_imputed, NULL, nst) AS nst) FROM fact_earthquake',
      'fact_earthquake has 1 row with an empty nst',
    ],
    [
      'fact_earthquake',
      'SELECT * REPLACE (nst_imputed AS gap_imputed) FROM fact_earthquake',
      'fact_earthquake has 1 row whose imputed gap is not the median',
    ],
    [
      'fact_earthquake',
      'SELECT * REPLACE (NOT is_mainshock AS is_mainshock) FROM fact_earthquake',
      'fact_earthquake has 3 rows whose sequence has no mainshock',
    ],
  ])('finds that %s is %s', async (table, query, fault) => {
    expect(await faultsWith(table, query)).toEqual([fault]);
  });

  test('has a second reader check the footer, the types and the number of rows', async () => {
    const [part] = await star.partsOf('dim_time');
    const file = { ...part, table: DIM_TIME, path: await store.file(part) };
    writeFileSync(`${file.path}.cut`, 'PAR1');
    expect(await checkFooters([file])).toEqual([]);
    expect(
      await checkFooters([
        { ...file, rows: 2 },
        { ...file, table: FACT },
        { ...file, path: `${file.path}.cut` },
      ]),
    ).toEqual([
      `${part.name} holds 1 rows, not 2`,
      expect.stringContaining('has the columns time_id INT64'),
      expect.stringContaining('cannot be read'),
    ]);
  });
});

// Rows in and rows out, for each model of sql/star/.
import { makeVector } from 'apache-arrow';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { IMPUTED, STAR } from '../../model/earthquakes/star.js';
import { hashOf } from '../../transforms/hash.js';
import { eventColumns, impute, toStar } from '../../transforms/index.js';
import { keyOf, modelsOn, reports, rowsOut, useModels } from '../support/models.js';

await useModels();

const TOKYO = { latitude: 35.68, longitude: 139.69 };
const times = (count, row) => Array(count).fill(row);

describe('fact_earthquake', () => {
  const NST = 'SELECT nst, nst_imputed FROM fact_earthquake ORDER BY event_id';

  test('an empty value takes the lower median of all partitions, and zero is a value', async () => {
    const events = reports({ nst: 0 }, { nst: 2, time: '1990-01-01Z' }, { nst: 7 }, { nst: 9 }, {});
    expect(await rowsOut(NST, events)).toEqual([...[0, 2, 7, 9].map((nst) => [nst, false]), [2, true]]);
  });

  test('a column with no value stays empty, and is not flagged', async () => {
    expect(await rowsOut(NST, reports({}))).toEqual([[null, false]]);
  });

  test('by network and magnitude, a value takes the median of its narrowest group that has five', async () => {
    const gaps = [
      { net: 'ci', mag: -0.2 },
      { net: 'ci', mag: null },
      { net: 'ci', mag: 0 },
      { net: null, mag: 3, catalogue: 'afad' },
      { net: 'us', mag: 3 },
    ];
    const known = [
      ...times(5, { net: 'ci', mag: -1, nst: 1 }),
      ...times(5, { net: 'ci', mag: null, nst: 7 }),
      ...times(4, { net: 'ci', mag: 0.5, nst: 3 }),
      ...times(5, { net: null, mag: 9, nst: 50, catalogue: 'afad' }),
      ...times(5, { net: 'ci', mag: -1, nst: 80, catalogue: 'isc' }),
      ...times(4, { net: 'us', mag: 3, nst: 99 }),
      { net: 'hv', mag: 3, nst: 99 },
    ];
    const filled = 'SELECT nst FROM fact_earthquake WHERE nst_imputed ORDER BY event_id';
    const rows = await rowsOut(filled, reports(...gaps, ...known), { impute_by: 'network_and_magnitude' });
    expect(rows.flat()).toEqual([1, 7, 3, 50, 7]);
  });

  test('a value takes a median only from its own catalogue, and none with imputation off', async () => {
    const events = reports(
      { nst: 5 },
      {},
      { catalogue: 'emsc', nst: 70 },
      { catalogue: 'emsc' },
      { catalogue: 'afad' },
    );
    expect((await rowsOut(NST, events)).flat()).toEqual([
      5,
      false,
      5,
      true,
      70,
      false,
      70,
      true,
      null,
      false,
    ]);
    expect((await rowsOut(NST, events, { impute_by: 'off' })).flat()).toEqual([
      5,
      false,
      null,
      false,
      70,
      false,
      null,
      false,
      null,
      false,
    ]);
  });

  test('a merged event takes the first type that any report gives, from any partition', async () => {
    const types = [
      [null, 'quarry blast', 'earthquake'],
      ['not_reported', null, 'explosion'],
      ['earthquake', 'quarry blast', null],
      [null, null, null],
    ];
    const events = reports(
      ...types.flat().map((event_type, n) => ({ event_type, ...(n === 1 && { time: '2023-12-31Z' }) })),
    );
    const merges = types.map((_, n) => events.slice(3 * n, 3 * n + 3));
    const star = await modelsOn(events, { merges });
    expect(
      (await star.ask('SELECT event_type, is_earthquake FROM fact_earthquake ORDER BY event_id')).map(
        Object.values,
      ),
    ).toEqual([
      ['quarry blast', false],
      ['explosion', false],
      ['earthquake', true],
      [null, true],
    ]);
    const reported = await star.ask('SELECT event_type FROM earthquake_sources ORDER BY event_id');
    expect(reported.flatMap(Object.values)).toEqual(types.flat());
  });

  test("a merged event takes any report's moment magnitude, and else the best source's that converts", async () => {
    const of = (catalogue, mag_type, mag) => ({ catalogue, mag_type, mag });
    const groups = [
      [of('usgs', 'mb', 5), of('afad', 'ml', 5.1), of('gcmt', 'mwc', 5.4), of('isc', 'mw', 5.5)],
      [of('usgs', 'ml', 5), of('afad', 'ml', 4), of('isc', 'mb', 5)],
      [of('usgs', 'ml', 5), of('isc', 'md', 5)],
    ];
    const events = reports(...groups.flat());
    const merges = [events.slice(0, 4), events.slice(4, 7), events.slice(7)];
    const mw_relations = [{ catalogue: 'afad', scale: 'ml', slope: 0.5, intercept: 2.25 }];
    expect(
      await rowsOut('SELECT mag, mw, mw_source FROM fact_earthquake ORDER BY event_id', events, {
        merges,
        mw_relations,
      }),
    ).toEqual([
      [5, 5.4, 'mwc (gcmt)'],
      [5, 4.25, 'converted ml (afad)'],
      [5, null, null],
    ]);
  });

  test('an unnamed source stands for its catalogue, and a time is exact unless it says otherwise', async () => {
    const events = reports({}, { source: 'unnamed-1', time_precision: 'day' });
    expect(
      await rowsOut('SELECT catalogue, time_precision FROM fact_earthquake ORDER BY event_id', events),
    ).toEqual([
      ['usgs', 'second'],
      ['unnamed-1', 'day'],
    ]);
  });
});

describe('imputation_errors', () => {
  const ERRORS = 'SELECT name, overall, network_and_magnitude FROM imputation_errors';

  test('a hidden value takes no part in the median that fills it', async () => {
    // The lower medians of the other four are 3, 3, 2, 2 and 2.
    const error = (2 + 1 + 1 + 2 + 98) / 5;
    const events = reports(...[1, 2, 3, 4, 100].map((nst) => ({ nst })));
    expect(await rowsOut(ERRORS, events)).toEqual([['nst', error, error]]);
    expect(await rowsOut(ERRORS, events.slice(0, 1))).toEqual([]);
  });

  test('groups are measured as they fill, with the network standing in for a small band', async () => {
    const events = reports(
      ...times(30, { net: 'ci', mag: 1.5, gap: 10 }),
      ...times(10, { net: 'us', mag: 4.5, gap: 50 }),
      { net: 'us', mag: 7, gap: 91 },
    );
    expect(await rowsOut(ERRORS, events)).toEqual([['gap', expect.closeTo((10 * 40 + 81) / 41), 1]]);
  });
});

test('earthquake_sources has every merged report, and one that gave way has no part in any other table', async () => {
  const events = reports(
    { time: '2023-12-31T23:59:59Z', catalogue: 'emsc', nst: 1, latitude: 11 },
    { time: '2024-01-01T00:00:01Z' },
    { nst: 5 },
  );
  const star = await modelsOn(events, { merges: [[events[1], events[0]]] });
  expect(
    await star.ask(
      'SELECT report_id, earthquake_id, preferred, catalogue FROM earthquake_sources ORDER BY time',
    ),
  ).toEqual([
    { report_id: keyOf('a', 'emsc'), earthquake_id: keyOf('b'), preferred: false, catalogue: 'emsc' },
    { report_id: keyOf('b'), earthquake_id: keyOf('b'), preferred: true, catalogue: 'usgs' },
  ]);
  expect(await star.ask('SELECT nst FROM fact_earthquake')).toEqual([{ nst: 5 }, { nst: 5 }]);
  expect(await star.ask('SELECT latitude FROM dim_location')).toEqual([{ latitude: 10 }]);
  expect(await star.ask('SELECT DISTINCT year FROM dim_time')).toEqual([{ year: 2024 }]);
});

test('dim_time has each instant once, in UTC and the Gregorian calendar', async () => {
  const [old, late] = ['1556-01-23T05:30:00.001Z', '2024-02-29T23:59:59.999Z'];
  const events = reports({ time: old }, { time: late }, { time: late });
  expect(await rowsOut('SELECT * FROM dim_time ORDER BY time', events)).toEqual([
    [hashOf(Date.parse(old)), new Date(old), 1556, 1, 23, 5],
    [hashOf(Date.parse(late)), new Date(late), 2024, 2, 29, 23],
  ]);
});

test('dim_location has each place once, whichever partitions have it', async () => {
  const events = reports(
    { place: 'Anza, CA', time: '2020-01-01Z' },
    { place: 'Anza, California', time: '2021-01-01Z' },
    { place: 'Anza, CA' },
    ...times(2, { place: 'Aguanga, CA' }),
    { place: null },
  );
  expect(
    await rowsOut('SELECT location_id, detail, region FROM dim_location ORDER BY detail', events),
  ).toEqual([
    [hashOf(10, 20, 'Aguanga', 'California'), 'Aguanga', 'California'],
    [hashOf(10, 20, 'Anza', 'California'), 'Anza', 'California'],
    [hashOf(10, 20, null, null), null, null],
  ]);
});

describe.each([
  ['demographic', [1.5, 'Low'], [900, 'High']],
  ['infrastructure', ['Brick', 'Low'], ['Steel', null]],
  ['geological', ['Yes', 'Nazca'], [null, 'Pacific']],
  ['historical', [0, null], [3, 6.5]],
])('dim_%s', (kind, one, other) => {
  const JOINED = `SELECT d.* EXCLUDE (${kind}_id) FROM fact_earthquake LEFT JOIN dim_${kind} AS d USING (${kind}_id) ORDER BY event_id`;
  const events = reports({}, { latitude: 10.1, time: '2020-01-01Z' }, { latitude: 50 });

  test("has the distinct values of each point's last row, which an event at that very point joins", async () => {
    const files = [
      [
        [10, 20, one[0], other[1] ?? 'Lost'],
        [10, 20, other[0], one[1]],
        [0, 0, ...other],
      ],
      [
        [10.0000004, 20, ...one],
        [1, 1, ...one],
      ],
    ];
    const options = { context: { [kind]: files }, part_rows: 1 };
    expect(new Set(await rowsOut(`SELECT * FROM dim_${kind}`, events, options))).toEqual(
      new Set([one, other].map((values) => [hashOf(...values), ...values])),
    );
    expect(await rowsOut(JOINED, events, options)).toEqual([one, [null, null], [null, null]]);
  });

  test('gives other events the nearest point within reach', async () => {
    const context = {
      [kind]: [
        [
          [10.2, 20, ...one],
          [10, 20, ...one],
          [10.12, 20, ...one],
          [10.12, 20, ...other],
        ],
      ],
    };
    expect(await rowsOut(JOINED, events, { context, within_km: 5 })).toEqual([one, other, [null, null]]);
  });
});

describe('built-in context', () => {
  const HISTORY = `SELECT previous_earthquakes, max_magnitude FROM fact_earthquake JOIN dim_historical USING (historical_id) ORDER BY event_id`;

  test('earlier earthquakes are no blasts, strictly earlier and in the same half-degree cell, in any partition', async () => {
    const on = (year, mag, place) => ({ time: `${year}-06-01Z`, mag, latitude: -0.1, ...place });
    const events = reports(
      on(2001, null),
      on(2002, -1, { latitude: -0.5 }),
      on(2002, 3, { longitude: 20.49 }),
      on(2003, 8, { latitude: 0 }),
      on(2004, 2),
      on(2004, 4, { time: '2004-07-01Z' }),
      on(2004, 1, { time: '2004-08-01Z' }),
      on(2003, 6, { event_type: 'nuclear explosion' }),
      on(2004, 7, { event_type: 'quarry blast', time: '2004-06-15Z' }),
    );
    expect(await rowsOut(HISTORY, events, { built_in_context: true })).toEqual([
      [0, null],
      [1, null],
      [1, null],
      [0, null],
      [3, 3],
      [4, 3],
      [5, 4],
      [3, 3],
      [4, 3],
    ]);
  });

  test('a sequence goes by Mw where there is one, reaches across partitions, and has only sized earthquakes', async () => {
    const events = reports(
      { time: '2024-01-02Z', mag: 5.1, mag_type: 'ml' },
      { time: '2023-12-31Z', mag: 5, mag_type: 'mb' },
      { time: '2024-01-03Z', mag: 7, event_type: 'explosion' },
      { time: '2024-01-04Z' },
      { time: '2024-11-01Z', mag: 2 },
      { time: '2024-01-01Z', mag: 2 },
    );
    const query = 'SELECT is_mainshock, sequence_id FROM fact_earthquake ORDER BY event_id';
    const [b, e, none] = [keyOf('b'), keyOf('e'), [null, null]];
    expect(await rowsOut(query, events, { built_in_context: true })).toEqual([
      [false, b],
      [true, b],
      none,
      none,
      [true, e],
      [false, b],
    ]);
    expect(await rowsOut(query, events)).toEqual(times(6, none));
  });

  test("gives way to the user's files of the same kind alone", async () => {
    const context = { geological: [[[TOKYO.latitude, TOKYO.longitude, 'Yes', 'Mine']]] };
    const query = `SELECT tectonic_plate, urbanization_level FROM fact_earthquake
      LEFT JOIN dim_geological USING (geological_id) JOIN dim_demographic USING (demographic_id) ORDER BY event_id`;
    expect(await rowsOut(query, reports(TOKYO, {}), { built_in_context: true, context })).toEqual([
      ['Mine', 'High'],
      [null, 'Low'],
    ]);
  });
});

test('an extra column of a merged earthquake comes from the first report that has a value for it', async () => {
  const extra = (values) => ({ extra: JSON.stringify(values) });
  const events = reports(
    extra({ zone: null, felt: 1 }),
    { catalogue: 'emsc', ...extra({ zone: 'N', felt: 2 }) },
    { catalogue: 'gfz', ...extra({ zone: 'S', order: true }) },
    extra({ felt: 'many', undeclared: 1 }),
    {},
  );
  const extra_columns = { zone: { type: 'text' }, felt: { type: 'integer' }, order: { type: 'boolean' } };
  const query = 'SELECT event_id, zone, felt, "order" FROM fact_earthquake ORDER BY 1';
  expect(await rowsOut(query, events, { extra_columns, merges: [events.slice(0, 3)] })).toEqual([
    ['a', 'N', 1, true],
    ['d', null, null, null],
    ['e', null, null, null],
  ]);
});

test('something produces every published column', async () => {
  const full = {
    ...{
      ...TOKYO,
      depth: 1,
      mag: 2,
      mag_type: 'mb',
      rms: 3,
      depth_error: 4,
      net: 'us',
      updated: 0,
      place: 'Tokyo, Japan',
    },
    ...{
      event_type: 'earthquake',
      status: 'reviewed',
      ...Object.fromEntries(IMPUTED.map((name) => [name, 5])),
    },
  };
  const events = reports(full, full, { ...full, catalogue: 'emsc' });
  const at = (...values) => [[[TOKYO.latitude, TOKYO.longitude, ...values]]];
  const star = await modelsOn(events, {
    built_in_context: true,
    context: { infrastructure: at('Brick', 'Low'), geological: at('Yes', 'Okhotsk') },
    merges: [events.slice(1)],
  });
  for (const { name, columns } of STAR.tables) {
    const [counts] = await star.ask(`SELECT count(COLUMNS(*)) FROM ${name}`);
    expect(
      Object.keys(columns).filter((column) => !counts[column]),
      name,
    ).toEqual([]);
  }
});

test("the library's toStar and impute give the models' rows", async () => {
  const orNull = (value) => fc.option(value, { freq: 3 });
  const event = fc.record({
    time: fc.constantFrom(
      '1556-01-23T05:30:00.001Z',
      '1969-12-31T23:59:59.999Z',
      '2024-01-01Z',
      '2024-07-04T12:00Z',
    ),
    latitude: fc.constantFrom(-90, 0, 38.8483315),
    place: orNull(fc.constantFrom('Pāhala, Hawaii', '\u00a0Anza ,CA', 'Fiji, ', ',')),
    mag: orNull(fc.constantFrom(-1.5, 7.8)),
    mag_type: orNull(fc.constantFrom('mb', 'mww', 'ml')),
    event_type: orNull(fc.constantFrom('earthquake', 'quarry blast')),
    net: orNull(fc.constant('us')),
    ...Object.fromEntries(IMPUTED.map((name) => [name, orNull(fc.integer({ min: 0, max: 9 }))])),
  });
  const plain = (row) => ({
    ...row.toJSON(),
    ...(row.time !== undefined && { time: new Date(Math.round(row.time)) }),
  });
  const property = fc.asyncProperty(fc.array(event, { minLength: 1 }), async (rows) => {
    const events = reports(...rows);
    const star = await modelsOn(events);
    const [medians] = await star.ask('FROM medians');
    const tables = toStar(eventColumns(events), medians);
    for (const [name, table] of Object.entries(tables))
      expect(new Set(table.toArray().map(plain)), name).toEqual(new Set(await star.ask(`FROM ${name}`)));

    // Facts that were filled with other medians.
    const stale = toStar(
      eventColumns(events),
      Object.fromEntries(IMPUTED.map((name) => [name, 77])),
    ).fact_earthquake;
    const columns = Object.fromEntries(
      stale.schema.fields.map(({ name }) => [name, stale.getChild(name).data[0]]),
    );
    for (const [name, column] of Object.entries(impute(columns, medians)))
      expect([...makeVector(column)], name).toEqual([...tables.fact_earthquake.getChild(name)]);
  });
  await fc.assert(property, { seed: 31, numRuns: 12 });
});

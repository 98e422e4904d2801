import { beforeAll, describe, expect, test } from 'vitest';
import { toCsvLine } from '../../../app/runtime/csv-line.js';
import { destinationOf } from '../../../app/runtime/destinations.js';
import { Home } from '../../../app/runtime/home.js';
import { earthquake } from '../../../model/api/earthquakes.js';
import { ask, quake, run, save } from '../../support/catalogue.js';
import { atEnd, quakeline, testHome } from '../../support/homes.js';
import { openApi } from '../../support/web.js';

const QUOTED = "Côte d'Ivoire' OR '1'='1 @from";
const tied = { time: '2024-01-02T12:00:00.000Z', mag: 2.3 };
const EVENTS = [
  quake(0, { time: '1769-07-28T00:00:00.000Z', mag: 6, depth: '', magType: '', place: 'Los Angeles Basin' }),
  quake(1, {
    time: '2024-01-01T23:59:59.999Z',
    mag: -0.3,
    depth: 0,
    latitude: 0,
    longitude: 0,
    type: 'quarry blast',
  }),
  quake(2, { time: '2024-01-02T00:00:00.000Z', mag: '', longitude: 179.5, place: 'Suva, Fiji' }),
  quake(3, { ...tied, longitude: -179.5, depth: 600, magType: 'Mww', place: 'Levuka, Fiji' }),
  quake(4, { ...tied, place: `Abidjan, ${QUOTED}` }),
  quake(5, { ...tied, place: '=1+1, "Pāhala", CA' }),
  quake(6, { time: '2024-01-03T00:00:00.000Z', mag: 0, nst: '' }),
].map((event) => ({ ...event, type: event.type ?? '' }));
const { time, latitude, longitude } = EVENTS[3];
const OTHER_AGENCY = [{ time, latitude, longitude, depth: 580, mag: 2.5, id: 'X1', agency: 'gfz' }];

const home = testHome({ 'http.port': 0 });
function onEmulator() {
  const emulated = new Home({ ...home.config, target: 'emulator' }, home.log);
  Object.assign(emulated, { services: home.services, database: () => home.database() });
  atEnd(() => emulated.close());
  return emulated;
}
const emulated = onEmulator();

const download = (api, query) => fetch(`${api.address}/api/v1/earthquakes?format=csv&${query}`);

describe.each([
  ['local', home],
  ['emulator', emulated],
])('on the %s target', (target, home) => {
  let api;
  let before;
  beforeAll(async () => {
    api = await openApi(home);
    before = await Promise.all([
      api.get('earthquakes'),
      api.get('earthquakes/summary'),
      api.get('earthquakes/us3'),
    ]);
    await run(home, [save(EVENTS), save(OTHER_AGENCY)]);
  });
  const numbersOf = async (query) =>
    (await api.all(`earthquakes?${query}`)).map((one) => +one.event_id.slice(2));

  test('before the first run, lists are empty and the summary says why', () => {
    expect(before[0].body).toEqual({ data: [], next: null });
    expect(before[1].body).toMatchObject({ target, published: false, totals: { count: 0, mean_mag: null } });
    expect(before[2].status).toBe(404);
  });

  test.each(['order=mag&direction=asc', 'order=country&from=1700-01-01&limit=3', 'event_type=explosion'])(
    'as CSV, %s has the rows and the values of the JSON list',
    async (query) => {
      const { data } = (await api.get(`earthquakes?${query}`)).body;
      const rows = data.map((event) =>
        Object.values({
          ...event,
          earthquake_id: BigInt(event.earthquake_id),
          sequence_id: event.sequence_id && BigInt(event.sequence_id),
        }),
      );
      const lines = [Object.keys(earthquake.shape), ...rows].map((row) => `${toCsvLine(row)}\n`);
      const bytes = Buffer.from(await (await download(api, query)).arrayBuffer());
      expect(bytes.toString()).toBe(`\ufeff${lines.join('')}`);
    },
  );

  test.each([
    ['from=2024-01-02&to=2024-01-02', [2, 3, 4, 5]],
    ['from=2024-01-02T07:00:00+07:00&to=2024-01-02T12:00', [2]],
    ['to=1800-01-01', [0]],
    ['min_mag=0&max_mag=2.3', [3, 4, 5, 6]],
    ['max_depth=0', [1]],
    ['min_depth=70.5&mag_type=MWW', [3]],
    ['region=fIJI', [2, 3]],
    [`region=${encodeURIComponent(QUOTED)}`, [4]],
    ['country=cHAD&min_mag=1', [0, 4, 5]],
    ['plate=pacific', [2, 3]],
    ['seismic_region=Chad Region', [0, 4, 5, 6]],
    ['bbox=170,0,-170,20', [2, 3]],
    ['bbox=0,0,0,0', [1]],
    ['event_type=explosion', []],
    ['is_earthquake=false', [1]],
    ['is_earthquake=true&max_mag=0', [6]],
    ['is_earthquake=any&max_mag=0&mainshocks=false', [1, 6]],
    ['mainshocks=true&country=Chad', [0, 4, 6]],
    ['latitude=10.25&longitude=180&radius_km=56', [2, 3]],
    ['latitude=10&longitude=20&radius_km=55.5&catalogue=USGS&net=US', [0, 4]],
  ])('%s', async (query, expected) => {
    expect((await numbersOf(query)).sort()).toEqual(expected);
  });

  test('pages hold each event once, in order, also where they part a tie', async () => {
    const [byTime, byMag] = [await numbersOf('limit=2'), await numbersOf('limit=2&order=mag')];
    const tie = byTime.slice(1, 4);
    expect(tie.toSorted()).toEqual([3, 4, 5]);
    expect(byTime).toEqual([6, ...tie, 2, 1, 0]);
    expect(byMag).toEqual([0, ...tie, 6, 1, 2]);
  });

  test.each([
    ['order=depth&direction=asc&limit=4', 'depth', (a, b) => a <= b],
    ['order=country&limit=5', 'country', (a, b) => a <= b],
    ['order=plate&direction=desc&limit=4', 'tectonic_plate', (a, b) => a >= b],
  ])('%s sorts across pages, with what is missing last', async (query, field, inOrder) => {
    const events = await api.all(`earthquakes?${query}`);
    expect(events.map(({ event_id }) => event_id).sort()).toEqual(EVENTS.map(({ id }) => id));
    const values = events.map((event) => event[field]);
    const misplaced = (value, i) =>
      i > 0 && value !== null && (values[i - 1] === null || !inOrder(values[i - 1], value));
    expect(values.filter(misplaced)).toEqual([]);
  });

  test('an event has its context, its imputed fields and its one report', async () => {
    const { body } = await api.get('earthquakes/US6');
    const [row] = await ask(home, `SELECT * FROM earthquakes WHERE event_id = 'us6'`);
    const { imputed, reports, ...fields } = body;
    expect({
      ...row,
      earthquake_id: `${row.earthquake_id}`,
      sequence_id: `${row.sequence_id}`,
      time: EVENTS[6].time,
    }).toMatchObject(fields);
    expect(body).toMatchObject({ country: 'Chad', previous_earthquakes: 1, max_magnitude: 2.3, nst: 2 });
    expect(imputed).toEqual(['nst']);
    expect(reports).toMatchObject([{ catalogue: 'usgs', event_id: 'us6', mag: 0, preferred: true }]);
  });

  test("a merged event has each agency's report, and is found by the id or the key of any", async () => {
    const { body } = await api.get('earthquakes/us3');
    expect(body.reports).toMatchObject([
      { catalogue: 'usgs', event_id: 'us3', depth: 600, mag: 2.3, preferred: true },
      { catalogue: 'gfz', event_id: 'x1', depth: 580, mag: 2.5, preferred: false },
    ]);
    const [{ report_id }] = await ask(home, 'SELECT report_id FROM earthquake_sources WHERE NOT preferred');
    for (const id of ['x1', report_id, body.earthquake_id])
      expect((await api.get(`earthquakes/${id}`)).body).toEqual(body);
    expect(await api.get('earthquakes/99999999999999999999')).toMatchObject({
      status: 404,
      body: { error: `No earthquake published on the ${target} target has the id 99999999999999999999.` },
    });
  });

  test('a sequence is listed by its key, and is one row of its view', async () => {
    const { sequence_id, earthquake_id } = (await api.get('earthquakes/us4')).body;
    expect(sequence_id).toBe(earthquake_id);
    expect((await numbersOf(`sequence_id=${sequence_id}`)).sort()).toEqual([4, 5]);
    expect(await ask(home, 'SELECT * FROM view_sequences WHERE earthquake_count > 1')).toMatchObject([
      {
        event_id: 'us4',
        country: 'Chad',
        earthquake_count: 2,
        foreshock_count: 0,
        aftershock_count: 1,
        second_magnitude: 2.3,
        last_time: new Date(tied.time),
      },
    ]);
    expect(await ask(home, 'SELECT SUM(earthquake_count) AS n FROM view_country_count')).toEqual([{ n: 6 }]);
  });

  test('the statistics bin the earthquakes on either scale, and say what they leave out', async () => {
    expect((await api.get('earthquakes/stats')).body).toMatchObject({
      ...{ events: 5, without_magnitude: 1, not_earthquakes: 1, b: null, fit: 'too_few' },
      bins: [
        { mag: 0, at_least: 5 },
        { mag: 2.3, count: 3 },
        { mag: 6, count: 1 },
      ],
    });
    expect((await api.get('earthquakes/stats?scale=mw&plate=Pacific')).body).toMatchObject({
      events: 1,
      without_magnitude: 1,
      not_earthquakes: 0,
    });
  });

  test('GeoJSON has longitude first, numbers as numbers and null for what is missing', async () => {
    const { type, body } = await api.get('earthquakes?format=geojson&to=1800-01-01');
    expect(type).toContain('application/geo+json');
    expect(body.features).toMatchObject([
      {
        geometry: { type: 'Point', coordinates: [20, 10] },
        properties: { time: '1769-07-28T00:00:00.000Z', mag: 6, depth: null, mag_type: null, region: null },
      },
    ]);
  });

  test('the summary counts every event in each of its groupings', async () => {
    const { body } = await api.get('earthquakes/summary');
    const pairs = (rows) => rows.map(Object.values);
    expect(body.totals).toEqual({
      count: 7,
      mean_mag: expect.closeTo(12.6 / 6, 9),
      mean_depth: expect.closeTo(620 / 6, 9),
      max_mag: 6,
      first: '1769-07-28T00:00:00.000Z',
      last: '2024-01-03T00:00:00.000Z',
    });
    expect(pairs(body.regions)).toEqual([
      ['California', 3],
      ['Fiji', 2],
      [null, 1],
      [QUOTED, 1],
    ]);
    expect(pairs(body.countries)).toEqual([
      ['Chad', 4],
      [null, 3],
    ]);
    expect(pairs(body.plates)).toEqual([
      ['Nubia', 5],
      ['Pacific', 2],
    ]);
    expect(pairs(body.seismic_regions)[0]).toEqual(['CHAD REGION', 4]);
    expect(pairs(body.mag_types)).toEqual([
      ['ml', 5],
      [null, 1],
      ['mww', 1],
    ]);
    expect(pairs(body.periods)).toEqual([
      ['1769-01-01T00:00:00.000Z', 1],
      ['2024-01-01T00:00:00.000Z', 6],
    ]);
    expect(pairs(body.magnitudes)).toEqual([
      [-0.3, 1, 6],
      [0, 1, 5],
      [2.3, 3, 4],
      [6, 1, 1],
    ]);
    expect(body.cells.map(({ longitude, count }) => [longitude, count]).sort((a, b) => a[0] - b[0])).toEqual([
      [-179.5, 1],
      [0, 1],
      [20, 4],
      [179.5, 1],
    ]);
  });

  test('a narrower summary is finer, and one of nothing has no figures', async () => {
    const { body } = await api.get('earthquakes/summary?from=2024-01-02&bbox=11,5,29,14');
    expect(body).toMatchObject({ interval: 'hour', cell_degrees: 0.1 });
    expect(body.periods.map(({ count }) => count)).toEqual([2, 1]);
    expect((await api.get('earthquakes/summary?from=2030-01-01')).body).toMatchObject({
      published: true,
      totals: { count: 0, mean_mag: null, first: null },
      periods: [],
    });
  });
});

test('a scan of BigQuery goes through every page of its result', async () => {
  const { warehouse } = await destinationOf(emulated, 'emulator');
  const pages = [];
  await warehouse.scan({
    text: 'SELECT n FROM UNNEST(GENERATE_ARRAY(1, 5001)) AS n ORDER BY n',
    values: {},
    signal: new AbortController().signal,
    onBatch: async ({ rows }) => void pages.push([rows[0][0], rows.at(-1)[0]]),
  });
  expect(pages).toEqual([
    [1, 5000],
    [5001, 5001],
  ]);
});

describe('with the star published', () => {
  let api;
  beforeAll(async () => {
    api = await openApi(home);
  });

  test('CSV has the filtered list in its order, and no formula', async () => {
    const response = await download(api, 'region=California&order=mag&direction=asc');
    expect(response.headers.get('content-disposition')).toBe('attachment; filename="earthquakes.csv"');
    const [header, ...lines] = (await response.text()).trimEnd().split('\n');
    const [, , event] = await api.all('earthquakes?region=California&order=mag&direction=asc');
    expect(header).toBe(Object.keys(event).join());
    expect(lines.map((line) => line.split(',')[6])).toEqual(['-0.3', '0', '2.3']);
    expect(lines[2]).toBe(
      `${event.earthquake_id},us5,${tied.time},10.5,20,5,2.3,ml,,reviewed,"'=1+1, ""Pāhala""",California,Chad,CHAD REGION,Nubia,usgs,us,second,0,true,,,false,${event.sequence_id}`,
    );
  });

  test('the interval follows the span of the matching events, not of the catalogue', async () => {
    expect((await api.get('earthquakes/summary?plate=Pacific')).body.periods).toEqual([
      { start: '2024-01-02T00:00:00.000Z', count: 1 },
      { start: '2024-01-02T12:00:00.000Z', count: 1 },
    ]);
  });

  test('a chosen interval holds, unless it would give too many periods', async () => {
    const intervalOf = async (query) => (await api.get(`earthquakes/summary?${query}`)).body.interval;
    expect(await intervalOf('plate=Pacific&interval=year')).toBe('year');
    expect(await intervalOf('plate=Pacific&interval=day')).toBe('day');
    expect(await intervalOf('interval=hour')).toBe('month');
  });

  test('`stats` prints what the route gives, and names a bad flag', async () => {
    const { stdout } = await quakeline(home, [
      'stats',
      '--mainshocks',
      '--min-mag',
      '-1',
      '--scale',
      'mw',
      '--json',
    ]);
    expect(JSON.parse(stdout)).toEqual(
      (await api.get('earthquakes/stats?mainshocks=true&min_mag=-1&scale=mw')).body,
    );
    expect(await quakeline(home, ['stats', '--radius-km', '5'])).toMatchObject({
      code: 2,
      stderr: '--radius-km needs --latitude and --longitude too.\n',
    });
  });

  test('a new run shows at once, with its rejects and its metrics', async () => {
    const bad = [20, 21, 22].map((n) => quake(n, { latitude: 91, type: '' }));
    const namesake = { ...OTHER_AGENCY[0], id: 'us7', latitude: -40 };
    const report = await run(home, [save([...EVENTS, quake(7, { type: '' }), ...bad]), save([namesake])]);
    expect((await api.get('earthquakes/summary')).body.totals.count).toBe(9);

    const runs = await api.all('runs?limit=1');
    expect(runs.map(({ run, events }) => [run, events])).toEqual([
      [3, 9],
      [2, 7],
      [1, 7],
    ]);
    expect((await api.get('runs/3')).body).toEqual({ ...report, temporal_url: null });
    expect(await api.all('runs/3/rejects?limit=2')).toMatchObject(
      [10, 11, 12].map((line) => ({ line, reason: expect.stringContaining('latitude "91"') })),
    );
    expect((await api.get('runs/4/rejects')).status).toBe(404);
    expect(await api.metrics()).toMatchObject({
      quakeline_last_good_run_timestamp_seconds: Date.parse(report.finished_at) / 1000,
      quakeline_last_run_rejected_rows: 3,
      quakeline_last_run_failed: 0,
      quakeline_events: 9,
    });
  });

  test('an id that two events share is answered with their keys', async () => {
    const keys = await ask(home, `SELECT earthquake_id FROM earthquakes WHERE event_id = 'us7' ORDER BY 1`);
    expect(await api.get('earthquakes/us7')).toMatchObject({
      status: 409,
      body: { error: expect.stringContaining(`${keys[0].earthquake_id}, ${keys[1].earthquake_id}`) },
    });
  });
});

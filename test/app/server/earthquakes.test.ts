import { beforeAll, describe, expect, test } from 'vitest';
import { Home } from '../../../app/runtime/home.js';
import { quake, run, save } from '../../support/catalogue.js';
import { atEnd, testHome } from '../../support/homes.js';
import { openApi } from '../../support/web.js';

const QUOTED = "Côte d'Ivoire' OR '1'='1 @from";
const tied = { time: '2024-01-02T12:00:00.000Z', mag: 2.3 };
const EVENTS = [
  quake(0, { time: '1769-07-28T00:00:00.000Z', mag: 6, depth: '', magType: '', place: 'Los Angeles Basin' }),
  quake(1, { time: '2024-01-01T23:59:59.999Z', mag: -0.3, depth: 0, latitude: 0, longitude: 0 }),
  quake(2, { time: '2024-01-02T00:00:00.000Z', mag: '', longitude: 179.5, place: 'Suva, Fiji' }),
  quake(3, { ...tied, longitude: -179.5, depth: 600, magType: 'Mww', place: 'Levuka, Fiji' }),
  quake(4, { ...tied, place: `Abidjan, ${QUOTED}` }),
  quake(5, tied),
  quake(6, { time: '2024-01-03T00:00:00.000Z', mag: 0 }),
];

const home = testHome({ 'http.port': 0 });
const emulated = new Home({ ...home.config, target: 'emulator' }, home.log);
Object.assign(emulated, { services: home.services, database: () => home.database() });
atEnd(() => emulated.close());

describe.each([
  ['local', home],
  ['emulator', emulated],
])('on the %s target', (target, home) => {
  let api;
  let before;
  beforeAll(async () => {
    api = await openApi(home);
    before = await Promise.all([api.get('earthquakes'), api.get('earthquakes/summary')]);
    await run(home, [save(EVENTS)]);
  });
  const numbersOf = async (query) =>
    (await api.all(`earthquakes?${query}`)).map((one) => +one.event_id.slice(2));

  test('before the first run, lists are empty and the summary says why', () => {
    expect(before[0].body).toEqual({ data: [], next: null });
    expect(before[1].body).toMatchObject({ target, published: false, totals: { count: 0, mean_mag: null } });
  });

  test.each([
    ['from=2024-01-02&to=2024-01-02', [2, 3, 4, 5]],
    ['from=2024-01-02T07:00:00+07:00&to=2024-01-02T12:00', [2]],
    ['to=1800-01-01', [0]],
    ['min_mag=0&max_mag=2.3', [3, 4, 5, 6]],
    ['max_depth=0', [1]],
    ['min_depth=70.5&mag_type=MWW', [3]],
    ['region=fIJI', [2, 3]],
    [`region=${encodeURIComponent(QUOTED)}`, [4]],
    ['bbox=170,0,-170,20', [2, 3]],
    ['bbox=0,0,0,0', [1]],
    ['event_type=explosion', []],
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

describe('with the star published', () => {
  let api;
  beforeAll(async () => {
    api = await openApi(home);
  });

  test('a new run shows at once, with its rejects and its metrics', async () => {
    const bad = [20, 21, 22].map((n) => quake(n, { latitude: 91 }));
    const report = await run(home, [save([...EVENTS, quake(7), ...bad])]);
    expect((await api.get('earthquakes/summary')).body.totals.count).toBe(8);

    const runs = await api.all('runs?limit=1');
    expect(runs.map(({ run, events }) => [run, events])).toEqual([
      [3, 8],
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
      quakeline_events: 8,
    });
  });
});

import { createReadStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { distance } from 'geokdbush';
import { describe, expect, test } from 'vitest';
import { randomFor } from '../../../bench/random.js';
import { byKey } from '../../../model/tables.js';
import { statsOf } from '../../../transforms/earthquakes/b-value.js';
import { isEarthquake } from '../../../transforms/earthquakes/is-earthquake.js';
import { idleRelations, mwConverter } from '../../../transforms/earthquakes/moment-magnitude.js';
import { mainshocksOf } from '../../../transforms/earthquakes/sequences.js';
import { readInput } from '../../../transforms/index.js';
import { corpus } from '../../support/homes.js';

const DAY = 86_400_000;

test('a type is an earthquake unless it is known to be another', () => {
  const earthquakes = [
    ...[
      null,
      'earthquake',
      'not reported',
      'unknown',
      'induced or triggered event',
      'mining induced',
      'fluid injection',
    ],
    ...[
      'volcanic earthquake',
      'explosion-induced earthquake',
      'volcano-tectonic',
      'aftershock',
      'séisme',
      'outside of network interest',
      'xy',
    ],
  ];
  const others = [
    ...[
      'quarry blast',
      'explosion',
      'nuclear explosion',
      'mining explosion',
      'mine collapse',
      'rock burst',
      'ice quake',
    ],
    ...[
      'sonic boom',
      'landslide',
      'snow avalanche',
      'volcanic eruption',
      'meteorite',
      'other event',
      'anthropogenic event',
    ],
    ...[
      'not an earthquake',
      'non-earthquake',
      'mining-induced collapse',
      'explosion (triggered)',
      'landslide triggered by earthquake',
      'sprengung',
      'tir de carrière',
      'patlatma',
    ],
  ];
  expect([...earthquakes, ...others].filter(isEarthquake)).toEqual(earthquakes);
});

describe('moment magnitude', () => {
  const mwOf = (mag_type, mag, own = [], catalogue = 'usgs') =>
    mwConverter(own)({ catalogue, mag_type, mag });

  test.each([
    ['mww', 7.804, [7.8, 'mww (usgs)']],
    ['mb', 4.5, [4.56, 'converted mb (usgs)']],
    ['ms', 6.47, [6.48, 'converted ms (usgs)']],
    ['ms_20', 5, [5.41, 'converted ms_20 (usgs)']],
    ['ms', 8, [8.01, 'converted ms (usgs)']],
    ['mb_lg', 4, undefined],
    ['ml', 4, undefined],
    [null, 4, undefined],
  ])('of %s %d is %o', (type, mag, expected) => {
    expect(mwOf(type, mag)).toEqual(expected);
  });

  test.each([
    ['mb', { ms: 5, mwc: 5.6 }, [5.6, 'mwc (isc)']],
    ['mww', { mw: 5.6 }, [5, 'mww (isc)']],
    ['ml', { mb: 4.5 }, [4.56, 'converted mb (isc)']],
    ['mb', { ms: 5 }, [5.41, 'converted ms (isc)']],
  ])('of %s 5 beside %o is %o', (mag_type, others, expected) => {
    expect(
      mwConverter([])({ catalogue: 'isc', mag: 5, mag_type, other_magnitudes: JSON.stringify(others) }),
    ).toEqual(expected);
  });

  test("the first of the user's relations that applies comes before the published one", () => {
    const own = [
      { catalogue: 'afad', scale: 'mb', slope: 1, intercept: 1, min_mag: 3, max_mag: 4 },
      { scale: 'mb', slope: 1, intercept: 2, max_mag: 4 },
      { scale: 'unknown', slope: 1, intercept: 0 },
    ];
    expect([2.9, 3, 4, 4.5].map((mag) => mwOf('mb', mag, own, 'afad')[0])).toEqual([4.9, 4, 5, 4.56]);
    expect([mwOf('mb', 3, own)[0], mwOf(null, 3, own)]).toEqual([5, [3, 'converted unknown (usgs)']]);
    expect(idleRelations(own, [{ catalogue: 'usgs', scale: 'mb' }])).toEqual([
      'mw_relations converts mb of afad, but no report has that. The commonest scales are mb (usgs).',
      expect.stringContaining('unknown of any catalogue'),
    ]);
  });
});

/** The rows are in order of time. */
const mainshocksIn = (rows) => [
  ...mainshocksOf(
    byKey(['time', 'latitude', 'longitude', 'magnitude'], (name) =>
      Float64Array.from(rows, (row) => row[name] ?? 0),
    ),
  ),
];

describe('sequences', () => {
  test.each([
    [5, { time: 143 * DAY, latitude: 0.359 }, 0],
    [5, { time: 144 * DAY }, 1],
    [5, { latitude: 0.36 }, 1],
    [6.49, { time: 919 * DAY }, 0],
    [6.5, { time: 886 * DAY }, 1],
  ])('after M %d, one at %o has the mainshock %i', (magnitude, later, mainshock) => {
    expect(mainshocksIn([{ magnitude }, later])).toEqual([0, mainshock]);
  });

  test('the earlier of two equals leads, and an aftershock takes none of its own', () => {
    const along = [0, 0.3, 0.6].map((latitude, day) => ({ latitude, time: day * DAY, magnitude: 5 }));
    expect(mainshocksIn(along)).toEqual([0, 0, 2]);
  });

  test.each([
    ['180°', 60, 178],
    ['the North Pole', 88, -180, 360],
    ['the South Pole', -90, -180, 360],
    ['the equator', -1, -2],
  ])('near %s they are those that trying every pair gives', (_, south, west, width = 4) => {
    const random = randomFor(32, south);
    const rows = Array.from({ length: 1500 }, (_, n) => ({
      time: Math.floor(n / 2) * 2 * DAY,
      latitude: south + Math.round(200 * random()) / 100,
      longitude: ((west + Math.round(100 * width * random()) / 100 + 180) % 360) - 180,
      magnitude: Math.round(10 * (3 - Math.log10(1 - random()))) / 10,
    }));
    const expected = [];
    for (const [at, { time, latitude, longitude, magnitude }] of [...rows.entries()].sort(
      (a, b) => b[1].magnitude - a[1].magnitude,
    )) {
      if (at in expected) continue;
      const days = magnitude < 6.5 ? 10 ** (0.5409 * magnitude - 0.547) : 10 ** (0.032 * magnitude + 2.7389);
      for (const [n, other] of rows.entries()) {
        if (Math.abs(other.time - time) > days * DAY) continue;
        if (
          distance(longitude, latitude, other.longitude, other.latitude) <=
          10 ** (0.1238 * magnitude + 0.983)
        )
          expected[n] ??= at;
      }
    }
    expect(mainshocksIn(rows)).toEqual(expected);
    expect(new Set(expected).size).toBeLessThan(1400);
  });
});

describe('the b-value', () => {
  /** Counts that follow the law exactly, with so many events from `least` up. */
  const law = (events, least, b = 1) =>
    Array.from({ length: 60 }, (_, step) => ({
      is_earthquake: true,
      tenths: 10 * least + step,
      events: Math.round(events * (10 ** ((-b * step) / 10) - 10 ** ((-b * (step + 1)) / 10))),
    })).filter(({ events }) => events > 0);
  const stats = (counts, query = {}) => statsOf(counts, { scale: 'mag', ...query });

  test.each([0.7, 1, 1.6])('of %d is found again, with its line through the counts', (b) => {
    const found = stats(law(100_000, -1, b));
    expect(found).toMatchObject({
      mc: -0.8,
      b: expect.closeTo(b, 2),
      a: expect.closeTo(5 - b, 2),
      fit: 'good',
      problem: null,
    });
    expect(found.b_error).toBeCloseTo(b / Math.sqrt(found.events_from_mc), 3);
  });

  test.each([
    ['no events', [], /needs 50 from Mc up, and there are 0/],
    ['too few', law(75, 2), /needs 50 from Mc up, and there are 4\d/],
  ])('is not estimated for %s', (_, counts, problem) => {
    expect(stats(counts)).toMatchObject({
      mc: null,
      b: null,
      a: null,
      fit: 'too_few',
      problem: expect.stringMatching(problem),
    });
  });

  test.each([
    [
      'a local and a global network',
      [...law(8000, 1), ...law(300, 4.5)],
      /expects [\d,]+ events of M \d\.\d or more, and there are/,
    ],
    ['a few of each', [...law(130, 1), ...law(25, 4.5)], /fit is poor/],
    ['a slope that no network has', law(500, 1, 0.35), /b-value of 0.\d+ is too low/],
    [
      'two magnitudes',
      [20, 22].map((tenths) => ({ is_earthquake: true, tenths, events: 60 })),
      /no event is larger than Mc/,
    ],
  ])('is a poor fit for %s', (_, counts, problem) => {
    expect(stats(counts)).toMatchObject({ fit: 'poor', problem: expect.stringMatching(problem) });
  });

  test('counts earthquakes with a magnitude, unless other events are asked for', () => {
    const counts = [
      { is_earthquake: true, tenths: 10, events: 1 },
      { is_earthquake: true, tenths: null, events: 2 },
      { is_earthquake: false, tenths: 10, events: 4 },
    ];
    expect(stats(counts)).toMatchObject({ events: 1, without_magnitude: 2, not_earthquakes: 4 });
    expect(stats(counts, { is_earthquake: 'any' })).toMatchObject({
      bins: [{ mag: 1, count: 5 }],
      not_earthquakes: 0,
    });
    expect(stats(counts, { is_earthquake: 'false' })).toMatchObject({ events: 4, without_magnitude: 0 });
    expect(stats(counts.slice(2), { event_type: 'explosion' })).toMatchObject({ events: 4 });
  });
});

test.runIf(corpus).each([
  [
    'california',
    'usgs/1769_2025_california.csv',
    { events: 4652, mc: 4.3, events_from_mc: 2850, b: 0.8035, b_error: 0.0155 },
  ],
  [
    'turkey',
    'formats/usgs_turkey_2023.csv',
    { events: 301, mc: 4.5, events_from_mc: 96, b: 1.1426, b_error: 0.159 },
  ],
])('%s has the Mw, the mainshocks and the b-value of the reference', async (name, path, figures) => {
  const file = await readInput(() => createReadStream(join(corpus, path), 'utf8'), {}, 2026);
  const events = [];
  for await (const { rows } of file.batches()) events.push(...rows);
  const rows = events
    .filter(({ event_type, mag }) => isEarthquake(event_type) && mag !== null)
    .map((row) => ({ ...row, mw: mwConverter([])(row)?.[0] }))
    .sort((a, b) => a.time - b.time);
  const mainshocks = mainshocksIn(rows.map((row) => ({ ...row, magnitude: row.mw ?? row.mag })));
  const reference = readFileSync(join(corpus, `../reference/${name}-sequences.csv`), 'utf8')
    .trim()
    .split(/\r?\n/)
    .slice(1);
  expect(
    Object.fromEntries(rows.map(({ event_id, mw }, at) => [event_id, [mw, mainshocks[at] === at]])),
  ).toEqual(
    Object.fromEntries(
      reference
        .map((line) => line.split(','))
        .map(([id, mw, mainshock]) => [id.toLowerCase(), [mw ? +mw : undefined, mainshock === '1']]),
    ),
  );
  const counts = rows.map(({ mag }) => ({
    is_earthquake: true,
    tenths: Math.round(+(mag * 10).toFixed(6)),
    events: 1,
  }));
  expect(statsOf(counts, { scale: 'mag' })).toMatchObject({ ...figures, fit: 'good' });
});

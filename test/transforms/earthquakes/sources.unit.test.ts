import fc from 'fast-check';
import { distance } from 'geokdbush';
import { describe, expect, test } from 'vitest';
import { randomFor } from '../../../bench/random.js';
import { ClockShifts } from '../../../transforms/earthquakes/sources/clock-shifts.js';
import { CHANCE_SHIFT, matchReports, ranksOf } from '../../../transforms/earthquakes/sources/match.js';
import { cutAtLulls } from '../../../transforms/earthquakes/sources/reports.js';
import { judgeShifts, preferWarnings } from '../../../transforms/earthquakes/sources/warnings.js';

const RULE = { seconds: 16, km: 100, magnitude: 1, ranks: [0, 1, 2], prefer: [], ties: new Map() };

/** A report's id is its place in the list, unless it has one. */
function reportsOf(list) {
  const rows = list
    .map((row, id) => ({ id, latitude: 0, longitude: 0, mag: 5, span: 0, ...row }))
    .sort((a, b) => a.second - b.second);
  const floats = (name) => Float64Array.from(rows, (row) => row[name]);
  return {
    id: BigInt64Array.from(rows, (row) => BigInt(row.id)),
    time: floats('second').map((second) => Math.round(second * 1000)),
    span: floats('span').map((seconds) => seconds * 1000),
    latitude: floats('latitude'),
    longitude: floats('longitude'),
    mag: floats('mag'),
    source: Int32Array.from(rows, (row) => row.source),
  };
}

/** By the id of each report that gave way, the id of its earthquake's preferred one. */
function mergesIn(reports, rule = {}, shift = 0) {
  const { preferred, merged } = matchReports(reports, { ...RULE, ...rule }, shift);
  const pairs = [...preferred].flatMap((best, at) =>
    best < 0 || best === at ? [] : [[reports.id[at], Number(reports.id[best])]],
  );
  expect(pairs).toHaveLength(merged);
  return Object.fromEntries(pairs);
}
const merges = (list, rule = {}, shift = 0) => mergesIn(reportsOf(list), rule, shift);
const at = (source, second, changes = {}) => ({ source, second, ...changes });

describe('matching', () => {
  test.each([
    [{ second: 16 }, true],
    [{ second: -16 }, true],
    [{ second: 16.001 }, false],
    [{ latitude: 0.899 }, true],
    [{ latitude: 0.9 }, false],
    [{ longitude: -179.5 }, true],
    [{ longitude: 178.9 }, false],
    [{ mag: 3.4 }, true],
    [{ mag: 3.39 }, false],
    [{ mag: Number.NaN }, true],
    [{ source: 0 }, false],
  ])('a report that differs by %o is the same earthquake: %s', (difference, same) => {
    const first = at(0, 0, { longitude: 179.9, mag: 4.4 });
    expect(merges([first, { ...first, source: 1, ...difference }])).toEqual(same ? { 1: 0 } : {});
  });

  test('the limits are settings', () => {
    const pair = [at(0, 0), at(1, 30, { latitude: 1.5, mag: 6.5 })];
    const wide = { seconds: 30, km: 200, magnitude: 1.5 };
    expect(merges(pair, wide)).toEqual({ 1: 0 });
    for (const limit of Object.keys(wide))
      expect(merges(pair, { ...wide, [limit]: RULE[limit] })).toEqual({});
  });

  test('time and distance count together, and a report that loses its nearest takes the next', () => {
    // 1 s and 89 km is further than 8 s and no distance.
    expect(merges([at(0, 0), at(1, 1, { latitude: 0.8 }), at(1, 8)])).toEqual({ 2: 0 });
    expect(merges([at(0, 0), at(0, 12), at(1, 1), at(1, 2)])).toEqual({ 2: 0, 3: 1 });
  });

  test('no earthquake takes two reports from one source by way of others', () => {
    expect(merges([at(0, 0), at(1, 10), at(2, 21), at(0, 33)])).toEqual({ 1: 0, 2: 0 });
  });

  test('reports that share a file or a further source stay apart', () => {
    const three = [at(0, 0), at(1, 1), at(2, 3)];
    const ties = (first, last) => ({
      ties: new Map(Object.entries({ 0: first, 2: last }).map(([id, own]) => [BigInt(id), own])),
    });
    expect(merges(three, ties([-7], [-8]))).toEqual({ 1: 0, 2: 0 });
    expect(merges(three, ties([-7], [-7]))).toEqual({ 1: 0 });
    expect(merges(three, ties([], [1]))).toEqual({ 1: 0 });
  });

  test('thousands of reports of one instant and place are refused', () => {
    const crowd = Array.from({ length: 4002 }, (_, n) => at(n % 2, 0));
    expect(() => merges(crowd)).toThrow(/1970-01-01T00:00:00.000Z matches over 2,000 .*merge_sources/);
  });

  test('the preferred source comes from the list, then USGS, then by name', () => {
    const preferred = (sources, prefer) =>
      sources[
        Object.values(
          merges(
            sources.map((_, n) => at(n, n)),
            { ranks: ranksOf(sources, prefer) },
          ),
        )[0]
      ];
    expect(preferred(['afad', 'emsc', 'usgs'], ['isc', 'emsc', 'afad'])).toBe('emsc');
    expect(preferred(['afad', 'emsc', 'usgs'], [])).toBe('usgs');
    expect(preferred(['afad', 'emsc', 'gfz'], [])).toBe('afad');
  });

  test('the estimate of false matches finds only what lies its shift apart', () => {
    const reports = [at(0, 0), at(1, 1), at(0, 1e5), at(1, 1e5 - CHANCE_SHIFT / 1000)];
    expect(merges(reports, {}, CHANCE_SHIFT)).toEqual({ 3: 2 });
  });

  test('batches of any size give what comparing every pair gives', async () => {
    function byEveryPair(rows) {
      const pairs = rows.flatMap((a) =>
        rows.flatMap((b) => {
          const [seconds, km] = [Math.abs(a.second - b.second), distance(0, a.latitude, 0, b.latitude)];
          const near = a.source < b.source && seconds <= 16 && km <= 100 && Math.abs(a.mag - b.mag) <= 1;
          return near ? { a, b, apart: Math.hypot(seconds / 16, km / 100) } : [];
        }),
      );
      const groups = new Map(rows.map((row) => [row, [row]]));
      for (const { a, b } of pairs.sort((x, y) => x.apart - y.apart)) {
        const all = [...groups.get(a), ...groups.get(b)].sort((x, y) => x.source - y.source);
        if (new Set(all.map((row) => row.source)).size === all.length)
          for (const row of all) groups.set(row, all);
      }
      return Object.fromEntries(
        [...groups].flatMap(([row, [best]]) => (row === best ? [] : [[row.id, best.id]])),
      );
    }
    const property = fc.asyncProperty(fc.nat(), fc.integer({ min: 1, max: 40 }), async (seed, size) => {
      const random = randomFor(seed, 0);
      const rows = Array.from({ length: 60 }, (_, id) =>
        at(Math.floor(random() * 3), Math.floor(random() * 6e5) / 1000, {
          id,
          latitude: random() * 2,
          mag: random() * 2,
        }),
      ).sort((a, b) => a.second - b.second);
      async function* batches() {
        for (let from = 0; from < rows.length; from += size) yield reportsOf(rows.slice(from, from + size));
      }
      const found = {};
      for await (const reports of cutAtLulls(batches(), 16)) Object.assign(found, mergesIn(reports));
      expect(found).toEqual(byEveryPair(rows));
    });
    await fc.assert(property, { seed: 15 });
  });
});

describe('a time that is known only in part', () => {
  const DAY = 86_400;
  const [minute, day, year] = [{ span: 60 }, { span: DAY }, { span: 365 * DAY }];

  test.each([
    [{ second: -16.001 }, false],
    [{ second: -16 }, true],
    [{ second: 45 }, true],
    [{ second: 76 }, true],
    [{ second: 76.001 }, false],
    [{ second: 60, ...minute }, true],
    [{ second: 120, ...minute }, false],
  ])('as a minute, matches %o: %s', (other, same) => {
    expect(merges([at(0, 0, minute), at(1, 0, other)])).toEqual(same ? { 1: 0 } : {});
    expect(merges([at(0, 0, other), at(1, 0, minute)])).toEqual(same ? { 1: 0 } : {});
  });

  test('as a minute, takes the nearest within it, and the same minute before the next', () => {
    expect(merges([at(0, 0, minute), at(1, 1, { latitude: 0.5 }), at(1, 58)])).toEqual({ 2: 0 });
    expect(merges([at(0, 0, minute), at(1, 0, { ...minute, latitude: 0.5 }), at(1, 60, minute)])).toEqual({
      1: 0,
    });
  });

  test.each([
    ['a sole candidate', [at(0, 80_000)], { 0: 1 }],
    [
      'one beside others that are too far or too small',
      [at(0, 5), at(0, 6, { latitude: 2 }), at(0, 7, { mag: 3 })],
      { 0: 1 },
    ],
    ['none of two candidates', [at(0, 0), at(0, 80_000)], {}],
    ['none that another report of its source could be', [at(0, 500), at(2, 0, day)], {}],
    ['none that has a better match in its source', [at(0, 500), at(2, 501)], { 2: 1 }],
    ["two sources' reports of one earthquake", [at(0, 500), at(1, 502)], { 0: 1, 2: 1 }],
    ["neither of two sources' different earthquakes", [at(0, 500), at(1, 9000)], {}],
    ['the same day, and not the next', [at(0, 0, day), at(0, DAY, day)], { 0: 1 }],
    ['the year that holds it', [at(0, -200 * DAY, year)], { 1: 0 }],
  ])('as a day, merges with %s', (_, others, expected) => {
    expect(merges([at(2, 0, day), ...others])).toEqual(expected);
  });

  test('as a year, merges only where both have a magnitude', () => {
    const unsized = at(0, 500, { mag: Number.NaN });
    expect([merges([unsized, at(1, 0, year)]), merges([unsized, at(1, 0, day)])]).toEqual([{}, { 1: 0 }]);
  });

  test('gives way to a finer time, unless its source is preferred by name', () => {
    const reports = [at(0, 0, year), at(1, 0, day), at(2, 500)];
    expect(merges(reports)).toEqual({ 0: 2, 1: 2 });
    expect(merges(reports.slice(0, 2))).toEqual({ 0: 1 });
    expect(merges(reports, { prefer: ['cpti'] })).toEqual({ 1: 0, 2: 0 });
  });

  test.each([1, 2, 40])(
    'has about as many false matches estimated as two unrelated catalogues of %i years have',
    (years) => {
      const random = randomFor(32, years);
      const anywhere = () => ({ latitude: 30 * random(), longitude: 60 * random() });
      const exact = Array.from({ length: 300 * years }, () =>
        at(0, random() * years * year.span, anywhere()),
      );
      const yearOf = (report) => ({
        ...report,
        source: 1,
        second: report.second - (report.second % year.span),
        ...year,
      });
      const count = (reports, shift) => Object.keys(merges([...exact, ...reports], {}, shift)).length;
      const unrelated = exact.map((report) => ({ ...yearOf(report), ...anywhere() }));
      expect(count(unrelated, CHANCE_SHIFT) / count(unrelated, 0)).toSatisfy(
        (ratio) => ratio > 0.7 && ratio < 1.4,
      );
      expect(count(exact.map(yearOf), CHANCE_SHIFT)).toBeLessThan(count(exact.map(yearOf), 0) / 3);
    },
  );

  test('keeps all that its interval covers in one batch', async () => {
    const rows = [at(1, 0, day), at(0, 1000), at(0, 2000, { latitude: 9 }), at(0, 80_000), at(0, 2 * DAY)];
    async function* batches() {
      for (const row of rows) yield reportsOf([row]);
    }
    const sizes = [];
    for await (const { id } of cutAtLulls(batches(), 16)) sizes.push(id.length);
    expect(sizes).toEqual([4, 1]);
  });
});

describe('clocks that are apart', () => {
  const filesOf = (path) => [
    { path: 'later.csv', from: 2e9, to: 2.1e9 },
    { path, from: -1e9, to: 1e9 },
  ];
  const SOURCES = [
    { name: 'afad', files: filesOf('a.csv') },
    { name: 'usgs', files: filesOf('u.csv') },
  ];
  /** Aftershocks in one place, so many in ten days. */
  const swarm = (source, count, seed, hours = 0) =>
    Array.from({ length: count }, (_, n) => at(source, randomFor(seed, n)() * 864_000 + hours * 3600));
  function warnings(...swarms) {
    const shifts = new ClockShifts(2, RULE, swarms.flat().length);
    shifts.add(reportsOf(swarms.flat()));
    return judgeShifts(shifts.found(), SOURCES);
  }

  test.each([
    [3, 5, 5, '3 hours ahead of', 'UTC+3'],
    [-10, 5000, 300, '10 hours behind', 'UTC-10'],
    [5.5, 50, 2000, '5.5 hours ahead of', 'UTC+5:30'],
  ])('a shift of %d hours is named, among %i and %i reports', (hours, ours, theirs, shift, zone) => {
    const [warning, ...others] = warnings(swarm(0, ours, 1, hours), swarm(1, theirs, 1));
    expect(others).toEqual([]);
    expect(warning).toContain(`The times of afad (a.csv) seem to be ${shift} those of usgs (u.csv)`);
    expect(warning).toContain(`is in ${zone}, set its reading.time_zone`);
  });

  test.each([
    [0, /^The times of afad \(a.csv\) seem to be 3 hours ahead .* time_zone: UTC\+3,/],
    [1, /^The times of usgs \(u.csv\) seem to be 3 hours behind .* time_zone: UTC-3,/],
  ])('a shift fails, and blames source %i, if its file has no zone', (zoneless, message) => {
    const shifts = [{ source: 0, other: 1, hours: 3, shifted: 5, unshifted: 0, example: 0 }];
    const sources = SOURCES.map(({ name, files }, at) => ({
      name,
      files: files.map((file) => ({ ...file, zoneAssumed: at === zoneless })),
    }));
    expect(() => judgeShifts(shifts, sources)).toThrow(message);
  });

  test.each([10, 100, 300, 1000, 5000])(
    'none is named for %i reports that agree, or that are unrelated',
    (count) => {
      expect(warnings(swarm(0, count, 1), swarm(1, count, 1))).toEqual([]);
      expect(warnings(swarm(0, count, 1), swarm(1, count, 2))).toEqual([]);
    },
  );

  test('a preferred catalogue that is not stored is pointed out', () => {
    expect(preferWarnings(['afad'], SOURCES)).toEqual([]);
    expect(preferWarnings(['afda'], SOURCES)).toEqual([
      expect.stringContaining('names afda, but the stored catalogues are afad, usgs'),
    ]);
  });
});

import { describe, expect, test } from 'vitest';
import { containersOf } from '../../../activities/earthquakes/file-names.js';
import { randomFor } from '../../../bench/random.js';
import { compareRows } from '../../../transforms/earthquakes/loads/compare-rows.js';
import { resolveForget, without } from '../../../transforms/earthquakes/loads/forget.js';
import { matchedEvents } from '../../../transforms/earthquakes/loads/matched-events.js';
import { distinctContents } from '../../../transforms/earthquakes/loads/readings.js';
import { hashOf } from '../../../transforms/hash.js';

describe('two files of rows with no id', () => {
  const row = (seconds, latitude = 40, mag = 2) => ({ seconds, latitude, mag });
  const idOf = ({ seconds, latitude, mag }) => hashOf(seconds, latitude, mag);
  function fileOf(unsorted, step) {
    const rows = unsorted.toSorted((a, b) => a.seconds - b.seconds);
    const time = Float64Array.from(rows, ({ seconds }) => seconds * 1000);
    const [latitude, longitude] = [
      Float64Array.from(rows, (one) => one.latitude),
      new Float64Array(rows.length),
    ];
    return {
      id: BigInt64Array.from(rows, idOf),
      time,
      latitude,
      longitude,
      from: time[0],
      to: time.at(-1),
      step,
    };
  }
  const compare = (earlier, later, { samePath = false, step = 1000 } = {}) =>
    compareRows({ earlier: fileOf(earlier, step), later: fileOf(later, step), samePath });
  const quiet = Array.from({ length: 9 }, (_, n) => row(n * 1000));
  /** One every 8 s, within 20 km. */
  const random = randomFor(1);
  const swarm = Array.from({ length: 2000 }, () => row(random() * 16_000, 40 + random() / 5, random() * 4));
  const split = (rows) => [rows.filter(({ mag }) => mag < 2), rows.filter(({ mag }) => mag >= 2)];

  test.each([
    [row(4016, 40, 7), 1],
    [row(4016.001), 0],
    [row(4000, 40.89), 1],
    [row(4000, 40.91), 0],
  ])('match within 16 s and 100 km, whatever the magnitudes: %o', async (revised, matches) => {
    expect((await compare(quiet, quiet.with(4, revised))).matches).toHaveLength(matches);
  });

  test('match one to one, the nearest first', async () => {
    const { matches } = await compare(
      [...quiet, row(500), row(510)],
      [...quiet, row(507), row(509), row(540)],
    );
    expect(matches).toEqual([
      [2, idOf(row(510))],
      [1, idOf(row(500))],
    ]);
  });

  test('match every row of a swarm that has lost its milliseconds', async () => {
    const { matches } = await compare(
      swarm,
      swarm.map((one) => ({ ...one, seconds: Math.floor(one.seconds) })),
    );
    expect(matches).toHaveLength(swarm.length);
  });

  test('match when every row is relocated', async () => {
    expect(
      (
        await compare(
          quiet,
          quiet.map(({ seconds }) => row(seconds + 3, 40.1)),
        )
      ).matches,
    ).toHaveLength(9);
  });

  test('match a lone row only at its own path', async () => {
    expect((await compare([row(0)], [row(5)], { samePath: true })).matches).toHaveLength(1);
    expect(await compare([row(0)], [row(5)])).toBeUndefined();
  });

  test.each([
    [
      'split by magnitude, each large one with an aftershock',
      quiet,
      [row(2005, 40, 6), row(6005, 40, 6)],
      {},
    ],
    ['split by magnitude in a swarm', ...split(swarm), {}],
    [
      'split so, and with dates alone',
      ...split(swarm.map((one) => ({ ...one, seconds: Math.floor(one.seconds / 1000) * 86_400 }))),
      { step: 86_400_000 },
    ],
    [
      'that follow one another at a path',
      quiet,
      quiet.map(({ seconds }) => row(seconds + 8005)),
      { samePath: true },
    ],
  ])('do not match when %s', async (_, earlier, later, how) => {
    expect(await compare(earlier, later, how)).toBeUndefined();
  });
});

test('matched rows take the key of the first loaded, unless they have stood in one file', () => {
  const rows = [
    { id: 'a', files: [1, 4], first_load: 1 },
    { id: 'b', files: [2], first_load: 2 },
    { id: 'c', files: [3], first_load: 3 },
    { id: 'd', files: [4], first_load: 4 },
  ];
  const matches = ['cb', 'ba', 'dc'].map(([id, earlier_id]) => ({ id, earlier_id }));
  expect(Object.fromEntries(matchedEvents(rows, matches))).toEqual({ b: 'a', c: 'a' });
});

describe('the reading of a stored content', () => {
  const stored = [{ path: '/in/afad.csv', digest: 'x', reading: '{"columns":{},"time_zone":"UTC+3"}' }];
  const own = { match: 'afad.csv', time_zone: 'UTC+3' };
  test.each([
    ['stays for a copy', 'copy.csv', { files: [own] }, 'UTC+3'],
    ['stays for a copy with no settings', 'copy.csv', {}, 'UTC+3'],
    [
      'stays under a match that both have',
      'copy.csv',
      { files: [{ match: '*.csv', time_zone: 'UTC' }, own] },
      'UTC+3',
    ],
    [
      'follows the settings of the first name',
      'copy.csv',
      { files: [{ ...own, time_zone: 'UTC+4' }] },
      'UTC+4',
    ],
    ['follows general settings', 'copy.csv', { time_zone: 'UTC+5' }, 'UTC+5'],
    [
      'follows a match of the copy',
      'copy.csv',
      { files: [{ match: 'copy.csv', catalogue: 'x' }, own] },
      undefined,
    ],
    ['loses what its own path has lost', 'afad.csv', {}, undefined],
  ])('%s', (_, name, reading, zone) => {
    const [content] = distinctContents(
      [{ path: `/in/${name}`, digest: 'x', within: [] }],
      { files: stored, loads: [] },
      reading,
      containersOf,
    );
    expect(JSON.parse(content.reading).time_zone).toBe(zone);
  });
});

test.each([
  [['/in/afad.csv', '/in/new.csv'], 'UTC+3'],
  [['/in/new.csv', '/in/afad.csv'], undefined],
])('new content keeps borrowed settings only at the copy: loads at %j', (paths, zone) => {
  const files = [{ path: '/in/afad.csv', digest: 'x', reading: '{"time_zone":"UTC+3"}' }];
  const loads = paths.map((path, at) => ({ id: at + 1, path, digest: 'x' }));
  const [content] = distinctContents(
    [{ path: '/in/new.csv', digest: 'y', within: [] }],
    { files, loads },
    {},
    containersOf,
  );
  expect(JSON.parse(content.reading).time_zone).toBe(zone);
});

describe('a request to forget', () => {
  const loads = ['/in/a.csv', '/in/old/a.csv', '/in/b.zip/c.csv', '/in/data.csv'].map((path, at) => ({
    id: at + 1,
    run: 1,
    path,
    digest: at === 1 ? 'd0' : `d${at}`,
  }));
  const files = [{ digest: 'd0', sources: ['usgs'] }];
  const history = { loads, files, forgotten: [{ path: '/in/gone.csv', digest: 'g', run: 2 }] };
  const resolve = (request) =>
    resolveForget({ files: [], runs: [], catalogues: [], ...request }, history, [], []);

  test.each([
    ['/in/a.csv', [1]],
    ['old/a.csv', [2]],
    ['/in/old/', [2]],
    ['b.zip', [3]],
  ])('finds %s', (name, ids) => expect(resolve({ files: [name] }).loads).toEqual(ids));

  test.each([
    [{ files: ['a.csv'] }, 'a.csv could be any of /in/a.csv, /in/old/a.csv.'],
    [{ files: ['ta.csv'] }, 'ta.csv has not been loaded.'],
    [{ files: ['gone.csv'] }, 'gone.csv was already forgotten, by run 2.'],
    [{ runs: [7] }, 'Run 7 loaded no new content that is still stored.'],
    [{ catalogues: ['usg'] }, 'There is no catalogue usg. The stored ones are: usgs.'],
  ])('refuses %o', (request, message) => expect(() => resolve(request)).toThrow(message));

  test('says which copy keeps the rows', () => {
    const warnings = [];
    const left = without(history, resolve({ files: ['/in/a.csv'] }), 3, (warning) => warnings.push(warning));
    expect([left.files, warnings]).toEqual([
      files,
      [expect.stringContaining('from /in/old/a.csv. To take them out, forget that file')],
    ]);
  });
});

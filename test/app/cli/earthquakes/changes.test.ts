import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { explanationsOf } from '../../../../app/cli/earthquakes/explain.js';
import { exportStar } from '../../../../app/cli/earthquakes/export.js';
import { ask, iso, quake, run, runAnew, START, save } from '../../../support/catalogue.js';
import { quakeline, scratch, testHome } from '../../../support/homes.js';
import { openApi } from '../../../support/web.js';

// The tests are one story: a catalogue, then its correction with a revision and a second agency.
const extra_columns = { change: {}, zone: { from: 'My Zone' }, date: { from: 'Checked', type: 'timestamp' } };
const home = testHome({ built_in_context: false, part_rows: 10, 'http.port': 0, extra_columns });
const api = await openApi(home);
const DAY = 144;
const own = (n, changes) => quake(n, { latitude: n % 80, 'My Zone': 'N', Checked: '', ...changes });
const first = [...Array.from({ length: 30 }, (_, n) => own(n * DAY)), own(1, { nst: '' })];
const path = save(first);
await run(home, path);

const later = { updated: iso(START * 1.01) };
save(
  [
    own(0, { 'My Zone': '=S', place: 'a  <b>, "c" & d', net: "'=n", Checked: iso(START) }),
    ...first.slice(2),
    own(90 * DAY),
    own(91 * DAY),
  ],
  path,
);
const revision = save([quake(2 * DAY, { latitude: 48, mag: 3, ...later })]);
const emsc = save([
  { ...quake(2 * DAY, { latitude: 48, mag: 3.2, magType: 'mw' }), id: 'e1', change: 'late', agency: 'emsc' },
]);
await run(home, [path, revision, emsc]);

describe('diff', () => {
  test('lists what was reported, counts what only a median changed, and pages', async () => {
    const changes = await api.all('runs/2/changes?limit=4');
    expect(changes.map((row) => [row.change, row.event_id, row.column, row.old, row.new])).toEqual([
      ['removed', `us${DAY}`, null, null, null],
      ['revised', 'us0', 'date', null, '2024-01-01T00:00:00.000Z'],
      ['revised', 'us0', 'detail', '0 km N of Anza', 'a  <b>'],
      ['revised', 'us0', 'net', 'us', "'=n"],
      ['revised', 'us0', 'region', 'California', '"c" & d'],
      ['revised', 'us0', 'zone', 'N', '=S'],
      ['revised', 'us288', 'change', null, 'late'],
      ['revised', 'us288', 'mag', '2.5', '3.0'],
      ['revised', 'us288', 'updated', '2024-01-03T00:01:00.000Z', later.updated],
      ['added', `us${90 * DAY}`, null, null, null],
      ['added', `us${91 * DAY}`, null, null, null],
    ]);
    expect((await api.get('runs/2/changes')).body.counts).toEqual({
      added: 2,
      revised: 2,
      removed: 1,
      derived: 1,
    });
    expect((await api.get('runs/1/changes')).body.counts).toEqual({
      added: 31,
      revised: 0,
      removed: 0,
      derived: 0,
    });
  });

  test('stays that of the last publication after a run with nothing new, and --all has the derived values', async () => {
    await run(home, path);
    expect((await api.get('runs/3/changes')).status).toBe(404);
    const { stdout } = await quakeline(home, ['diff', '--all', '--format', 'json']);
    expect(JSON.parse(stdout).filter(({ event_id }) => event_id === 'us1')).toMatchObject([
      { column: 'nst', old: '2016', new: '2304' },
    ]);
  });
});

describe('explain', () => {
  const told = async (id) =>
    (await explanationsOf(home, id)).flatMap(({ reports }) =>
      reports.map(({ event_id, outcome, versions }) => [
        event_id,
        ...outcome,
        ...versions.map(({ outcome, files }) => [outcome, files]),
      ]),
    );

  test('gives every report and version, by the id of any of them', async () => {
    expect(await told('E1')).toEqual([
      [
        'us288',
        'It is the fact row in the publication of run 2.',
        'The file of version 1 lacks zone, so a lower version gives that.',
        ['wins', [{ path: revision, run: 2 }]],
        [
          'loses to 1, which was updated later',
          [
            { path, run: 1 },
            { path, run: 2 },
          ],
        ],
      ],
      [
        'e1',
        'It is merged, and gives way to usgs us288: merge_sources.prefer names neither, and then usgs comes first.',
        'The fact row takes change from it.',
        ['wins', [{ path: emsc, run: 2 }]],
      ],
    ]);
  });

  test('finds a withdrawn event, a corrected one by its key, and none for an unknown id', async () => {
    expect((await told(`us${DAY}`))[0][1]).toMatch(/^It is withdrawn/);
    const [{ earthquake_id }] = await ask(
      home,
      "SELECT earthquake_id FROM earthquakes WHERE event_id = 'us0'",
    );
    expect((await told(String(earthquake_id)))[0].at(-1)[0]).toBe(
      'loses to 1, which has taken its place in the file',
    );
    expect(await told("x'; --")).toEqual([]);
  });
});

describe('export', () => {
  const folder = scratch();
  const write = (name, filter = {}) =>
    exportStar(home, join(folder, name), filter, new AbortController().signal);

  test('takes the filters, guards formulas, and leaves nothing behind when it fails', async () => {
    expect(await write('some.csv', { to: new Date(START + 3_600_000) })).toBe(2);
    expect(readFileSync(join(folder, 'some.csv'), 'utf8')).toContain(",'=S,");
    await expect(write('absent/x.csv')).rejects.toThrow(/^Cannot write .*absent.x.csv: ENOENT/);
    await expect(write('x.shp')).rejects.toThrow(/the ending chooses the format/);
    expect(readdirSync(folder)).toEqual(['some.csv']);
  });

  test('is read back as the same star, in each format', async () => {
    const odd = [
      {
        time: '1900-05',
        lat: 1,
        lon: 2,
        depth: 8.123399999999998,
        mag: 0,
        magType: 'mb',
        etype: 'ice burst',
        status: 'manual',
        no: 1,
        id: '17',
      },
      {
        time: '1901-05-06',
        lat: 1,
        lon: 2,
        depth: '',
        mag: '',
        magType: 'ml',
        etype: '',
        status: '',
        no: 2,
        id: '18',
      },
    ];
    await run(home, [path, save(odd)]);
    const ALL = 'FROM earthquakes ORDER BY earthquake_id';
    const before = await ask(home, ALL);
    expect(before.map(({ mw_source }) => mw_source)).toContain('mw (emsc)');
    const names = ['csv', 'geojson', 'parquet', 'xml'].map((ending) => `all.${ending}`);
    for (const name of names) await write(name);
    for (const name of names) {
      expect((await runAnew(home, join(folder, name))).files[0].unread_columns, name).toBeUndefined();
      expect(await ask(home, ALL), name).toEqual(before);
    }
  });
});

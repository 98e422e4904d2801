import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { reportText } from '../../../app/cli/earthquakes/report-text.js';
import { hashOf } from '../../../transforms/hash.js';
import {
  ask,
  attempt,
  iso,
  quake,
  quakes,
  run,
  runAnew,
  START,
  save,
  wholeStar,
} from '../../support/catalogue.js';
import { scratch, testHome } from '../../support/homes.js';

const home = testHome();
const DAY = 86_400_000;
const LATER = iso(START + 400 * DAY);
const facts = async () =>
  (await ask(home, 'SELECT catalogue, event_id FROM earthquakes ORDER BY time')).map((row) =>
    Object.values(row).join(' '),
  );

/** The nth quake as an agency reports it, some seconds off. */
function reported(agency, n, seconds = 1, changes = {}) {
  const { time, latitude, longitude, updated, status } = quake(n);
  const own = { time: iso(Date.parse(time) + seconds * 1000), latitude, longitude, mag: 3, updated, status };
  return { ...own, agency, id: `x${n}`, ...changes };
}

/** The star and the last report after one run for each file, which must be the star of a rebuild in the other order. */
async function afterRuns(files, settings = {}) {
  let report;
  for (const file of files) report = await run(home, file, { ...settings, full_refresh: file === files[0] });
  const star = await wholeStar(home);
  await runAnew(home, files.toReversed(), settings);
  expect(await wholeStar(home)).toEqual(star);
  return report;
}

describe('reports from several sources', () => {
  test('are one fact row, and each is a row of earthquake_sources', async () => {
    const others = [
      [reported('EMSC', 1), reported('EMSC', 7)],
      [reported('GFZ', 1, -2), reported('GFZ', 7, 2)],
    ];
    const report = await afterRuns([...others, quakes(3)].map((rows) => save(rows)));
    expect(report).toMatchObject({
      events: 4,
      merged: 3,
      false_matches: 0,
      tables: { earthquake_sources: 5 },
    });
    expect(reportText(report)).toContain(
      'Merged 3 reports with those of other sources. Chance explains about 0.',
    );
    expect(await facts()).toEqual(['usgs us0', 'usgs us1', 'usgs us2', 'emsc x7']);
    const sources = await ask(home, 'SELECT * FROM earthquake_sources ORDER BY time');
    expect(sources.map((row) => row.preferred)).toEqual([false, true, false, true, false]);
    expect(sources[0]).toEqual({
      ...{ report_id: hashOf('gfz', 'x1'), earthquake_id: hashOf('usgs', 'us1'), preferred: false },
      ...{ catalogue: 'gfz', event_id: 'x1', time: new Date(reported('', 1, -2).time) },
      ...{ latitude: 10.1, longitude: 20, depth: null, mag: 3, mag_type: null, event_type: null },
    });
  });

  test('follow the settings with no new input', async () => {
    await run(home, [], { merge_sources: { prefer: 'GFZ', seconds: 1.5 } });
    expect(await facts()).toEqual(['usgs us0', 'gfz x1', 'usgs us1', 'usgs us2', 'gfz x7']);
    const apart = await run(home, [], { merge_sources: { enabled: false } });
    expect(apart).toMatchObject({ events: 7, merged: 0, tables: { earthquake_sources: 0 } });
  });

  test('part again when one is deleted or moves away, and only the parts of those days are built', async () => {
    const ns = Array.from({ length: 30 }, (_, n) => n * 20);
    const changes = [
      [quake(0, { status: 'deleted', updated: LATER })],
      [reported('EMSC', 20, 60, { updated: LATER })],
    ];
    const files = [ns.map((n) => quake(n)), ns.map((n) => reported('EMSC', n)), ...changes];
    const report = await afterRuns(
      files.map((rows) => save(rows)),
      { part_rows: 20 },
    );
    expect(report).toMatchObject({ events: 31, merged: 28, deleted: 1 });
    expect(report.parts.reused).toBeGreaterThan(report.parts.written);
    expect((await facts()).slice(0, 4)).toEqual(['emsc x0', 'usgs us20', 'emsc x20', 'usgs us40']);
  });

  test('stand for the whole minute, month or year to which they are known, also beyond their files', async () => {
    const usgs = ['03-31T23:00', '06-01T10:20', '12-31T23:00'].map((time, n) =>
      quake(20 * n, { time: `2024-${time}:45Z`, type: '' }),
    );
    const known = (time, n, type) => ({
      time,
      latitude: 10 + 2 * n,
      longitude: 20,
      mag: 3,
      agency: 'NOAA',
      id: `n${n}`,
      type,
    });
    const noaa = [
      known('2024-03', 0, ''),
      known('2024-06-01 10:20', 1, 'quarry blast'),
      known('2024', 2, ''),
    ];
    expect(await afterRuns([save(usgs), save(noaa)])).toMatchObject({
      events: 3,
      merged: 3,
      false_matches: 0,
    });
    expect(
      (await ask(home, 'SELECT is_earthquake FROM earthquakes ORDER BY time')).flatMap(Object.values),
    ).toEqual([true, false, true]);
    expect(await runAnew(home, [save(usgs.slice(2)), save(noaa.slice(2))])).toMatchObject({ merged: 1 });
  });

  test('never merge if they stood in one file', async () => {
    const pair = (n) => [reported('EMSC', n), reported('GFZ', n, 2)];
    const [emsc, gfz] = [0, 1].map((at) => [pair(1)[at], pair(2)[at]]);
    await afterRuns([emsc, gfz, pair(1)].map((rows) => save(rows)));
    expect(await facts()).toEqual(['emsc x1', 'gfz x1', 'emsc x2']);
  });

  test('with no agency are one source for each header, under the keys of usgs', async () => {
    const plain = (n, seconds, name = 'mag') => {
      const { time, latitude, longitude } = reported('', n, seconds);
      return { time, latitude, longitude, [name]: 3 };
    };
    const files = [quakes(1), [plain(0, 1), plain(1, 0)], [plain(1, 1)], [plain(1, 2, 'magnitude')]];
    const report = await runAnew(
      home,
      files.map((rows) => save(rows)),
    );
    expect(report).toMatchObject({ events: 3, merged: 2 });
    const sources = await ask(home, 'SELECT * FROM earthquake_sources ORDER BY time');
    expect(sources.map((row) => row.report_id)).toEqual(sources.map((row) => hashOf('usgs', row.event_id)));
    const [usgs, first, again, second] = sources.map((row) => row.catalogue);
    expect([usgs, first, again]).toEqual(['usgs', expect.stringMatching(/^unnamed-/), first]);
    expect(second).not.toBe(first);
  });

  test('that are hours apart fail the run until a zone is set, and merge once it is the right one', async () => {
    const ns = [0, 1, 3, 7, 12];
    const local = ns
      .map((n) => reported('AFAD', n, 3 * 3600))
      .map((row) => ({ ...row, time: row.time.slice(0, 19) }));
    const input = [save(ns.map((n) => quake(n))), save(local, join(scratch(), 'afad.csv'))];
    await runAnew(home, input[0]);
    const { error } = await attempt(home, input);
    expect(error.message).toMatch(/afad.csv.* 3 hours ahead of .*usgs.*time_zone: UTC\+3/);
    expect(await run(home, input[0])).toMatchObject({ events: 5, parts: { written: 0 } });

    // The file with no zone may also have come first.
    await runAnew(home, input[1]);
    expect((await attempt(home, input[0])).error.message).toMatch(/afad.csv.*time_zone: UTC\+3/);
    expect(await ask(home, 'SELECT count(*) AS events FROM earthquakes')).toEqual([{ events: 5 }]);

    const before = await run(home, input, { reading: { time_zone: 'UTC' } });
    expect(before).toMatchObject({ events: 10, merged: 0 });
    expect(before.warnings).toContainEqual(
      expect.stringMatching(/afad.* 3 hours ahead of .*usgs.*UTC\+3.*time_zone/),
    );
    // By now the file is a newer export.
    save([...local, { ...local[0], id: 'x99', latitude: 50 }], input[1]);
    const after = await run(home, input, { reading: { files: [{ match: 'afad.csv', time_zone: 'UTC+3' }] } });
    expect(after).toMatchObject({ events: 6, merged: 5, new: 1, revised: 5 });
    expect(after.warnings.join()).not.toContain('afad.csv');
  });
});

describe('events with one id', () => {
  const row = (id, day, changes = {}) => ({
    id,
    time: iso(START + day * DAY),
    lat: 10,
    lon: 20,
    mag: 3,
    ...changes,
  });
  const own = { reading: { catalogue: 'ours' } };
  const keys = async () =>
    (await ask(home, 'SELECT earthquake_id FROM earthquakes ORDER BY time')).map((row) => row.earthquake_id);

  test('are each kept when they lie far apart, and every other key stays', async () => {
    const files = [
      [row(1001, 500), row(1002, 501)],
      [row(1001, 0), row(1002, 501.5), row(1003, 2)],
    ];
    const report = await afterRuns(
      files.map((rows) => save(rows)),
      own,
    );
    expect(report).toMatchObject({ events: 4, new: 2 });
    expect(report.revised + report.outdated).toBe(1);
    expect(report.warnings).toContainEqual(
      expect.stringMatching(/ids repeat .*"1001".* 2 events under 1 id/),
    );
    const [first, other, namesake, revised] = await keys();
    expect([first, other, revised]).toEqual(['1001', '1003', '1002'].map((id) => hashOf('ours', id)));
    expect(namesake).toBe(hashOf('ours', '1001', START + 500 * DAY, 10, 20));
  });

  test('are each kept under a placeholder, and once when the file is read again', async () => {
    const file = save([0, 0.1, 0.2, 9].map((day) => row(0, day)));
    expect(await runAnew(home, file, own)).toMatchObject({ events: 4, new: 4, revised: 0, outdated: 0 });
    expect(await run(home, file, { reading: { catalogue: 'theirs' } })).toMatchObject({
      events: 4,
      merged: 0,
    });
  });

  test('are one when a revision or a bare deletion is what lies far away', async () => {
    const revised = [row('a1', 0, { updated: iso(START) }), row('a1', 9, { updated: LATER })];
    const deleted = [
      row('a2', 0, { status: 'reviewed' }),
      { ...row('a2', 0), time: '', lat: '', status: 'deleted' },
    ];
    expect(await runAnew(home, [save(revised), save(deleted)], own)).toMatchObject({ events: 1, deleted: 1 });
  });
});

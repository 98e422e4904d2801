import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  csv,
  inPostgres,
  iso,
  quake,
  quakes,
  run,
  runAnew,
  save,
  wholeStar,
} from '../../support/catalogue.js';
import { dumpRows } from '../../support/dump.js';
import { extractsIn, inContext } from '../../support/extract.js';
import { scratch, testHome } from '../../support/homes.js';
import { zip } from '../../support/packed.js';

const home = testHome();
const { load, loadAnew, live } = await extractsIn(home);

async function loadBySetting(input) {
  home.config.input = input;
  await load(undefined).finally(() => home.config.input.splice(0));
}

const people = (population_density, ...latitudes) =>
  latitudes.map((latitude) => ({ latitude, longitude: 20, population_density, urbanization_level: 'High' }));
const ofAgency = (catalog, n) => {
  const { time, latitude, longitude, mag } = quake(n);
  return { catalog, id: `x${n}`, time: iso(Date.parse(time) + 2000), latitude, longitude, mag };
};

describe('forgetting', () => {
  test('publishes the star that there was, with its versions, merges and built-in context', async () => {
    const { warnings } = await runAnew(home, save(quakes(6)));
    const before = await wholeStar(home);
    const revised = [
      quake(1, { mag: 7, updated: iso(Date.now()) }),
      quake(2, { status: 'deleted' }),
      quake(8),
    ];
    const wrong = [save(revised), save([3, 9].map((n) => ofAgency('afad', n))), save(people(5, 10))];
    const mistake = await run(home, wrong);
    expect(mistake).toMatchObject({ events: 7, merged: 1, dimensions: { demographic: { from: 'files' } } });

    const report = await run(home, [], { forget: { runs: mistake.run } });
    expect(report).toMatchObject({
      events: 6,
      merged: 0,
      warnings,
      reverted: 2,
      forgotten: { events: 3 },
    });
    expect(report.forgotten.files.sort()).toEqual(wrong.sort());
    expect(await wholeStar(home)).toEqual(before);
  });

  test('passes the content over in folders, under any name and in a refresh, until it is named', async () => {
    const folder = scratch();
    save(quakes(2), join(folder, 'good.csv'));
    const wrong = save(quakes(3, 5), join(folder, 'wrong.csv'));
    await loadAnew(folder);
    const { run: by } = await load([folder, wrong], { forget: { files: 'wrong.csv' } });
    const copy = save(quakes(3, 5), join(folder, 'again.csv'));
    const { warnings } = await load(folder, { full_refresh: true });
    expect(warnings).toEqual(
      [copy, wrong].map((path) => expect.stringContaining(`${path} was passed over, as run ${by}`)),
    );
    await loadBySetting([folder, wrong]);
    expect(await live('event_id')).toEqual(['us0', 'us1']);
    expect(await load(wrong)).toMatchObject({ new: 3 });
  });

  test('a catalogue leaves the other rows of its files, which give it again when named', async () => {
    const folder = scratch();
    const mixed = save(
      [ofAgency('afad', 1), ofAgency('koeri', 2), ofAgency('afad', 3)],
      join(folder, 'mixed.csv'),
    );
    save([ofAgency('afad', 4)], join(folder, 'afad.csv'));
    await loadAnew(folder);
    expect((await load(folder, { forget: { catalogues: 'AFAD' } })).forgotten.events).toBe(3);
    await load(folder, { full_refresh: true });
    expect(await live('catalogue')).toEqual(['koeri']);
    expect(await load(mixed)).toMatchObject({ new: 2, repeated: 1 });
  });

  test('one of several context files brings back the rows that it had overridden', async () => {
    const [first, second] = [save(people(1, 10, 11)), save(people(2, 11, 12))];
    const densities = async () =>
      (await inContext(home, 'SELECT population_density FROM demographic_points ORDER BY latitude')).flatMap(
        Object.values,
      );
    await loadAnew(first);
    const { run: added } = await load([first, second]);
    expect(await densities()).toEqual([1, 2, 2]);
    await load([], { forget: { runs: added } });
    expect(await densities()).toEqual([1, 1]);
    expect(await inPostgres(home, 'SELECT FROM context_part')).toHaveLength(1);
  });

  test('an archive takes its members, and a file that has moved is known by its content', async () => {
    const archive = save(
      zip({ 'a.csv': csv(quakes(2)), 'b.csv': csv(quakes(2, 2)) }),
      join(scratch(), 'all.zip'),
    );
    await loadAnew([archive, save(quakes(1, 7)), save(quakes(1, 8))]);
    await load([], { forget: { files: [archive, save(quakes(1, 7))] } });
    expect(await live('event_id')).toEqual(['us8']);
  });
});

describe('a full refresh', () => {
  const refresh = (input) => load(input, { full_refresh: true });

  test('is refused, with the count, where only files that are gone have some events', async () => {
    const folder = scratch();
    const gone = save(quakes(5), join(folder, 'gone.csv'));
    await loadAnew([folder, save(quakes(2))]);
    rmSync(gone);
    await expect(refresh(folder)).rejects.toThrow(
      `lose 3 events whose files are no longer where they were read: ${gone}.`,
    );
    expect(await live('event_id')).toHaveLength(5);
    await load(folder, { full_refresh: true, force: true });
    expect(await live('event_id')).toEqual([]);
  });

  test('counts what a rolling file has left behind, but no row that is corrected or removed', async () => {
    const rows = quakes(20).map(({ time, latitude, longitude, mag }) => ({ time, latitude, longitude, mag }));
    const path = save(rows);
    await loadAnew(path);
    save(
      rows.slice(0, -1).map((row) => ({ ...row, mag: 3 })),
      path,
    );
    expect(await refresh(path)).toMatchObject({ new: 19 });
    await expect(refresh(save(rows.slice(4), path))).rejects.toThrow('lose 4 events');
  });

  test('may leave out a file that is still there', async () => {
    const archive = save(zip({ 'a.csv': csv(quakes(2)) }), join(scratch(), 'all.zip'));
    await loadAnew([archive, save(quakes(2, 2))]);
    expect(await refresh(save(quakes(1, 9)))).toMatchObject({ new: 1 });
  });
});

test('a dry run reports what the run would, and stores nothing', async () => {
  const [path, other] = [save(quakes(9)), save(quakes(2, 20))];
  await runAnew(home, [path, other, save(people(1, 10))]);
  save([...quakes(8).with(1, quake(1, { mag: 7 })), quake(12), quake(13, { latitude: 'north' })], path);
  const input = [path, save([ofAgency('afad', 3)]), save(people(2, 11))];
  const stored = async () =>
    (await dumpRows(await home.database()))
      .split(/;\n/)
      .filter((statement) => !/^(INSERT INTO (etl_run|file_digest) |SELECT setval)/.test(statement));
  const before = [await stored(), await wholeStar(home)];

  const dry = await run(home, input, { forget: { files: other }, dry_run: true });
  await run(home, path, { full_refresh: true, dry_run: true });
  expect([await stored(), await wholeStar(home)]).toEqual(before);
  const figures = {
    new: 2,
    revised: 1,
    withdrawn: 1,
    rejected: 1,
    events: 9,
    merged: 1,
    forgotten: { events: 2 },
  };
  expect(dry).toMatchObject({ ...figures, status: 'completed', stored: false });
  expect(await run(home, input, { forget: { files: other } })).toMatchObject({ ...figures, stored: true });
});

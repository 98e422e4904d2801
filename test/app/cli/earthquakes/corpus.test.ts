import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hashOf } from '../../../../transforms/hash.js';
import { ask, run, runAnew, save, wholeStar } from '../../../support/catalogue.js';
import { corpus, quakeline, scratch, testHome } from '../../../support/homes.js';

// The figures are those of PySpark and of a plain Python reading of the same files.
describe.runIf(corpus)('the corpus', () => {
  const home = testHome();
  const june = join(corpus ?? '', 'june-2024');

  test('June 2024 gives the reference figures through Temporal', async () => {
    const { stdout } = await quakeline(home, ['run', '--input', june, '--json']);
    expect(JSON.parse(stdout)).toMatchObject({
      events: 9804,
      rejected: 0,
      medians: {
        nst: 18,
        gap: 90,
        dmin: 0.04281,
        horizontal_error: 0.43,
        mag_error: 0.174261948148486,
        mag_nst: 11,
      },
      filled: { nst: 1359, gap: 1360, dmin: 1370, horizontal_error: 1956, mag_error: 1403, mag_nst: 1360 },
      tables: {
        dim_time: 9804,
        dim_location: 9754,
        dim_historical: 9754,
        dim_demographic: 2863,
        dim_infrastructure: 12,
        dim_geological: 8,
      },
    });
    const sums = {
      nst: 222526,
      gap: 1047445.6174,
      dmin: 3958.6602,
      horizontal_error: 12878.2967,
      mag_error: 1872.1718,
      mag_nst: 161034,
      depth: 195843.9622,
      population_density: 4936890,
    };
    const columns = Object.keys(sums).map((column) => `round(sum(${column}), 4) AS ${column}`);
    expect(
      await ask(
        home,
        `SELECT ${columns}, round(sum(mag), 2) AS mag, count_if(fault_line_nearby = 'Yes') AS faults FROM earthquakes`,
      ),
    ).toEqual([{ ...sums, mag: 15194.67, faults: 4895 }]);
    // The views count earthquakes, which are 9,652 of the reference's 9,804 events.
    const leading = async (view, limit) =>
      (await ask(home, `SELECT * FROM ${view} ORDER BY 2 DESC LIMIT ${limit}`)).map(Object.values);
    expect(await leading('view_region_count', 3)).toEqual([
      ['California', 3221],
      ['Alaska', 2556],
      ['Hawaii', 1009],
    ]);
    expect(await leading('view_region_count WHERE region IS NULL', 1)).toEqual([[null, 181]]);
    expect(await leading('view_earthquake_mag_type_pie', 3)).toEqual([
      ['ml', 6243],
      ['md', 2500],
      ['mb', 759],
    ]);
  });

  test("June 2024 has the reference's countries at sea and Oregon's blasts, and is a mixture of networks", async () => {
    const query = `SELECT region, count(*) AS events, count_if(country = region) AS named, count_if(NOT is_earthquake) AS others
      FROM earthquakes WHERE region IN ('Japan', 'Oregon', 'Tonga') GROUP BY region ORDER BY region`;
    expect((await ask(home, query)).map(Object.values)).toEqual([
      ['Japan', 46, 45, 0],
      ['Oregon', 51, 0, 21],
      ['Tonga', 39, 25, 0],
    ]);
    expect((await quakeline(home, ['stats'])).stdout).toMatch(
      /^The fit is poor.*mixture of networks.*Left out: 152 events of other types/s,
    );
  });

  test('medians by network and magnitude fill June 2024 with less error', async () => {
    const errors = async (impute_by) => (await run(home, june, { impute_by })).imputation.errors;
    const [grouped, overall] = [await errors('network_and_magnitude'), await errors('overall')];
    // The reference hid another sample, so the figures agree only to a tenth.
    for (const [found, reference] of [
      [overall.nst, 13.4],
      [grouped.nst, 8.7],
      [overall.horizontal_error, 1.38],
      [grouped.horizontal_error, 0.6],
    ])
      expect(Math.abs(found / reference - 1)).toBeLessThan(0.1);
  });

  test('a second run, and shuffled input, change no row and no key', async () => {
    const first = await wholeStar(home);
    await run(home, june);
    expect(await wholeStar(home)).toEqual(first);
    const shuffled = scratch();
    for (const name of readdirSync(june)) {
      const [header, ...lines] = readFileSync(join(june, name), 'utf8').trim().split(/\r?\n/);
      save([header, ...lines.sort((a, b) => Number(hashOf(a) - hashOf(b)))].join('\n'), join(shuffled, name));
    }
    await runAnew(home, shuffled);
    expect(await wholeStar(home)).toEqual(first);
  });

  test('the 2020 pair gives one star in either order, with its 23 returning earthquakes counted once', async () => {
    const [earlier, later] = ['26', '29'].map((day) => join(corpus, `usgs/2020_02_${day}_month.csv`));
    await runAnew(home, earlier);
    expect(await run(home, later)).toMatchObject({ events: 12_685, superseded: 23, revised: 437 });
    const forwards = await wholeStar(home);
    expect(forwards.fact_earthquake.some((fact) => fact.event_id === 'nc73346435')).toBe(true);
    await runAnew(home, later);
    await run(home, earlier);
    expect(await wholeStar(home)).toEqual(forwards);
    expect(await run(home, [], { merge_reidentified: false })).toMatchObject({ events: 12_708 });
  });

  test("AFAD's three hours fail the run, and then 272 of its events are USGS's", async () => {
    const input = ['afad.csv', 'usgs_turkey_2023.csv'].map((name) => join(corpus, 'formats', name));
    await expect(runAnew(home, input)).rejects.toThrow(/afad.* 3 hours ahead.*time_zone: UTC\+3/);
    const reading = { files: [{ match: 'afad.csv', time_zone: 'Europe/Istanbul' }] };
    expect(await runAnew(home, input, { reading })).toMatchObject({
      merged: 272,
      events: 10_883 + 301 - 272,
    });
    expect(await ask(home, 'SELECT count(gap) AS gaps FROM earthquakes')).toEqual([{ gaps: 301 }]);
  });

  test('no event is lost to an id that two files use, or to a placeholder', async () => {
    const input = ['afad.csv', 'iscgem_mbtk.csv', 'geonet_cmt.csv'].map((name) =>
      join(corpus, 'formats', name),
    );
    expect(await runAnew(home, input)).toMatchObject({ events: 10_883 + 4159 + 3691 });
  });

  test("BMKG's repeated rows are one earthquake each", async () => {
    expect(await runAnew(home, join(corpus, 'agencies/bmkg.csv'))).toMatchObject({
      read: 19_228,
      events: 18_505,
      repeated: 723,
    });
  });
});

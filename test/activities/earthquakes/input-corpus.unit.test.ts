import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { corpus } from '../../support/homes.js';
import { readPath } from '../../support/read-file.js';

// Rows, rejects, the sum of the times in milliseconds and the sum of the magnitudes,
// as Python's csv, json and datetime modules read each file when told its format.
const CATALOGUES = [
  ['agencies/bmkg.csv', 19228, 0, 31502677013896832n, 66411.6],
  ['agencies/emsc.csv', 82, 0, 127548397269000n, 522.1],
  ['agencies/fdsn_ingv.txt', 1207, 0, 2030941948587180n, 1761.0],
  ['agencies/geonet.csv', 12458, 0, 12837769438734704n, 44198.77],
  ['agencies/usgs_all_week.geojson', 1513, 0, 2114028765547951n, 2814.62],
  ['june-2024/all_month.csv', 9804, 0, 16828524950710303n, 15194.67],
  ['resaved/cr_only_15col.csv', 10467, 0, 2486879783379740n, 67198.32],
  ['resaved/excel_ddmmyy.csv', 8898, 0, 13773353487420000n, 14575.87],
  ['resaved/kaggle_1965_2016.csv', 23412, 0, 17091404915187050n, 137721.81],
  ['resaved/nine_columns.csv', 4828, 0, 7729263932634471n, 21810.4],
  ['resaved/pandas_index.csv', 65, 0, 114340118715361n, 306.33],
  ['resaved/semicolon.csv', 520, 0, 860444665426239n, 3362.01],
  ['resaved/space_time.csv', 1696, 3, 2627917936858000n, 3011.1],
  ['usgs/1769_2025_california.csv', 5109, 0, 845573066186689n, 23189.71],
  ['usgs/1960s_decade.csv', 7013, 0, -948360886966550n, 29943.86],
  ['usgs/1993_query.csv', 12901, 0, 9609760217210550n, 9395.82],
  ['usgs/2015_01_month_15col.csv', 7872, 0, 11185029981623840n, 12132.59],
  ['usgs/2020_02_26_month.csv', 11413, 0, 18048182364700223n, 18194.46],
  ['usgs/2020_02_29_month.csv', 11506, 0, 18198136603590312n, 17898.09],
  ['usgs/2022_06_month.csv', 8713, 0, 14409669945909147n, 13371.01],
  ['usgs/2022_2023_query.csv', 19999, 0, 33504032873548628n, 77292.89],
];

// The files that are in local time and do not say so.
const ZONES = { 'afad.csv': 'Europe/Istanbul', 'phivolcs_2023.csv': 'Asia/Manila' };

// These answers count rows that have no coordinates, which are rejected.
const UNLOCATED = { 'phivolcs_2023.csv': { events: 2, mag: 2.3 + 1.7 } };

function answers() {
  if (!corpus) return [];
  const [, ...lines] = readFileSync(join(corpus, 'formats/ANSWERS.tsv'), 'utf8').trim().split('\n');
  return lines.map((line) => line.split('\t'));
}

describe.runIf(corpus)('the corpus', () => {
  test.each(CATALOGUES)('%s has %i rows and %i rejects', async (name, rows, rejects, times, magnitudes) => {
    const file = await readPath(join(corpus, name));
    expect(file.rows.length).toBe(rows);
    expect(file.rejects.length).toBe(rejects);
    expect(file.warnings.join()).not.toContain('time_zone');
    expect(file.rows.reduce((sum, row) => sum + BigInt(row.time), 0n)).toBe(times);
    expect(file.rows.reduce((sum, row) => sum + row.mag, 0)).toBeCloseTo(magnitudes, 1);
  });

  test.each(answers())('%s has %s events from %s to %s', async (name, events, first, last, mag, depth) => {
    const { rows } = await readPath(join(corpus, 'formats', name), { time_zone: ZONES[name] });
    const sum = (column) => rows.reduce((total, row) => total + row[column], 0);
    const times = rows.map((row) => new Date(row.time).toISOString().slice(0, -1)).sort();
    // The workbook's answers are days.
    const shown = (time) => (name.endsWith('.xlsx') ? time.slice(0, 10) : time);
    const unlocated = UNLOCATED[name] ?? { events: 0, mag: 0 };
    expect(rows.length + unlocated.events).toBe(Number(events));
    expect([times[0], times.at(-1)].map(shown)).toEqual([first, last].map(shown));
    expect(sum('mag') + unlocated.mag).toBeCloseTo(Number(mag), 1);
    expect(sum('depth')).toBeCloseTo(Number(depth), 1);
  });

  test.each(Object.keys(ZONES))('warns that %s names no zone', async (name) => {
    const { warnings } = await readPath(join(corpus, 'formats', name));
    expect(warnings).toContainEqual(expect.stringContaining('reading.time_zone'));
  });

  test.each(['demographic', 'geological', 'historical', 'infrastructure'])('has a %s file', async (kind) => {
    const file = await readPath(join(corpus, `june-2024/${kind}_data_unique.csv`));
    expect(file).toMatchObject({ kind, rejects: [], warnings: [] });
    expect(file.rows.filter((row) => row.first !== null && row.second !== null).length).toBe(9754);
  });

  test('gives the rows that BMKG lists twice one id', async () => {
    const { rows } = await readPath(join(corpus, 'agencies/bmkg.csv'));
    expect(new Set(rows.map((row) => row.event_id)).size).toBe(18_505);
  });
});

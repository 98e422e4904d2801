import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Allowance } from '../../../adapters/files/packed/limits.js';
import { parquetToCsv } from '../../../adapters/files/packed/parquet.js';
import { withScratch } from '../../../adapters/files/scratch.js';
import { corpus } from '../../support/homes.js';
import { row, workbook, workbookParts, zip } from '../../support/packed.js';
import { readContent, readPath, timesIn } from '../../support/read-file.js';

const fixture = (name) => join(import.meta.dirname, '../../fixtures/packed', name);
const PARQUET = readFileSync(fixture('types.parquet'));
const CSV = 'time,lat,lon,mag\n2024-01-01T07:00:00,1.5,2.5,4.1\n';
const HEADER = row(['time', 'lat', 'lon', 'mag', 'place']);
const EVENT = row(['2024-01-01T00:00:00Z', 1.5, 2.5, 4.1]);
const styled = (value, style = 1) => `<c s="${style}"><v>${value}</v></c>`;

/** readContent calls every file quakes.csv, which also shows that it is known by its content. */
const inner = (text) => text.replace(/\S*quakes\.csv/g, '');
const namesIn = ({ members }) => members.map(({ path }) => inner(path));

test('the files of real writers give the rows of their CSV, and a zone that they hold stands', async () => {
  const { members } = await readPath(fixture('writers.zip'), { time_zone: 'UTC+1' });
  const csv = members.find(({ path }) => path.endsWith('.csv'));
  expect(timesIn(csv)).toEqual(['2024-03-14T16:06:07.250Z', '1755-11-01T08:40:00.000Z']);
  expect(csv.rows[0]).toMatchObject({ mag: 4.1, place: 'Ege, "Denizi"\nİzmir' });
  expect(members).toHaveLength(12);
  for (const { path, rows } of members) {
    const shift = path.includes('zoned') ? 3_600_000 : 0;
    expect(rows, path).toMatchObject(
      csv.rows.map(({ source, ...own }) => ({ ...own, time: own.time + shift })),
    );
  }
});

describe('a workbook', () => {
  test.each([
    ['m/d/yy', 45365.712583912, '', '2024-03-14T17:06:07.250Z'],
    ['mm:ss.0', 45365.712583912, '', '2024-03-14T17:06:07.250Z'],
    [22, 45365.99999999999, '', '2024-03-15T00:00:00.000Z'],
    ['[$-409]d\\ mmm\\ yyyy;@', 59, '', '1900-02-28T00:00:00.000Z'],
    [14, 61, '', '1900-03-01T00:00:00.000Z'],
    [14, 43903.5, '<workbookPr date1904="true"/>', '2024-03-14T12:00:00.000Z'],
  ])('reads a time in the format %s from %d', async (format, days, settings, time) => {
    const content = workbook({ A: [HEADER, row([styled(days), 1, 2])] }, { formats: [format], settings });
    expect(timesIn(await readContent(content))).toEqual([time]);
  });

  test('joins a date cell to a time cell, and reads an ISO cell', async () => {
    const rows = [
      row(['date', 'time', 'lat', 'lon']),
      row([styled(45365), styled(0.712583912, 2), 1, 2]),
      row(['<c t="d"><v>2024-03-14</v></c>', '<c t="d"><v>13:44:17.99999999999700</v></c>', 1, 2]),
    ];
    const file = await readContent(workbook({ A: rows }, { formats: [14, '[h]:mm'] }));
    expect(timesIn(file)).toEqual(['2024-03-14T17:06:07.250Z', '2024-03-14T13:44:18.000Z']);
  });

  test('gives values as they are held, from every kind of cell', async () => {
    const strings = [
      '<r><t>Ege</t></r><r><t xml:space="preserve"> &amp; Mar_x006D_ara</t></r><rPh><t>x</t></rPh>',
    ];
    const time = '2024-01-01T00:00:00Z';
    const rows = [
      HEADER,
      row([
        time,
        styled('19.245999999999999'),
        styled(2.5, 2),
        '<c><f>2+2.1</f><v>4.1</v></c>',
        '<c t="s"><v>0</v></c>',
      ]),
      row([time, 1, 2, '<c r="E3" t="str"><f>A1</f><v>Van</v></c>', '<c r="H3"><v>9</v></c>']),
      row([time, 1, 2, '<c t="e"><v>#N/A</v></c>']),
      row([time, 1, 2, '<c r="D5"><f>1+1</f><v/></c>']),
    ];
    const file = await readContent(workbook({ A: rows }, { strings, formats: ['0.0"deg S"', '[Red]0 km'] }));
    expect(file.rows).toMatchObject([
      { latitude: 19.246, longitude: 2.5, mag: 4.1, place: 'Ege & Marmara' },
      { mag: null, place: 'Van' },
      { mag: null },
      { mag: null },
    ]);
    expect(file.warnings).toEqual([expect.stringMatching(/no saved result.*cell D5/)]);
  });

  test('holds context, whose numbers no decimal comma changes', async () => {
    const rows = [
      row(['lat', 'lon', 'population_density', 'urbanization_level']),
      row([1, 2, 12.345, 'Low']),
    ];
    const file = await readContent(workbook({ A: rows }), { decimal_mark: 'comma' });
    expect(file).toMatchObject({ kind: 'demographic', rows: [{ first: 12.345, second: 'Low' }] });
  });

  test('gives each sheet of events, with its own row numbers, and names one that it cannot read', async () => {
    const file = await readContent(
      workbook({
        Notes: [row(['Compiled in 2024'])],
        Empty: [],
        North: [
          row(['A title']),
          HEADER,
          row(['2024-01-01', 1, 2, 3, 'two\nlines']),
          row(['2024-01-01', 95, 2], 9),
        ],
        South: [HEADER, EVENT],
        Foreign: [row(['Zeit', 'Breite', 'Länge']), EVENT],
      }),
    );
    expect(namesIn(file)).toEqual(['/North', '/South']);
    expect(file.members[0]).toMatchObject({ rows: [{ place: 'two\nlines' }], rejects: [{ line: 9 }] });
    expect(file.warnings.filter((text) => text.includes('passed over')).map(inner)).toEqual([
      expect.stringMatching(/^\/Foreign was passed over: .*"Breite"/),
    ]);
  });

  test.runIf(corpus)("of Kaggle's catalogue has the events of its CSV, to the day", async () => {
    const read = async (name) => (await readPath(join(corpus, name))).rows;
    const values = ({ event_id, time, latitude, longitude, depth, mag }) =>
      [event_id, Math.floor(time / 86_400_000), latitude, longitude, depth, mag].join();
    const [book, csv] = [await read('formats/kaggle.xlsx'), await read('resaved/kaggle_1965_2016.csv')];
    expect(book.map(values)).toEqual(csv.map(values));
  });
});

describe('a Parquet file', () => {
  test('keeps its numbers and ids exact, without its nested and binary columns, whatever its name', async () => {
    const file = await withScratch((folder) => {
      for (const name of ["a[1]*?'.parquet", "a1xx'.parquet"]) writeFileSync(join(folder, name), PARQUET);
      return readPath(join(folder, "a[1]*?'.parquet"));
    });
    expect(timesIn(file)).toEqual(['2024-03-14T17:06:07.250Z', '1755-11-01T09:40:00.000Z']);
    expect(file.rows).toMatchObject([
      {
        latitude: 38.123,
        longitude: 27.1,
        depth: null,
        mag: 4.1,
        event_id: '9223372036854775809',
        place: 'Ege',
      },
      { mag: null, event_id: '9007199254740993', place: null },
    ]);
  });

  test('is refused past the limit on its size', async () => {
    const allowance = new Allowance(0);
    allowance.spend(250e6 - 100);
    await expect(
      withScratch((folder) => parquetToCsv(fixture('types.parquet'), join(folder, 'csv'), allowance)),
    ).rejects.toThrow('limit of 250 MB');
  });
});

describe('a zip archive', () => {
  test('is read as a folder is, and settings match a member or the archive', async () => {
    const content = zip({
      'z.zip': zip({ 'in.csv': CSV }),
      '../../2023/afad.csv': CSV,
      '2023.xlsx.gz': gzipSync(workbook({ A: [HEADER, EVENT] })),
      'folder/': '',
      'README.txt': 'x',
      '__MACOSX/2023/afad.csv': 'x',
      'citation.txt': 'Please cite us.',
      'map.png': 'x',
    });
    const files = [
      { match: 'quakes.csv', time_zone: 'UTC+7' },
      { match: '2023/afad.csv', time_zone: 'UTC+3' },
    ];
    const file = await readContent(content, { files });
    expect(namesIn(file)).toEqual(['/2023/afad.csv', '/2023.xlsx.gz/A', '/z.zip/in.csv']);
    expect(timesIn(file).map((time) => time.slice(11, 13))).toEqual(['04', '00', '00']);
    expect(file.warnings.map(inner)).toEqual([
      expect.stringContaining('/citation.txt was passed over: '),
      expect.stringContaining('/map.png was passed over'),
    ]);
    for (const { location } of file.members) expect(location).toMatch(/quakeline-scratch-[^/]*\/\d+$/);
  });

  test('has every member tried when no name is known', async () => {
    expect(namesIn(await readContent(zip({ query: CSV, logo: 'x' }, { method: 0 })))).toEqual(['/query']);
  });

  test.each([
    ['other tables', zip({ 'prices.csv': 'name,price\ntea,3\n' })],
    ['a password', zip({ 'a.csv': CSV }, { flags: 1 })],
    ['no end', zip({ 'a.csv': CSV }).subarray(0, 50)],
  ])('with %s is passed over in a folder', async (_, content) => {
    const file = await readContent(content, {}, true);
    expect(file).toMatchObject({
      members: [],
      warnings: [expect.stringMatching(/^\S*quakes\.csv was passed over: /)],
    });
  });

  test('with a damaged member fails in a folder too', async () => {
    await expect(readContent(zip({ 'a.csv': CSV }, { checksum: 1 }), {}, true)).rejects.toThrow('checksum');
  });
});

const nested = (depth) => zip(depth > 1 ? { 'a.zip': nested(depth - 1) } : { 'a.csv': CSV });
const sheetOf = (...rows) => workbook({ A: rows });

test.each([
  ['an encrypted member', zip({ 'a.csv': CSV }, { flags: 1 }), /^\/a.csv: it is encrypted/],
  ['a wrong checksum', zip({ 'a.csv': CSV }, { checksum: 1 }), /^\/a.csv: it is damaged \(its checksum/],
  ['a false size', zip({ 'a.csv': CSV }, { size: 5 }), /^\/a.csv: .*larger than the archive declares/],
  ['bzip2', zip({ 'a.csv': CSV }, { method: 12 }), /^\/a.csv: .*not with deflate/],
  ['a foreign member', zip({ 'a.csv': CSV, 'b\0.csv': 'name,price\n' }), /^\/b\?.csv: it is neither/],
  ['no member', zip({}), /^: the archive holds no catalogue/],
  ['too many bytes', zip({ 'a.csv': CSV, 'b.csv': CSV }, { size: 130e6 }), /^: .*limit of 250 MB/],
  ['too many members', zip({ 'a.csv': CSV }, { count: 10_001 }), /^: .*limit of 10,000 members/],
  ['too many archives', nested(4), /^(\/a.zip){3}: .*limit of 3 archives/],
  ['too many texts', zip(workbookParts({ A: [] }), { size: 201e6 }), /^: .*limit of 200 MB/],
  ['a row past the last', sheetOf(row([1], 2e9)), /^\/A: the sheet is damaged/],
  ['a missing text', sheetOf(row(['<c r="A1" t="s"><v>7</v></c>'])), /^\/A: .*text of cell A1 is missing/],
  ['endless nesting', sheetOf('<a>'.repeat(200)), /^\/A: .*nested more than 100/],
  ['only notes', sheetOf(row(['name', 'price'])), /^\/A: it is neither/],
  ['xls or a password', Buffer.from('d0cf11e0a1b11ae1', 'hex'), /^: it is an old .xls or an encrypted/],
  ['ods', zip({ mimetype: '', 'content.xml': '' }), /^: it is an OpenDocument/],
  ['cut Parquet', PARQUET.subarray(0, 500), /^: it is a Parquet file that is damaged or cut short/],
])('refuses %s, and names the place', async (_, content, message) => {
  const error = await readContent(content).catch((error) => error);
  expect(error.name).toBe('InputError');
  expect(inner(error.message)).toMatch(message);
});

describe('damage gives rows, rejects or an InputError', () => {
  const damage = fc.array(
    fc.tuple(fc.constantFrom('change', 'change', 'change', 'drop'), fc.nat(), fc.nat(255)),
    {
      minLength: 1,
      maxLength: 4,
    },
  );
  function damaged(content, changes) {
    let bytes = Buffer.from(content);
    for (const [how, position, value] of changes) {
      const at = position % (bytes.length || 1);
      if (how === 'change') bytes[at] = value;
      else bytes = Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + value)]);
    }
    return bytes;
  }
  const parts = workbookParts(
    { A: [HEADER, row([styled(45365.5), 1, 2, '<c r="E2" t="s"><v>0</v></c>'], 2)] },
    { strings: ['<t>Van</t>'], formats: ['d/m/yy h:mm'] },
  );
  const names = Object.keys(parts);

  test.each([
    [
      'a zip archive',
      60,
      (changes) => damaged(zip({ 'a.csv.gz': gzipSync(CSV), 'b.zip': nested(1) }), changes),
    ],
    // With sound checksums, the damage reaches the XML.
    ['a workbook', 60, (changes, name) => zip({ ...parts, [name]: damaged(parts[name], changes) })],
    ['a Parquet file', 20, (changes) => damaged(PARQUET, changes)],
  ])('in %s', async (_, runs, make) => {
    const property = fc.asyncProperty(damage, fc.constantFrom(...names), async (changes, name) => {
      const outcome = await readContent(make(changes, name)).catch((error) => error);
      if (outcome instanceof Error) expect(outcome.name, outcome.stack).toBe('InputError');
      else expect(outcome.rows.every(({ time, latitude }) => Number.isFinite(time + latitude))).toBe(true);
    });
    await fc.assert(property, { seed: 15, numRuns: runs, unbiased: true });
  });
});

import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { readContent, readPath } from '../../support/read-file.js';

const EVENTS = [
  ['time', 'latitude', 'longitude', 'depth', 'mag', 'magType', 'nst', 'id', 'place'],
  ['2024-03-14T05:06:07.890Z', '-33.5', '-71.625', '-1.25', '4.5', 'mb', '6', 'us1', '5 km N of Viña, Chile'],
  ['1769-07-28T00:00:00.000Z', '34', '-118.125', '', '', '', '', 'ci2', 'The "Basin"'],
];
const CONTEXT = [
  ['latitude', 'longitude', 'population_density', 'urbanization_level'],
  ['-33.5', '-71.625', '1250.5', 'Élevé'],
  ['34', '-118.125', '', 'Low'],
];

const quote = (value) => `"${value.replaceAll('"', '""')}"`;
const save = (table, separator = ',', end = '\n') =>
  table
    .map((row) => row.map((value) => (value.includes(separator.trim() || '\t') ? quote(value) : value)))
    .map((row) => row.join(separator) + end)
    .join('');
const cells = (table, change) => [table[0], ...table.slice(1).map((row) => row.map(change))];
const numbers = (table, change) =>
  cells(table, (value) => (/^-?[\d.]+$/.test(value) ? change(value) : value));
const header = ([names, ...rows], change) => [names.map(change), ...rows];

const FORMS = {
  'a byte-order mark': (t) => `\ufeff${save(t)}`,
  'UTF-16 with tabs': (t) => iconv.encode(`\ufeff${save(t, '\t', '\r\n')}`, 'utf-16le'),
  'big-endian UTF-16': (t) => iconv.encode(`\ufeff${save(t)}`, 'utf-16be'),
  'decomposed accents': (t) => save(t).normalize('NFD'),
  gzip: (t) => gzipSync(save(t)),
  'bare CR': (t) => save(t, ',', '\r'),
  'no last line end': (t) => save(t).trimEnd(),
  'semicolons and decimal commas': (t) =>
    save(
      numbers(t, (value) => value.replace('.', ',')),
      ';',
    ),
  'quoted decimal commas': (t) => save(numbers(t, (value) => value.replace('.', ','))),
  'padded pipes under a commented header': (t) => `#${save(t, ' | ')}`,
  'every field quoted': (t) => t.map((row) => row.map(quote).join(', ')).join('\n'),
  'titles and comments': (t) => `sep=,\nMy export, March\n\n# ${t[0].join()}\n${save(t)}# 2 rows\n`,
  'blank rows': (t) => save([t[0], [''], t[1], ['  '], t[0].map(() => ''), t[2], ['', '']]),
  'concatenated exports': (t) => `${save([t[0], t[1]])}\ufeff${save([t[0], t[2]])}`,
  'a separator after each row': (t) => save([t[0]]) + save(t.slice(1), ',', ',\n'),
  'a separator after the header': (t) => save([t[0]], ',', ',\n') + save(t.slice(1)),
  'other case and spacing': (t) =>
    save(header(t, (name) => ` ${name.replace(/_|(?=T)/, ' ').toUpperCase()}`)),
  'short names': (t) =>
    save(
      header(
        t,
        (name) =>
          ({ latitude: 'Lat', longitude: 'lon', time: 'date', mag: 'Mw', id: 'EventID' })[name] ?? name,
      ),
    ),
  'reversed columns': (t) => save(t.map((row) => row.toReversed())),
  'a pandas index and repeated extra columns': (t) =>
    save(t.map((row, n) => (n ? [`${n}`, ...row, 'a', 'b'] : ['', ...row, 'note', 'note']))),
  'whole numbers with a point': (t) => save(numbers(t, (value) => Number(value).toFixed(3))),
  'exponents and typographic minus': (t) =>
    save(numbers(t, (value) => Number(value).toExponential().replace(/^-/, '−'))),
  'words for empty': (t) => save(cells(t, (value, n) => value || ['NA', 'NaN', 'null'][n % 3])),
  'no-break spaces': (t) => save(t).replaceAll(' ', '\u00a0'),
  'each line saved as one value': (t) => save(t).replace(/.+/g, quote),
  'only lines with quotes saved as one value': (t) => save(t).replace(/.*".*/g, quote),
  'a header repeated by pandas': (t) =>
    save([t[0], t[1], t[0], t[2]].map((row, n) => [n ? `${n}` : '', ...row])),
  'hemispheres in their own columns': (t) =>
    save(
      t.map((row, n) =>
        row.flatMap((value, column) => {
          const letters = { latitude: 'NS', longitude: 'EW' }[t[0][column]];
          if (!letters) return value;
          return n ? [value.replace('-', ''), letters[Number(value < 0)]] : [value, letters];
        }),
      ),
    ),
  'a DOS end of file': (t) => `${save(t, ',', '\r\n')}\x1a`,
  'doubled CR': (t) => save(t, ',', '\r\r\n'),
  'NUL padding': (t) => save(cells(t, (value) => `${value}\0`)),
};

test('reads a clean catalogue', async () => {
  const file = await readContent(save(EVENTS));
  expect(file).toMatchObject({ kind: 'earthquake', hasIds: true, warnings: [], rejects: [] });
  expect(file.columns).toEqual(['depth', 'mag', 'mag_type', 'nst', 'place']);
  expect(file.rows).toMatchObject([
    {
      catalogue: 'usgs',
      event_id: 'us1',
      time: Date.parse(EVENTS[1][0]),
      latitude: -33.5,
      longitude: -71.625,
      depth: -1.25,
      mag: 4.5,
      nst: 6,
      place: '5 km N of Viña, Chile',
    },
    { time: Date.parse(EVENTS[2][0]), depth: null, mag_type: null, place: 'The "Basin"' },
  ]);
});

test.each([
  ['demographic', 'population_density,urbanization_level', '"12,500",High', 12500, 'High'],
  ['infrastructure', 'building_type,construction_quality', 'None,NA', 'None', null],
  ['geological', 'fault_line_nearby,tectonic_plate', 'No,NA\n3,4,Yes,PA', 'No', 'NA'],
  ['historical', 'date,max_magnitude,previous_earthquakes', '2024-01-01,5.5,6.0', 6, 5.5],
])('knows a %s file by its header', async (kind, names, values, first, second) => {
  const file = await readContent(`latitude,longitude,${names}\n1.5,2.5,${values}\n`);
  expect(file.kind).toBe(kind);
  expect(file.rows[0]).toEqual({ latitude: 1.5, longitude: 2.5, first, second });
});

describe.each([
  ['catalogue', EVENTS],
  ['context file', CONTEXT],
])('a %s gives the same rows', (_, table) => {
  test.each(Object.keys(FORMS))('with %s', async (form) => {
    const [clean, saved] = await Promise.all([readContent(save(table)), readContent(FORMS[form](table))]);
    expect(saved.rejects).toEqual([]);
    expect(saved.rows).toHaveLength(2);
    expect(saved.rows).toEqual(clean.rows);
  });
});

const withPlace = (place) => `time,lat,lon,place\n2024-01-01T00:00:00Z,1,2,${place}\n`;

test.each([
  ['windows-1252', 'Viña'],
  ['windows-1251', 'Камчатка'],
  ['cp850', 'Viña'],
  ['gbk', '四川'],
])('asks for the encoding of a file in %s, and reads it once that is set', async (encoding, place) => {
  const content = iconv.encode(withPlace(place), encoding);
  await expect(readContent(content)).rejects.toThrow(
    /quakes.csv: text such as .* is not UTF-8; set reading.encoding/,
  );
  const files = [
    { match: 'qu*.csv', encoding },
    { match: 'other.csv', encoding: 'shift_jis' },
  ];
  expect(await readContent(content, { files })).toMatchObject({ rows: [{ place }], warnings: [] });
});

test.each(['utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'])(
  'reads %s where it is set, marked or not',
  async (encoding) => {
    for (const mark of ['', '\ufeff']) {
      const file = await readContent(iconv.encode(mark + withPlace('𠮷田 Pāhala'), encoding), { encoding });
      expect(file).toMatchObject({ rows: [{ place: '𠮷田 Pāhala' }], warnings: [] });
    }
  },
);

test('marks a few damaged bytes in a large file, and warns', async () => {
  const row = (text) => `2024-01-01T00:00:00Z,1,2,${text}\n`;
  const sound = Buffer.from(withPlace('Pāhala') + row('Pāhala').repeat(2000));
  const file = await readContent(Buffer.concat([sound, Buffer.from(row('P\xc4hala'), 'latin1')]));
  expect(new Set(file.rows.map((event) => event.place))).toEqual(new Set(['Pāhala', 'P\uFFFDhala']));
  expect(file.warnings).toEqual([expect.stringContaining('"P\uFFFDhala" is not UTF-8')]);
});

test('keeps rows, accents and line numbers across the pieces of a large file', async () => {
  const place = (n) => `Pāhala ${'é'.repeat(n % 7)}\nsecond, "line"`;
  const rows = Array.from({ length: 20_000 }, (_, n) => `2024-01-01T00:00:00Z,1,2,${quote(place(n))}\n`);
  const text = `time,lat,lon,place\n${rows.join('')}bad,1,2,x\n`.replaceAll('\n', '\r\n').normalize('NFD');
  const file = await readContent(text);
  expect(file.rows.map((row) => row.place)).toEqual(rows.map((_, n) => place(n)));
  expect(file.rejects).toMatchObject([{ line: 40_002, text: 'bad,1,2,x' }]);
});

test('reads every number as the nearest double', async () => {
  const decimal = fc.stringMatching(/^-?[0-9]{1,9}\.[0-9]{1,12}$/);
  const values = fc.sample(decimal, { seed: 5, numRuns: 3000 });
  const file = await readContent(
    `lat,lon,previous_earthquakes,max_magnitude\n${values.map((value) => `1.5,2,1,${value}\n`).join('')}`,
  );
  expect(file.rows.map((row) => row.second)).toEqual(values.map((value) => Number(value) + 0));
});

test('takes a mark for thousands only where the coordinates show the other to be the decimal one', async () => {
  const density = async (row, settings = {}) => {
    const file = await readContent(`lat;lon;population_density;urbanization_level\n${row};Low\n`, settings);
    return file.rows[0]?.first ?? file.rejects[0].reason;
  };
  expect(await density('1,5;2,5;1.250')).toBe(1250);
  expect(await density('1,5;2,5;1,250')).toBe(1.25);
  expect(await density('1,5;2,5;1 250,5')).toBe(1250.5);
  expect(await density('1;2;1,250')).toMatch(/reading.decimal_mark/);
  expect(await density('1;2;1,250', { decimal_mark: 'comma' })).toBe(1.25);
});

describe('a row is set aside, and its neighbours kept,', () => {
  const good = '2024-01-01T00:00:00Z,1.5,2,3,"Cobb, CA",us1';
  test.each([
    ['2024-01-01T00:00:00Z,91.2,2,3,x,a', 'latitude "91.2" is outside -90 to 90'],
    ['2024-01-01T00:00:00Z,1,,3,x,a', 'longitude is empty'],
    ['2024-01-01T00:00:00Z,0x10,2,3,x,a', 'latitude "0x10" is not a number'],
    ['2024-01-01T00:00:00Z,1,2,1e999,x,a', 'nst "1e999" is not a number'],
    [
      '2024-01-01T00:00:00Z,1,2,3000000000,x,a',
      'nst "3000000000" is not a whole number from 0 to 2147483647',
    ],
    ['2024-01-01T00:00:00Z,1,2,3,x,1.2E+11', 'id "1.2E+11" was rounded by a spreadsheet'],
    [',1,2,3,x,a', 'time is empty'],
    ['Total,,,12,,', 'time "Total" is not a date and time'],
    ['2024-01-01T00:00:00Z,1,(66.8,3,x,a', 'longitude "(66.8" is not a number'],
    ['"2024-01-01T00:00:00Z,95,2,3,""Cobb, CA"",a"', 'latitude "95" is outside -90 to 90'],
    ['#VALUE!,1,2,3,x,a', 'time "#VALUE!" is not a date and time'],
    ['2023-02-29T00:00:00Z,1,2,3,x,a', 'time "2023-02-29T00:00:00Z" is not a real date'],
    ['2024-01-01T00:00:00Z,1,2,3,Cobb, CA,', 'the row has 7 fields and the header 6'],
    ['2024-01-01T00:00:00Z,1,2', 'the row has 3 fields and the header 6'],
    ['2024-01-01T00:00:00Z,1,2,3,"Cobb, CA,a', 'a quote is not closed'],
  ])('for %s', async (text, reason) => {
    const file = await readContent(['time,lat,lon,nst,place,id', good, text, good, text].join('\n'));
    expect(file.rows).toHaveLength(2);
    expect(file.rejects).toEqual([3, 5].map((line) => ({ line, text, reason })));
  });

  test('when two stray quotes would make one value of the rows between them', async () => {
    const file = await readContent(
      'time,lat,lon,place\n2024-01-01,1,2,"a\n2024-01-02,1,2,b\n2024-01-03,1,2,c"\n',
    );
    expect(file.rows.map((row) => row.place)).toEqual(['b', 'c"']);
    expect(file.rejects).toMatchObject([{ line: 2, reason: 'a quote is not closed' }]);
  });
});

test.each([
  [
    'other columns',
    'name;lat;price\na;1;2\n',
    /no longitude.*found: "name", "lat", "price". Needed: latitude/,
  ],
  ['a workbook', Buffer.from('PK\x03\x04rest'), /Excel workbook/],
  ['a web page', '<!DOCTYPE html><html>', /XML or a web page/],
  ['cut gzip', gzipSync(save(EVENTS)).subarray(0, 60), /gzip data is damaged/],
  ['an endless line', `time,lat,lon\n${'x'.repeat(500_000)}`, /line 2 is longer than the limit of 100000/],
  [
    'too many columns',
    `time,lat,lon${',x'.repeat(1000)}\n`,
    /line 1 has more than the limit of 1000 columns/,
  ],
  ['a second table', 'time,lat,lon\n2024-01-01,1,2\ntime,lon,lat\n2024-01-01,2,1\n', /line 3 starts a table/],
  ['cut GeoJSON', '{"features":[{"properties":{"time":1}},{"prop', /JSON is cut short/],
  ['JSON in Markdown', '```json\n{"features":[]}\n```', /Markdown fence/],
  [
    'ISF of another type',
    'DATA_TYPE EVENT IMS1.0\nEvent 1 Sea\n  Date Time Err RMS Latitude Longitude',
    /ISF bulletin; put/,
  ],
  ['an HTML table', '<table><tr><td>time', /HTML table.*save it as .xlsx/],
  ['tar', gzipSync(`${'a.csv'.padEnd(257, '\0')}ustar\0${save(EVENTS)}`), /tar archive/],
  ['a wider second table', 'time,lat,lon\n2024-01-01,1,2\ntime,lat,lon,mag\n', /line 3 starts a table/],
  ['other JSON', '{"error":"busy"}', /not GeoJSON/],
])('refuses a file of %s by name', async (_, content, message) => {
  const error = await readContent(content).catch((error) => error);
  expect(error.name).toBe('InputError');
  expect(error.message).toContain('quakes.csv: ');
  expect(error.message).toMatch(message);
});

test('names a file that is not there', async () => {
  await expect(readPath('no/such.csv')).rejects.toThrow('no/such.csv: there is no such file');
});

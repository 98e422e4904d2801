import { expect, test } from 'vitest';
import { openInput } from '../../../activities/earthquakes/open-input.js';
import { extraColumns, extraReading } from '../../../model/earthquakes/extra-columns.js';
import { save } from '../../support/catalogue.js';

async function read(text, declared = {}, reading = {}) {
  const file = await openInput(
    { path: save(text) },
    { ...reading, extra: extraReading(extraColumns.parse(declared)) },
  );
  const extras = [];
  for await (const { rows } of file.batches())
    extras.push(...rows.map(({ extra }) => extra && JSON.parse(extra)));
  return { ...file, extras };
}

const table = (header, ...cells) =>
  [
    `time;lat;lon;depth;mag;${header}`,
    ...cells.map((cell, n) => `2024-01-0${n + 1}T00:00:00Z;10,5;20,5;7;3,1;${cell}`),
  ].join('\n');

test.each([
  ['text', ['North', 'NA', '', '"a;b"', '007'], ['North', 'NA', null, 'a;b', '007']],
  ['number', ['1,5', '1.234,5', 'n/a'], [1.5, 1234.5, null]],
  ['integer', ['12', '-3', '4,0', ''], [12, -3, 4, null]],
  ['boolean', ['Yes', 'FALSE', '1', 'n', ''], [true, false, true, false, null]],
  ['timestamp', ['31.01.2030 07:00', ''], ['2030-01-31T00:00:00.000Z', null]],
])('a column of type %s is read as the file writes it', async (type, cells, values) => {
  const reading = { time_zone: 'Asia/Jakarta', date_order: 'day-first' };
  const { extras } = await read(table('MY  zone', ...cells), { zone: { from: 'My Zone', type } }, reading);
  expect(extras).toEqual(values.map((zone) => ({ zone })));
});

test.each([
  ['integer', '1,5', 'whole numbers of up to 15 digits'],
  ['number', 'many', 'numbers'],
  ['boolean', 'maybe', 'true or false'],
  ['timestamp', 'soon', 'times'],
])(
  'a value that is no %s is missing, with one warning, and its event stays',
  async (type, cell, expected) => {
    expect(await read(table('felt', cell, cell), { felt: { type } })).toMatchObject({
      extras: [{ felt: null }, { felt: null }],
      warnings: [`values of felt that are not ${expected}, such as "${cell}" on line 2, are read as missing`],
    });
  },
);

test('a file gives only the columns that it has, by the exact name before a like one', async () => {
  const declared = { a: { from: 'Zone #' }, b: { from: ['Area', 'zone'] }, c: {} };
  expect((await read(table('zone;Zone #', 'x;y'), declared)).extras).toEqual([{ a: 'y', b: 'x' }]);
  expect((await read(table('other', 'x'), declared)).extras).toEqual([undefined]);
});

test('a list in JSON is its text, and what Postgres could not store is mended', async () => {
  const json = '[{"time":"2024-01-01T00:00:00Z","lat":1,"lon":2,"mag":3,"tags":["a"],"note":"a\\ud800b"}]';
  expect((await read(json, { note: {}, tags: {} })).extras).toEqual([{ note: 'a\uFFFDb', tags: '["a"]' }]);
});

test.each([
  ['a catalogue', table('Zone;Notes;', 'a;b;'), ['Notes']],
  [
    'scales and parts of coordinates',
    'time,lat,min,NS,lon,Mw,mb,Felt\n2024-01-01,10,30,S,20,5,4,x',
    ['Felt'],
  ],
  ['a context file', 'lat,lon,previous_earthquakes,max_magnitude,Zone\n1,2,3,4,x', ['Zone']],
])('the columns that nothing reads are listed for %s', async (_, text, unread) => {
  expect((await read(text, { zone: {} })).unread).toEqual(unread);
});

test.each([
  ['mag', /the star has a column/],
  ['My Zone', /lower-case letters/],
  ['a"; DROP TABLE x', /lower-case letters/],
])('%s is refused as the name of an extra column', (name, message) => {
  expect(() => extraColumns.parse({ [name]: {} })).toThrow(message);
});

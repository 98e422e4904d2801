import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readInput } from '../../../transforms/index.js';
import { readContent, timesIn } from '../../support/read-file.js';
import { event, LISTING, ndk, quakeMl, ZMAP } from '../../support/text-formats.js';

const read = (lines, settings = {}) => readContent(`${lines.join('\n')}\n`, settings);

describe('NDK', () => {
  test("gives the centroid's time and place, and Mw, where numbers touch", async () => {
    const file = await read(ndk('B041297A'), { time_zone: 'Asia/Tokyo' });
    expect(file).toMatchObject({ warnings: [], rejects: [] });
    expect(file.rows).toMatchObject([
      {
        catalogue: 'gcmt',
        event_id: 'b041297a',
        time: Date.parse('1997-04-12T10:11:13.3Z'),
        latitude: 11.3,
        longitude: 126.2,
        depth: 15,
        depth_error: null,
        mag: 5.76,
        mag_type: 'mw',
        place: 'MADE UP REGION',
        updated: null,
      },
    ]);
  });

  test('carries second 60 and a shift over the year, and takes the analysis for the update', async () => {
    const centroid = 'CENTROID:     -0.3 0.9  13.76 0.06  -89.08 0.09 162.8 12.5 FREE S-19980322125201';
    const lines = ndk('B123197A').with(2, centroid);
    const file = await read(lines.with(0, lines[0].replace('04/12 10:11:12.3', '12/31 23:59:60.5')));
    expect(timesIn(file)).toEqual(['1998-01-01T00:00:00.200Z']);
    expect(file.rows).toMatchObject([{ depth_error: 12.5, updated: Date.parse('1998-03-22T12:52:01Z') }]);
  });

  const B = ndk('B000002A');
  test.each([
    ...B.map((_, index) => [B.toSpliced(index, 1), 'an NDK record has 5 lines, and this has 4']),
    [B.toSpliced(2, 0, 'stray'), 'an NDK record has 5 lines, and this has 6'],
    [B.with(0, B[0].replace('04/12', '04/31')), 'the time cannot be read'],
    [B.with(2, B[2].replace(' 11.30', '11.30')), 'the centroid cannot be read'],
    [B.with(2, B[2].replace('11.30', '91.30')), 'latitude "91.30" is outside'],
    [B.with(4, B[4].slice(0, 54)), 'the scalar moment cannot be read'],
  ])('rejects a damaged record, and reads the next: %#', async (lines, reason) => {
    const file = await read([...ndk('B000001A'), ...lines, ...ndk('B000003A')]);
    expect(file.rows.map((row) => row.event_id)).toEqual(['b000001a', 'b000003a']);
    expect(file.rejects).toEqual([
      { line: 6, text: lines.join('\n'), reason: expect.stringContaining(reason) },
    ]);
  });
});

describe('ZMAP', () => {
  const each = (change) => ZMAP.map((line) => line.split('\t').map(change).join('\t'));
  test.each([
    ['tabs', ZMAP],
    ['spaces', ZMAP.map((line) => `  ${line.replaceAll('\t', '   ')} `)],
    ['commas', ZMAP.map((line) => line.replaceAll('\t', ','))],
    ['whole years', each((value, column) => (column === 2 ? '2011' : value))],
    ["MATLAB's exponents", each((value) => Number(value).toExponential(7))],
    ['quotes', each((value) => `"${value}"`)],
    ['a comment', ['% From the network', '', ...ZMAP]],
    ['a header', ['Lon Lat DecYear Month Day Mag Depth Hour Minute Second', ...ZMAP]],
  ])('is read with %s', async (_, lines) => {
    const file = await read(lines);
    expect(file.rejects).toEqual([]);
    expect(timesIn(file)).toEqual(['2011-03-16T04:12:07.840Z', '2011-03-17T05:13:09.250Z']);
    expect(file.rows[0]).toMatchObject({ longitude: 13.41, latitude: 42.31, mag: 2.4, depth: 9.1 });
  });

  test('may have 9 or 13 columns, NaN, and nothing between two tabs', async () => {
    expect(timesIn(await read(['13.41 42.31 2011 3 16 2.4 9.1 4 12']))).toEqual(['2011-03-16T04:12:00.000Z']);
    const { rows } = await read([
      `${ZMAP[0]}\t1.5\t2.5\t0.1`,
      `${ZMAP[1].replace('2.5\t8.1', 'NaN\t')}\tNaN\tNaN\tNaN`,
    ]);
    expect(rows).toMatchObject([
      { horizontal_error: 1.5, depth_error: 2.5, mag_error: 0.1 },
      { mag: null, depth: null, mag_error: null },
    ]);
  });

  test.each([
    ['2012.000 12 31', '2011-12-31T23:50'],
    ['2012.002 12 31', '2011-12-31T23:50'],
    ['2011.999 12 31', '2011-12-31T23:50'],
    ['2012.000 1 1', '2012-01-01T23:50'],
    ['2011.999 1 1', '2012-01-01T23:50'],
    ['2012 12 1', '2012-12-01T23:50'],
    ['2011.500000 NaN NaN', '2011-07-02'],
  ])('reads %s, among decimal years, as %s', async (date, time) => {
    const file = await read([ZMAP[0], `13 42 ${date} 2 9 23 50 0`]);
    expect(timesIn(file)[1]).toContain(time);
  });

  test('keeps a whole year on 31 December', async () => {
    expect(timesIn(await read(['13 42 2012.000 12 31 2 9 23 50 0']))).toEqual(['2012-12-31T23:50:00.000Z']);
  });

  test('rejects a row that lacks a field', async () => {
    const text = ZMAP[0].replace('\t2.4', '');
    const { rejects } = await read([text, ...ZMAP]);
    expect(rejects).toEqual([{ line: 1, text, reason: 'the row has 9 fields and the others 10' }]);
  });

  test('is not assumed under a header with another order, or with unknown names', async () => {
    const { rows } = await read([
      'lon lat year month day depth mag hour minute',
      '13 42 2011 3 16 2.4 5.1 4 12',
    ]);
    expect(rows).toMatchObject([{ depth: 2.4, mag: 5.1 }]);
    await expect(read(['a b c d e f g h i j', ...ZMAP])).rejects.toThrow('Columns found: "a", "b"');
  });
});

test('knows ZMAP whose every row has placeholders or a second past 60', async () => {
  const file = await read(['13.4 42.3 2011 3 16 -999 -999 4 12 75.5']);
  expect(file.rows).toMatchObject([{ time: Date.parse('2011-03-16T04:13:15.5Z'), mag: null, depth: null }]);
});

describe('columns apart by spaces', () => {
  test.each([[LISTING], [['<html><body>', ...LISTING, '</body></html>']]])(
    "are read in SCEDC's PRE tag: %#",
    async (lines) => {
      const file = await read(lines);
      expect(file.rejects).toEqual([]);
      expect(timesIn(file)).toEqual(['2001-02-03T04:05:06.700Z', '2002-03-04T05:06:07.800Z']);
      expect(file.rows[1]).toMatchObject({
        event_id: '10000002',
        latitude: 34.2,
        longitude: -116.2,
        depth: -1.5,
        mag: 4.2,
        mag_type: 'mw',
      });
    },
  );

  test.each(
    Object.entries({
      "R's write.table": [
        '"time" "lat" "lon" "depth" "mag" "place"',
        '"1" 2024-03-14 05:06:07 -3.5 120.25 10 4.5 "5 km N of Cobb, CA"',
        '"2" 2024-03-15 06:07:08 14.5 -1.5 NA 3 "Fiji"',
      ],
      "pandas' to_csv": [
        ' time lat lon depth mag place',
        '0 "2024-03-14 05:06:07" -3.5 120.25 10.0 4.5 "5 km N of Cobb, CA"',
        '1 "2024-03-15 06:07:08" 14.5 -1.5  3.0 Fiji',
      ],
      "pandas' to_string": [
        '                 time               place   lat     lon  depth  mag',
        '0 2024-03-14 05:06:07  5 km N of Cobb, CA  -3.5  120.25   10.0  4.5',
        '1 2024-03-15 06:07:08                Fiji  14.5   -1.50    NaN  3.0',
        '',
        '[2 rows x 6 columns]',
      ],
      'a last column with spaces': [
        'date time lat lon depth mag place',
        '2024-03-14 05:06:07 -3.5 120.25 10 4.5 5 km N of Cobb, CA',
        'date time lat lon depth mag place',
        '2024-03-15 06:07:08 14.5 -1.5 - 3 Fiji',
      ],
      'a blank among aligned columns': [
        'Origin Time          Lat     Lon  Depth (km) Mag  Region Name',
        '-------------------  ----  ------  --------- ---  -----------',
        '2024/03/14 05:06:07  -3.5  120.25       10.0 4.5  5 km N of Cobb, CA',
        '2024/03/15 06:07:08  14.5   -1.50            3.0  Fiji',
      ],
      'a header that is not aligned': [
        '# time lat lon depth mag place',
        '2024-03-14T05:06:07Z  -3.5  120.25  10.0  4.5  5 km N of Cobb, CA',
        '2024-03-15T06:07:08Z  14.5   -1.50        3.0  Fiji',
      ],
    }),
  )('are read from %s', async (_, lines) => {
    const file = await read(lines);
    expect(file.rejects).toEqual([]);
    expect(timesIn(file)).toEqual(['2024-03-14T05:06:07.000Z', '2024-03-15T06:07:08.000Z']);
    expect(file.rows).toMatchObject([
      { latitude: -3.5, longitude: 120.25, depth: 10, mag: 4.5, place: '5 km N of Cobb, CA' },
      { latitude: 14.5, longitude: -1.5, depth: null, mag: 3, place: 'Fiji' },
    ]);
  });

  test.each([
    ['depth mag', '10 4.5', '4.5'],
    ['depth mag', '10 4.5', '10 4.5 7'],
    ['depth mag place', '10 4.5 Fiji', '4.5 South Fiji'],
    ['depth mag place', '10 4.5 Fiji', '4.5 5 km N of Cobb'],
    ['depth mag felt place', '10 4.5 3 Fiji', '4.5 3 South Fiji'],
  ])('under %s, beside %s, are not shifted in %s', async (names, sound, short) => {
    const rows = [sound, short, sound].map((row) => `2024-03-14T05:06:07Z 1.5 2.5 ${row}`);
    const file = await read([`time lat lon ${names}`, ...rows]);
    expect(file.rows.map((row) => row.mag)).toEqual([4.5, 4.5]);
    expect(file.rejects).toMatchObject([{ line: 3, text: rows[1] }]);
  });

  test.each(['padStart', 'padEnd'])(
    'keep a text that is longer than most in its column, with %s',
    async (pad) => {
      const places = [...Array(30).fill('Fiji'), '5 km N of Cobb, CA'];
      const rows = places.map(
        (place) => `2024-03-14T05:06:07Z  1.5  2.5  us1  ${place[pad](18)}         4.5`,
      );
      const file = await read([
        `time                  lat  lon   id  ${'place'[pad](18)}  depth  mag`,
        ...rows,
      ]);
      expect(file.rows).toMatchObject(
        places.map((place) => ({ event_id: 'us1', place, depth: null, mag: 4.5 })),
      );
    },
  );

  test('refuse a second table, and show an unknown header', async () => {
    const row = '2024-03-14 05:06:07 1.5 2.5';
    await expect(read(['time lat lon', row, 'time lon lat', row, row])).rejects.toThrow(
      'line 3 starts a table',
    );
    await expect(read(['Zeit Breite Laenge', row])).rejects.toThrow(/time: "Zeit".*\n.*latitude: "Breite"/);
  });
});

describe('a damaged file gives rows, rejects or an InputError', () => {
  const junk = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 4 }),
    fc.constantFrom(
      ...'< > </ /> " & &#0; <!-- <![CDATA[ <event> \n \t - . NaN 1e999 99999999999999999999'.split(' '),
      ' ',
    ),
  );
  const damage = fc.record({
    at: fc.nat(999),
    cut: fc.oneof(fc.nat(3), fc.nat(400)),
    junk,
    times: fc.constantFrom(0, 1, 1, 300),
  });

  test.each([
    ['QuakeML', quakeMl(event('smi:x/1'), event('smi:x/2'))],
    ['NDK', [...ndk('B000001A'), ...ndk('B000002A')].join('\n')],
    ['ZMAP', [...ZMAP, ...ZMAP].join('\n')],
    ['spaces', LISTING.join('\n')],
  ])('in %s', async (_, sound) => {
    async function survives(damages, size) {
      const text = damages.reduce((text, { at, cut, junk, times }) => {
        const start = Math.floor((at / 1000) * text.length);
        return text.slice(0, start) + junk.repeat(times) + text.slice(start + cut);
      }, sound);
      async function* pieces() {
        for (let at = 0; at < text.length; at += size) yield text.slice(at, at + size);
      }
      const batches = [];
      try {
        for await (const batch of (await readInput(pieces, {}, 2026)).batches()) batches.push(batch);
      } catch (error) {
        expect(error.name, error.stack).toBe('InputError');
      }
      for (const { time, latitude, longitude } of batches.flatMap((batch) => batch.rows))
        expect([Number.isInteger(time), Math.abs(latitude) <= 90, Math.abs(longitude) <= 180]).not.toContain(
          false,
        );
      for (const reject of batches.flatMap((batch) => batch.rejects))
        expect(reject).toMatchObject({ line: expect.any(Number), text: expect.stringMatching(/\S/) });
    }
    const damages = fc.array(damage, { minLength: 1, maxLength: 4 });
    await fc.assert(fc.asyncProperty(damages, fc.integer({ min: 20, max: 2000 }), survives), {
      seed: 15,
      numRuns: 100,
    });
  });
});

import { describe, expect, test } from 'vitest';
import { readInput } from '../../../transforms/earthquakes/reading/read-input.js';
import { readContent } from '../../support/read-file.js';

const TIME = '2024-03-14T05:06:07Z';

/** Reads rows that have these columns after a time and a place. */
const readColumns = (names, rows, settings = {}) =>
  readContent(`time;lat;lon;${names}\n${rows.map((row) => `${TIME};1.5;2.5;${row}\n`).join('')}`, settings);
const column = ({ rows }, name) => rows.map((row) => row[name]);

describe('magnitudes', () => {
  const read = async (...file) => (await readColumns(...file)).rows.map((row) => [row.mag, row.mag_type]);

  test('pass over 0.0 and impossible values in one of several columns', async () => {
    const rows = ['0.0;3.9;0.0', '3.6;0.0;0.0', '0.0;4.8;4.9', '0;0;0', '2.2;-9.99;99.9', '0.0;-0.4;'];
    expect(await read('MD;ML;Mw', rows)).toEqual([
      [3.9, 'ml'],
      [3.6, 'md'],
      [4.9, 'mw'],
      [null, null],
      [2.2, 'md'],
      [-0.4, 'ml'],
    ]);
    expect(await read('mag_ML;Magnitude (Mw)', ['3.6;0.0'])).toEqual([[3.6, 'ml']]);
    expect(await read('MD;ML', ['3.6;0.0'], { columns: { mag: 'ML' } })).toEqual([[null, null]]);
  });

  test('come from a scale only where the general column has none', async () => {
    expect(await read('mag;magType;ML', ['4.4;mb;4.1', '0.0;mb;4.1'])).toEqual([
      [4.4, 'mb'],
      [4.1, 'ml'],
    ]);
  });

  test("have the types that SCEDC's letters and NCEDC's Magt give", async () => {
    expect(await read('MAG;M', ['3.6;l', '4.1;w', '3.9;lr', '0.00;n'])).toEqual([
      [3.6, 'ml'],
      [4.1, 'mw'],
      [3.9, 'mlr'],
      [null, null],
    ]);
    expect(await read('MAG;M', ['2.5;n'])).toEqual([[2.5, 'mn']]);
    expect(await read('Mag;Magt', ['3.1;Md'])).toEqual([[3.1, 'md']]);
  });

  test('may be 0.0 in a sole column', async () => {
    expect(await read('ML', ['0.0'])).toEqual([[0, 'ml']]);
    expect(await read('mag;sec;ms', ['0.0;7;5'])).toEqual([[0, null]]);
  });
});

test.each([
  ['depth', [-999, 9999, -99.9, 999.9], [-3.5, 0, 99.9, 700]],
  ['mag', [-9.99, 99.9, -9, 9.9, 9.99, 45], [-2.1, 0, 9.5]],
  ['gap', [-1, 999], [0, 99, 360]],
  ['dmin', [-1, 9999], [0, 99.9]],
  ['rms', [-1, 99.99], [0, 12]],
  ['horizontal_error', [-999, 999.9], [0, 99.9]],
  ['depth_error', [-1, 9999], [0, 99.9]],
  ['mag_error', [-1, 9.99], [0, 1.2]],
  ['nst', [-1, -999, 9999], [0, 99, 999]],
  ['mag_nst', [-9, 99999], [0, 99]],
])('reads %s of %j as missing, with one warning, and keeps %j', async (name, impossible, real) => {
  const file = await readColumns(name, [...impossible, ...real]);
  expect(column(file, name)).toEqual([...impossible.map(() => null), ...real]);
  expect(file.warnings).toEqual([
    `impossible values of ${name}, such as "${impossible[0]}" on line 2, are read as missing`,
  ]);
});

describe('depths', () => {
  const read = (depths, name = 'depth') =>
    readColumns(
      `${name};mag`,
      depths.map((depth) => `${depth};3`),
    );

  test.each([
    [
      [12300, 650, -1200],
      [12.3, 0.65, -1.2],
    ],
    [[10000], [10]],
    [
      [12300, 650],
      [12.3, 0.65],
    ],
    [
      [650, 2300, 500, 400, 300],
      [0.65, 2.3, 0.5, 0.4, 0.3],
    ],
    [
      ['12,300', 650, '1,200.5'],
      [12.3, 0.65, 1.2005],
    ],
    [
      [-999, -999, -999, 0, 0, 5000, 9999],
      [null, null, null, 0, 0, 5, 9.999],
    ],
  ])('of %j can only be metres', async (depths, km) => {
    const file = await read(depths);
    expect(column(file, 'depth')).toEqual(km);
    expect(file.warnings).toContainEqual(expect.stringContaining('can only be metres'));
  });

  test.each([
    [
      [10, 12300, 8],
      [10, null, 8],
    ],
    [
      [550, 6000, 610, 580, 700, 320],
      [550, null, 610, 580, 700, 320],
    ],
    [
      [9999, 9999, 9999, 650],
      [null, null, null, 650],
    ],
    [
      [1000, 1000, 5, 7, 12],
      [null, null, 5, 7, 12],
    ],
  ])('of %j are kilometres', async (depths, km) => {
    const file = await read(depths);
    expect(column(file, 'depth')).toEqual(km);
    expect(file.warnings).toEqual([expect.stringContaining('impossible values of depth')]);
  });

  test('are metres from the first row when only the end of a long file shows it', async () => {
    const file = await read([...Array(9000).fill(650), ...Array(1000).fill(12300)]);
    expect(file.rows).toHaveLength(10_000);
    expect(new Set(column(file, 'depth'))).toEqual(new Set([0.65, 12.3]));
  });

  test.each([
    ["USGS's columns", 'magType;net;depth', (row) => `ml;us;${row < 600 ? 0 : 5000}`],
    ['a header that says km', 'Depth/km', (row) => (row < 600 ? 650 : 5000)],
    ['rows that are sorted by depth', 'depth', (row) => (row < 600 ? row / 10 : 5000)],
  ])('are metres although the first 600 rows do not show it, with %s', async (_, names, row) => {
    const file = await readColumns(
      names,
      Array.from({ length: 1500 }, (_, at) => row(at)),
    );
    expect(file.rows.at(-1).depth).toBe(5);
  });

  test('and the usual type codes cost an ordinary file no second pass', async () => {
    const rows = Array.from(
      { length: 10_000 },
      (_, at) => `${TIME},1,2,${(at * 37) % 90},${at % 9 ? 'eq' : 'qb'}`,
    );
    let passes = 0;
    async function* text() {
      passes++;
      yield ['time,lat,lon,depth,type', ...rows].join('\n');
    }
    const file = await readInput(text, {}, 2024);
    passes = 0;
    let read = 0;
    for await (const batch of file.batches()) read += batch.rows.length;
    expect(read).toBe(10_000);
    expect(passes).toBe(1);
  });

  test.each([1500, 1.5])('in metres may have an error of %d, in either unit', async (error) => {
    const { rows } = await readColumns('depth;depth_uncertainty', [`12300;${error}`]);
    expect(rows).toMatchObject([{ depth: 12.3, depth_error: 1.5 }]);
  });

  test('are metres even under a header that says km', async () => {
    expect(column(await read([12300, 8000], 'Depth/km'), 'depth')).toEqual([12.3, 8]);
  });

  test('need no warning once the setting says that they are metres', async () => {
    const file = await readColumns('depth;mag', ['10000;4'], { columns: { depth_metres: 'depth' } });
    expect(file).toMatchObject({ rows: [{ depth: 10 }], warnings: [] });
  });
});

describe('event types', () => {
  test.each([
    [
      ['eq', 'qb', 'sn', 'ex', 'nt'],
      ['earthquake', 'quarry blast', 'sonic boom', 'explosion', 'nuclear explosion'],
    ],
    [
      ['Ke', 'se', 'sn', 'km', 'kr'],
      ['earthquake', 'earthquake', 'nuclear explosion', 'mining explosion', 'rock burst'],
    ],
    [
      ['hybrid', 'Ice Quake', 'earthquake'],
      ['hybrid', 'ice quake', 'earthquake'],
    ],
  ])('of %j are words', async (types, words) => {
    expect(await readColumns('type', types)).toMatchObject({
      rows: words.map((event_type) => ({ event_type })),
      warnings: [],
    });
  });

  test('are not read from a type column that holds something else, however late its values start', async () => {
    const file = await readColumns('type', [...Array(600).fill(''), 'SS', 'NF', 'TF', 'SS', 'LS']);
    expect(new Set(column(file, 'event_type'))).toEqual(new Set([null]));
    expect(file.warnings).toEqual([expect.stringContaining('"type" holds no event types')]);
  });

  test.each([[['BC', '', 'BC']], [['VT', 'LP', 'HB']], [['main', 'main']]])('are not %j', async (types) => {
    const file = await readColumns('type', types);
    expect(file.rows).toMatchObject(types.map(() => ({ event_type: null, mag_type: null })));
    expect(file.warnings).toEqual([expect.stringContaining('"type" holds no event types')]);
  });

  test('are kept as written where the header or a setting says what they are', async () => {
    expect(column(await readColumns('event_type', ['VT']), 'event_type')).toEqual(['vt']);
    const file = await readColumns('type', ['VT'], { columns: { event_type: 'type' } });
    expect(column(file, 'event_type')).toEqual(['vt']);
  });

  test("are told from ISC's second type column, which is the magnitude's", async () => {
    expect(
      await readColumns('TYPE;AUTHOR;DEPTH;DEPFIX;AUTHOR;TYPE;MAG', ['sn;ISC;0;;NEIC;mb;4.5']),
    ).toMatchObject({
      rows: [{ event_type: 'nuclear explosion', location_source: 'ISC', mag_source: 'NEIC', mag_type: 'mb' }],
      warnings: [],
    });
  });
});

describe('coordinates', () => {
  const read = async (names, values) => {
    const { rows, rejects } = await readContent(`time;${names}\n${TIME};${values}\n`);
    return rejects[0]?.reason ?? [rows[0].latitude, rows[0].longitude];
  };

  test.each([
    ['lat;lon', '-38.2;186.2'],
    ['lat;lon', '(38.2);173.8-'],
    ['lat;lon', '38°12.0′S;173°48′W'],
    ['lat;lon', `38° 12' 00" S;173º47’60”W`],
    ['lat;lon', 'S 38 12;W173 48,0'],
    ['lat;lon', '-38:12:00;186:12'],
    ['lat;lon', '38S12.00;173W48.00'],
    ['lat;lon', '38d12m00sS;173-48.0W'],
    ['lat_deg;lat_min;lon_deg;lon_min', '-38;12;186;12.0'],
    ['latd;latm;lats;NS;lond;lonm;lons;EW', '38;11;60;S;173;48;0;W'],
    ['Lat;NS;Lat min;Lon;EW;Lon min', '38;S;12;173;W;48'],
    ['Lat;min;Lon;min', '38S;12;173W;48'],
    ['lat;lon', '38º 12´ S;173º 48´ W'],
    ['lat;lon;NS;EW', '38.2;173.8;S;W'],
    ['lat;lon;lon_dir', '-38.2;173.8;West'],
    ['lat;lat_min;lon;lon_min;N/S;E/W', '38;12;173;48;S;W'],
    ['lat;LatM;lon;LonM', '-38.2;-38.3;-173.8;-173.9'],
  ])('under %s may be %s', async (names, values) => {
    expect(await read(names, values)).toEqual([-38.2, -173.8]);
  });

  test('keep the sign of zero degrees, and the seconds', async () => {
    expect(await read('lat;lat_min;lon', `-0;30;-0°07'30"`)).toEqual([-0.5, -0.125]);
    expect(await read('lat;lon', '0d07m30s;360')).toEqual([0.125, 0]);
  });

  test.each([
    ['lat;lon', '1;360.1', 'longitude "360.1" is outside -180 to 360'],
    ['lat;lon', '1;186 W', 'longitude "186 W" is outside -180 to 360'],
    ['lat;lon', '38°72′N;1', 'latitude "38°72′N" is not a number'],
    ['lat;lon', '38.5°12′N;1', 'latitude "38.5°12′N" is not a number'],
    ['lat;lon', '38°12′E;1', 'latitude "38°12′E" is not a number'],
    ['lat;lat_min;lon', '38;72;1', 'latitude "38 72" is not degrees and minutes'],
    ['lat;lat_min;lon', '90;30;1', 'latitude "90 30" is outside -90 to 90'],
  ])('under %s may not be %s', async (names, values, reason) => {
    expect(await read(names, values)).toBe(reason);
  });
});

test('reads negatives as spreadsheets write them', async () => {
  const file = await readColumns('depth;mag', ['(1.2);0.3-', '1,2-;( 0.3 )', '(-1.2);1']);
  expect(file.rows).toMatchObject(Array(2).fill({ depth: -1.2, mag: -0.3 }));
  expect(file.rejects).toMatchObject([{ reason: 'depth "(-1.2)" is not a number' }]);
});

// The headers are the agencies' own; the rows are made up.
test.each([
  [
    'KOERI',
    'No;Deprem Kodu;Olus tarihi;Olus zamani;Enlem;Boylam;Der(km);xM;MD;ML;Mw;Ms;Mb;Tip;Yer',
    '1;2.02403E+13;2024.03.14;05:06:07.00;38.2;027.5;010.0;4.5;0.0;4.5;;0.0;0.0;Ke;Sea',
  ],
  [
    'JMA',
    '地震の発生日;地震の発生時刻;震央地名;緯度;経度;深さ;Ｍ;最大震度',
    '2024/03/14;05:06:07.0;Sea;38°12.0′N;27°30.0′E;10 km;4.5;震度３',
  ],
  [
    'IGN',
    'Evento;Fecha;Hora;Latitud;Longitud;Prof. (Km);Inten.;Mag.;Tipo Mag.;Localización',
    'es2024a;14/03/2024;05:06:07;38.2;27.5;10.0;;4.5;mbLg;Sea',
  ],
  [
    'CPTI15',
    'N;Year;Mo;Da;Ho;Mi;Se;EpicentralArea;LatDef;LonDef;DepDef;MwDef;LatM;LonM',
    '1;2024;3;14;5;6;7;Sea;38,2;27,5;10;4,5;38,3;27,6',
  ],
  ['SHEEC', 'En;Year;Mo;Da;Ho;Mi;Se;Region;Lat;Lon;H;HUnc;Mw', '1;2024;3;14;5;6;7;Sea;38.2;27.5;10;3;4.5'],
  [
    'a reordered SHEEC file',
    'Mw;HUnc;H;Lon;Lat;Region;Se;Mi;Ho;Da;Mo;Year',
    '4.5;3;10;27.5;38.2;Sea;7;6;5;14;3;2024',
  ],
  ['hypoDD', 'LAT;LON;DEPTH;YR;MO;DY;HR;MI;SC;MAG;REGION', '38.2;27.5;10;2024;3;14;5;6;7.00;4.5;Sea'],
  [
    'a HYPO71 table',
    'yr;mo;dy;hr;mn;sec;lat;min;lon;min;depth;mag;region',
    '2024;3;14;5;6;7;38;12;27;30;10;4.5;Sea',
  ],
  [
    'a table with single letters',
    'year;month;day;h;m;s;lat;lon;depth_in_m;ML;region',
    '2024;3;14;5;6;7;38.2;27.5;10000;4.5;Sea',
  ],
  [
    'NOAA',
    'YEAR;MONTH;DAY;HOUR;MINUTE;SECOND;FOCAL_DEPTH;EQ_PRIMARY;EQ_MAG_MW;LOCATION_NAME;LATITUDE;LONGITUDE',
    '2024;3;14;5;6; 7.0;10; 4.5;;Sea;38.2;27.5',
  ],
  [
    'Geoscience Australia',
    'origin_time;latitude;longitude;depth;mb;preferred_magnitude;region',
    `${TIME};38.2;27.5;10;4.9;4.5;Sea`,
  ],
])("knows %s's columns", async (_, header, row) => {
  expect((await readContent(`${header}\n${row}\n`)).rows).toMatchObject([
    { time: Date.parse(TIME), latitude: 38.2, longitude: 27.5, depth: 10, mag: 4.5, place: 'Sea' },
  ]);
});

test('takes H for the depth only beside the coordinates, and S for the second only if it holds numbers', async () => {
  const { rows } = await readContent(
    'year;month;day;hour;minute;S;lat;lon;mag;H\n2024;3;14;5;6;ISC;1;2;3;0.4\n',
  );
  expect(rows).toMatchObject([{ time: Date.parse('2024-03-14T05:06Z'), depth: null }]);
});

test('leaves a short name alone where its column holds something else', async () => {
  const { rows } = await readContent('year;month;day;hour;minute;lat;lon;CD;SE\n2024;3;14;5;6;1;2;IT;0.4\n');
  expect(rows).toMatchObject([{ time: Date.parse('2024-03-14T05:06Z'), depth: null }]);
});

// The keys are those that release 0.1.0 gave these rows.
test.each([
  ['time;lat;lon;depth;mag', `${TIME};1.5;2.5;12300;-9.99`, 'usgs row-ad4109dbe02b9a75'],
  ['time;lat;lon;depth;ML;Mw', `${TIME};1.5;2.5;-999;3.9;0.0`, 'usgs row-be603d1e5767debf'],
  ['time;lat;lon;CD;xM', `${TIME};1.5;2.5;22;3.9`, 'usgs row-ca8486a1a7b57493'],
  ['time;lat_deg;lat_min;lon_deg;lon_min', `${TIME};38;12;27;30`, 'usgs row-75c629e386df42c1'],
  ['year;month;day;hour;minute;lat;lon', '98;10;14;9;40;1.5;2.5', 'usgs row-ee67c52bc3967a69'],
  ['year;month;day;Ho;Mi;Se;lat;lon', '1998;10;14;9;40;12;1.5;2.5', 'usgs row-84bb2421dc7b2892'],
  ['lat;lon;YR;MO;DY;HR;MI;SC', '1.5;2.5;1998;10;14;9;40;12', 'usgs row-20643de2670d6950'],
  ['year;month;day;h;m;s;lat;lon', '1998;10;14;9;4;12;1.5;2.5', 'usgs row-71531c505b12b7f1'],
  ['yr;mo;dy;hr;mn;sec;lat;min;lon;min', '1998;10;14;9;40;12;38;12;27;30', 'usgs row-a14a9bf88c6a0796'],
  ['time;lat;lon;NS;EW;H', '2024-03-14T05:06:07Z;1.5;2.5;S;W;10', 'usgs row-ca8486a1a7b57493'],
  ['I_D;time;lat;lon;EQ_PRIMARY', `7;${TIME};1.5;2.5;3.9`, 'unnamed-5b35cb 7'],
])('keeps the key of a row under %s, which was once misread', async (header, row, key) => {
  const { rows } = await readContent(`${header}\n${row}\n`);
  expect(rows.map(({ catalogue, event_id }) => `${catalogue} ${event_id}`)).toEqual([key]);
});

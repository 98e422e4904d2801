import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { readContent } from '../../support/read-file.js';

const TIME = '2018-01-02T01:00:00Z';

describe('fields past the header', () => {
  test.each(['\n', ',\n'])("are passed over in ISC's bulletin, whose lines end in %j", async (end) => {
    const file = await readContent(
      [
        'DATA_TYPE EVENT_CATALOGUE',
        '--EVENT--|---ORIGIN (PRIME HYPOCENTRE)---|---MAGNITUDES---...',
        '  EVENTID,TYPE, AUTHOR   ,DATE      ,TIME       ,LAT     ,LON      ,DEPTH,DEPFIX, AUTHOR   ,TYPE  ,MAG',
        '600000001,  ke,ISC      ,2012-01-01,00:10:11.20, 10.1000, 120.2000, 30.0,TRUE  ,ISC      ,mb    , 4.5,ISC      ,MS    , 4.1',
        '600000002,  ke,ISC      ,2012-01-02,00:10:11.20, 10.2000, 120.3000, 31.0,      ,ISC      ,mb    , 4.6',
        '600000003,  ke,ISC      ,2012-01-03,00:10:11.20, 10.3000, 120.4000, 32.0,      ,MAN      ,      , 4.7,IDC,mb,4,IDC,,3.9',
        '',
        'STOP',
        'Agencies whose data contributed:',
        'MAN  Philippine Institute of Volcanology and Seismology, Manila',
      ].join(end),
    );
    expect(file.rejects).toEqual([]);
    expect(file.rows.map((row) => [row.depth, row.mag])).toEqual([
      [30, 4.5],
      [31, 4.6],
      [32, 4.7],
    ]);
    expect(file.warnings).toContainEqual(expect.stringContaining("more fields than the header's 12"));
  });

  test.each([
    ['depth,mag', '10,4.5,felt'],
    ['depth,mag', '10,4.5,4.4,4.3'],
    ['depth,mag', '10,4.5,,,'],
    ['depth,mag,anthropogenic', '10,4.5,,1|BJI|5.00|mb,2|ISC|4.8|MS'],
    ['depth,mag,anthropogenic', '10,4.5,False,1|BJI|5.00|mb'],
    ['place,depth,mag', 'Greece,10,4.5,ISC,MS,4.1'],
    ['depth,mag,place', '10,4.5,"Sicily, Italy",felt'],
    ['depth,mag,place', '10,4.5,Greece,4.4,mb'],
  ])('are passed over under %s in %s', async (names, values) => {
    const file = await readContent(`time,lat,lon,${names}\n${TIME},38.2,15.2,${values}\n`);
    expect(file.rejects).toEqual([]);
    expect(file.rows).toMatchObject([{ latitude: 38.2, longitude: 15.2, depth: 10, mag: 4.5 }]);
  });

  // The header, a sound row, and one with a comma too many.
  const SHIFTS = [
    ['region,depth,mag', 'Greece,10,4.5', 'Sicily, Italy,120,4.6'],
    ['region,depth,mag', 'Greece,10,4.5', 'Izmir, 35,120,4.6'],
    ['region,depth,mag', 'Greece,10,4.5', 'Sicily,,120,4.6'],
    ['depth,mag,place', '10,4.5,Greece', '120,4.6,Sicily,Italy'],
    ['mag,place,type', '4.5,Greece,earthquake', '4.6,Etna, Sicily, Italy,earthquake'],
    ['place,felt,depth,mag', 'Greece,3,10,4.5', 'Sicily, Italy,3,12,4.6'],
    ['place,note,mag', 'Greece,,4.5', 'Sicily, Italy,,4.6'],
    ['note,felt,mag,remarks', 'none,3,4.5,none', 'a, b,3,4.6,c, d'],
    ['depth,mag', '10,4.5', '10,4,6'],
    ['depth (m),mag', '900,4.5', '1,200,4.6'],
    ['mag,ids,net', '4.5,us1,us', '4.6,,us2,ak2,,us'],
  ];
  const read = (names, rows) =>
    readContent([`time,lat,lon,${names}`, ...rows.map((row) => `${TIME},38.2,15.2,${row}`)].join('\n'));

  test.each(SHIFTS)('are a shift under %s, beside %s, in %s', async (names, sound, shifted) => {
    const reason = expect.stringMatching(/^the row has \d+ fields and the header \d+$/);
    for (const rows of [[sound, shifted, sound], [shifted, shifted, sound], [shifted]]) {
      const file = await read(names, rows);
      expect(file.rows.map((row) => row.mag)).toEqual(rows.filter((row) => row === sound).map(() => 4.5));
      expect(file.rejects).toMatchObject(rows.filter((row) => row === shifted).map(() => ({ reason })));
    }
  });

  test('are a shift after a doubled comma, before the time, and where decimal commas have no quotes', async () => {
    expect((await read('depth,mag', ['10,4.5', ',10,4.6', '10,4.5'])).rejects).toMatchObject([{ line: 3 }]);
    for (const text of [
      `place,time,lat,lon\nSicily, Italy,${TIME},38.2,15.2`,
      `time,lat,lon\n${TIME},38,2,15,2`,
    ]) {
      expect(await readContent(text)).toMatchObject({ rows: [], rejects: [{ line: 2 }] });
    }
  });
});

describe('a refusal for unknown columns', () => {
  const ROW = '2018-05-21,08:10:11.2,30.1,103.2,12,Ms,4.2,某地';
  const refusalOf = (text) => readContent(text).catch((error) => error.message);
  const blockIn = (message) => parse(message.slice(message.indexOf('\nreading:'))).reading;

  test.each([
    ['日期,时间,纬度,经度,深度,震级类型,震级值,参考地名', '"日期", "时间", "纬度"'],
    ['地震目录, 2018\n\n日期,时间,纬度,经度,深度,震级类型,震级值,参考地名', '"日期", "时间", "纬度"'],
    ['a: b,#c,"""d"" \\e",*f,[g],{h},- i\u0085\x7fj,yes', '"a: b", "#c"'],
  ])('shows the header in %j, and a block that reads the file', async (header, shown) => {
    const message = await refusalOf(`${header}\n${ROW}\n`);
    expect(message).toContain(`Columns found: ${shown}`);
    const { rows } = await readContent(`${header}\n${ROW}\n`, blockIn(message));
    expect(rows).toMatchObject([
      { time: Date.parse('2018-05-21T08:10:11.2Z'), latitude: 30.1, longitude: 103.2, depth: 12, mag: 4.2 },
    ]);
  });

  test('leaves out the columns that are known, and leaves open those that it cannot guess', async () => {
    const message = await refusalOf(`time,lat,x\n${TIME},1.5,120.5\n`);
    expect(blockIn(message)).toEqual({ columns: { longitude: 'x', mag: [], depth: [] } });
  });

  test('says so when there is no header', async () => {
    expect(await refusalOf(`${ROW}\n${ROW}\n`)).toContain('It seems to have no header');
  });
});

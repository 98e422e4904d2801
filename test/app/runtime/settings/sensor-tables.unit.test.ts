import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { trialNotice } from '../../../../app/runtime/notify/bodies.js';
import { loadConfig } from '../../../../app/runtime/settings/load.js';
import { destinationsFor, withSensorRow } from '../../../../model/notify/destinations.js';
import { textOf, wordsOf } from '../../../../transforms/notify/words.js';
import { scratch } from '../../../support/homes.js';

function load(csv, { table = 'list.csv', rule = '{ above: 1 }', notify = '' } = {}) {
  const folder = scratch();
  writeFileSync(join(folder, 'list.csv'), csv);
  writeFileSync(
    join(folder, 'quakeline.yaml'),
    `sensors:
  pipelines:
    own:
      sensors: ${table}
      inputs:
        c:
          { topic: t, sensor: id, value: c, thresholds: { hot: ${rule} } }
${notify}`,
  );
  return loadConfig({ config: join(folder, 'quakeline.yaml') }, {}, {});
}
const tableOf = (...given) => load(...given).sensors.pipelines.own.sensors;

const CSV =
  'id,name,site,latitude,longitude,offset,code,spare\n007,"Kühl, left",1,-7.5,112,-0.5,007,true\nB,,south,NA,,#N/A,,\n';

test.each([
  ['as it is', CSV],
  ['by Excel', `\ufeffsep=,\r\n${CSV.replace('id,name', 'ID,Name').replaceAll('\n', '\r\n')},,,\r\n`],
  [
    'with semicolons',
    'name;sensor;site;latitude;longitude;offset;code;spare\nKühl, left;007;1;-7,5;112;−0,5;007;TRUE\n;B;south',
  ],
  ['as UTF-16', Buffer.from(`\ufeff${CSV}`, 'utf16le')],
])('a table saved %s', (_, csv) => {
  expect(tableOf(csv)).toEqual({
    '007': {
      name: 'Kühl, left',
      site: '1',
      latitude: -7.5,
      longitude: 112,
      offset: -0.5,
      code: '007',
      spare: true,
    },
    B: { site: 'south' },
  });
});

test.each([
  ['', /quakeline.yaml line 4: list.csv: it is empty/],
  ['device,name\nA,x', /line 1: the header needs just one of the columns id, sensor/],
  ['id,sensor\nA,DS18B20', /just one of/],
  ['id,a,a\nA,1,2', /two columns "a"/],
  ['id,a\nA,1\n\nA,2', /line 4: the sensor "A" is also on line 2/],
  ['id,a\n,1', /line 2: it has no id/],
  ['id,a\nA,0,5', /line 2: it has 3 fields/],
  ['id,a\nA,"1', /line 2: a quote is not closed/],
  ['id\n7.00E+15', /line 2: a spreadsheet has rounded the id/],
  ['id,latitude\nA,1\nB,112', /^list.csv line 3: .*B.latitude: expected decimal degrees/],
  [Buffer.from('id,name\nA,Kühl', 'latin1'), /line 2 is not UTF-8/],
])('%j is refused', (csv, fault) => expect(() => load(csv)).toThrow(fault));

test('a sensor may be listed with no columns', () => {
  expect(tableOf('', { table: '\n        A:\n        007: { site: 2 }' })).toEqual({
    A: {},
    '007': { site: '2' },
  });
});

test("an expression's mistake has its line, also where YAML would drop it", () => {
  expect(() => load(CSV, { rule: '{ above: 1, if: "sensor.sight == 1" }' })).toThrow(
    /line 7: .*hot.if: sensor.sight is not among/,
  );
  expect(() => load(CSV, { rule: '{ above: 1, if: !sensor.spare }' })).toThrow(/line 7: put quotes/);
});

test('a destination chooses by column, and people read the name and the place', () => {
  const choosing = (sensors) => load(CSV, { notify: `notify: { crew: { sensors: ${sensors} } }` });
  const config = choosing('{ site: [1, SOUTH], spare: true }');
  const notice = (sensor, rest) =>
    withSensorRow({ ...trialNotice(), pipeline: 'own', sensor, message: 'Hot', ...rest }, config.sensors);
  const told = [
    notice('007'),
    notice('B'),
    notice('C'),
    notice(null),
    notice(null, { pipeline: 'river' }),
    notice(null, { pipeline: null }),
  ];
  expect(told.map((one) => destinationsFor(config, one).length)).toEqual([1, 0, 0, 1, 0, 0]);
  expect(textOf(wordsOf([notice('007')]))).toMatch(
    /^\[Alert\] Kühl, left \[007\]: Hot\n.*\nSite: 1 \(-7.5, 112\)\n/,
  );
  expect(textOf(wordsOf([notice('007'), notice('B')]))).toMatch(
    /Hot at 1 .*\n.*\nKühl, left \[007\] \(0\)\n.*Hot at south/,
  );
  expect(() => choosing('{ sight: 1 }')).toThrow(
    /notify.crew.sensors: no table of sensors has a column sight/,
  );
  expect(() => choosing('{ site: west }')).toThrow(/no listed sensor has the site "west"/);
});

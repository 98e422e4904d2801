import { expect, test } from 'vitest';
import { readContent } from '../../support/read-file.js';

// The headers are the agencies' own; the rows are made up.
const FDSN =
  '#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|MagType|Magnitude|MagAuthor|EventLocationName';
const fdsn = (id, sources) =>
  `${FDSN}\n${id}|2024-03-14T05:06:07.000000|-3.5|120.25|10|${sources}|${id}|ML|4.5|--|Sea`;
const QUAKE = {
  time: Date.parse('2024-03-14T05:06:07Z'),
  latitude: -3.5,
  longitude: 120.25,
  depth: 10,
  mag: 4.5,
};

test.each([
  ['usgs', 'us7000abcd', fdsn('us7000abcd', 'us|us|us')],
  ['ingv', '77', fdsn('77', 'SURVEY-INGV-OV||')],
  ['ingv', '77', fdsn('77', 'BULLETIN-SISPICK||')],
  ['usgs', 'ak0241', 'mag,time,net,code,longitude,latitude,depth\n4.5,1710392767000,ak,0241,120.25,-3.5,10'],
  ['isc', '77', fdsn('77', 'NEIC|ISC|ISC')],
  ['emsc', '20240314_0000077', fdsn('20240314_0000077', 'BMKG|EMSC-RTS|BMKG')],
  ['gfz', 'gfz2024abcd', fdsn('gfz2024abcd', '||GFZ')],
  ['geonet', '77', fdsn('77', 'GNS|GNS|GNS')],
  [
    'geonet',
    '77',
    'publicid,origintime,longitude, latitude, magnitude, depth\n77,2024-03-14T05:06:07.000Z,120.25,-3.5,4.5,10',
  ],
  [
    'emsc',
    '77',
    'Date;Time UTC;Latitude;Longitude;Depth;Depth Type;Magnitude Type;Magnitude;Region Name;Last Update;Eqid;\n2024-03-14;05:06:07;-3.5;120.25;10; ;ML;4.5;SEA;2024-03-14 06:40;77;',
  ],
  [
    'emsc',
    '77',
    'Date;Time;Latitude;Longitude;Region name;Depth;Magnitude Type;Magnitude;EqId;\n2024-03-14;05:06:07;-3.5;120.25;SEA;10;ML;4.5;77',
  ],
  [
    'bmkg',
    'bmg2024abcd',
    '\teventID\tdatetime\tlatitude\tlongitude\tmagnitude\tdepth\tagency\n0\tbmg2024abcd\t2024-03-14 05:06:07+00:00\t-3.5\t120.25\t4.5\t10\t',
  ],
  [
    'bmkg',
    expect.stringMatching(/^row-/),
    'tgl,ot,lat,lon,depth,mag,remark\n2024/03/14,05:06:07.000,3.5 LS,120.25 BT,10 km,4.5,Sea',
  ],
  [
    'usgs',
    'usp000abcd',
    'Date,Time,Latitude,Longitude,Type,Depth,Magnitude,ID,Source\n03/14/2024,05:06:07,-3.5,120.25,Earthquake,10,4.5,USP000ABCD,US',
  ],
])('reads %s event %s', async (catalogue, event_id, content) => {
  const file = await readContent(content);
  expect(file.rejects).toEqual([]);
  expect(file.rows).toMatchObject([{ ...QUAKE, catalogue, event_id }]);
});

test.each([
  ['EqID', '19050908_0143_000', 'emsc', true],
  ['EqID,Region name', '77,Sea', 'emsc', false],
  ['unid', '20240314_0000077', 'emsc', false],
  ['publicID', 'noa2024abcde', 'geonet', true],
  ['publicID', '2024p000077', 'geonet', false],
  ['publicID', '77', 'geonet', false],
  ['id,net,magType', '73000077,NC,d', 'usgs', true],
  ['id,net,magType', 'nc73000077,nc,md', 'usgs', false],
  ['id,net', 'ko77,KO', 'usgs', true],
  ['id,net', 'nc77,nc', 'usgs', false],
  ['agency', 'USGS', 'usgs', true],
  ['id', 'cgs2024abcd', 'usgs', true],
  ['id', 'usp2024abcd', 'usgs', true],
  ['id', 'usp000abcd', 'usgs', false],
  ['id', 'atlas19700101000000', 'usgs', false],
])('%s of %s is keyed as %s, and is a source of its own: %s', async (names, values, catalogue, own) => {
  const { rows } = await readContent(`time,lat,lon,${names}\n2024-03-14T05:06:07Z,1,2,${values}`);
  expect(rows).toMatchObject([{ catalogue, source: own ? expect.stringMatching(/^unnamed-/) : undefined }]);
});

test('keeps the numbered events of two unknown sources apart', async () => {
  const one = await readContent('id,time,lat,lon\n1,2024-03-14 05:06Z,1,2');
  const other = await readContent('EventID,Date,Latitude,Longitude\n1,2020-01-01 05:06,3,4');
  expect(new Set(['usgs', one.rows[0].catalogue, other.rows[0].catalogue]).size).toBe(3);
  expect(one.warnings).toEqual([expect.stringContaining('reading.catalogue')]);
});

test('takes a catalogue and further column names from the settings', async () => {
  const settings = {
    catalogue: 'AFAD',
    columns: { time: 'Tarih', latitude: ['Enlem'], longitude: 'Boylam', mag: 'Büyüklük' },
  };
  const file = await readContent(
    'id,Tarih,Enlem,Boylam,Depth (m),Type,Büyüklük,mag\n7,2024-03-14 05:06:07,-3.5,120.25,10000,ML,4.5,9',
    settings,
  );
  expect(file.rows).toMatchObject([{ ...QUAKE, catalogue: 'afad', mag_type: 'ml', event_type: null }]);
});

test('derives an id from the parsed values, however they are written', async () => {
  const file = await readContent(
    'time,lat,lon,mag\n2024-03-14T05:06:07Z,1.5,2,3\n2024-03-14 06:06:07+01:00,1.50,2.0,3e0\n2024-03-14T05:06:07Z,1.5,2,3.1',
  );
  const [first, same, other] = file.rows.map((row) => row.event_id);
  expect(file.hasIds).toBe(false);
  expect(same).toBe(first);
  expect(other).not.toBe(first);
});

const feature = (n, coordinates = [120.25, -3.5, 10]) => ({
  type: 'Feature',
  properties: {
    mag: 4.5,
    place: 'Odd "}]\\ \0place',
    time: QUAKE.time,
    status: 'REVIEWED',
    ids: `,us${n},AK${n},`,
  },
  geometry: { type: 'Point', coordinates },
  id: `us${n}`,
});

test.each([0, 2])('streams GeoJSON indented by %i, with its aliases', async (indent) => {
  const features = [...Array.from({ length: 3000 }, (_, n) => feature(n)), feature('x', [400, 0])];
  const text = JSON.stringify({ metadata: { title: '"features":[' }, features, bbox: [1, 2] }, null, indent);
  const file = await readContent(text);
  expect(file.columns).toEqual(['depth', 'mag', 'place', 'status']);
  expect(file.rows).toMatchObject(
    features.slice(0, -1).map((_, n) => ({
      ...QUAKE,
      event_id: `us${n}`,
      aliases: [`ak${n}`],
      status: 'reviewed',
      place: 'Odd "}]\\ place',
    })),
  );
  const [reject] = file.rejects;
  expect(reject.reason).toBe('longitude "400" is outside -180 to 360');
  expect(JSON.parse(reject.text)).toEqual(features.at(-1));
  expect(reject.line).toBe(text.slice(0, text.indexOf(reject.text)).split('\n').length);
});

test('reads a lone feature, features one a line, and an empty collection', async () => {
  expect((await readContent(JSON.stringify(feature(1)))).rows).toHaveLength(1);
  expect((await readContent([1, 2].map((n) => JSON.stringify(feature(n))).join('\n'))).rows).toHaveLength(2);
  expect(await readContent('{"type":"FeatureCollection","features":[]}')).toMatchObject({
    kind: 'earthquake',
    rows: [],
  });
});

test("prefers EMSC's depth and id properties to its negative height", async () => {
  const properties = { unid: '20240314_0000077', time: '2024-03-14T05:06:07.0Z', depth: 10, mag: 4.5 };
  const file = await readContent(
    JSON.stringify({ features: [{ ...feature(1, [120.25, -3.5, -10]), properties }] }),
  );
  expect(file.rows).toMatchObject([{ ...QUAKE, catalogue: 'emsc', event_id: '20240314_0000077' }]);
});

test('reads one feature that is longer than the head', async () => {
  const detail = feature(1);
  detail.properties.products = 'x'.repeat(400_000);
  expect((await readContent(JSON.stringify(detail))).rows).toMatchObject([{ ...QUAKE, aliases: ['ak1'] }]);
});

test('reads GeoJSON that was flattened to CSV', async () => {
  const file = await readContent(
    'type,id,properties.mag,properties.time,properties.type,geometry/coordinates/0,geometry/coordinates/1,geometry/coordinates/2\n' +
      `Feature,us1,4.5,${QUAKE.time},explosion,120.25,-3.5,10`,
  );
  expect(file.rows).toMatchObject([{ ...QUAKE, event_id: 'us1', event_type: 'explosion' }]);
});

test('keeps a deletion that has lost its place, its time or its values', async () => {
  const updated = '2024-03-15T00:00:00.000Z';
  const file = await readContent(
    [
      'time,latitude,longitude,mag,id,updated,status',
      `2024-03-14T05:06:07Z,,,,us1,${updated},deleted`,
      `,-3.5,120.25,?,us2,${updated},Deleted.`,
      `2024-03-14T05:06:07Z,,,,us3,${updated},reviewed`,
      `2024-03-14T05:06:07Z,,,,,${updated},deleted`,
    ].join('\n'),
  );
  const deletion = { catalogue: 'usgs', status: 'deleted', updated: Date.parse(updated), mag: null };
  expect(file.rows).toMatchObject([
    { ...deletion, event_id: 'us1', time: QUAKE.time, latitude: 0, longitude: 0 },
    { ...deletion, event_id: 'us2', time: Date.parse(updated), latitude: -3.5, longitude: 120.25 },
  ]);
  expect(file.rejects.map((reject) => reject.line)).toEqual([4, 5]);

  const properties = { time: null, updated: deletion.updated, status: 'deleted', ids: ',us1,ak1,' };
  const json = await readContent(JSON.stringify({ features: [{ id: 'us1', properties, geometry: null }] }));
  expect(json.rows).toMatchObject([{ ...deletion, event_id: 'us1', aliases: ['ak1'] }]);
});

test('takes the best magnitude that a row has where each scale has a column', async () => {
  const file = await readContent(
    'date,lat,lon,ML,Mw\n2024-03-14,1,2,4.1,4.4\n2024-03-15,1,2,2.2,-.-\n2024-03-16,1,2,,',
  );
  expect(file.columns).toEqual(['mag', 'mag_type']);
  expect(file.rows.map((row) => [row.mag, row.mag_type])).toEqual([
    [4.4, 'mw'],
    [2.2, 'ml'],
    [null, null],
  ]);
});

test('takes neither row numbers nor None for ids', async () => {
  const rows = (id) => Array.from({ length: 30 }, (_, n) => `${id(n)},2024-03-14 05:06Z,${n},2`).join('\n');
  const numbered = `id,time,lat,lon\n${rows((n) => n + 1)}`;
  const file = await readContent(numbered);
  expect(file).toMatchObject({ hasIds: false, warnings: [expect.stringContaining('only numbers the rows')] });
  expect((await readContent(`id,time,lat,lon\n${rows(() => 'None')}`)).rows).toEqual(file.rows);
  expect((await readContent(numbered, { catalogue: 'mine' })).rows[0].event_id).toBe('1');
});

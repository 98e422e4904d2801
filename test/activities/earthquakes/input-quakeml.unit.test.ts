import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { readInput } from '../../../transforms/index.js';
import { readContent } from '../../support/read-file.js';
import { event, magnitude, origin, quakeMl } from '../../support/text-formats.js';

const made = (agency, time = '2019-02-03T04:06:00Z') =>
  `<creationInfo><agencyID>${agency}</agencyID><creationTime>${time}</creationTime></creationInfo>`;
const placed = (text) => `<description><text>${text}</text><type>region name</type></description>`;

const FULL = event(
  'smi:org.example/event/2019abcdef',
  [
    '<description><type>felt report</type><text>Felt widely</text></description>',
    placed('Vi&#241;a &amp; <![CDATA[<Co>]]>'),
    '<pick publicID="p"><time><value>2001-01-01T00:00:00Z</value></time></pick>',
    origin({ id: 'o1', latitude: '10' }),
    origin({
      id: 'o2',
      time: '2019-02-03T04:05:06.789123',
      more: `<type>hypocenter</type><evaluationMode>manual</evaluationMode><comment/>${made('XB', '2019-02-05T00:00:00')}
        <quality><usedStationCount>18</usedStationCount><azimuthalGap>73.5</azimuthalGap>
        <minimumDistance>0.02</minimumDistance><standardError>0.08</standardError></quality>
        <originUncertainty><horizontalUncertainty>230</horizontalUncertainty></originUncertainty>`,
    }),
    magnitude(2, 'm1'),
    magnitude(3.4, 'm2', `<type>ML</type><stationCount>19</stationCount>${made('XC')}`),
    '<preferredOriginID>\n o2\n</preferredOriginID><preferredMagnitudeID>m2</preferredMagnitudeID>',
    `<x:type xmlns:x="urn:x">other</x:type><type>quarry_blast</type>${made('XA')}`,
  ].join('\n'),
);

test.each([
  ['no prefix', quakeMl(FULL)],
  [
    'a prefix',
    quakeMl(FULL)
      .replace(/<(\/?)(\w+[ >/])(?!\])/g, '<$1bed:$2')
      .replace('xmlns=', 'xmlns:bed='),
  ],
  ['UTF-16', iconv.encode(`\ufeff${quakeMl(FULL).replace('UTF-8', 'UTF-16')}`, 'utf-16le')],
])('reads every column from the preferred origin and magnitude, with %s', async (_, content) => {
  const file = await readContent(content, { time_zone: 'Asia/Tokyo', columns: { mag: 'rms' } });
  expect(file).toMatchObject({ rejects: [], warnings: [], hasIds: true });
  expect(file.rows).toMatchObject([
    {
      catalogue: 'xa',
      event_id: '2019abcdef',
      time: Date.parse('2019-02-03T04:05:06.789Z'),
      latitude: 37.5,
      longitude: -122.1,
      updated: Date.parse('2019-02-05T00:00:00Z'),
      depth: 8.2,
      mag: 3.4,
      mag_type: 'ml',
      nst: 18,
      gap: 73.5,
      dmin: 0.02,
      rms: 0.08,
      place: 'Viña & <Co>',
      event_type: 'quarry blast',
      horizontal_error: 0.23,
      depth_error: 0.45,
      mag_error: 0.1,
      mag_nst: 19,
      status: 'reviewed',
      location_source: 'XB',
      mag_source: 'XC',
    },
  ]);
});

test('takes the first sound origin, and its magnitude, where none is preferred', async () => {
  const content = [
    origin({ id: 'o1', latitude: '10', more: '<evaluationStatus>rejected</evaluationStatus>' }),
    origin({ id: 'o2', latitude: '' }),
    origin({ id: 'o3', more: '<type>Relocated</type>' }),
    magnitude(2, 'm1', '<originID>o1</originID>'),
    magnitude(3.4, 'm2', '<originID>o3</originID><stationCount>-1</stationCount>'),
  ];
  const file = await readContent(quakeMl(event('smi:x/e/1', content.join(''))));
  expect(file.rows).toMatchObject([
    { latitude: 37.5, depth: 8.2, mag: 3.4, mag_nst: null, event_type: null },
  ]);
  expect(file.warnings).toContainEqual(expect.stringContaining('several origins and no preferred one'));
});

test('keeps one magnitude of each other type, but no proxy and none that is rejected', async () => {
  const typed = (mag, type, more = '') => magnitude(mag, `m${mag}`, `<type>${type}</type>${more}`);
  const content = [
    origin({ id: 'o1' }),
    typed(5.1, 'Mw', '<evaluationStatus>rejected</evaluationStatus>'),
    typed(5.2, 'Mw', '<originID>o2</originID>'),
    ...[typed(5.3, 'Mw'), typed(5.4, 'Mw(mB)'), typed(-999, 'Ms'), typed(4.9, 'mb'), typed(5, 'mb')],
    '<preferredMagnitudeID>m5</preferredMagnitudeID>',
  ];
  const { rows } = await readContent(quakeMl(event('smi:x/e/1', content.join(''))));
  expect(rows).toMatchObject([{ mag: 5, mag_type: 'mb', other_magnitudes: '{"mw":5.3}' }]);
});

const ANSS = ' catalog:eventsource="ci" catalog:eventid="123"';
test.each([
  [
    'usgs',
    'us7000abcd',
    'quakeml:earthquake.usgs.gov/fdsnws/event/1/query?eventid=us7000abcd&amp;format=quakeml',
    'us',
  ],
  ['usgs', 'ci123', 'quakeml:service.scedc.caltech.edu/fdsnws/event/1/query?eventid=123', 'CI', ANSS],
  ['usgs', 'us7000abcd', 'quakeml:us.anss.org/event/7000abcd', 'us'],
  ['emsc', '20240314_0000077', 'quakeml:eu.emsc/event/20240314_0000077', 'BMKG'],
  ['geonet', '2207507', 'smi:nz.org.geonet/2207507', 'WEL(GNS_Primary)'],
  ['gfz', 'gfz2024abcd', 'smi:org.gfz-potsdam.de/geofon/gfz2024abcd', 'GFZ'],
  ['ingv', '77', 'smi:webservices.ingv.it/fdsnws/event/1/query?eventId=77', 'INGV'],
  ['isc', '77', 'smi:ISC/evid=77', 'NEIC'],
  ['noa', 'noa2024abcd', 'smi:org.gfz-potsdam.de/geofon/noa2024abcd', 'NOA'],
  ['org.example', '2019/7', 'smi:org.example/2019/7', ''],
])('names %s event %s from %s', async (catalogue, event_id, id, agency, attributes = '') => {
  const { rows } = await readContent(quakeMl(event(id, origin() + made(agency), attributes)));
  expect(rows).toMatchObject([{ catalogue, event_id }]);
});

test('deletes an event that does not exist, and gives a local one no time of update', async () => {
  const { rows } = await readContent(
    quakeMl(
      event('smi:nz.org.geonet/1', '<type>not existing</type>'),
      event('smi:local/1', origin() + made('XA')),
    ),
  );
  expect(rows).toMatchObject([
    { event_id: '1', status: 'deleted' },
    { catalogue: 'xa', updated: null },
  ]);
});

test.each([
  ['ISO-8859-2', 'Łódź'],
  ['windows-1251', 'Камчатка'],
  ['Shift_JIS', '宮城県沖'],
])('reads the encoding %s that it declares', async (encoding, place) => {
  const text = quakeMl(event('smi:x/1', origin() + placed(place))).replace('UTF-8', encoding);
  expect(await readContent(iconv.encode(text, encoding))).toMatchObject({ rows: [{ place }], warnings: [] });
});

test('resolves no entity, inside the file or outside it', async () => {
  const entities = `<!DOCTYPE q:quakeml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;"><!ENTITY c SYSTEM "${import.meta.url}">]>`;
  const file = await readContent(
    quakeMl(event('smi:x/1', origin() + placed('&b; &c;'))).replace('?>', `?>${entities}`),
  );
  expect(file).toMatchObject({
    rows: [{ place: '&b; &c;' }],
    warnings: [expect.stringContaining('entities')],
  });
});

const bad = event('smi:x/2');
test.each([
  [event('smi:x/2', origin({ latitude: '95' })), 'latitude "95" is outside -90 to 90'],
  [bad.replace('8200', 'deep'), 'depth "deep" is not a number'],
  [event('smi:x/2', magnitude(3)), 'the event has no origin'],
  [bad.replace('</depth>', ''), 'the XML is damaged: <depth> is not closed'],
  [bad.replace('<depth>', '<x/>'), 'the XML is damaged: a closing tag has no opening one'],
  [bad.replace('</event>', ''), 'the XML is damaged: the event is not closed'],
  [origin(), 'the XML is damaged: the origin is not within an event'],
])('rejects an event, and reads the next: %#', async (text, reason) => {
  const file = await readContent(quakeMl(event('smi:x/1'), text, event('smi:x/3')));
  expect(file.rows.map((row) => row.event_id)).toEqual(['1', '3']);
  expect(file.rejects).toEqual([{ line: 4, text, reason }]);
});

test('gives events as they arrive, with their lines and text, wherever the pieces end', async () => {
  const long = event('smi:x/bad', origin({ latitude: '95' }) + '<pick/>\n'.repeat(3000));
  const events = Array.from({ length: 2000 }, (_, n) => (n % 1000 === 999 ? long : event(`smi:x/${n}`)));
  const text = quakeMl(...events);
  let given = 0;
  async function* pieces() {
    for (given = 0; given < text.length; given += 997) yield text.slice(given, given + 997);
  }
  const batches = [];
  for await (const batch of (await readInput(pieces, {}, 2026)).batches()) batches.push({ ...batch, given });
  expect(batches[0].rows.length).toBeGreaterThan(0);
  expect(batches[0].given).toBeLessThan(text.length / 2);
  expect(batches.flatMap((batch) => batch.rows)).toHaveLength(1998);
  expect(batches.flatMap((batch) => batch.rejects)).toMatchObject(
    [1002, 5002].map((line) => ({ line, text: long.slice(0, 10_000) })),
  );
});

test('reads a document with no events, and two that were joined', async () => {
  expect(await readContent(quakeMl())).toMatchObject({ kind: 'earthquake', rows: [], rejects: [] });
  expect((await readContent(quakeMl(event('smi:x/1')) + quakeMl(event('smi:x/2')))).rows).toHaveLength(2);
});

test.each([
  ['a document that is cut short', quakeMl(bad, bad).slice(0, -60), /XML is cut short .*line 4/],
  ['deep nesting', quakeMl('<a>'.repeat(200)), /line 3 is nested deeper than the limit of 100/],
  [
    'an endless comment',
    quakeMl(`<!--${' '.repeat(5_100_000)}`),
    /comment at line 3 is longer than the limit/,
  ],
  [
    'an endless value',
    quakeMl(event('1', placed('x'.repeat(5_100_000)))),
    /event at line 3 is longer than the limit/,
  ],
  ['other XML', '<?xml version="1.0"?><FDSNStationXML/>', /XML or a web page, but not QuakeML/],
  ['a page with no table', '<html><pre>Error 400: bad request</pre></html>', /XML or a web page/],
])('refuses %s', async (_, content, message) => {
  await expect(readContent(content)).rejects.toThrow(message);
});

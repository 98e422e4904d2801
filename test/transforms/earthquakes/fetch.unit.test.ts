import { expect, test } from 'vitest';
import { isolatedConfig } from '../../../app/runtime/settings/load.js';
import { servicesOf } from '../../../model/earthquakes/fetch-settings.js';
import { covers } from '../../../transforms/earthquakes/fetch/filter.js';
import { coalesced } from '../../../transforms/earthquakes/fetch/plan.js';
import { BATCH_CHARACTERS, NO_EVENTS, splitQuakeMl } from '../../../transforms/earthquakes/fetch/quakeml.js';

const box = (west, east, south = 0) => ({ bbox: [west, south, east, 10] });

test.each([
  [{}, box(170, -170), true],
  [box(-180, 180), box(170, -170), true],
  [box(160, -160), box(170, -170), true],
  [box(160, -160), box(-175, -165), true],
  [box(19.1, 45.3), box(20.7, 45.3), true],
  [box(-175, 175), box(170, -170), false],
  [box(170, -170), box(-175, 175), false],
  [box(170, -170), {}, false],
  [box(0, 10), box(0, 10, -1), false],
  [{ min_mag: 3 }, { min_mag: 4 }, true],
  [{ min_mag: 0 }, {}, false],
])('%j covers %j: %s', (wide, narrow, expected) => {
  expect(covers(wide, narrow)).toBe(expected);
});

test('a span that is no longer fetched does not make its neighbour stale', () => {
  const spans = [
    { start: 0, end: 20, asOf: 1 },
    { start: 10, end: 20, asOf: 5 },
    { start: 20, end: 30, asOf: 6 },
  ];
  expect(coalesced({ start: 10, end: 30 }, spans)).toEqual([{ start: 10, end: 30, asOf: 5 }]);
});

test('an event is kept as the service wrote it, wherever a batch ends', () => {
  const event = (id) =>
    `<event publicID="smi:a/${id}" q:x='&amp;'\n><origin><time><value>2024-06-01T00:00:00</value></time></origin></event\n>`;
  const events = [event(1), '<event publicID="smi:a/2"/>', event(3)];
  const body = events.join(' <!-- <event> --> ');
  for (let cut = 0; cut <= body.length; cut++) {
    const document = NO_EVENTS.head.padEnd(BATCH_CHARACTERS - cut) + body + NO_EVENTS.tail;
    const kept = [...splitQuakeMl(document, 'alps')].flat();
    expect(
      kept.map(({ text, damage }) => damage ?? text.trim()),
      `at ${cut}`,
    ).toEqual(events);
  }
});

const urlsOf = (fetch) =>
  Object.fromEntries(servicesOf(isolatedConfig('.', { fetch }).fetch).map(({ name, url }) => [name, url]));

test('only the listed services are asked, and the well-known ones need no url', () => {
  expect(urlsOf({})).toEqual({ usgs: 'https://earthquake.usgs.gov/fdsnws/event/1/' });
  expect(
    urlsOf({
      services: { emsc: null, a: { url: 'https://a.example' }, b: { url: 'http://b.example/x/query' } },
    }),
  ).toEqual({
    emsc: 'https://www.seismicportal.eu/fdsnws/event/1/',
    a: 'https://a.example/fdsnws/event/1/',
    b: 'http://b.example/x/',
  });
});

const DESTINATION = { url: 'https://example.com' };

test.each([
  [
    { fetch: { services: { alps: {} } } },
    /fetch.services.alps: needs a url, since it is not one of usgs, emsc/,
  ],
  [{ fetch: { services: { EMSC: {} } } }, /use lower-case letters/],
  [{ fetch: { services: {} } }, /lists no service/],
  [
    { fetch: { services: { emsc: { bbox: [19, 43, 45, 34] } } } },
    /bbox: expected \[west, south, east, north\]/,
  ],
  [{ fetch: { services: { emsc: { bbox: '19,34,45,43' } } } }, /bbox: expected \[west, south, east, north\]/],
  [{ fetch: { services: { emsc: { minmag: 3 } } } }, /minmag.*min_mag/s],
  [{ watch: { dam: { latitude: 1, longitude: 2 } } }, /watch.dam: needs within_km too/],
  [
    { watch: { dam: { min_mag: 5 } }, notify: { a: { ...DESTINATION, sites: 'damn' } } },
    /"damn" is not one of dam/,
  ],
  [
    {
      watch: { dam: { min_mag: 5 } },
      notify: { a: { ...DESTINATION, rules: 'earthquake', severity: 'critical' } },
    },
    /never critical/,
  ],
])('refuses %j', (settings, message) => {
  expect(() => isolatedConfig('.', settings)).toThrow(message);
});

// Fetching from a service that has only what the standard requires, as far as the stored events.
import { beforeEach, expect, test } from 'vitest';
import { fetchEvents } from '../../../activities/earthquakes/fetch/fetch.js';
import { forgetFetched } from '../../../app/cli/earthquakes/fetch.js';
import { fetchSettings, servicesOf } from '../../../model/earthquakes/fetch-settings.js';
import { inPostgres, iso, MINUTE, save } from '../../support/catalogue.js';
import { quakeMl, standardServer, usgsServer } from '../../support/event-services.js';
import { extractsIn } from '../../support/extract.js';
import { testHome } from '../../support/homes.js';

const [HOUR, DAY] = [60 * MINUTE, 1440 * MINUTE];
const NOW = Math.floor(Date.now() / 1000) * 1000;
const UNPACED = { rate: { requests: 1000, ms: 1 } };

const home = testHome();
const pool = await home.database();
const { load, loadAnew, live } = await extractsIn(home);
beforeEach(async () => {
  await pool.query('TRUNCATE fetched_file, fetched_span, fetched_event, fetch_service');
  await loadAnew([]);
});

const event = (id, agoMs, more = {}) => ({ id, time: NOW - agoMs, ...more });
/** The earliest first, and the last a step ago. */
const many = (count, step) => Array.from({ length: count }, (_, n) => event(`e${n}`, (count - n) * step));
const idsOf = ({ events }) => events.toSorted((a, b) => a.time - b.time).map(({ id }) => id);
const queriesOf = ({ requests }) => requests.filter(({ method }) => method === 'query');

function fetchFrom({ url }, own = {}, range = {}, name = 'alps') {
  const [service] = servicesOf(fetchSettings.parse({ services: { [name]: { url, ...own } } }));
  return fetchEvents(pool, service, range, () => {}, UNPACED);
}
const take = async (server, own = {}) => ({ fetched: await fetchFrom(server, own), ...(await load([])) });

test("needs only `query`, and gives the events the service's name as their catalogue", async () => {
  const server = await standardServer([
    event('Old', 31 * DAY),
    event('A1', 29 * DAY),
    event('A2', MINUTE, { mag: 4.1 }),
  ]);
  expect(await take(server)).toMatchObject({ fetched: { events: 2 }, new: 2, warnings: [] });
  expect(
    await inPostgres(home, 'SELECT catalogue, event_id, mag, depth, place FROM live_report ORDER BY time'),
  ).toEqual([
    { catalogue: 'alps', event_id: 'a1', mag: 2.5, depth: 3.1, place: 'Zürich' },
    { catalogue: 'alps', event_id: 'a2', mag: 4.1, depth: 3.1, place: 'Zürich' },
  ]);
  expect(await take(server)).toMatchObject({ fetched: { events: 0, files: 0 }, read: 0 });
  expect(server.requests.every((request) => server.answer(request).status !== 400)).toBe(true);
});

test('reads the encoding that an answer declares', async () => {
  const server = await standardServer([event('a', HOUR)]);
  server.intercept = (request) => {
    const { body = '', status } = server.answer(request);
    return { status, body: Buffer.from(body.replace('UTF-8', 'ISO-8859-1'), 'latin1') };
  };
  await take(server);
  expect(await live('place')).toEqual(['Zürich']);
});

const daysIn = ({ starttime, endtime }) => (Date.parse(endtime) - Date.parse(starttime)) / DAY;
const ifLong = (spoil) => (server) => {
  server.intercept = (request) => (daysIn(request) > 10 ? spoil(server.answer(request)) : undefined);
};

test.each([
  ['is refused with 413', (server) => Object.assign(server, { limit: 7 })],
  ['stops at a limit without a word', (server) => Object.assign(server, { cap: 7 })],
  ['times out', ifLong(() => ({ status: 504 }))],
  ['breaks off', ifLong(({ body }) => ({ body: body.slice(0, body.lastIndexOf('<event ')) }))],
  [
    'loses its connection',
    ifLong(({ body }) => ({ body, headers: { 'content-length': 1e6, connection: 'close' } })),
  ],
])('splits a span that %s', async (_, spoil) => {
  const server = await standardServer(many(58, 12 * HOUR));
  spoil(server);
  await take(server);
  expect(await live('event_id')).toEqual(idsOf(server));
  expect(await take(server)).toMatchObject({ fetched: { events: 0, vanished: 0 } });
});

test('takes an answer as a correction, whatever dates it carries', async () => {
  const server = await standardServer([
    event('undated', 20 * DAY),
    event('backdated', 10 * DAY, { created: NOW - DAY }),
    event('mislocated', 5 * DAY),
    event('deleted', 3 * DAY),
    event('renamed', HOUR),
  ]);
  await take(server);
  const before = structuredClone(server.events);
  const [undated, backdated, mislocated, , renamed] = server.events;
  server.events = [
    { ...undated, mag: 3, place: '' },
    { ...backdated, mag: 4, created: NOW - 2 * DAY },
    { ...mislocated, mag: 5, latitude: -40 },
    { ...renamed, mag: 6, id: 'other' },
  ];
  expect(await take(server)).toMatchObject({
    fetched: { events: 4, vanished: 2 },
    new: 1,
    revised: 3,
    withdrawn: 2,
    withdrawn_events: [{ catalogue: 'alps', event_id: 'deleted' }, { event_id: 'renamed' }],
  });
  expect(await live('mag')).toEqual([3, 4, 5, 6]);

  server.events = before;
  await take(server);
  expect(await live('event_id')).toEqual(idsOf(server));
  expect(await live('mag')).toEqual(Array(5).fill(2.5));
});

test('leaves an event that one of your files has too', async () => {
  const server = await standardServer(many(2, HOUR));
  await take(server);
  await load(save(quakeMl(server.events.slice(0, 1))), { reading: { catalogue: 'alps' } });
  server.events = [];
  expect(await take(server)).toMatchObject({ withdrawn: 1 });
  expect(await live('event_id')).toEqual(['e0']);
});

test('asks for older revisions only where the WADL lists updatedafter for `query`', async () => {
  const server = await standardServer([event('old', 400 * DAY), event('recent', 20 * DAY)]);
  const own = { from: iso(NOW - 500 * DAY) };
  await take(server, own);
  for (const one of server.events) Object.assign(one, { mag: 3, updated: Date.now() });
  await take(server, own);
  expect(await live('mag')).toEqual([2.5, 3]);
  expect(server.requests.filter(({ updatedafter }) => updatedafter)).toEqual([]);

  server.optional = ['updatedafter'];
  server.events.pop();
  expect(await take(server, own)).toMatchObject({ revised: 1, withdrawn: 1 });
  expect(await live('mag')).toEqual([3]);
});

test('keeps an event that was revised out of the filter or the span, with its new values', async () => {
  const server = await standardServer([
    event('moves', 30 * DAY - MINUTE, { mag: 5 }),
    event('shrinks', HOUR, { mag: 4.2 }),
    event('small', HOUR),
  ]);
  await take(server, { min_mag: 4 });
  server.events[0].time -= 2 * MINUTE;
  server.events[1].mag = 3.8;
  expect(await take(server, { min_mag: 4 })).toMatchObject({ revised: 2, new: 0, withdrawn: 0 });
  expect(await take(server, { min_mag: 4 })).toMatchObject({ read: 0, withdrawn: 0 });
  expect(await live('mag')).toEqual([5, 3.8]);

  // It is looked for again when it is twice as old.
  const later = () =>
    pool.query("UPDATE fetched_event SET sought_at = time + interval '29 minutes' WHERE mag < 4");
  server.events[1].mag = 3;
  expect(await take(server, { min_mag: 4 })).toMatchObject({ read: 0 });
  await later();
  expect(await take(server, { min_mag: 4 })).toMatchObject({ revised: 1 });
  server.events.splice(1, 1);
  await later();
  expect(await take(server, { min_mag: 4 })).toMatchObject({ withdrawn: 1 });
});

test('a wider filter for USGS loses no deletion or revision since the last fetch', async () => {
  const server = await usgsServer(many(3, 4 * DAY).map((one) => ({ ...one, mag: 5, updated: one.time })));
  await fetchFrom(server, { min_mag: 4 }, {}, 'usgs');
  await pool.query("UPDATE fetched_span SET as_of = as_of - interval '1 day'");
  Object.assign(server.events[0], { status: 'deleted', updated: NOW - 5 * HOUR });
  Object.assign(server.events[1], { mag: 2, updated: NOW - 5 * HOUR });
  await fetchFrom(server, { min_mag: 3 }, {}, 'usgs');
  await load([]);
  expect(await live('mag')).toEqual([2, 5]);
});

const backfilled = async () =>
  (await pool.query('SELECT backfilled FROM fetched_event ORDER BY time')).rows.map((row) => row.backfilled);

test('fetching is a backfill until it has reached the present, and goes on at a new URL', async () => {
  const server = await standardServer([event('old', 100 * DAY), event('yesterday', DAY)]);
  await fetchFrom(server, {}, { from: iso(NOW - 120 * DAY), to: iso(NOW - 5 * DAY) });
  await take(server);
  expect(await backfilled()).toEqual([true, true]);

  const mirror = await standardServer([...server.events, event('missed', 8 * HOUR)]);
  mirror.events[0].mag = 4;
  expect(await take(mirror)).toMatchObject({ new: 1, revised: 1 });
  expect(await backfilled()).toEqual([false, true, false]);
});

test('after an outage, the recent period counts back from the last whole sweep', async () => {
  const server = await standardServer([event('deleted', 45 * DAY), event('kept', 44 * DAY)]);
  await fetchFrom(server, {}, { from: iso(NOW - 60 * DAY), to: iso(NOW - 40 * DAY) });
  server.events.shift();
  server.intercept = (request) => (daysIn(request) > 3 ? { status: 403 } : undefined);
  await expect(fetchFrom(server)).rejects.toThrow('403');
  server.intercept = () => undefined;
  await take(server);
  expect(await live('event_id')).toEqual(['kept']);
});

test('forgotten downloads leave the star, unless they are fetched again', async () => {
  const server = await standardServer([event('a', 3 * HOUR)]);
  await take(server);
  server.events.push(event('b', HOUR));
  await take(server);
  await forgetFetched(home, { service: ['alps'] });
  expect(await take(server)).toMatchObject({ withdrawn: 0 });
  server.events.pop();
  await take(server);
  expect(await live('event_id')).toEqual(['a']);
  await forgetFetched(home, { service: ['alps'] });
  expect(await load([])).toMatchObject({ withdrawn: 1 });
});

test('depths are in metres, however shallow the few events of an answer are', async () => {
  const server = await standardServer(many(2, HOUR).map((one) => ({ ...one, mag: 5, depth: 0.05 })));
  expect(await take(server)).toMatchObject({ warnings: [] });
  expect(await live('depth')).toEqual([0.05, 0.05]);
});

test('a box may cross 180°, a wider filter fetches what was left out, and a narrower one loses nothing', async () => {
  const at = (id, days, mag, longitude) => event(id, days * DAY, { mag, longitude });
  const server = await standardServer([
    at('east', 99, 5, 175),
    at('on', 98, 5, 180),
    at('west', 97, 5, -175),
    at('far', 96, 5, 0),
    at('small', 95, 3, 175),
    at('new', 1, 3, 0),
  ]);
  const bbox = [170, 30, -170, 50];
  await take(server, { from: iso(NOW - 100 * DAY), min_mag: 4, bbox });
  expect(await live('event_id')).toEqual(['east', 'on', 'west']);
  expect(await take(server, { bbox })).toMatchObject({ read: 1, new: 1 });
  expect(await take(server)).toMatchObject({ read: 2, new: 2 });

  server.requests.length = 0;
  expect(await take(server, { min_mag: 4, bbox })).toMatchObject({ read: 0, withdrawn: 0 });
  expect(queriesOf(server).filter((query) => daysIn(query) > 30)).toEqual([]);
  expect(await live('event_id')).toEqual(idsOf(server));
});

test('doubts for an hour an answer that lacks most of its events', async () => {
  const server = await standardServer(many(6, HOUR));
  await take(server);
  const all = server.events.splice(0, 6, event('new', MINUTE));
  const doubted = {
    fetched: { warnings: [expect.stringMatching(/lacks 6 of the [67] events/)] },
    withdrawn: 0,
  };
  expect(await take(server)).toMatchObject({ ...doubted, new: 1 });

  const anHourLater = () =>
    pool.query("UPDATE fetched_event SET missing_since = missing_since - interval '61 minutes'");
  server.events.push(...all);
  await anHourLater();
  await take(server);
  server.events.length = 1;
  expect(await take(server)).toMatchObject(doubted);
  await anHourLater();
  expect(await take(server)).toMatchObject({ fetched: { warnings: [] }, withdrawn: 6 });
});

test('a bad event fails no run, and takes no other with it', async () => {
  const server = await standardServer([event('good', 3 * HOUR), event('spoilt', 2 * HOUR)]);
  await take(server);
  server.events[0].longitude = '';
  server.events[1].place = 'a <b> c';
  server.events.push(event('nowhere', HOUR, { latitude: 'north' }));
  expect(await take(server)).toMatchObject({
    fetched: {
      vanished: 0,
      warnings: [
        '1 revision with no time or no place, left out.',
        expect.stringMatching(/damaged.*spoilt.*<b> is not closed/s),
      ],
    },
    status: 'completed',
    rejected: 1,
  });
  expect(await live('event_id')).toEqual(['good', 'spoilt']);
});

test('what is stored grows with the events, and not with the fetches', async () => {
  const server = await standardServer([event('forgotten', 20 * DAY)]);
  await take(server);
  await load([], { forget: { catalogues: ['alps'] } });
  const runs = [];
  for (let n = 0; n < 60; n++) {
    server.events.push(event(`e${n}`, (100 - n) * MINUTE));
    await fetchFrom(server);
    if (n % 10 === 9) runs.push((await load([])).run);
  }
  expect(await live('event_id')).toEqual(idsOf(server).slice(1));
  const count = async (table) => (await pool.query(`SELECT FROM ${table}`)).rowCount;
  for (const table of ['source_file', 'file_load']) expect(await count(table)).toBeLessThan(25);
  expect(await count('fetched_span')).toBe(1);

  // That run loaded the file which joins the earlier ones.
  await load([], { forget: { runs: [runs[4]] } });
  expect(await live('event_id')).toEqual(expect.arrayContaining(idsOf(server).slice(1, 41)));
  expect(await live('event_id')).not.toContain('e49');
});

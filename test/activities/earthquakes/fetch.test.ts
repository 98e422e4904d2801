import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { beforeEach, expect, test } from 'vitest';
import { fetchEvents } from '../../../activities/earthquakes/fetch/fetch.js';
import { packagePath } from '../../../adapters/files/package-path.js';
import { fetchSettings, servicesOf } from '../../../model/earthquakes/fetch-settings.js';
import { usgsServer } from '../../support/event-services.js';
import { testHome } from '../../support/homes.js';
import { readContent } from '../../support/read-file.js';

const DAY = 86_400_000;
const JUNE = { from: '2024-06-01', to: '2024-06-30' };
const START = Date.parse(JUNE.from);
const BUSY = { status: 503, headers: { 'retry-after': '0' } };

const pool = await testHome().database();
beforeEach(() => pool.query('TRUNCATE fetched_file, fetched_span, fetched_event'));

const event = (id, time, more = {}) => ({ id, time, updated: time + 1000, ...more });
const many = (count, step) => Array.from({ length: count }, (_, n) => event(`us${n}`, START + n * step));
async function fetchFrom({ url }, range = JUNE, { own, ...options } = {}, progress = () => {}) {
  const [service] = servicesOf(fetchSettings.parse({ url, services: { usgs: own ?? null } }));
  const { events, files } = await fetchEvents(pool, service, range, progress, options);
  return { events, files };
}
const daysIn = ({ starttime, endtime }) => (Date.parse(endtime) - Date.parse(starttime)) / DAY;

async function stored() {
  const { rows } = await pool.query(
    'SELECT content FROM fetched_file WHERE NOT replaced ORDER BY fetched_at',
  );
  const files = await Promise.all(rows.map((row) => readContent(gunzipSync(row.content))));
  expect(files.flatMap((file) => file.rejects)).toEqual([]);
  return files.flatMap((file) => file.rows);
}
const storedIds = async () => (await stored()).map((row) => row.event_id);

test('takes values from CSV and aliases from GeoJSON, with deletions, to the end of the last day', async () => {
  const server = await usgsServer([
    event('before', START - 1),
    event('us1', START, { ids: ['ak1', 'us1'] }),
    event('us2', START + 30 * DAY - 1, { status: 'deleted' }),
    event('after', START + 30 * DAY),
  ]);
  expect(await fetchFrom(server)).toEqual({ events: 2, files: 1 });
  expect(await stored()).toMatchObject([
    { catalogue: 'usgs', event_id: 'us1', horizontal_error: 0.4, place: 'Cobb, CA', aliases: ['ak1'] },
    { event_id: 'us2', status: 'deleted', aliases: null },
  ]);
});

test('halves a backfill to fit the limit, and resumes it where it stopped', async () => {
  // One event falls exactly on the cut between the halves.
  const server = await usgsServer(many(24_000, (30 * DAY) / 24_000));
  server.intercept = ({ starttime }) => (Date.parse(starttime) > START ? BUSY : undefined);
  await expect(fetchFrom(server)).rejects.toThrow(/status 503. What was fetched is kept/);

  server.intercept = () => undefined;
  expect(await fetchFrom(server)).toEqual({ events: 12_000, files: 1 });
  expect(await storedIds()).toEqual(server.events.map(({ id }) => id));
});

test('asks about a year at most, in a backfill and for changes, and shows each span', async () => {
  const server = await usgsServer([event('old', Date.parse('1990-03-01')), event('new', START)]);
  const lines = [];
  await fetchFrom(server, { from: '1990-01-01' }, {}, (line) => lines.push(line));
  expect(lines[1]).toMatch(/^1990-01-01 to 1990-12-31: 1 new or changed event \(\d%\)$/);
  expect(lines.at(-1)).toMatch(/\(100%\)$/);

  server.events[0].updated = Date.now();
  for (const _ of ['one day', 'the next']) await fetchFrom(server, {});
  expect(await storedIds()).toEqual(['old', 'new', 'old']);
  expect(Math.max(...server.requests.map(daysIn))).toBe(365);
  // The record of what was fetched does not grow by the day.
  expect((await pool.query('SELECT FROM fetched_span')).rowCount).toBe(1);
});

test('stores each event once, whichever second a span ends in', async () => {
  const around = (cut) => [-1000, -600, -1, 0, 1, 999].map((ms) => event(`us${cut + ms}`, cut + ms));
  const cuts = [START + 15 * DAY, START + 30 * DAY, Date.parse('2024-07-02T10:00:00.500Z')];
  const server = await usgsServer(cuts.flatMap(around));
  server.longest = 20 * DAY;
  for (const to of [JUNE.to, '2024-07-02T10:00:00.499Z', '2024-07-03'])
    await fetchFrom(server, { ...JUNE, to });
  expect(await storedIds()).toEqual(server.events.map(({ id }) => id));
  for (const { starttime, endtime } of server.requests) expect(starttime + endtime).not.toContain('.');
});

test.each([
  ['a count that gives 503', 'count', () => ({ status: 503 })],
  ['a query that gives 504', 'query', () => ({ status: 504 })],
  ['a count that is not answered', 'count', () => sleep(60_000, undefined, { ref: false })],
])('halves %s, and does not ask it again', async (_, method, fault) => {
  const server = await usgsServer(many(30, DAY));
  const isLong = (request) => request.method === method && daysIn(request) > 20;
  server.intercept = (request) => (isLong(request) ? fault() : undefined);
  expect(await fetchFrom(server, JUNE, { own: { timeout_seconds: 2 } })).toEqual({ events: 30, files: 2 });
  expect(server.requests.filter(isLong)).toHaveLength(1);
});

test('takes a day that times out for an outage', async () => {
  const server = await usgsServer();
  server.intercept = () => BUSY;
  await expect(fetchFrom(server, { from: '2024-06-01', to: '2024-06-08' })).rejects.toThrow(/Cannot fetch/);
  expect(server.requests.map(daysIn)).toEqual([8, 4, 2, 1, 1, 1, 1, 1, 1]);
});

test('halves a query that outgrows the limit after it was counted', async () => {
  const server = await usgsServer(many(2, 20 * DAY));
  const refusal = { status: 400, body: '20001 matching events exceeds search limit of 20000.' };
  server.intercept = () => (server.requests.length === 2 ? refusal : undefined);
  expect(await fetchFrom(server)).toEqual({ events: 2, files: 2 });
});

test('then takes only what has changed, however old the event', async () => {
  const server = await usgsServer(many(3, DAY));
  await fetchFrom(server, { from: JUNE.from });
  expect(await fetchFrom(server, {})).toEqual({ events: 0, files: 0 });

  Object.assign(server.events[1], { updated: Date.now(), mag: 3 });
  server.events.push(event('new', Date.now() - 1));
  server.requests.length = 0;
  expect(await fetchFrom(server, {})).toEqual({ events: 2, files: 2 });
  expect(server.requests.filter(({ method }) => method === 'query')).toHaveLength(4);
  expect((await stored()).slice(3)).toMatchObject([{ event_id: 'new' }, { event_id: 'us1', mag: 3 }]);
  // The next fetch looks back an hour, and is given both again.
  expect(await fetchFrom(server, {})).toEqual({ events: 0, files: 0 });
});

test('gets back the seconds that 0.1.0 lost, once, and not the events that it holds', async () => {
  // Four fetches of a month each, and then one of changes, which left no record of where the four had ended.
  const old = JSON.parse(readFileSync(packagePath('test/fixtures/written-by-0.1.0/fetch.json'), 'utf8'));
  const server = await usgsServer(old.events);
  for (const span of old.spans)
    await pool.query('INSERT INTO fetched_span VALUES ($1, $2, $3, $4, true)', [
      server.url,
      ...Object.values(span),
    ]);
  for (const file of old.files)
    await pool.query(
      `INSERT INTO fetched_file VALUES ($1, $2, $3, decode($4, 'base64'))`,
      Object.values(file),
    );
  const held = (await storedIds()).length;

  const october = { from: '2024-10-01', to: '2024-10-02' };
  server.intercept = ({ endtime }) => (endtime > '2024-09-30' ? BUSY : undefined);
  await expect(fetchFrom(server, october)).rejects.toThrow(/Cannot fetch/);
  server.intercept = () => undefined;
  await fetchFrom(server, october);
  expect((await storedIds()).slice(held)).toEqual([
    'lost_june',
    'lost_july',
    'lost_august',
    'lost_september',
  ]);

  server.requests.length = 0;
  await fetchFrom(server, october);
  expect(server.requests).toHaveLength(1);
});

test('follows an event that is revised out of the filter or deleted, and takes no other change from outside it', async () => {
  const at = (id, mag, longitude) => event(id, START, { mag, longitude });
  const server = await usgsServer([
    at('east', 5, 179),
    at('west', 5, -179),
    at('far', 5, 0),
    at('small', 3, 179),
    at('grows', 3, 179),
  ]);
  const options = { own: { min_mag: 4, bbox: [170, 30, -170, 50] } };
  await fetchFrom(server, JUNE, options);
  expect(await storedIds()).toEqual(['east', 'west']);

  const changes = [{ mag: 3.9 }, { status: 'deleted' }, { mag: 6 }, { status: 'deleted' }, { mag: 4 }];
  for (const [n, change] of changes.entries())
    Object.assign(server.events[n], change, { updated: Date.now() });
  await fetchFrom(server, JUNE, options);
  expect((await stored()).slice(2)).toMatchObject([
    { mag: 3.9 },
    { status: 'deleted' },
    { event_id: 'grows' },
  ]);
});

test('fills the gaps around and between earlier fetches', async () => {
  const server = await usgsServer(many(30, DAY));
  await fetchFrom(server, { from: '2024-06-05', to: '2024-06-09' });
  await fetchFrom(server, { from: '2024-06-20', to: '2024-06-24' });
  expect(await fetchFrom(server)).toEqual({ events: 20, files: 3 });
  expect(new Set(await storedIds()).size).toBe(30);
});

test("goes by the service's clock when ours is ahead", async () => {
  const server = await usgsServer(many(1, DAY));
  const theirNow = Date.now() - 5 * DAY;
  server.intercept = (request) => ({
    ...server.answer(request),
    headers: { date: new Date(theirNow).toUTCString() },
  });
  await fetchFrom(server);
  server.events[0].updated = theirNow + 1;
  expect(await fetchFrom(server)).toMatchObject({ events: 1 });
});

test('starts 30 days back when nothing says where, also after a fetch that broke off', async () => {
  const server = await usgsServer([
    event('old', Date.now() - 31 * DAY),
    event('recent', Date.now() - 29 * DAY),
  ]);
  server.intercept = (request) => (daysIn(request) > 3 ? { status: 403 } : undefined);
  await expect(fetchFrom(server, {})).rejects.toThrow(/answered 403/);
  server.intercept = () => undefined;
  await fetchFrom(server, {});
  expect(await storedIds()).toEqual(['recent']);
});

test.each([
  ['too many requests', () => ({ status: 429, headers: { 'retry-after': '1' } })],
  ['a page in place of the CSV', () => ({ body: '<html>\n\n\nSign in</html>\n' })],
  ['a CSV that lacks its last row', ({ body }) => ({ body: body.replace(/.*\n$/, '') })],
  ['a CSV that ends within a row', ({ body }) => ({ body: body.slice(0, -20) })],
])('waits and asks again after %s', async (_, spoil) => {
  const server = await usgsServer(many(2, DAY));
  server.intercept = (request) => (server.requests.length === 3 ? spoil(server.answer(request)) : undefined);
  const pauses = [];
  await fetchFrom(server, JUNE, { onPause: (reason) => pauses.push(reason) });
  expect(pauses).toEqual([expect.stringContaining('trying again in 1 s')]);
  expect(await storedIds()).toEqual(['us0', 'us1']);
});

test('keeps to the rate', async () => {
  const server = await usgsServer(many(2, DAY));
  const arrivals = [];
  server.intercept = () => void arrivals.push(Date.now());
  const started = Date.now();
  await fetchFrom(server, JUNE, { rate: { requests: 2, ms: 300 } });
  expect(arrivals[2] - started).toBeGreaterThanOrEqual(295);
});

test('stops at once when cancelled in a pause, or when the address is wrong', async () => {
  const server = await usgsServer();
  await expect(fetchFrom({ url: `${server.url}x` })).rejects.toThrow(
    /answered 404: Not Found. Check fetch.url, or list another/,
  );
  expect(server.requests).toHaveLength(1);

  server.intercept = () => ({ status: 429, headers: { 'retry-after': '300' } });
  const stop = new AbortController();
  const options = { signal: stop.signal, onPause: () => stop.abort(new Error('Interrupted')) };
  await expect(fetchFrom(server, JUNE, options)).rejects.toThrow('Interrupted');
});

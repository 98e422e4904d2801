import { gunzipSync } from 'node:zlib';
import { beforeEach, expect, test } from 'vitest';
import { fetchEvents } from '../../../activities/earthquakes/fetch.js';
import { UsgsService } from '../../../adapters/earthquakes/usgs.js';
import { testHome } from '../../support/homes.js';
import { readContent } from '../../support/read-file.js';
import { usgsServer } from '../../support/usgs-server.js';

const DAY = 86_400_000;
const JUNE = { from: '2024-06-01', to: '2024-06-30' };
const START = Date.parse(JUNE.from);
const BUSY = { status: 503, headers: { 'retry-after': '0' } };

const pool = await testHome().database();
beforeEach(() => pool.query('TRUNCATE fetched_file, fetched_span'));

const event = (id, time, more = {}) => ({ id, time, updated: time + 1000, ...more });
const many = (count, step) => Array.from({ length: count }, (_, n) => event(`us${n}`, START + n * step));
const fetchFrom = (server, range = JUNE, options = {}) =>
  fetchEvents(pool, new UsgsService(server.url, options), range, () => {});

async function stored() {
  const { rows } = await pool.query('SELECT content FROM fetched_file ORDER BY fetched_at');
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
  expect(await fetchFrom(server, {})).toEqual({ events: 2, files: 1 });
  expect(server.requests).toHaveLength(3);
  expect((await stored()).slice(3)).toMatchObject([{ event_id: 'us1', mag: 3 }, { event_id: 'new' }]);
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

test('starts 30 days back when nothing says where', async () => {
  const server = await usgsServer([
    event('old', Date.now() - 31 * DAY),
    event('recent', Date.now() - 29 * DAY),
  ]);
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
    /answered 404: Not Found. Check fetch.url/,
  );
  expect(server.requests).toHaveLength(1);

  server.intercept = () => ({ status: 429, headers: { 'retry-after': '300' } });
  const stop = new AbortController();
  const options = { signal: stop.signal, onPause: () => stop.abort(new Error('Interrupted')) };
  await expect(fetchFrom(server, JUNE, options)).rejects.toThrow('Interrupted');
});

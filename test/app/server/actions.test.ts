import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { userInfo } from 'node:os';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { attempt } from '../../activities/sensors/batches.js';
import { openChromium } from '../../support/chromium.js';
import { eventually } from '../../support/eventually.js';
import { quakeline, testHome } from '../../support/homes.js';
import { rowsOf } from '../../support/pipelines.js';
import { openApi } from '../../support/web.js';
import { machine, pipelineOf } from '../../transforms/sensors/batches.js';

const [READ, WRITE] = ['the-token-that-reads', 'the-token-that-writes'];
const home = testHome({ 'http.port': 0, 'http.write_token': WRITE });
const pipeline = 'machines';
let api;
let machines;
let second = 0;

beforeAll(async () => {
  api = await openApi(home);
  machines = await attempt(await home.database(), pipelineOf(pipeline));
});

const post = (route, body) => api.post(route, body, WRITE);
const feed = (value, ...sensors) => machines.feed(sensors.map((sensor) => machine(sensor, value, second++)));

/** Opens an alert for each sensor, and gives their ids. */
async function open(...sensors) {
  await feed(85, ...sensors);
  const ids = 'select id from sensor_alerts where sensor = any ($1) order by array_position($1, sensor)';
  return (await rowsOf(home, ids, sensors)).flat();
}

const recordOf = (sensor) =>
  rowsOf(
    home,
    'select action, acted_by, note from sensor_actions where sensor = $1 order by batch_id',
    sensor,
  );

test('an alert stays with whoever acknowledged it first, and every acknowledgement is recorded', async () => {
  const [episode, other] = await open('first', 'other');
  const { body } = await post('ack', { episodes: [episode.toUpperCase()], by: ' Ana ', note: 'On it 🔥' });
  expect(body.data).toMatchObject([{ episode, sensor: 'first', acked_by: 'Ana', ack_note: 'On it 🔥' }]);
  expect((await post('ack', { pipeline, sensor: 'first', by: 'Ben', note: 'Me too' })).body).toEqual(body);
  expect((await post('ack', { episodes: [episode], by: 'Ana', note: '' })).body).toEqual(body);
  expect((await post('ack', { episodes: [episode], by: 'Ana', note: 'A fan' })).body.data).toEqual([
    { ...body.data[0], ack_note: 'A fan' },
  ]);
  expect(await recordOf('first')).toEqual([
    ['ack', 'Ana', 'On it 🔥'],
    ['ack', 'Ben', 'Me too'],
    ['ack', 'Ana', null],
    ['ack', 'Ana', 'A fan'],
  ]);
  expect(await rowsOf(home, 'select acked_at from sensor_alerts where id = $1', other)).toEqual([[null]]);
});

test('an unknown episode or sensor acknowledges nothing, and a closed alert is left out', async () => {
  const episodes = await open('closing', 'staying');
  const unknown = crypto.randomUUID();
  expect(await post('ack', { episodes: [...episodes, unknown], by: 'Ana' })).toMatchObject({
    status: 400,
    body: { error: `episodes: There is no alert ${unknown}.`, parameter: 'episodes' },
  });
  expect((await post('ack', { pipeline, sensor: 'stayin', by: 'Ana' })).body).toEqual({
    error: expect.stringContaining('Did you mean "staying"?'),
    parameter: 'sensor',
  });
  expect((await post('ack', { pipeline, rule: 'silent', by: 'Ana' })).body).toEqual({ data: [] });
  expect(await recordOf('staying')).toEqual([]);
  await feed(70, 'closing');
  expect((await post('ack', { episodes, by: 'Ana' })).body.data).toMatchObject([{ sensor: 'staying' }]);
  expect(await recordOf('closing')).toEqual([]);
});

test('an ack holds no alert while a commit has another, and sees what that commit closed', async () => {
  const episodes = await open('a-free', 'b-worse', 'c-closed');
  const commit = await (await home.database()).connect();
  onTestFinished(() => commit.release(true));
  const change = (id, set) => commit.query(`update sensor_alerts set ${set} where id = $1`, [id]);
  await commit.query('begin');
  await change(episodes[2], 'closed_at = now()');
  await change(episodes[1], 'peak = 99');
  const answer = post('ack', { episodes, by: 'Ana' });
  await eventually(async () => expect(await recordOf('a-free')).toHaveLength(1));
  await change(episodes[0], 'peak = 99');
  await commit.query('commit');
  expect((await answer).body.data).toMatchObject([{ sensor: 'a-free' }, { sensor: 'b-worse' }]);
  expect([await recordOf('a-free'), await recordOf('c-closed')]).toEqual([[['ack', 'Ana', null]], []]);
});

test('an ack gives up on an alert that a stalled commit holds, and says so', async () => {
  const episodes = await open('free', 'held');
  const commit = await (await home.database()).connect();
  onTestFinished(() => commit.release(true));
  await commit.query(`begin; update sensor_alerts set peak = 99 where sensor = 'held'`);
  const answer = post('ack', { episodes, by: 'Ana' });
  await eventually(async () => expect(await recordOf('free')).toHaveLength(1));
  vi.setSystemTime(Date.now() + 10_000);
  onTestFinished(() => vi.useRealTimers());
  expect(await answer).toMatchObject({ status: 503, body: { error: expect.stringContaining('Only 1 of') } });
});

test('two people acknowledge 1,000 alerts while commits keep changing them', async () => {
  const sensors = Array.from({ length: 1000 }, (_, at) => `storm-${at}`);
  const episodes = await open(...sensors);
  const commits = (async () => {
    for (let peak = 86; peak < 90; peak++) await feed(peak, ...sensors.reverse());
  })();
  const answers = await Promise.all(['Ana', 'Ben'].map((by) => post('ack', { episodes, by })));
  await commits;
  expect(answers.map(({ body }) => body.data.length)).toEqual([1000, 1000]);
  const counts =
    'select count(*)::int, count(distinct (episode, acted_by))::int from sensor_actions where episode = any ($1)';
  expect(await rowsOf(home, counts, episodes)).toEqual([[2000, 2000]]);
});

test('a mute, its change and its lifting each say who and why', async () => {
  await feed(20, 'muted');
  const scope = { pipeline, sensor: 'muted', rule: null };
  const [muted] = (await post('mute', { ...scope, for: '2h', by: 'Ana', note: 'New bearing' })).body.data;
  expect(muted).toMatchObject({ ...scope, muted_by: 'Ana', note: 'New bearing' });
  expect(Date.parse(muted.muted_until) - Date.parse(muted.muted_at)).toBe(7_200_000);
  await post('mute', { ...scope, for: '3h', by: 'Ben' });
  await post('mute', { pipeline, for: '1h', by: 'Ben' });
  expect((await post('unmute', { ...scope, by: 'Cai', note: 'Done' })).body).toMatchObject({
    data: [{ ...scope, muted_by: 'Ben', note: null }],
    wider: [{ sensor: null }],
  });
  expect((await post('unmute', { pipeline, by: 'Cai' })).body).toMatchObject({ data: [{}], wider: [] });
  expect((await post('unmute', { ...scope, by: 'Cai' })).body).toEqual({ data: [], wider: [] });
  expect(await api.all('mutes')).toEqual([]);
  expect(await recordOf('muted')).toEqual([
    ['mute', 'Ana', 'New bearing'],
    ['mute', 'Ben', null],
    ['unmute', 'Cai', 'Done'],
  ]);
});

test("the commands record --by, or else the system's user", async () => {
  const [episode] = await open('typed');
  const command = (...args) => quakeline(home, ['sensors', ...args]);
  await post('ack', { episodes: [episode], by: 'Ana' });
  const [acked, muted, long] = await Promise.all([
    command('ack', episode),
    command('mute', pipeline, 'typed', '--for', '1h', '--by', 'Ben'),
    command('ack', episode, '--by', 'a'.repeat(101)),
  ]);
  expect(acked.stdout).toContain('as Ana did first');
  expect([muted.code, long.code, long.stderr]).toEqual([0, 2, expect.stringContaining('at most 100')]);
  await command('unmute', pipeline, 'typed', '--by', 'Cai', '--note', 'Done');
  expect((await recordOf('typed')).sort()).toEqual(
    [
      ['ack', 'Ana', null],
      ['ack', userInfo().username, null],
      ['mute', 'Ben', null],
      ['unmute', 'Cai', 'Done'],
    ].sort(),
  );
});

async function listening(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

test('in a browser, a page of another origin cannot write, and our own can through a proxy', async () => {
  const [episode] = await open('browsed');
  const page = await (await openChromium()).newPage();
  const body = JSON.stringify({ episodes: [episode], by: 'Page' });
  const json = { 'content-type': 'application/json' };
  const bearer = (token) => ({ headers: { ...json, authorization: `Bearer ${token}` } });
  const send = (url, options) =>
    page.evaluate(
      ([url, options]) => fetch(url, options).then(({ status }) => status, String),
      [url, { method: 'POST', body, ...options }],
    );

  // The form's one field makes its text read as JSON.
  const url = `${api.address}/api/v1/ack`;
  const form = `<form method=post enctype=text/plain action="${url}">
    <input name='${body.slice(0, -1)},"note":"' value='"}'><button>Go</button></form>`;
  await page.goto(await listening((_, reply) => reply.setHeader('content-type', 'text/html').end(form)));
  expect(await send(url, bearer(WRITE))).toContain('Failed to fetch');
  await send(url, { ...bearer(WRITE), mode: 'no-cors', credentials: 'include' });
  const [posted] = await Promise.all([page.waitForResponse(url), page.getByRole('button').click()]);
  expect([posted.status(), (await posted.json()).error]).toEqual([
    403,
    expect.stringContaining('other sites'),
  ]);
  expect(await recordOf('browsed')).toEqual([]);

  // As nginx does by default, it puts the server's address in Host and adds nothing.
  const proxy = await listening((incoming, reply) => {
    const headers = { ...incoming.headers, host: new URL(api.address).host };
    const onward = request(api.address + incoming.url, { method: incoming.method, headers }, (answer) =>
      answer.pipe(reply.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(onward.on('error', () => reply.destroy()));
  });
  await page.goto(`${proxy}/runs`);
  expect([await send('/api/v1/ack', bearer(READ)), await send('/api/v1/ack', bearer(WRITE))]).toEqual([
    403, 200,
  ]);
  expect(await recordOf('browsed')).toEqual([['ack', 'Page', null]]);
});

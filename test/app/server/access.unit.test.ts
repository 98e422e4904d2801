import { expect, onTestFinished, test } from 'vitest';
import { loadConfig } from '../../../app/runtime/settings/load.js';
import { createServer } from '../../../app/server/server.js';
import { hideSecrets } from '../../../model/secrets.js';
import { save } from '../../support/catalogue.js';
import { testHome } from '../../support/homes.js';

const [READ, WRITE] = ['the-token-that-reads', 'the-token-that-writes'];
const BOTH = { 'http.token': READ, 'http.write_token': WRITE };
const ROUTES = ['ack', 'mute', 'unmute'];
const basic = (token) => `Basic ${Buffer.from(`ana:${token}`).toString('base64')}`;

/** A server that never listens. A write that is let in gets a 400 for its empty body, and so needs no Postgres. */
async function serverWith(settings) {
  const api = await createServer(testHome(settings));
  onTestFinished(() => api.close());
  return {
    get: (route, authorization = '') => api.inject({ url: `/api/v1/${route}`, headers: { authorization } }),
    post: (route, headers = {}, payload = {}, method = 'POST') =>
      api.inject({
        ...{ method, url: `/api/v1/${route}`, payload },
        headers: { authorization: `Bearer ${WRITE}`, 'content-type': 'application/json', ...headers },
      }),
  };
}

test.each([{}, { 'http.token': READ }])(
  'with %j, writing is off and says how to turn it on',
  async (settings) => {
    const { get, post } = await serverWith(settings);
    expect((await get('access', `Bearer ${READ}`)).json()).toEqual({ writing: false });
    for (const route of ROUTES) {
      for (const authorization of ['', 'Bearer ', `Bearer ${READ}`, 'Bearer undefined']) {
        const answer = await post(route, { authorization });
        expect([answer.statusCode, answer.headers['www-authenticate']]).toEqual([403, undefined]);
        expect(answer.json().error).toContain('set http.write_token or QUAKELINE_HTTP_WRITE_TOKEN');
      }
    }
  },
);

test('only the write token writes, only as a bearer, and no refusal asks the browser for a login', async () => {
  const { post } = await serverWith(BOTH);
  for (const route of [...ROUTES, 'ack/']) {
    expect((await post(route)).statusCode).toBe(400);
    for (const authorization of ['', `Bearer ${READ}`, `Bearer ${WRITE}x`, basic(READ), basic(WRITE)]) {
      const { statusCode, headers } = await post(route, { authorization, cookie: `write_token=${WRITE}` });
      expect([statusCode, headers['www-authenticate']]).toEqual([401, 'Bearer realm="Quakeline"']);
    }
  }
});

test('the write token also reads, and alone it leaves reading open', async () => {
  const [both, alone] = [await serverWith(BOTH), await serverWith({ 'http.write_token': WRITE })];
  expect((await both.get('access')).statusCode).toBe(401);
  expect((await both.get('access', `Bearer ${WRITE}`)).json()).toEqual({ writing: true });
  expect((await alone.get('access')).json()).toEqual({ writing: true });
  expect((await alone.post('ack', { authorization: '' })).statusCode).toBe(401);
  await expect(serverWith({ 'http.host': '0.0.0.0', 'http.write_token': WRITE })).rejects.toThrow(
    'needs a token',
  );
});

test('a write from another site is refused, and one through a proxy is not', async () => {
  const { post } = await serverWith(BOTH);
  const [host, origin] = ['127.0.0.1:8080', 'http://quakes.example'];
  for (const [headers, status] of [
    [{ origin: 'http://127.0.0.1:8080' }, 400],
    [{ origin, 'sec-fetch-site': 'same-origin' }, 400],
    [{ origin, 'x-forwarded-host': 'quakes.example, inner.example' }, 400],
    [{ origin }, 403],
    [{ origin, 'x-forwarded-host': 'other.example' }, 403],
    [{ origin: 'http://127.0.0.1:8081' }, 403],
    [{ origin: 'null' }, 403],
    [{ 'sec-fetch-site': 'same-site' }, 403],
    [{ 'sec-fetch-site': 'cross-site' }, 403],
    [{ host: 'quakes.example', origin, 'sec-fetch-site': 'same-origin' }, 403],
    [{ 'content-type': 'application/json; charset=utf-8' }, 400],
    [{ 'content-type': 'text/plain; application/json' }, 415],
    [{ 'content-type': 'application/x-www-form-urlencoded' }, 415],
  ])
    expect((await post('ack', { host, ...headers })).statusCode, JSON.stringify(headers)).toBe(status);
  const preflight = await post('ack', { origin, 'access-control-request-method': 'POST' }, {}, 'OPTIONS');
  expect([preflight.statusCode, preflight.headers['access-control-allow-origin']]).toEqual([404, undefined]);
});

test('a bad body gets a 400 that names the field', async () => {
  const { post } = await serverWith(BOTH);
  const good = { pipeline: 'machines', by: 'Ana' };
  const id = crypto.randomUUID();
  for (const [route, body, error] of [
    ['ack', { pipeline: 'machines' }, 'by: expected text'],
    ['ack', { ...good, by: ' ' }, 'by: is empty'],
    ['ack', { ...good, by: 'a'.repeat(101) }, 'by: must be at most 100 characters'],
    ['ack', { ...good, note: 'a'.repeat(1001) }, 'note: must be at most 1000 characters'],
    ['ack', { ...good, by: 'A\0' }, 'by: holds a NUL'],
    ['ack', { ...good, note: '🔥'.slice(0, 1) }, 'note: holds half a character'],
    ['ack', { by: 'Ana' }, 'episodes: give either'],
    ['ack', { ...good, episodes: [id] }, 'episodes: give either'],
    ['ack', { by: 'Ana', episodes: [] }, 'episodes: expected a list of 1 to 10,000'],
    ['ack', { by: 'Ana', episodes: Array(10_001).fill(id) }, 'episodes: expected a list of 1 to 10,000'],
    ['ack', { by: 'Ana', episodes: ['7'] }, "episodes: expected an alert's episode id"],
    ['ack?sensor=S1', good, 'sensor: is not a parameter'],
    ['mute', good, 'for: expected a number and a unit'],
    ['mute', { ...good, for: '367d' }, 'for: must be at most 366d'],
    ['mute', { ...good, for: '1h', sensor: 'S\0' }, 'sensor: holds a NUL'],
    ['mute', { ...good, for: '1h', pipeline: 'machine' }, 'pipeline: There is no pipeline "machine"'],
    ['mute', { ...good, for: '1h', rule: 'hot' }, 'rule: machines has no rule "hot"'],
    ['unmute', { ...good, sensor: '' }, 'sensor: is empty'],
    ['unmute', { ...good, sensors: 'S1' }, 'sensors: is not a parameter'],
  ]) {
    const answer = await post(route, {}, body);
    const parameter = error.split(':')[0];
    expect([answer.statusCode, answer.json()]).toEqual([
      400,
      { error: expect.stringContaining(error), parameter },
    ]);
  }
  expect((await post('ack', {}, '[]')).json()).toEqual({ error: 'expected a JSON object' });
  expect((await post('ack', {}, '{"by"')).statusCode).toBe(400);
});

test('the OpenAPI document has each write, with its body and its token', async () => {
  const { paths } = (await (await serverWith({})).get('openapi.json')).json();
  for (const route of ROUTES) {
    const { security, requestBody } = paths[`/api/v1/${route}`].post;
    expect(security).toEqual([{ write_token: [] }]);
    expect(requestBody.content['application/json'].schema.properties.by.maxLength).toBe(100);
  }
});

test('the write token has a variable, differs from the reading one, and is not shown', () => {
  const load = (env) => loadConfig({ config: save(`http: { token: ${READ} }`) }, {}, env);
  expect(load({}).http.write_token).toBeUndefined();
  expect(load({ QUAKELINE_HTTP_WRITE_TOKEN: WRITE }).http.write_token).toBe(WRITE);
  expect(() => load({ QUAKELINE_HTTP_WRITE_TOKEN: 'short' })).toThrow('expected at least 16');
  expect(() => load({ QUAKELINE_HTTP_WRITE_TOKEN: READ })).toThrow(
    /^QUAKELINE_HTTP_WRITE_TOKEN: http.write_token: must differ from http.token, or everyone who reads could write$/,
  );
  expect(hideSecrets(`http://localhost/sensors#write_token=${WRITE}`)).not.toContain(WRITE);
});

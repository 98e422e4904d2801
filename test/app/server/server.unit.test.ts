import { once } from 'node:events';
import { createServer as createListener } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createServer, startServer } from '../../../app/server/server.js';
import { freePort } from '../../../app/services/ports.js';
import { DEFAULT_PORT } from '../../../model/http-settings.js';
import { eventually } from '../../support/eventually.js';
import { quakeline, startCommand, testHome } from '../../support/homes.js';

const TOKEN = 'a:token-of-some-length';

/** Requests to a server that never listens, so that no test binds beyond loopback. */
async function asker(settings) {
  const api = await createServer(testHome(settings));
  onTestFinished(() => api.close());
  return (url, headers = {}) => api.inject({ url, headers });
}

/** Holds a port on loopback until the test ends, unless something else holds it already. */
async function occupy(port) {
  const listener = createListener().listen(port, '127.0.0.1');
  await once(listener, 'listening').catch((error) => expect(error.code).toBe('EADDRINUSE'));
  onTestFinished(() => void listener.close());
}

describe('access', () => {
  test('on loopback, only a loopback name may be in Host', async () => {
    const ask = await asker({});
    const statuses = (hosts) => Promise.all(hosts.map(async (host) => (await ask('/', { host })).statusCode));
    expect(await statuses(['localhost:8080', 'LOCALHOST', '127.0.0.1:1', '[::1]:80'])).toEqual([
      200, 200, 200, 200,
    ]);
    expect(await statuses(['a.example', '127.0.0.1.example', 'localhost.example:80'])).toEqual([
      403, 403, 403,
    ]);
  });

  test('a token guards every route but /healthz, as a bearer or as a password', async () => {
    const database_url = `postgres://127.0.0.1:${await freePort()}/none`;
    const ask = await asker({ 'http.host': '0.0.0.0', 'http.token': TOKEN, database_url });
    const basic = (pair) => `Basic ${Buffer.from(pair).toString('base64')}`;
    for (const url of ['/', '/assets/dashboard.js', '/api/v1/runs', '/metrics', '/2022-1-1-22', '/other']) {
      for (const authorization of ['', `Bearer ${TOKEN}x`, basic(`${TOKEN}:`)]) {
        expect((await ask(url, { authorization })).statusCode, url).toBe(401);
      }
    }
    for (const authorization of [`Bearer ${TOKEN}`, basic(`anyone:${TOKEN}`)]) {
      expect((await ask('/', { authorization, host: 'quakes.example' })).statusCode).toBe(200);
    }
    expect((await ask('/healthz')).json()).toHaveProperty('postgres');
  });

  test('pages forbid inline code and other hosts, and the bundle keeps its licences', async () => {
    const ask = await asker({});
    const { headers } = await ask('/sensors');
    expect(headers['content-security-policy']).toMatch(
      /^default-src 'none'; script-src 'self'; style-src 'self';/,
    );
    expect((await ask('/sensors', { 'if-none-match': headers.etag })).statusCode).toBe(304);
    const { body } = await ask('/assets/licenses.txt');
    for (const name of [
      '@observablehq/plot',
      'd3-geo',
      'preact',
      'world-atlas',
      '@fontsource-variable/inter',
    ]) {
      expect(body).toMatch(new RegExp(`^${name} \\d`, 'm'));
    }
  });
});

test('without Postgres, /healthz and the routes answer 503 and keep the password to themselves', async () => {
  const ask = await asker({ database_url: `postgres://ana:secret@127.0.0.1:${await freePort()}/none` });
  const [health, runs] = [await ask('/healthz'), await ask('/api/v1/runs')];
  expect([health.statusCode, health.json()]).toEqual([
    503,
    { status: 'down', postgres: 'down', redis: 'off' },
  ]);
  expect([runs.statusCode, runs.json().error]).toEqual([
    503,
    expect.stringContaining('Cannot reach Postgres'),
  ]);
  expect(runs.body).not.toContain('secret');
});

describe('ports', () => {
  test('a taken default gives way to a free port', async () => {
    await occupy(DEFAULT_PORT);
    const address = new URL(await startServer(testHome()));
    expect(address.port).not.toBe(`${DEFAULT_PORT}`);
    expect((await fetch(address)).status).toBe(200);
  });

  test('a taken port that was asked for is an error', async () => {
    const port = await freePort();
    await occupy(port);
    await expect(startServer(testHome({ 'http.port': port }))).rejects.toThrow(`Port ${port} is taken`);
  });
});

describe('quakeline serve', () => {
  test('prints its address, and stops at Ctrl-C with a stream open', async () => {
    const port = await freePort();
    const serve = startCommand(testHome(), ['serve', '--port', `${port}`]);
    await eventually(() => expect(serve.output.stdout).toContain(`http://127.0.0.1:${port}\n`));
    const stream = await fetch(`http://127.0.0.1:${port}/api/v1/events`);
    expect(stream.headers.get('content-type')).toBe('text/event-stream');
    expect((await serve.stop()).code).toBe(0);
  });

  test.each([
    [['--port', '70000'], {}, 'http.port: expected a port from 0 to 65535'],
    [[], { QUAKELINE_HTTP_HOST: '0.0.0.0' }, 'so it needs a token'],
    [[], { QUAKELINE_HTTP_TOKEN: 'short' }, 'QUAKELINE_HTTP_TOKEN: http.token: expected at least 16'],
  ])('%j with %j is wrong usage', async (args, env, message) => {
    const { code, stderr } = await quakeline(testHome(), ['serve', ...args], { env });
    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  });
});

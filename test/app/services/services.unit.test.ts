import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, readFileSync, statSync, writeFileSync, writeSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openLog, trimLog } from '../../../app/services/log.js';
import { answers, freePort } from '../../../app/services/ports.js';
import { endProcess, identify, isAlive } from '../../../app/services/process.js';
import { Services } from '../../../app/services/services.js';
import { temporal } from '../../../app/services/temporal.js';
import { eventually } from '../../support/eventually.js';
import { scratch } from '../../support/homes.js';

const PATIENCE_MS = 30_000;

const SERVE = "require('http').createServer((_, reply) => reply.end()).listen(process.argv[1], '127.0.0.1')";
const web = {
  name: 'web',
  ports: ['http'],
  portKeys: { http: 'redis' },
  prepare: async ({ ports }) => ({ command: process.execPath, args: ['-e', SERVE, String(ports.http)] }),
  probe: ({ ports }) => answers(`http://127.0.0.1:${ports.http}`),
};

function servicesIn(folder, { fixed = undefined, usual = undefined } = {}) {
  const log = { debug() {}, info: vi.fn(), warn: vi.fn(), error: vi.fn() };
  const services = new Services(folder, log, { redis: fixed });
  services.ports.usual = { redis: usual };
  onTestFinished(() => services.close());
  return { services, log };
}

async function occupy(port) {
  const server = createServer().listen(port, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return server;
}

test('a process is alive until its last thread has ended', async () => {
  const program = `import ctypes, sys, threading
threading.Thread(target=sys.stdin.read).start()
ctypes.CDLL(None).pthread_exit(None)`;
  const child = spawn('python3', ['-c', program]);
  onTestFinished(() => void child.kill('SIGKILL'));
  const id = identify(child.pid);
  await eventually(
    () => expect(readFileSync(`/proc/${child.pid}/stat`, 'utf8')).toContain(') Z '),
    PATIENCE_MS,
  );
  expect(isAlive(id)).toBe(true);
  child.stdin.end();
  await eventually(() => expect(isAlive(id)).toBe(false), PATIENCE_MS);
});

test('a service that stops while in use comes back on the port that its clients know', async () => {
  const folder = scratch();
  const { services, log } = servicesIn(folder);
  const place = await services.use(web);
  await endProcess(JSON.parse(readFileSync(join(folder, 'services/web.json'), 'utf8')).process, 'SIGKILL');
  const other = await occupy(place.ports.http);
  await eventually(
    () =>
      expect(log.error).toHaveBeenCalledWith(expect.stringContaining(`port ${place.ports.http} is taken`)),
    PATIENCE_MS,
  );
  other.close();
  await eventually(() => web.probe(place), PATIENCE_MS);
});

test('a log keeps the lines of earlier starts, and a failed start quotes only its own', async () => {
  const folder = scratch();
  const { services } = servicesIn(folder);
  for (const words of ['first crash', 'second crash']) {
    const crashing = { ...web, prepare: async () => ({ command: 'echo', args: [words] }) };
    await expect(services.use(crashing)).rejects.toThrow(new RegExp(`web.log:\n${words}$`));
  }
  expect(readFileSync(join(folder, 'services/web.log'), 'utf8')).toMatch(/first crash\n.*second crash/s);
});

test('a long log moves its end aside, while its program goes on writing', () => {
  const path = join(scratch(), 'web.log');
  const output = openLog(path);
  onTestFinished(() => closeSync(output));
  writeSync(output, `${'x'.repeat(5 * 1024 ** 2)}crash`);
  trimLog(path);
  writeSync(output, 'later');
  expect(readFileSync(path, 'utf8')).toBe('later');
  expect(statSync(`${path}.1`).size).toBe(4 * 1024 ** 2);
  expect(readFileSync(`${path}.1`, 'utf8').slice(-6)).toBe('xcrash');
});

test('a service that nobody uses moves to another port when its own is taken', async () => {
  const folder = scratch();
  const { services } = servicesIn(folder);
  const before = await services.use(web);
  await services.close();
  await occupy(before.ports.http);
  const after = await servicesIn(folder).services.use(web);
  expect(after.ports.http).not.toBe(before.ports.http);
});

const portIn = async (folder, wishes) => (await servicesIn(folder, wishes).services.use(web)).ports.http;

test('of homes that start at once, one gets the usual port, and the others say where they went', async () => {
  const usual = await freePort();
  const homes = [1, 2, 3].map(() => servicesIn(scratch(), { usual }));
  const ports = await Promise.all(homes.map(async ({ services }) => (await services.use(web)).ports.http));
  expect(new Set(ports).size).toBe(3);
  expect(homes.map(({ log }) => log.info.mock.calls.flat())).toEqual(
    ports.map((port) =>
      port === usual ? [] : [expect.stringMatching(`${usual} is taken.*${port}.*ports.redis`)],
    ),
  );
  await homes[ports.indexOf(usual)].services.close();
  expect(await portIn(scratch(), { usual, fixed: 0 })).not.toBe(usual);
  expect(await portIn(scratch(), { usual })).toBe(usual);
});

test('a fixed port that is taken is refused by its setting, and used once it is free', async () => {
  const fixed = await freePort();
  const other = await occupy(fixed);
  const { services } = servicesIn(scratch(), { fixed });
  await expect(services.use(web)).rejects.toThrow(`port ${fixed} is taken. Free it, or change ports.redis`);
  await once(other.close(), 'close');
  expect((await services.use(web)).ports.http).toBe(fixed);
});

test('a service moves to its fixed port only when no command is using it', async () => {
  const [folder, fixed] = [scratch(), await freePort()];
  const before = await portIn(folder);
  const { services, log } = servicesIn(folder, { fixed });
  expect((await services.use(web)).ports.http).toBe(before);
  expect(log.warn).toHaveBeenCalledWith(
    expect.stringMatching(`stays on port ${before}.*ports.redis, ${fixed}`),
  );

  // As a killed command leaves it.
  const record = join(folder, 'services/web.json');
  const state = JSON.parse(readFileSync(record, 'utf8'));
  writeFileSync(record, JSON.stringify({ ...state, users: [] }));
  expect(await portIn(folder, { fixed })).toBe(fixed);
  expect(isAlive(state.process)).toBe(false);
});

test('a Temporal CLI is given only flags that it knows, and is asked again only when it has changed', async () => {
  const folder = scratch();
  const [program, asked] = [join(folder, 'temporal'), join(folder, 'asked')];
  vi.stubEnv('QUAKELINE_TEMPORAL_BIN', program);
  vi.stubEnv('QUAKELINE_CACHE', join(folder, 'cache'));
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const [help, given] of [
    ['--ui-port --ui-disable-news-fetch', true],
    ['--ui-port', false],
  ]) {
    writeFileSync(program, `#!/bin/sh\necho '${help}'; echo asked >> '${asked}'\n`, { mode: 0o755 });
    for (const home of [scratch(), scratch()]) {
      const { args } = await temporal.prepare({ folder: home, ports: { grpc: 1, ui: 2 } });
      expect(args.includes('--ui-disable-news-fetch')).toBe(given);
    }
  }
  expect(readFileSync(asked, 'utf8')).toBe('asked\nasked\n');
});

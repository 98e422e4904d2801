import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { answers } from '../../../app/services/ports.js';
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
  prepare: async ({ ports }) => ({ command: process.execPath, args: ['-e', SERVE, String(ports.http)] }),
  probe: ({ ports }) => answers(`http://127.0.0.1:${ports.http}`),
};

function servicesIn(folder) {
  const log = { debug() {}, warn() {}, error: vi.fn() };
  const services = new Services(folder, log);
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

test('a service that nobody uses moves to another port when its own is taken', async () => {
  const folder = scratch();
  const { services } = servicesIn(folder);
  const before = await services.use(web);
  await services.close();
  await occupy(before.ports.http);
  const after = await servicesIn(folder).services.use(web);
  expect(after.ports.http).not.toBe(before.ports.http);
});

test('a Temporal CLI is given only flags that it knows, and is asked again only when it has changed', async () => {
  const folder = scratch();
  const [program, asked] = [join(folder, 'temporal'), join(folder, 'asked')];
  vi.stubEnv('QUAKELINE_TEMPORAL_BIN', program);
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const [help, given] of [
    ['--ui-port --ui-disable-news-fetch', true],
    ['--ui-port', false],
  ]) {
    writeFileSync(program, `#!/bin/sh\necho '${help}'; echo asked >> '${asked}'\n`, { mode: 0o755 });
    for (const _ of ['first start', 'second start']) {
      const { args } = await temporal.prepare({ folder, ports: { grpc: 1, ui: 2 } });
      expect(args.includes('--ui-disable-news-fetch')).toBe(given);
    }
  }
  expect(readFileSync(asked, 'utf8')).toBe('asked\nasked\n');
});

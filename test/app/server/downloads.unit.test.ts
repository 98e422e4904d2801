import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { connect } from 'node:net';
import { join, relative } from 'node:path';
import { fastify } from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../../adapters/files/package-path.js';
import { createLog } from '../../../app/runtime/log.js';
import { Downloads } from '../../../app/server/downloads.js';
import { answerFaults } from '../../../app/server/faults.js';
import { eventually } from '../../support/eventually.js';
import { scratch } from '../../support/homes.js';

/** Emits so many batches, or goes on for ever, and leaves a file when it has ended. */
const JOB = `exports.lines = async ({ batches = Infinity, fails, ended }, emit) => {
  try {
    for (let n = 0; n < batches; n++) await emit({ lines: new TextEncoder().encode(\`\${n}\\n\`.repeat(50000)) });
    if (fails) throw new Error('The disk is gone');
  } finally {
    if (ended) require('node:fs').writeFileSync(ended, '');
  }
};`;

async function serve(stallMs = undefined) {
  const [folder, log] = [scratch(), createLog('error')];
  writeFileSync(join(folder, 'job.js'), JOB);
  const job = [relative(packagePath('dist'), join(folder, 'job')), 'lines'];
  const [api, downloads] = [fastify({ forceCloseConnections: true }), new Downloads(log, stallMs)];
  api.setErrorHandler(answerFaults(log));
  api.get('/', async ({ query }, reply) =>
    downloads.send(reply, { name: 'n.csv', columns: ['n'], job, input: { ...query } }),
  );
  onTestFinished(() => api.close().then(() => downloads.close()));
  const address = await api.listen({ host: '127.0.0.1', port: 0 });
  /** An endless download that is not being read. */
  async function unread(name) {
    const ended = join(folder, name);
    const [response] = await once(get(`${address}/?ended=${encodeURIComponent(ended)}`), 'response');
    response.on('error', () => {});
    expect(response.statusCode).toBe(200);
    return { response, hasEnded: () => existsSync(ended) };
  }
  return { address, unread };
}

test('four downloads run, the fifth is told to come back, and a reader that leaves frees its place', async () => {
  const { address, unread } = await serve();
  const [first, ...others] = await Promise.all(['a', 'b', 'c', 'd'].map(unread));
  const refused = await fetch(`${address}/?batches=1`);
  expect([refused.status, refused.headers.get('retry-after')]).toEqual([429, '10']);
  expect((await refused.json()).error).toMatch(/^4 downloads are running/);

  first.response.destroy();
  await eventually(() => expect(first.hasEnded()).toBe(true));
  const whole = await (await fetch(`${address}/?batches=20`)).text();
  expect(whole === `n\n${Array.from({ length: 20 }, (_, n) => `${n}\n`.repeat(50_000)).join('')}`).toBe(true);
  expect(others.map(({ hasEnded }) => hasEnded())).toEqual([false, false, false]);
});

test('a reader that stalls is cut off, and frees its place', async () => {
  const { address, unread } = await serve(100);
  const stalled = await Promise.all(['a', 'b', 'c', 'd'].map(unread));
  await eventually(() => expect(stalled.every(({ hasEnded }) => hasEnded())).toBe(true));
  await expect(stalled[0].response.toArray()).rejects.toThrow('aborted');
  expect((await fetch(`${address}/?batches=0`)).status).toBe(200);
});

test('a download that fails never looks complete, even in HTTP/1.0', async () => {
  const { address } = await serve();
  const early = await fetch(`${address}/?batches=0&fails=1`);
  expect([early.status, (await early.json()).error]).toEqual([
    503,
    expect.stringMatching(/^The disk is gone/),
  ]);
  await expect(fetch(`${address}/?batches=3&fails=1`).then((late) => late.text())).rejects.toThrow();

  // A reset socket refuses to be written to. One that was closed in order would take this.
  const socket = connect({ host: '127.0.0.1', port: Number(new URL(address).port), allowHalfOpen: true });
  socket.resume().write('GET /?batches=3&fails=1 HTTP/1.0\r\n\r\n');
  const written = new Promise((resolve) =>
    socket.on('error', resolve).on('end', () => socket.write('\n', resolve)),
  );
  expect(await written).toMatchObject({ code: expect.stringMatching(/ECONNRESET|EPIPE/) });
  socket.destroy();
});

import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { bigQueryEmulator, fakeGcs } from '../../app/services/emulators.js';
import { atEnd } from './homes.js';

/**
 * An HTTP proxy to a port on loopback. For each request, `proxy.intercept` may give a status to answer with,
 * `cut` to drop the connection, `lose` to drop it once the server has done the work, or `{ json }` to answer itself.
 */
async function startProxy(port) {
  const proxy = { url: '', requests: [], intercept: (_request) => undefined };
  const server = createServer(async (incoming, reply) => {
    const { method, url, headers } = incoming;
    const body = await buffer(incoming).catch(() => Buffer.alloc(0));
    const seen = { method, url, headers, body: body.toString('latin1') };
    proxy.requests.push(seen);
    const fault = await proxy.intercept(seen);
    if (fault === 'cut') return reply.destroy();
    if (fault && fault !== 'lose') {
      const json = fault.json ?? { error: { code: fault, message: `The proxy answered ${fault}` } };
      return reply
        .writeHead(fault.json ? 200 : fault, { 'content-type': 'application/json' })
        .end(JSON.stringify(json));
    }
    request({ host: '127.0.0.1', port, method, path: url, headers, agent: false }, (answer) => {
      if (fault === 'lose') answer.resume().on('end', () => reply.destroy());
      else answer.pipe(reply.writeHead(answer.statusCode, answer.headers));
    })
      .on('error', () => reply.destroy())
      .end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => server.close().closeAllConnections());
  proxy.url = `http://127.0.0.1:${server.address().port}`;
  return proxy;
}

/** A home's emulators, each behind a proxy, and the settings that point at the proxies. */
export async function proxiedEmulators(home) {
  const [gcs, bigQuery] = await Promise.all(
    [fakeGcs, bigQueryEmulator].map(async (service) =>
      startProxy((await home.services.use(service)).ports.http),
    ),
  );
  return { gcs, bigQuery, endpoints: { storage_endpoint: gcs.url, bigquery_endpoint: bigQuery.url } };
}

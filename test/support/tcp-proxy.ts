import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Transform } from 'node:stream';
import { atEnd } from './homes.js';

/**
 * A proxy to a port on loopback, which counts connections. It hangs up unless `admits` likes a client's first bytes,
 * and `answer` may change what the server sends first. It loses the later bytes for which `passes` is false.
 */
export async function tcpProxy(
  target,
  {
    port = 0,
    admits = (_first) => true,
    answer = (first) => first,
    passes = (_bytes, _fromClient) => true,
  } = {},
) {
  const clients = new Set();
  const proxy = { port, most: 0 };
  const sieve = (fromClient) =>
    new Transform({
      transform: (bytes, _, done) => done(null, passes(bytes, fromClient) ? bytes : undefined),
    });
  const server = createServer({ noDelay: true }, (client) => {
    proxy.most = Math.max(proxy.most, clients.add(client).size);
    for (const event of ['end', 'close']) client.on(event, () => clients.delete(client));
    client
      .on('error', () => {})
      .once('data', (first) => {
        if (!admits(first)) return client.destroy();
        const upstream = connect({ port: target, host: '127.0.0.1', noDelay: true });
        upstream.on('error', () => client.destroy()).write(first);
        const hangUp = () => client.end();
        upstream.once('end', hangUp).once('data', (reply) => {
          upstream.off('end', hangUp);
          client.write(answer(reply));
          upstream.pipe(sieve(false)).pipe(client);
        });
        client
          .on('close', () => upstream.destroy())
          .pipe(sieve(true))
          .pipe(upstream);
      });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  atEnd(() => {
    server.close();
    for (const client of clients) client.destroy();
  });
  return Object.assign(proxy, { port: server.address().port });
}

/** Like a hosted service's front door, it drops a TLS handshake that does not name the server. */
export const nameGate = (target, name, port = 0) =>
  tcpProxy(target, { port, admits: (hello) => hello.includes(name) });

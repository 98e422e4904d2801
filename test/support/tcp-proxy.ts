import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { atEnd } from './homes.js';

/**
 * A proxy to a port on loopback, which counts connections. It hangs up unless `admits` likes a client's first bytes,
 * and `answer` may change what the server sends first.
 */
export async function tcpProxy(
  target,
  { port = 0, admits = (_first) => true, answer = (first) => first } = {},
) {
  const clients = new Set();
  const proxy = { port, most: 0 };
  const server = createServer({ noDelay: true }, (client) => {
    proxy.most = Math.max(proxy.most, clients.add(client).size);
    for (const event of ['end', 'close']) client.on(event, () => clients.delete(client));
    client
      .on('error', () => {})
      .once('data', (first) => {
        if (!admits(first)) return client.destroy();
        const upstream = connect({ port: target, host: '127.0.0.1', noDelay: true });
        upstream.on('error', () => client.destroy()).write(first);
        upstream
          .once('end', () => client.end())
          .once('data', (reply) => {
            client.write(answer(reply));
            upstream.pipe(client);
          });
        client.on('close', () => upstream.destroy()).pipe(upstream);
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

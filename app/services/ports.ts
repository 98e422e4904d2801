import { createServer } from 'node:net';

/** The port, if it is free on loopback. */
export function tryPort(port: number): Promise<number | undefined> {
  return new Promise((resolve) => {
    const server = createServer().once('error', () => resolve(undefined));
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(port)));
  });
}

/** A free loopback port, below the range that the system hands to outgoing connections. */
export async function freePort(preferred?: number): Promise<number> {
  let port = preferred && (await tryPort(preferred));
  for (let tries = 0; !port && tries < 200; tries++)
    port = await tryPort(15_000 + Math.floor(Math.random() * 17_000));
  if (!port) throw new Error('Found no free port on 127.0.0.1');
  return port;
}

/** Rejects until the address serves. */
export async function answers(url: string): Promise<void> {
  const response = await fetch(url, { signal: AbortSignal.timeout(5000) });
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  await response.arrayBuffer();
}

import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const succeeds = (event: Promise<unknown>) =>
  event.then(
    () => true,
    () => false,
  );

/** Whether a server could listen on this loopback port, and would hide no other by it. */
export async function isFree(port: number): Promise<boolean> {
  const server = createServer().listen(port, '127.0.0.1');
  if (!(await succeeds(once(server, 'listening')))) return false;
  await once(server.close(), 'close');
  if (process.platform === 'linux') return true;
  // Other systems let a loopback listener in beside one on all addresses, whose clients it would then take.
  const client = connect(port, '127.0.0.1');
  return !(await succeeds(once(client, 'connect')).finally(() => client.destroy()));
}

/**
 * Keeps other homes off a port, also in the seconds before its service listens. It gives the function that ends that,
 * or nothing if another has the port. The UDP port of the same number is the lock: all users see it, and a kill frees it.
 */
export async function reserve(port: number): Promise<(() => void) | undefined> {
  const socket = createSocket('udp4').unref();
  try {
    await once(socket.bind(port, '127.0.0.1'), 'listening');
    return () => void socket.close();
  } catch (error) {
    socket.close();
    // A sandbox that allows no UDP must not keep services from starting.
    return (error as NodeJS.ErrnoException).code === 'EADDRINUSE' ? undefined : () => {};
  }
}

/** A loopback port that `take` accepts, below the range that the system hands to outgoing connections. */
export async function freePort(take = isFree): Promise<number> {
  for (let tries = 0; tries < 200; tries++) {
    const port = 15_000 + Math.floor(Math.random() * 17_000);
    if (await take(port)) return port;
  }
  throw new Error('Found no free port on 127.0.0.1');
}

/** Rejects until the address serves. */
export async function answers(url: string): Promise<void> {
  const response = await fetch(url, { signal: AbortSignal.timeout(5000) });
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  await response.arrayBuffer();
}

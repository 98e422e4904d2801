import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import type { MessagePort } from 'node:worker_threads';
import { messageOf } from '../../model/errors.js';
import { largeBuffers } from './buffers.js';

export interface Job {
  path: string;
  /** With no name, the module is only loaded. */
  name?: string;
  input: unknown;
  port: MessagePort;
}

export type JobMessage = { item: object } | { result: unknown } | { error: Error };

/** How many items a job may be ahead of its caller. */
const AHEAD = 4;

/** The thread's side of `Threads.run`. */
export default async function runJob({ path, name, input, port }: Job): Promise<void> {
  let ahead = 0;
  port.on('message', () => ahead--);
  const left = new AbortController();
  const { signal } = left;
  port.once('close', () => left.abort());
  async function emit(item: object): Promise<void> {
    port.postMessage({ item }, largeBuffers(item));
    for (ahead++; ahead >= AHEAD; ) await once(port, 'message', { signal });
  }
  try {
    const exported = await import(pathToFileURL(path).href);
    port.postMessage({ result: name && (await exported[name](input, emit, signal)) });
  } catch (error) {
    const { name, stack } = error as Error;
    port.postMessage({ error: { name, message: messageOf(error), stack } });
  }
}

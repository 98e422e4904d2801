import { on } from 'node:events';
import { availableParallelism } from 'node:os';
import { setFlagsFromString } from 'node:v8';
import { MessageChannel } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { InputChanged, InputError, SettingsError, StrayFile, TerminalError } from '../../model/errors.js';
import { packagePath } from '../files/package-path.js';
import { free, largeBuffers } from './buffers.js';
import type { Job, JobMessage } from './entry.js';

/** A function that runs in a thread. `emit` hands an item to the caller, and waits if the caller is behind. `left` tells that the caller is gone. */
export type ThreadFunction<Input, Item, Result> = (
  input: Input,
  emit: (item: Item) => Promise<void>,
  left: AbortSignal,
) => Promise<Result>;

// biome-ignore lint/suspicious/noExplicitAny: the bound of a generic, which `unknown` would make too narrow
type AnyFunction = ThreadFunction<any, any, unknown>;

const KNOWN_ERRORS = { InputChanged, InputError, SettingsError, StrayFile, TerminalError };

// By default V8 optimises so much of parquet-wasm that, in a daily run, compiling costs more than it saves.
setFlagsFromString('--wasm-tiering-budget=100000000');

/** One small thread that interleaves jobs which mostly wait. A job must end by itself when its caller leaves. */
const SHARED = {
  maxThreads: 1,
  concurrentTasksPerWorker: 100,
  closeTimeout: 5000,
  resourceLimits: { maxOldGenerationSizeMb: 256, maxYoungGenerationSizeMb: 24 },
};

/** Threads for work that would block the event loop, and with it every heartbeat and sensor pipeline. */
export class Threads {
  readonly size = Math.max(1, Math.min(4, availableParallelism()));
  readonly #pool: Piscina<Job>;
  readonly #shared: boolean;

  constructor({ shared = false } = {}) {
    this.#shared = shared;
    this.#pool = new Piscina({
      filename: packagePath('dist/adapters/threads/entry.js'),
      minThreads: 0,
      maxThreads: this.size,
      // WebAssembly memory is given back only when its thread ends.
      idleTimeout: 10_000,
      atomics: 'disabled',
      // On a large machine V8 would let garbage pile up to several times what a job needs.
      resourceLimits: { maxOldGenerationSizeMb: 1024 },
      ...(shared && SHARED),
    });
  }

  /** Runs the export `name` of the compiled module `path`. Aborting ends a thread that is not shared. An item's buffers last only until `onItem` is done. */
  async run<F extends AnyFunction>(
    [path, name]: [path: string, name?: string],
    input: Parameters<F>[0],
    signal: AbortSignal,
    onItem?: (item: Parameters<Parameters<F>[1]>[0]) => Promise<unknown>,
  ): Promise<Awaited<ReturnType<F>>> {
    signal.throwIfAborted();
    const { port1: port, port2: theirs } = new MessageChannel();
    const failed = new AbortController();
    const stop = AbortSignal.any([signal, failed.signal]);
    const job = { path: packagePath('dist', `${path}.js`), name, input, port: theirs };
    const messages = on(port, 'message', { signal: stop }) as AsyncIterable<[JobMessage]>;
    this.#pool
      .run(job, { signal: this.#shared ? undefined : stop, transferList: [theirs, ...largeBuffers(input)] })
      .catch((error) => failed.abort(error));
    try {
      for await (const [message] of messages) {
        if ('result' in message) return message.result as never;
        if ('error' in message) {
          const { name, message: text, stack } = message.error;
          throw Object.assign(new (KNOWN_ERRORS[name as keyof typeof KNOWN_ERRORS] ?? Error)(text), {
            stack,
          });
        }
        await onItem?.(message.item).catch((error) => {
          failed.abort(error);
          throw error;
        });
        free(largeBuffers(message.item));
        port.postMessage('taken');
      }
      throw new Error(`The thread of ${name} ended with no result`);
    } catch (error) {
      throw stop.aborted ? stop.reason : error;
    } finally {
      port.close();
    }
  }

  /** Has up to `count` threads load a module when they are next free, rather than when the module is needed. */
  preload(path: string, count: number, signal: AbortSignal): void {
    for (let i = 0; i < Math.min(count, this.size); i++) this.run([path], {}, signal).catch(() => {});
  }

  close(): Promise<void> {
    return this.#shared ? this.#pool.close() : this.#pool.destroy();
  }
}

import { once } from 'node:events';
import { finished, PassThrough } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { type ThreadFunction, Threads } from '../../adapters/threads/pool.js';
import { messageOf } from '../../model/errors.js';
import { hideSecrets } from '../../model/secrets.js';
import { BYTE_ORDER_MARK, toCsvLine } from '../runtime/csv-line.js';
import type { Logger } from '../runtime/log.js';
import { Refusal } from './faults.js';

const MOST_DOWNLOADS = 4;
const RETRY_SECONDS = 10;
const STALL_MS = 60_000;

/** Runs in the downloads' thread, and emits the lines below a file's header. */
export type CsvJob<Input> = ThreadFunction<Input, { lines: Uint8Array }, void>;

/** The same in the server's own thread, for lines that come over its connections. */
export type CsvLines = (
  write: (item: { lines: Uint8Array }) => Promise<void>,
  gone: AbortSignal,
) => Promise<void>;

interface CsvFile<Input> {
  name: string;
  columns: string[];
  /** The compiled module and the name of a `CsvJob`, or else the lines. */
  job: [path: string, name: string] | CsvLines;
  /** A `CsvJob` with none leaves the file only its header. */
  input?: Input;
}

/** The server's CSV downloads. A few run at once, each at its reader's pace. Their jobs share a thread. */
export class Downloads {
  readonly #thread = new Threads({ shared: true });
  #running = 0;

  constructor(
    private readonly log: Logger,
    private readonly stallMs = STALL_MS,
  ) {}

  /** A fault before the first rows is answered like any other. A later one breaks the connection. */
  async send<Input extends object>(reply: FastifyReply, file: CsvFile<Input>): Promise<never> {
    if (this.#running >= MOST_DOWNLOADS) {
      reply.header('retry-after', RETRY_SECONDS);
      throw new Refusal(
        429,
        `${MOST_DOWNLOADS} downloads are running, the most there may be. Try again shortly.`,
      );
    }
    const gone = new AbortController();
    finished(reply.raw, () => gone.abort());
    let body: PassThrough | undefined;
    function begin(): PassThrough {
      const stream = new PassThrough();
      stream.write(`${BYTE_ORDER_MARK}${toCsvLine(file.columns)}\n`);
      reply.header('content-disposition', `attachment; filename="${file.name}"`);
      reply.type('text/csv; charset=utf-8').send(stream);
      return stream;
    }
    const breakOff = (cause: string) => {
      this.log.warn(`A download of ${file.name} was broken off: ${cause}`);
      gone.abort();
      // To a client or proxy of HTTP/1.0, an orderly close would mark the end of the file.
      reply.raw.socket?.resetAndDestroy();
    };
    const write = async ({ lines }: { lines: Uint8Array }) => {
      body ??= begin();
      // The thread's buffer is freed when this returns, which may be before the socket has sent it.
      if (body.write(Buffer.from(lines))) return;
      const stalled = setTimeout(breakOff, this.stallMs, 'its reader stalled');
      await once(body, 'drain', { signal: gone.signal }).finally(() => clearTimeout(stalled));
    };
    this.#running += 1;
    try {
      if (typeof file.job === 'function') await file.job(write, gone.signal);
      else if (file.input) await this.#thread.run<CsvJob<Input>>(file.job, file.input, gone.signal, write);
      (body ?? begin()).end();
    } catch (error) {
      if (gone.signal.aborted) return reply.hijack() as never;
      if (!body) throw error;
      breakOff(hideSecrets(messageOf(error)));
    } finally {
      this.#running -= 1;
    }
    return reply as never;
  }

  close(): Promise<void> {
    return this.#thread.close();
  }
}

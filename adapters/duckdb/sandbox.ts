import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { packagePath } from '../files/package-path.js';
import type { Confinement, Reply, Request } from './sandbox-process.js';

/** A fault of the SQL itself, which no retry can mend. `position` counts the bytes before it in the statement. */
export class SqlFault extends Error {
  constructor(
    message: string,
    readonly position?: number,
  ) {
    super(message);
  }
}

/**
 * A DuckDB for the user's SQL, with no access to the network, to settings or to other files. It has a process of its
 * own, because a query that is stuck in one function, or crashes, could not be stopped within the worker's.
 */
export class Sandbox {
  readonly #child: ChildProcess;
  readonly #ended = new AbortController();

  constructor(
    private readonly confinement: Confinement,
    private readonly signal: AbortSignal,
  ) {
    this.#child = fork(
      packagePath('dist/adapters/duckdb/sandbox-process.js'),
      [JSON.stringify(confinement)],
      {
        execArgv: [],
        env: {},
        stdio: 'ignore',
      },
    );
    this.#child.on('error', (error) => this.#ended.abort(error));
    this.#child.on('exit', (code, name) => {
      const crashed = /^SIG(SEGV|ABRT|BUS|FPE|ILL|TRAP)$/.test(name ?? '');
      this.#ended.abort(
        crashed ? new SqlFault('it crashes DuckDB') : new Error(`DuckDB's process ended (${name ?? code})`),
      );
    });
  }

  /** One at a time. Numbers that JSON would round come as text. After a fault, close the sandbox. */
  async rows<Row extends unknown[]>(text: string, ...values: string[]): Promise<Row[]> {
    const { seconds } = this.confinement.limits;
    const late = new SqlFault(
      `it runs for more than the limit of ${seconds} s. If it needs longer, raise sql_limits.seconds`,
    );
    const timer = setTimeout(() => this.#ended.abort(late), seconds * 1000);
    const signal = AbortSignal.any([this.signal, this.#ended.signal]);
    try {
      this.#child.send({ text, values } satisfies Request);
      const [reply] = (await once(this.#child, 'message', { signal })) as [Reply];
      if ('rows' in reply) return reply.rows as Row[];
      throw this.#faultOf(reply.error);
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      clearTimeout(timer);
    }
  }

  #faultOf(error: string): Error {
    const json = /\{.*\}$/s.exec(error)?.[0];
    const {
      exception_type: type = 'IO',
      exception_message: message = error,
      position,
    } = json ? JSON.parse(json) : {};
    if (type === 'IO') return new Error(message);
    if (type !== 'Out of Memory') return new SqlFault(message, position && Number(position));
    const { megabytes } = this.confinement.limits;
    return new SqlFault(
      `it needs more than the limit of ${megabytes} MB. If it needs that much, raise sql_limits.megabytes`,
    );
  }

  close(): void {
    this.#child.kill('SIGKILL');
  }
}

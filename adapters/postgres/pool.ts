import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { sql } from '../sql/statements.js';
import { explainConnection } from './faults.js';

export type Connection = pg.PoolClient;
export type Queryable = Pick<pg.Pool, 'query'>;

/** Where our tables are. It is plain data, so that a thread can be handed it. */
export interface DatabaseAddress {
  url: string;
  /** Without one, the role's own search path applies. */
  schema?: string;
}

/** A server that has gone silent never confirms a close. */
const CLOSING_MS = 2000;

const beginIn = (schema?: string) => (schema ? sql('schema/begin', { schema }) : 'BEGIN');

/** A pooler may give each transaction another session, so the schema is chosen in each and never for a session. */
export class Pool extends pg.Pool {
  private readonly closings = new Set<Promise<unknown>>();

  constructor(
    config: pg.PoolConfig,
    readonly schema?: string,
  ) {
    super(config);
    this.on('connect', (connection) => {
      const closing = new Promise((resolve) => connection.once('end', resolve));
      this.closings.add(closing);
      closing.then(() => this.closings.delete(closing));
    });
    if (!schema) return;
    const query = (text: string, values?: unknown[]) =>
      transaction(
        this,
        (db) => db.query(text, values),
        undefined,
        `${beginIn(schema)}\n${sql('schema/brief')}`,
      );
    this.query = query as pg.Pool['query'];
  }

  /** `pg` returns while connections are still closing, when the next pool's would exceed the budget. */
  override async end(): Promise<void> {
    await super.end();
    await Promise.race([Promise.all(this.closings), sleep(CLOSING_MS, null, { ref: false })]);
  }
}

/** `pg` reads these three modes as verify-full, and says so in nine lines on every start. */
const explicit = (url: string) =>
  url.includes('uselibpqcompat=true')
    ? url
    : url.replace(/(?<=[?&]sslmode=)(prefer|require|verify-ca)(?=&|$)/, 'verify-full');

export function openPool(url: string, { schema, max }: { schema?: string; max?: number } = {}): Pool {
  const config = {
    connectionString: explicit(url),
    application_name: 'quakeline',
    max,
    connectionTimeoutMillis: 15_000,
    keepAlive: true,
  };
  const pool = new Pool(config, schema);
  // A lost connection fails the query that uses it. Unheard, the same event would end the process.
  pool.on('error', () => {});
  pool.on('connect', (connection) => connection.on('error', () => {}));
  return pool;
}

/**
 * Splits a process's connections. A thread that streams rows takes one. The pool keeps three or more, since an
 * extract and an archive each hold one while they wait for another.
 */
export function shareConnections(most: number): { pool: number; threads: number } {
  const threads = Math.min(4, Math.floor(0.4 * most));
  return { pool: most - threads, threads };
}

const ownSessions = new WeakMap<Connection, boolean>();

/** False behind a pooler, which gives its clients a made-up process id. */
export async function ownsSession(db: Connection): Promise<boolean> {
  if (!ownSessions.has(db)) {
    const { pid } = await one<{ pid: number }>(db, sql('schema/backend'));
    ownSessions.set(db, pid === (db as Connection & { processID?: number }).processID);
  }
  return ownSessions.get(db) as boolean;
}

/** A transaction that stays open between pieces of work. `signal` cuts the connection, even mid-query. */
export class Transaction {
  private ended = false;
  private readonly cut = () => (this.db as unknown as pg.Client).connection.stream.destroy();

  private constructor(
    private readonly db: Connection,
    private readonly signal?: AbortSignal,
  ) {
    signal?.addEventListener('abort', this.cut);
  }

  static async begin(pool: Pool, signal?: AbortSignal, begin = beginIn(pool.schema)): Promise<Transaction> {
    // Not `.catch`: the files that the URL names are read before there is a promise.
    const connection = await Promise.resolve()
      .then(() => pool.connect())
      .catch(explainConnection);
    const begun = new Transaction(connection, signal);
    await begun.run((db) => db.query(begin));
    return begun;
  }

  /** Rolls all back if `work` throws. */
  async run<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    try {
      this.signal?.throwIfAborted();
      return await work(this.db);
    } catch (error) {
      this.rollBack();
      throw this.signal?.aborted ? this.signal.reason : error;
    }
  }

  async commit(): Promise<void> {
    await this.run((db) => db.query('COMMIT'));
    this.release(false);
  }

  /** Closing rolls back, and also works when the connection is in the middle of a COPY. */
  rollBack(): void {
    this.release(true);
  }

  private release(close: boolean): void {
    if (this.ended) return;
    this.ended = true;
    this.signal?.removeEventListener('abort', this.cut);
    this.db.release(close);
  }
}

/** Commits when `work` returns and rolls back when it throws. */
export async function transaction<T>(
  pool: Pool,
  work: (connection: Connection) => Promise<T>,
  signal?: AbortSignal,
  begin?: string,
): Promise<T> {
  const begun = await Transaction.begin(pool, signal, begin);
  const result = await begun.run(work);
  await begun.commit();
  return result;
}

/** Runs a statement of sql/ by its name, and gives its rows. */
export async function execute<Row extends pg.QueryResultRow = pg.QueryResultRow>(
  db: Queryable,
  name: string,
  ...values: unknown[]
): Promise<Row[]> {
  return (await db.query<Row>(sql(name), values)).rows;
}

/** Runs several statements, and gives the rows of the last. */
export async function script<Row extends pg.QueryResultRow>(
  db: Queryable,
  statements: string,
): Promise<Row[]> {
  return [await db.query<Row>(statements)].flat().at(-1)?.rows ?? [];
}

/** The row of a query that always gives one. */
export async function one<Row extends pg.QueryResultRow>(
  db: Queryable,
  text: string,
  values?: unknown[],
): Promise<Row> {
  const [row] = values ? (await db.query<Row>(text, values)).rows : await script<Row>(db, text);
  if (!row) throw new Error(`No row from: ${text.split('\n')[0]}`);
  return row;
}

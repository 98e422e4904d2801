import pg from 'pg';
import { SettingsError } from '../model/errors.js';

export type Pool = pg.Pool;
export type Connection = pg.PoolClient;
export type Queryable = Pick<pg.Pool, 'query'>;

/** Wrong password, unknown role, unknown database. */
const REFUSED_LOGIN = new Set(['28P01', '28000', '3D000']);

export function openPool(url: string): Pool {
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'quakeline',
    max: 16,
    connectionTimeoutMillis: 15_000,
    keepAlive: true,
  });
  // A lost connection fails the query that uses it. Unheard, the same event would end the process.
  pool.on('error', () => {});
  pool.on('connect', (connection) => connection.on('error', () => {}));
  return pool;
}

const sqlState = (error: unknown): string | undefined =>
  error instanceof pg.DatabaseError ? error.code : undefined;

/** Commits when `work` returns and rolls back when it throws. `signal` cuts the connection, even mid-query. */
export async function transaction<T>(
  pool: Pool,
  work: (connection: Connection) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const connection = await pool.connect().catch((error: Error) => {
    if (!REFUSED_LOGIN.has(sqlState(error) ?? '')) throw error;
    throw new SettingsError(`Postgres refused the login: ${error.message}. Check DATABASE_URL.`);
  });
  const cut = () => (connection as unknown as pg.Client).connection.stream.destroy();
  signal?.addEventListener('abort', cut);
  let committed = false;
  try {
    signal?.throwIfAborted();
    await connection.query('BEGIN');
    const result = await work(connection);
    await connection.query('COMMIT');
    committed = true;
    return result;
  } catch (error) {
    throw signal?.aborted ? signal.reason : error;
  } finally {
    signal?.removeEventListener('abort', cut);
    // Closing rolls back, and also works when the connection is in the middle of a COPY.
    connection.release(!committed);
  }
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

import { sql } from '../../sql/statements.js';
import { type Connection, execute, one, type Pool, transaction } from '../pool.js';

/** The batches with `after` < commit_seq ≤ `through`. */
export interface Step {
  after: number;
  through: number;
  /** Differs each time that the archive starts over. */
  round: string;
}

/** What a target was seen to hold. `reach` is as sql/sensors/archive/overlap.sql reads it. */
export interface Holdings {
  seal: string;
  filled: string[];
  reach: object[];
  revision: number;
}

export type Row = Record<string, string | number | null>;

/** A dead letter may be a megabyte. */
const rowsPerFetch = (table: string) => (table === 'sensor_dead_letters' ? 200 : 5000);

/** Runs `work` while no other archive runs. What must outlast a failure is written through the pool, and not `db`. */
export function withArchiveLock<T>(
  pool: Pool,
  work: (db: Connection) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const locked = async (db: Connection) => {
    if (!(await execute(db, 'sensors/archive/lock'))[0]?.held) {
      throw new Error('Another archive of this database is under way.');
    }
    return work(db);
  };
  return transaction(pool, locked, signal);
}

export async function recordedSeal(pool: Pool, target: string): Promise<string | undefined> {
  return (await execute(pool, 'sensors/archive/seal', target))[0]?.seal;
}

export const startOver = (pool: Pool, target: string, { seal, filled, reach, revision }: Holdings) =>
  execute(pool, 'sensors/archive/start-over', target, seal, filled, JSON.stringify(reach), revision);

export async function nextStep(pool: Pool, target: string, rows: number): Promise<Step | undefined> {
  return (await execute<Step>(pool, 'sensors/archive/plan', target, rows))[0];
}

/** The tables in which the target may already have some of the step's rows. */
export async function overlapOf(db: Connection, target: string, { after, through }: Step): Promise<string[]> {
  return (await execute(db, 'sensors/archive/overlap', target, after, through))[0]?.filled ?? [];
}

export const markPublished = (pool: Pool, target: string, { after }: Step, seal: string) =>
  execute(pool, 'sensors/archive/done', target, after, seal);

/** A lower bound on the rows that neither Postgres nor a target has, given that the target's table has `held`. */
export async function rowsGone(pool: Pool, target: string, table: string, held: number): Promise<number> {
  const query = sql('sensors/archive/gone', { table, rows: sql(`sensors/archive/${table}`) });
  return (await pool.query(query, [target, held])).rows[0]?.gone ?? 0;
}

export async function* rowsOfStep(
  db: Connection,
  table: string,
  { after, through }: Step,
): AsyncGenerator<Row> {
  const cursor = sql('sensors/archive/open-cursor', { table, rows: sql(`sensors/archive/${table}`) });
  await db.query(cursor, [after, through]);
  for (;;) {
    const { rows } = await db.query<Row>(sql('sensors/archive/fetch', { table, count: rowsPerFetch(table) }));
    if (rows.length === 0) return;
    yield* rows;
  }
}

type Page = { through: number | null; readings: number };

/** Deletes what the target was sent and is older than `keepMs`, each page inside `guard`. It gives the readings deleted. */
export async function prune(
  pool: Pool,
  target: string,
  keepMs: number,
  guard = (deletePage: () => Promise<Page>) => deletePage(),
): Promise<number> {
  let deleted = 0;
  for (let after: number | null = 0; after !== null; ) {
    const page: Page = await guard(() => one(pool, sql('sensors/archive/prune'), [target, after, keepMs]));
    deleted += page.readings;
    after = page.through;
  }
  return deleted;
}

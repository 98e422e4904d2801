import { sql } from '../../sql/statements.js';
import { type Connection, type Pool, transaction } from '../pool.js';

/** The batches with `after` < commit_seq ≤ `through`. */
export interface Step {
  after: number;
  through: number;
}

export type Row = Record<string, string | number | null>;

/** A dead letter may be a megabyte. */
const rowsPerFetch = (table: string) => (table === 'sensor_dead_letters' ? 200 : 5000);

/** Runs `publish` on the next step that the target lacks, while no other archive runs. Undefined when there is none. */
export function withNextStep<T>(
  pool: Pool,
  { target, rows }: { target: string; rows: number },
  publish: (step: Step, db: Connection) => Promise<T>,
  signal?: AbortSignal,
): Promise<T | undefined> {
  const work = async (db: Connection) => {
    if (!(await db.query(sql('sensors/archive/lock'))).rows[0].held) {
      throw new Error('Another archive of this database is under way.');
    }
    // Outside the transaction, since the step must outlast a failure.
    const [step] = (await pool.query<Step>(sql('sensors/archive/plan'), [target, rows])).rows;
    if (!step) return undefined;
    return publish(step, db);
  };
  return transaction(pool, work, signal);
}

export async function markPublished(pool: Pool, target: string, { after }: Step): Promise<void> {
  await pool.query(sql('sensors/archive/done'), [target, after]);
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

/** Deletes what the target holds and is older than `keepMs`, a page at a time. It gives the readings deleted. */
export async function prune(
  pool: Pool,
  target: string,
  keepMs: number,
  signal?: AbortSignal,
): Promise<number> {
  let deleted = 0;
  for (let after: number | null = 0; after !== null; ) {
    signal?.throwIfAborted();
    const { rows }: { rows: { through: number | null; readings: number }[] } = await pool.query(
      sql('sensors/archive/prune'),
      [target, after, keepMs],
    );
    deleted += rows[0]?.readings ?? 0;
    after = rows[0]?.through ?? null;
  }
  return deleted;
}

import { createHash } from 'node:crypto';
import type { Destination } from '../../adapters/destination/warehouse.js';
import type { Connection, Pool } from '../../adapters/postgres/pool.js';
import {
  markPublished,
  type Row,
  rowsOfStep,
  type Step,
  withNextStep,
} from '../../adapters/postgres/sensors/archive.js';
import { storeOf } from '../../adapters/postgres/sensors/progress.js';
import { type ArchiveReport, SENSOR_ARCHIVE } from '../../model/sensors/archive.js';
import { byKey, type Part, rowsIn, type TableSpec } from '../../model/tables.js';
import { toArrow } from '../../transforms/arrow.js';
import { toPart } from '../../transforms/parquet.js';

/** BigQuery allows a table 1,500 changes a day, so steps are large. Parts are small, to keep memory flat. */
const STEP_ROWS = 2_000_000;
const PART_ROWS = 100_000;
const PART_TEXT = 32 * 1024 ** 2;

export interface ArchiveJob {
  pool: Pool;
  destination: Destination;
  /** The name under which Postgres records what the destination holds. */
  target: string;
  stepRows?: number;
  signal?: AbortSignal;
}

async function writeParts(
  { store }: Destination,
  db: Connection,
  table: TableSpec,
  step: Step,
): Promise<Part[]> {
  const parts: Part[] = [];
  let rows: Row[] = [];
  let text = 0;
  const flush = async () => {
    const columns = byKey(Object.keys(table.columns), (name) => rows.map((row) => row[name] ?? null));
    const { part, content } = toPart(SENSOR_ARCHIVE.name, table.name, toArrow(table, columns));
    await store.put(part.name, content);
    parts.push(part);
    [rows, text] = [[], 0];
  };
  for await (const row of rowsOfStep(db, table.name, step)) {
    rows.push(row);
    if (typeof row.value_base64 === 'string') text += row.value_base64.length;
    if (rows.length === PART_ROWS || text > PART_TEXT) await flush();
  }
  if (rows.length > 0 || parts.length === 0) await flush();
  return parts;
}

/** Adds to the warehouse what was committed since the last archive. It is safe to repeat after a failure anywhere. */
export async function archive(job: ArchiveJob): Promise<ArchiveReport['archived']> {
  const { pool, destination, target, stepRows = STEP_ROWS, signal } = job;
  const { warehouse } = destination;
  const { id, head } = await storeOf(pool);
  const owner = createHash('sha256').update(`${id} ${target}`).digest('hex').slice(0, 12);
  const archived = Object.fromEntries(SENSOR_ARCHIVE.tables.map(({ name }) => [name, 0]));

  async function publish(step: Step, db: Connection): Promise<number> {
    const publication = `${owner}_${step.after}_${step.through}`;
    await destination.prepare();
    if ((await warehouse.published(SENSOR_ARCHIVE)) !== publication) {
      for (const table of SENSOR_ARCHIVE.tables) {
        const parts = await writeParts(destination, db, table, step);
        await warehouse.load(SENSOR_ARCHIVE, publication, table, parts, signal);
        archived[table.name] = (archived[table.name] ?? 0) + rowsIn(parts);
      }
      signal?.throwIfAborted();
      await warehouse.publish(SENSOR_ARCHIVE, publication);
    }
    await markPublished(pool, target, step);
    await warehouse.dropStaged(SENSOR_ARCHIVE);
    return step.through;
  }

  for (let through = 0; through < head; ) {
    through = (await withNextStep(pool, { target, rows: stepRows }, publish, signal)) ?? head;
  }
  return archived;
}

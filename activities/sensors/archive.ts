import { holdingsOf, type Survey, survey } from '../../adapters/destination/archive-survey.js';
import type { Destination } from '../../adapters/destination/warehouse.js';
import type { Connection, Pool } from '../../adapters/postgres/pool.js';
import {
  markPublished,
  nextStep,
  overlapOf,
  prune,
  type Row,
  recordedSeal,
  rowsGone,
  rowsOfStep,
  type Step,
  startOver,
  withArchiveLock,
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

/** For parts that are only compared with the target, since they may repeat rows of its other parts. */
const SCRATCH = `${SENSOR_ARCHIVE.name}/staging`;

const CHANGED =
  'The target changed while it was being archived to, so nothing more was deleted. Run the archive again.';

interface ArchiveJob {
  pool: Pool;
  destination: Destination;
  /** The name under which Postgres records what the destination holds. */
  target: string;
  stepRows?: number;
  signal?: AbortSignal;
  warn?: (message: string) => void;
}

async function writeParts(
  { store }: Destination,
  db: Connection,
  table: TableSpec,
  step: Step,
  folder: string,
): Promise<Part[]> {
  const parts: Part[] = [];
  let rows: Row[] = [];
  let text = 0;
  const flush = async () => {
    const columns = byKey(Object.keys(table.columns), (name) => rows.map((row) => row[name] ?? null));
    const { part, content } = toPart(
      rows.length > 0 ? folder : SENSOR_ARCHIVE.name,
      table.name,
      toArrow(table, columns),
    );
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

/** Adds the rows of a step that the target lacks. It gives their numbers, and the target as it then is. */
async function publish(job: ArchiveJob, db: Connection, step: Step, before: Survey) {
  const { pool, destination, target, signal } = job;
  const { warehouse, store } = destination;
  const publication = `${step.round}_${step.after}_${step.through}`;
  const overlap = await overlapOf(db, target, step);
  // An earlier attempt may have staged rows that this one lacks.
  await warehouse.dropStaged(SENSOR_ARCHIVE);
  const added = new Map<TableSpec, number>();
  for (const table of SENSOR_ARCHIVE.tables) {
    const compared = overlap.includes(table.name);
    const parts = await writeParts(destination, db, table, step, compared ? SCRATCH : SENSOR_ARCHIVE.name);
    await warehouse.load(SENSOR_ARCHIVE, publication, table, parts, signal);
    const rows = rowsIn(parts);
    added.set(
      table,
      compared && rows > 0 ? await warehouse.dropHeld(SENSOR_ARCHIVE, publication, table) : rows,
    );
  }
  signal?.throwIfAborted();
  await warehouse.publish(SENSOR_ARCHIVE, publication);

  // The new seal must not cover up a loss during the step. A revision may replace a row, and so add none.
  const after = await survey(warehouse);
  for (const [table, rows] of added) {
    const held = before.rows(table);
    if (after.rows(table) < (table.identity ? Math.max(held, rows) : held + rows)) throw new Error(CHANGED);
  }
  await markPublished(pool, target, step, after.seal);
  await warehouse.dropStaged(SENSOR_ARCHIVE);
  if (overlap.length > 0) await store.clear(SCRATCH);
  return { added, after };
}

async function warnOfLosses({ pool, target, warn }: ArchiveJob, seen: Survey): Promise<void> {
  for (const table of SENSOR_ARCHIVE.tables) {
    const gone = await rowsGone(pool, target, table.name, seen.rows(table));
    if (gone <= 0) continue;
    warn?.(
      `The target lacks at least ${gone} of the rows that retention has deleted from ${table.name} in Postgres. ` +
        'They cannot be archived again. Only an earlier home, another target or a backup can have them.',
    );
  }
}

/**
 * Adds to the warehouse what was committed since the last archive. If the target is not as that one left it, all that
 * Postgres has is offered again. So it is safe to repeat after a failure anywhere.
 */
export async function archive(job: ArchiveJob): Promise<ArchiveReport['archived']> {
  const { pool, destination, target, stepRows = STEP_ROWS, signal } = job;
  const { warehouse } = destination;
  const { head } = await storeOf(pool);
  const archived = Object.fromEntries(SENSOR_ARCHIVE.tables.map(({ name }) => [name, 0]));
  let startedOver = false;

  async function advance(db: Connection): Promise<number> {
    await destination.prepare();
    let seen = await survey(warehouse);
    const recorded = await recordedSeal(pool, target);
    if (seen.seal !== recorded) {
      if (startedOver) throw new Error(CHANGED);
      startedOver = true;
      if (recorded)
        job.warn?.('The target is not as the last archive left it. Archiving again what it lacks.');
      await startOver(pool, target, await holdingsOf(warehouse, seen));
    }
    const step = await nextStep(pool, target, stepRows);
    if (step) {
      const { added, after } = await publish(job, db, step, seen);
      for (const [{ name }, rows] of added) archived[name] = (archived[name] ?? 0) + rows;
      seen = after;
    }
    const through = step?.through ?? head;
    if (startedOver && through >= head) await warnOfLosses(job, seen);
    return through;
  }

  for (let through = 0; through < head; ) through = await withArchiveLock(pool, advance, signal);
  return archived;
}

/** Applies retention, looking at the target before each page. It gives the readings deleted. */
export async function retain(job: ArchiveJob, keepMs: number): Promise<number> {
  const { pool, destination, target, signal } = job;
  if ((await storeOf(pool)).head === 0) return 0;
  await destination.prepare();
  return prune(pool, target, keepMs, async (deletePage) => {
    const ifHeld = async () =>
      (await survey(destination.warehouse)).seal === (await recordedSeal(pool, target)) && deletePage();
    // The archive may have run on a worker with another home.
    const page =
      (await withArchiveLock(pool, ifHeld, signal)) ||
      (await archive(job).then(() => withArchiveLock(pool, ifHeld, signal)));
    if (!page) throw new Error(CHANGED);
    return page;
  });
}

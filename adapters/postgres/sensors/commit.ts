import type { ShardId } from '../../../model/sensors/ingest.js';
import type { Commit, DeadLetter, Measurement, Reading } from '../../../model/sensors/records.js';
import { sql } from '../../sql/statements.js';
import { CopyRows, copyIn } from '../copy-in.js';
import { type Connection, execute, ownsSession, type Queryable } from '../pool.js';
import { type Claim, EditedError, FencedError, transactionName } from './claim.js';
import { addToFinalWindows } from './final-windows.js';
import { ReadingRows } from './reading-rows.js';
import { arraysOf, latestColumns, windowColumns } from './state-columns.js';

/** Postgres stores one chunk while the next is being encoded. */
const CHUNK_ROWS = 4096;

/** These run many times a second, so each connection prepares them once, unless a pooler would lose them. */
async function run(db: Connection, name: string, ...values: unknown[]) {
  return db.query({ name: (await ownsSession(db)) ? name : undefined, text: sql(name), values });
}

async function copy<Row>(
  db: Connection,
  name: string,
  rows: Row[] = [],
  write: (out: CopyRows, row: Row) => void,
): Promise<void> {
  function* chunks() {
    const out = new CopyRows();
    for (let at = 0; at < rows.length; at += CHUNK_ROWS) {
      for (const row of rows.slice(at, at + CHUNK_ROWS)) write(out, row);
      yield out.take();
    }
  }
  if (rows.length > 0) await copyIn(db, sql(name), chunks());
}

/** Its readings may have been encoded already. */
export type Encoded = Omit<Commit, 'readings'> & { readings: Reading[] | ReadingRows };

const encoded = (pipeline: string, readings: Reading[] | ReadingRows, keepBefore?: number) =>
  Array.isArray(readings) ? new ReadingRows(pipeline, keepBefore).add(readings) : readings;

/** In the order of sensors/commit/batch. */
const COUNTED = ['readings', 'windows', 'statusChanges', 'alertEvents', 'deadLetters', 'keys'] as const;
const rowCounts = (commit: Partial<Encoded>) => COUNTED.map((kind) => commit[kind]?.length ?? 0);

export const hasOutput = (commit: Encoded): boolean =>
  commit.latest.length + commit.previous.length + commit.expired.length > 0 ||
  rowCounts(commit).some((count) => count > 0);

/** A producer may give a record a timestamp that Postgres cannot hold. */
const storable = (time = NaN) => (time >= 0 ? Math.min(time, Date.UTC(9999, 11, 31)) : null);

/** Stores rows as a new batch of a shard, and gives its id. */
export async function writeBatch(
  { db, pipeline, shard }: ShardId & { db: Connection },
  commit: Partial<Encoded>,
): Promise<number> {
  const added = await run(db, 'sensors/commit/batch', pipeline, shard, ...rowCounts(commit));
  const batch: number = added.rows[0].id;
  await encoded(pipeline, commit.readings ?? []).store(db, batch);
  await copy(db, 'sensors/commit/dead-letters', commit.deadLetters, (out, { kind, reason, message }) => {
    out
      .row(12)
      .bigint(batch)
      .text(pipeline)
      .text(message.topic)
      .int(message.partition)
      .bigint(message.offset);
    out
      .text(kind)
      .text(reason)
      .bytea(message.key)
      .bytea(message.value)
      .text(message.mqttTopic ?? null)
      .text(message.delivery ?? null)
      .timestamp(storable(message.timestamp));
  });
  await copy(db, 'sensors/commit/join-buffer', commit.buffered, (out, { time, sensor, metric, value }) => {
    out.row(6).text(pipeline).int(shard).timestamp(time).text(sensor).text(metric).float(value);
  });
  if (commit.latest?.length)
    await run(db, 'sensors/commit/latest', pipeline, shard, batch, ...latestColumns(commit.latest));
  if (commit.windows?.length)
    await run(db, 'sensors/commit/windows', pipeline, shard, batch, ...windowColumns(commit.windows));
  for (const [name, rows] of Object.entries({
    'sensors/commit/statuses': commit.statuses,
    'sensors/commit/status-changes': commit.statusChanges,
    'sensors/commit/pairs': commit.pairs,
    'sensors/commit/episodes': commit.episodes,
    'sensors/commit/alert-events': commit.alertEvents,
    'sensors/commit/keys': commit.keys,
    'sensors/commit/fingerprints': commit.fingerprints,
    'sensors/commit/proven-fields': commit.provenFields,
    'sensors/commit/previous': commit.previous,
    'sensors/commit/expired': commit.expired,
  })) {
    if (rows?.length) await run(db, name, pipeline, shard, batch, JSON.stringify(rows));
  }
  return batch;
}

/** Stores a batch's offsets, state and output. It throws if the lease has passed to a later attempt. */
export async function storeBatch(db: Connection, lease: Claim, commit: Encoded): Promise<void> {
  const { pipeline, shard, fence } = lease;
  const readings = encoded(pipeline, commit.readings, lease.formerWindows?.until);
  const letters = (kind: DeadLetter['kind']) => commit.deadLetters.filter((one) => one.kind === kind).length;
  const held = await run(
    db,
    'sensors/commit/fence',
    ...[pipeline, shard, fence, transactionName(lease), commit.watermark, commit.episodeCount],
    ...[commit.messages, commit.readings.length],
    ...[
      letters('late'),
      letters('rejected'),
      letters('duplicate') + commit.repeats,
      commit.skipped,
      commit.lostOffsets,
    ],
    JSON.stringify(commit.waits ?? []),
  );
  if (held.rowCount === 0) {
    const edited = await run(db, 'sensors/commit/edited', pipeline, shard);
    throw edited.rowCount === 0 ? new FencedError(lease) : new EditedError(lease);
  }
  await run(db, 'sensors/commit/offsets', pipeline, shard, JSON.stringify(commit.offsets));
  if (commit.joinHorizon !== null) await run(db, 'sensors/commit/evict', pipeline, shard, commit.joinHorizon);
  if (!hasOutput(commit)) return;
  const batch = await writeBatch({ ...lease, db }, { ...commit, readings });
  await addToFinalWindows(db, lease, batch, { ...commit, inFormer: readings.kept });
}

export async function knownFingerprints(db: Queryable, pipeline: string, among: string[]): Promise<string[]> {
  const rows = await execute(db, 'sensors/commit/known-fingerprints', pipeline, among);
  return rows.map((row) => row.fingerprint);
}

/** Those of these list members that the pipeline has stored. */
export async function storedMembers(
  db: Queryable,
  pipeline: string,
  among: Reading[],
): Promise<Measurement[]> {
  const { text, float } = arraysOf(among);
  const names = [text(({ sensor }) => sensor), text(({ metric }) => metric)];
  const numbers = [float(({ time }) => time), float(({ value, derived }) => (derived ? null : value))];
  return execute(db, 'sensors/commit/stored-members', pipeline, ...names, ...numbers);
}

import type { Pool } from '../../../adapters/postgres/pool.js';
import { writeBatch } from '../../../adapters/postgres/sensors/commit.js';
import { type Edit, editShard, forceReload } from '../../../adapters/postgres/sensors/edit/shard.js';
import { reshapeWindows } from '../../../adapters/postgres/sensors/edit/windows.js';
import { counted } from '../../../model/earthquakes/report.js';
import { definitionOf } from '../../../model/sensors/definition.js';
import type { ShardId } from '../../../model/sensors/ingest.js';
import type { Pipeline } from '../../../model/sensors/pipeline.js';
import { iso } from '../../../model/time.js';
import { pairRow } from '../../../transforms/sensors/commit.js';
import {
  changesOf,
  closeReasons,
  closingsOf,
  remeasured,
  renamed,
  restated,
} from '../../../transforms/sensors/edit/changes.js';

/** Each step gives what it did, for the log. */
type LogLines = Promise<(string | false)[]>;

async function adoptAlerts(edit: Edit, pipeline: Pipeline, changes: string[], notify: boolean): LogLines {
  const reasonFor = closeReasons(pipeline, changes, (await edit.run('sensors/claim/latest')).rows);
  const open = (await edit.run('sensors/claim/episodes')).rows;
  const closings = closingsOf(open, reasonFor, { now: Date.now(), notify });
  if (closings.episodes.length > 0) await writeBatch(edit, closings);
  const renamedMetrics = renamed(pipeline, changes);
  await edit.run('sensors/edit/adopt/retire-metrics', Object.keys(pipeline.inputs), renamedMetrics);
  const metrics = remeasured(pipeline, changes);
  if (metrics.length > 0) await edit.run('sensors/edit/adopt/forget-trends', metrics);

  const reasons = closings.episodes.map(({ closeReason }) => closeReason);
  const closedFor = (reason: string | undefined) =>
    `closed ${counted(reasons.filter((one) => one === reason).length, 'alert')} (${reason})`;
  return [
    ...Array.from(new Set(reasons), closedFor),
    metrics.length > 0 && `began the holds, rises and falls of ${metrics.join(', ')} anew`,
    renamedMetrics.length > 0 &&
      `watches the sensors of ${renamedMetrics.join(', ')} once they are heard again`,
  ];
}

async function adoptJoin(edit: Edit, pipeline: Pipeline, changes: string[]): LogLines {
  const { join } = pipeline;
  const metrics = join && [join.left, join.right];
  const refill = join && changes.includes('join');
  const emptied = (refill || !join) && (await edit.run('sensors/edit/adopt/empty-buffer')).rowCount;
  const horizon = join && edit.watermark !== null ? edit.watermark - join.within : null;
  const filled = refill && (await edit.run('sensors/edit/adopt/fill-buffer', edit.shards, metrics, horizon));

  const standing = renamed(pipeline, changes).length > 0 ? undefined : metrics;
  const { rows } = await edit.run('sensors/edit/adopt/statuses', standing);
  // Today's thresholds say nothing of values in yesterday's unit.
  const pairs = remeasured(pipeline, changes).length > 0 ? [] : restated(pipeline, rows);
  const statusChanges = pairs.map((pair) => pairRow(pipeline, pair));
  const statuses = statusChanges.map((row) => ({ ...row, since: Math.max(row.leftTime, row.rightTime) }));
  if (pairs.length > 0) await writeBatch(edit, { statuses, statusChanges });
  return [
    filled
      ? `filled the join from ${counted(filled.rowCount ?? 0, 'stored reading')}`
      : Boolean(emptied) && 'ended the join',
    pairs.length > 0 && `gave ${counted(pairs.length, 'joined sensor')} a new status`,
  ];
}

/** A state with no definition may have windows of any kind, so they are checked in any case. */
async function adoptWindows(edit: Edit, pipeline: Pipeline, changes: string[]): LogLines {
  const changed = changes.includes('window');
  const { dropped, built, lacksReadings } =
    changed || !edit.definition || edit.definition.retired
      ? await reshapeWindows(edit, await writeBatch(edit, {}), pipeline.window)
      : { dropped: 0, built: 0, lacksReadings: false };
  if (pipeline.window && (changed || changes.includes('late') || !edit.definition))
    await edit.run('sensors/edit/adopt/mark-uncounted');
  const after = lacksReadings && (changed || dropped > 0) ? edit.prunedTo : null;
  await edit.run('sensors/edit/adopt/define', JSON.stringify(definitionOf(pipeline)), after);
  return [
    dropped > 0 && `dropped ${counted(dropped, 'open window')} of the earlier kind`,
    built > 0 && `rebuilt ${counted(built, 'window')} from the stored readings`,
    after !== null &&
      `begins no window that starts by ${iso(after)}, since retention has deleted its readings`,
  ];
}

/** Brings a locked shard's state under the pipeline's settings. It gives a line for the log, if any is due. */
export async function adoptIn(edit: Edit, pipeline: Pipeline, notify: boolean): Promise<string | undefined> {
  const changes = edit.definition ? changesOf(edit.definition, definitionOf(pipeline)) : [];
  const done = [
    ...(await adoptWindows(edit, pipeline, changes)),
    ...(await adoptJoin(edit, pipeline, changes)),
    ...(await adoptAlerts(edit, pipeline, changes, notify)),
  ].filter(Boolean);
  await forceReload(edit);
  if (changes.length + done.length === 0) return undefined;
  const name = `Pipeline ${edit.pipeline}${edit.shards > 1 ? `, shard ${edit.shard},` : ''}`;
  const what = changes.length > 0 ? `has changed (${changes.join(', ')})` : 'had state from other settings';
  return `${name} ${what}. ${done.length > 0 ? `It ${done.join('; ')}.` : 'Its open state holds as it is.'}`;
}

/** The same in a transaction of its own. */
export const adopt = (
  pool: Pool,
  id: ShardId,
  pipeline: Pipeline,
  { notify, signal }: { notify: boolean; signal?: AbortSignal },
): Promise<string | undefined> => editShard(pool, id, (edit) => adoptIn(edit, pipeline, notify), signal);

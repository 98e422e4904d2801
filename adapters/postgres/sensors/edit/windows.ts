import type { Pipeline } from '../../../../model/sensors/pipeline.js';
import type { Measurement } from '../../../../model/sensors/records.js';
import { forPostgres } from '../../../sql/conditions.js';
import { announce, windowsAt } from '../final-windows.js';
import type { Edit } from './shard.js';

type Shape = NonNullable<Pipeline['window']>;
type Written = { open: boolean }[];

/** Counts the windows that start from `first` on. Those that retention has eaten into are left as they are. */
async function count(
  edit: Edit,
  batch: number,
  shape: Shape,
  which: { first: number; last?: number; starts?: number[]; sensors?: string[] },
): Promise<Written> {
  const earliest = Math.max(which.first, (edit.prunedTo ?? -Infinity) + 1);
  const first = Number.isFinite(earliest) ? earliest : undefined;
  const { pipeline, shard, shards, watermark } = edit;
  const given = { pipeline, shard, shards, watermark, batch, ...shape, ...which, first };
  const { rows } = await edit.db.query(forPostgres('sensors/edit/windows/count', given));
  await announce(edit.db, batch, rows.length);
  return rows;
}

/** Replaces the open windows that are not of this shape, so that each of their readings is in a window again. */
export async function reshapeWindows(
  edit: Edit,
  batch: number,
  shape: Shape | undefined,
): Promise<{ dropped: number; built: number; lacksReadings: boolean }> {
  await edit.run('sensors/edit/windows/reopen', shape?.size, shape?.slide, edit.watermark, batch);
  const [dropped] = (await edit.run('sensors/edit/windows/drop-misfits', shape?.size, shape?.slide)).rows;
  if (!shape) return { dropped: dropped.count, built: 0, lacksReadings: false };
  const first = Math.min(edit.watermark ?? -Infinity, dropped.start ?? Infinity) - shape.size + 1;
  const built = (await count(edit, batch, shape, { first })).length;
  return { dropped: dropped.count, built, lacksReadings: edit.prunedTo !== null && first <= edit.prunedTo };
}

/** Counts readings that were just stored into every window that holds them, final or not. True if one is open. */
export async function addToWindows(
  edit: Edit,
  batch: number,
  readings: Measurement[],
  wanted?: { shape: Shape; starts: number[] },
): Promise<boolean> {
  const longest = Math.max(edit.formerWindows?.longest ?? 0, wanted?.shape.size ?? 0);
  if (longest === 0) return false;
  const given = [batch, JSON.stringify(readings), longest, null, null];
  const { rows } = await edit.run('sensors/edit/windows/add', ...given);
  await announce(edit.db, batch, rows.length);
  if (!wanted) return rows.some(({ open }) => open);
  const which = windowsAt(wanted.starts, readings);
  return [...rows, ...(await count(edit, batch, wanted.shape, which))].some(({ open }) => open);
}

export async function closeWindows(edit: Edit, batch: number): Promise<number> {
  const closed = (await edit.run('sensors/edit/windows/close', batch)).rowCount ?? 0;
  await announce(edit.db, batch, closed);
  return closed;
}

import type { Pipeline } from '../../../../model/sensors/pipeline.js';
import type { Measurement } from '../../../../model/sensors/records.js';
import type { WindowShape } from '../../../../model/sensors/window.js';
import { fitting, type Span, spansOf } from '../../../../model/sensors/window-grid.js';
import { forPostgres } from '../../../sql/conditions.js';
import { announce, countWindows, edgesOf, spansHolding, weigh } from '../final-windows.js';
import type { Edit } from './shard.js';

type Shape = Pipeline['window'];

/** No change of the clocks leaves a window that is shorter than both this and its slide. */
const STEP_MS = 15 * 60_000;

const isWhole = ({ prunedTo }: Edit, { start }: Span) => start > (prunedTo ?? -Infinity);

/** Windows that retention has eaten into are left as they are. */
async function count(edit: Edit, batch: number, wanted: Span[], among?: Measurement[]) {
  const spans = wanted.filter((span) => isWhole(edit, span));
  const written = await countWindows(edit, batch, { spans, watermark: edit.watermark, among });
  await announce(edit.db, batch, written.length);
  return written;
}

/** The windows that end after a time, and may hold stored readings. */
async function spansAfter({ db, pipeline, shard, shards }: Edit, shape: WindowShape, time: number) {
  const first = Number.isFinite(time) ? spansOf(shape, [time])[0]?.start : undefined;
  const step = Math.min(shape.slide, STEP_MS);
  const given = { pipeline, shard, shards, first, step };
  const { rows } = await db.query(forPostgres('sensors/edit/windows/occupied', given));
  const edges = rows.flatMap(({ start }) => [start, start + step - 1]);
  return spansOf(shape, edges).filter(({ end }) => end > time);
}

/** Replaces the open windows that are not of this shape, so that each of their readings is in a window again. */
export async function reshapeWindows(
  edit: Edit,
  batch: number,
  shape: Shape,
): Promise<{ dropped: number; built: number; lacksReadings: boolean }> {
  const watermark = edit.watermark ?? -Infinity;
  const fits = fitting(shape);
  const held: (Span & { open: boolean })[] = (await edit.run('sensors/edit/windows/spans')).rows;
  const unfinished = held.filter((span) => span.end > watermark && fits(span));
  await edit.run('sensors/edit/windows/reopen', ...edgesOf(unfinished), batch);

  const misfits = held.filter((span) => !fits(span));
  const [open, final] = [misfits.filter(({ open }) => open), misfits.filter(({ open }) => !open)];
  const greatest = (of: (span: Span) => number) =>
    final.reduce((most, span) => Math.max(most, of(span)), -Infinity);
  const former = { until: greatest(({ end }) => end), longest: greatest(({ start, end }) => end - start) };
  const noted = final.length > 0 ? JSON.stringify(former) : null;
  const dropped =
    (await edit.run('sensors/edit/windows/drop-misfits', ...edgesOf(open), noted)).rowCount ?? 0;
  if (!shape) return { dropped, built: 0, lacksReadings: false };

  const since = open.reduce((least, { start }) => Math.min(least, start), watermark);
  const built = (await count(edit, batch, await spansAfter(edit, shape, since))).length;
  await weigh(edit, batch, shape);
  const [earliest = { start: since, end: since }] = Number.isFinite(since) ? spansOf(shape, [since]) : [];
  return { dropped, built, lacksReadings: edit.prunedTo !== null && !isWhole(edit, earliest) };
}

/** Counts readings that were just stored into every window that holds them, final or not. True if one is open. */
export async function addToWindows(
  edit: Edit,
  batch: number,
  readings: Measurement[],
  shape: Shape,
): Promise<boolean> {
  const spans = spansHolding(readings, shape);
  const longest = spans.reduce(
    (most, { start, end }) => Math.max(most, end - start),
    edit.formerWindows?.longest ?? 0,
  );
  if (longest === 0) return false;
  const { rows } = await edit.run(
    'sensors/edit/windows/add',
    batch,
    JSON.stringify(readings),
    longest,
    [],
    [],
  );
  await announce(edit.db, batch, rows.length);
  const counted = await count(edit, batch, spans, readings);
  await weigh(edit, batch, shape);
  return [...rows, ...counted].some(({ open }) => open);
}

export async function closeWindows(edit: Edit, batch: number): Promise<number> {
  const closed = (await edit.run('sensors/edit/windows/close', batch)).rowCount ?? 0;
  await announce(edit.db, batch, closed);
  await weigh(edit, batch, edit.definition?.window);
  return closed;
}

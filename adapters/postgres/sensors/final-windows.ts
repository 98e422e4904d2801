// Final windows are not in memory, so a commit corrects them where they are stored.

import type { ShardId } from '../../../model/sensors/ingest.js';
import type { Pipeline } from '../../../model/sensors/pipeline.js';
import type { Measurement, Window } from '../../../model/sensors/records.js';
import { type Span, spansOf } from '../../../model/sensors/window-grid.js';
import { forPostgres } from '../../sql/conditions.js';
import { sql } from '../../sql/statements.js';
import { type Connection, execute, one } from '../pool.js';
import { type Claim, EditedError } from './claim.js';
import { windowColumns } from './state-columns.js';

/** Tells the batch's followers of so many more windows. */
export async function announce(db: Connection, batch: number, windows: number): Promise<void> {
  if (windows > 0) await execute(db, 'sensors/edit/windows/announce', batch, windows);
}

/** The starts and the ends, as two parameters. */
export const edgesOf = (spans: Span[]): [number[], number[]] => [
  spans.map(({ start }) => start),
  spans.map(({ end }) => end),
];

export function spansHolding(readings: Measurement[], shape: Pipeline['window']): Span[] {
  const times = readings.map(({ time }) => time);
  return shape ? spansOf(shape, times) : [];
}

type Shard = ShardId & { db: Connection };

/** Counts these windows from the stored readings, where they are missing or open. Those that end by `watermark` are final. */
export async function countWindows(
  { db, pipeline, shard, shards }: Shard,
  batch: number,
  { spans, watermark, among }: { spans: Span[]; watermark: number | null; among?: { sensor: string }[] },
): Promise<{ open: boolean }[]> {
  if (spans.length === 0) return [];
  const [starts, ends] = edgesOf(spans);
  const bounds = [...new Set([...starts, ...ends])].sort((a, b) => a - b);
  const sensors = among && [...new Set(among.map(({ sensor }) => sensor))];
  const which = { starts, ends, bounds, first: bounds[0], last: bounds.at(-1), sensors };
  const given = { pipeline, shard, shards, batch, watermark, ...which };
  return (await db.query(forPostgres('sensors/edit/windows/count', given))).rows;
}

/** Gives time-weighted means to the windows that a batch has made final or corrected, if the pipeline asks for them. */
export async function weigh(
  { db, pipeline }: Shard,
  batch: number,
  window: Pipeline['window'],
): Promise<void> {
  if (window?.time_weighted) await execute(db, 'sensors/weigh', pipeline, batch);
}

/** For a while after a change of window, a reading may be inside a final one of the old kind. */
async function addToFormer(db: Connection, claim: Claim, batch: number, inside: Measurement[]) {
  const { pipeline, shard, formerWindows, definition } = claim;
  const own = spansHolding(inside, definition?.window);
  const given = [pipeline, shard, batch, JSON.stringify(inside), formerWindows?.longest, ...edgesOf(own)];
  return (await execute(db, 'sensors/edit/windows/add', ...given)).length;
}

/** A window that is missing had no readings, unless it is from before a change. Then they have to be counted. */
async function correct(db: Connection, claim: Claim, batch: number, corrections: Window[]) {
  const { pipeline, shard, shards, formerWindows, state } = claim;
  const wholeAfter = Math.max(formerWindows?.until ?? -Infinity, state.windowsAfter ?? -Infinity);
  const given = [pipeline, shard, batch, ...windowColumns(corrections), wholeAfter];
  let written = (await db.query(sql('sensors/commit/corrections'), given)).rowCount ?? 0;

  const old = corrections.filter(({ start }) => start <= wholeAfter && start > (state.prunedTo ?? -Infinity));
  const spans = [...new Map(old.map((window) => [window.start, window])).values()].sort(
    (a, b) => a.start - b.start,
  );
  written += (await countWindows({ ...claim, db }, batch, { spans, watermark: Infinity, among: old })).length;

  // Only now, since retention may have deleted a window while this waited for its row.
  const { prunedTo } = await one(db, sql('sensors/commit/pruned-to'), [pipeline, shard, shards]);
  if (prunedTo !== (state.prunedTo ?? null)) throw new EditedError(claim);
  return written;
}

/** Counts a batch's readings into the windows that were final before it, and weighs those and the new ones. */
export async function addToFinalWindows(
  db: Connection,
  claim: Claim,
  batch: number,
  { inFormer, corrections, windows }: { inFormer: Measurement[]; corrections: Window[]; windows: Window[] },
): Promise<void> {
  const written =
    (inFormer.length > 0 ? await addToFormer(db, claim, batch, inFormer) : 0) +
    (corrections.length > 0 ? await correct(db, claim, batch, corrections) : 0);
  await announce(db, batch, written);
  if (written > 0 || windows.some(({ final }) => final))
    await weigh({ ...claim, db }, batch, claim.definition?.window);
}

// Final windows are not in memory, so a commit corrects them where they are stored.

import type { Measurement, Window } from '../../../model/sensors/records.js';
import { forPostgres } from '../../sql/conditions.js';
import { sql } from '../../sql/statements.js';
import { type Connection, execute, one } from '../pool.js';
import { type Claim, EditedError } from './claim.js';
import { windowColumns } from './state-columns.js';

/** Tells the batch's followers of so many more windows. */
export async function announce(db: Connection, batch: number, windows: number): Promise<void> {
  if (windows > 0) await execute(db, 'sensors/edit/windows/announce', batch, windows);
}

/** The parameters of sensors/edit/windows/count that choose these starts for these readings' sensors. */
export function windowsAt(given: number[], readings: { sensor: string }[]) {
  const starts = [...new Set(given)].sort((a, b) => a - b);
  const sensors = [...new Set(readings.map(({ sensor }) => sensor))];
  return { first: starts[0] as number, last: starts.at(-1), starts, sensors };
}

/** For a while after a change of window, a reading may be inside a final one of the old kind. */
async function addToFormer(db: Connection, claim: Claim, batch: number, inside: Measurement[]) {
  const { pipeline, shard, formerWindows, definition } = claim;
  const { size, slide } = definition?.window ?? {};
  const given = [pipeline, shard, batch, JSON.stringify(inside), formerWindows?.longest, size, slide];
  return (await execute(db, 'sensors/edit/windows/add', ...given)).length;
}

/** A window that is missing had no readings, unless it is from before a change. Then they have to be counted. */
async function correct(db: Connection, claim: Claim, batch: number, corrections: Window[]) {
  const { pipeline, shard, shards, formerWindows, definition, state } = claim;
  const wholeAfter = Math.max(formerWindows?.until ?? -Infinity, state.windowsAfter ?? -Infinity);
  const given = [pipeline, shard, batch, ...windowColumns(corrections), wholeAfter];
  let written = (await db.query(sql('sensors/commit/corrections'), given)).rowCount ?? 0;

  const old = corrections.filter(({ start }) => start <= wholeAfter && start > (state.prunedTo ?? -Infinity));
  if (old.length > 0) {
    const starts = old.map(({ start }) => start);
    const which = { ...definition?.window, ...windowsAt(starts, old), watermark: Infinity };
    const count = { pipeline, shard, shards, batch, ...which };
    written += (await db.query(forPostgres('sensors/edit/windows/count', count))).rows.length;
  }

  // Only now, since retention may have deleted a window while this waited for its row.
  const { prunedTo } = await one(db, sql('sensors/commit/pruned-to'), [pipeline, shard, shards]);
  if (prunedTo !== (state.prunedTo ?? null)) throw new EditedError(claim);
  return written;
}

/** Counts a batch's readings into the windows that were final before it. */
export async function addToFinalWindows(
  db: Connection,
  claim: Claim,
  batch: number,
  { inFormer, corrections }: { inFormer: Measurement[]; corrections: Window[] },
): Promise<void> {
  const written =
    (inFormer.length > 0 ? await addToFormer(db, claim, batch, inFormer) : 0) +
    (corrections.length > 0 ? await correct(db, claim, batch, corrections) : 0);
  await announce(db, batch, written);
}

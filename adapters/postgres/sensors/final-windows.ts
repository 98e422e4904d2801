// Final windows are not in memory, so a commit corrects them where they are stored.
import type { Measurement, Window } from '../../../model/sensors/records.js';
import { forPostgres } from '../../sql/conditions.js';
import { sql } from '../../sql/statements.js';
import type { Connection } from '../pool.js';
import { type Claim, EditedError } from './claim.js';
import { windowColumns } from './state-columns.js';

/** For a while after a change of window, a reading may be inside a final one of the old kind. */
async function addToFormer(db: Connection, claim: Claim, batch: number, inside: Measurement[]) {
  const { pipeline, shard, formerWindows, definition } = claim;
  const { size, slide } = definition?.window ?? {};
  const given = [pipeline, shard, batch, JSON.stringify(inside), formerWindows?.longest, size, slide];
  return (await db.query(sql('sensors/edit/windows/add'), given)).rows.length;
}

/** A window that is missing had no readings, unless it is from before a change. Then they have to be counted. */
async function correct(db: Connection, claim: Claim, batch: number, corrections: Window[]) {
  const { pipeline, shard, shards, formerWindows, definition, state } = claim;
  const wholeAfter = Math.max(formerWindows?.until ?? -Infinity, state.windowsAfter ?? -Infinity);
  const given = [pipeline, shard, batch, ...windowColumns(corrections), wholeAfter];
  let written = (await db.query(sql('sensors/commit/corrections'), given)).rowCount ?? 0;

  const old = corrections.filter(({ start }) => start <= wholeAfter && start > (state.prunedTo ?? -Infinity));
  if (old.length > 0) {
    const starts = [...new Set(old.map(({ start }) => start))].sort((a, b) => a - b);
    const sensors = [...new Set(old.map(({ sensor }) => sensor))];
    const which = { first: starts[0], last: starts.at(-1), starts, sensors, watermark: Infinity };
    const count = { pipeline, shard, shards, batch, ...definition?.window, ...which };
    written += (await db.query(forPostgres('sensors/edit/windows/count', count))).rows.length;
  }

  // Only now, since retention may have deleted a window while this waited for its row.
  const [{ prunedTo }] = (await db.query(sql('sensors/commit/pruned-to'), [pipeline, shard, shards])).rows;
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
  if (written > 0) await db.query(sql('sensors/edit/windows/announce'), [batch, written]);
}

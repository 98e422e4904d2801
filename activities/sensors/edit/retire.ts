import type { Pool } from '../../../adapters/postgres/pool.js';
import { writeBatch } from '../../../adapters/postgres/sensors/commit.js';
import { type Edit, editShard, forceReload } from '../../../adapters/postgres/sensors/edit/shard.js';
import { closeWindows } from '../../../adapters/postgres/sensors/edit/windows.js';
import { counted } from '../../../model/earthquakes/report.js';
import type { Retirement } from '../../../model/sensors/definition.js';
import { shardsOf } from '../../../model/sensors/ingest.js';
import { closingsOf } from '../../../transforms/sensors/edit/changes.js';

interface Retired {
  /** How many metrics of sensors were found. */
  found: number;
  alerts: number;
  windows: number;
}

const REASONS = {
  'by hand': 'its pipeline was retired',
  undeclared: 'its pipeline was removed from the settings',
};

/** Retires one sensor or a whole pipeline, also while it runs. It is safe to repeat. */
export async function retire(
  pool: Pool,
  of: { pipeline: string; shards: number },
  what: { sensor: string } | { as: Retirement },
  notify: boolean,
): Promise<Retired> {
  const sensor = 'sensor' in what ? what.sensor : null;
  const reason = 'as' in what ? REASONS[what.as] : 'the sensor was retired';
  const total = { found: 0, alerts: 0, windows: 0 };

  async function work(edit: Edit): Promise<Retired> {
    const found = (await edit.run('sensors/edit/retire/sensors', sensor)).rowCount ?? 0;
    const open = (await edit.run('sensors/claim/episodes')).rows;
    const theirs = open.filter((episode) => episode.sensor === (sensor ?? episode.sensor));
    const batch = await writeBatch(
      edit,
      closingsOf(theirs, () => reason, { now: Date.now(), notify }),
    );
    const definition = edit.definition && JSON.stringify({ ...edit.definition, retired: true });
    if ('as' in what) await edit.run('sensors/edit/retire/shard', what.as, definition);
    await forceReload(edit);
    return { found, alerts: theirs.length, windows: 'as' in what ? await closeWindows(edit, batch) : 0 };
  }

  for (const id of shardsOf(of)) {
    const done = await editShard(pool, id, work);
    for (const key of ['found', 'alerts', 'windows'] as const) total[key] += done[key];
  }
  return total;
}

export const closedText = ({ alerts, windows }: Retired): string =>
  `Closed ${counted(alerts, 'alert')}${windows > 0 ? ` and ${counted(windows, 'window')}` : ''}. Its history stays.`;

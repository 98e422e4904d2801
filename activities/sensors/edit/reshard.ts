import { FencedError } from '../../../adapters/postgres/sensors/claim.js';
import { writeBatch } from '../../../adapters/postgres/sensors/commit.js';
import {
  moveToShards,
  oldShards,
  prunedSightings,
  recordRefusal,
  splitOf,
  storedSightings,
  tracksOf,
} from '../../../adapters/postgres/sensors/edit/reshard.js';
import { type Edit, editShards } from '../../../adapters/postgres/sensors/edit/shard.js';
import { counted } from '../../../model/earthquakes/report.js';
import { SettingsError } from '../../../model/errors.js';
import { isBuiltUnder } from '../../../model/sensors/definition.js';
import { shardsOf } from '../../../model/sensors/ingest.js';
import type { Episode } from '../../../model/sensors/records.js';
import type { Sighting, Split } from '../../../model/sensors/reshard.js';
import { closingsOf } from '../../../transforms/sensors/edit/changes.js';
import { newShards, watermarkAfter } from '../../../transforms/sensors/edit/new-shards.js';
import { Placement } from '../../../transforms/sensors/edit/placement.js';
import { adoptIn } from './adopt.js';
import type { RepairJob } from './take-in.js';
import type { Topics } from './topics.js';

/** So many of the latest readings are searched for every sensor. Older ones only for the sensors that they lack. */
const RECENT_READINGS = 1_000_000;
/** As for a claim, an attempt that seems out of date goes ahead after this long, in case Temporal's clock was set back. */
const ABANDONED_MS = 60_000;

export interface ReshardJob extends RepairJob {
  notify: boolean;
  /** When Temporal scheduled the attempt. */
  scheduledAt: number;
  topics(): Promise<Topics>;
}

/** Undoes the transaction, so that no lock is held while Kafka is searched. */
class Unplaced extends Error {}

/** Where each old shard goes whole into a new one, Kafka has nothing to add. */
const NOT_ASKED: Topics = { partitions: [], sightings: async () => [] };

/** A sensor that was in several shards may have had the same alert open in each. The earliest goes on. */
async function closeDuplicateAlerts(edits: Edit[], notify: boolean): Promise<void> {
  const open = new Map<Edit, Episode[]>();
  for (const edit of edits) open.set(edit, (await edit.run('sensors/claim/episodes')).rows);
  const keyOf = ({ sensor, metric, rule }: Episode) => JSON.stringify([sensor, metric, rule]);
  const latestFirst = [...open.values()].flat().sort((a, b) => b.openedAt - a.openedAt);
  const kept = new Map(latestFirst.map((episode) => [keyOf(episode), episode]));
  const reasonFor = (episode: Episode) =>
    kept.get(keyOf(episode)) === episode ? undefined : 'another shard had the same alert open';
  for (const [edit, episodes] of open) {
    const closings = closingsOf(episodes, reasonFor, { now: Date.now(), notify });
    if (closings.episodes.length > 0) await writeBatch(edit, closings);
  }
}

async function place(edit: Edit, placement: Placement): Promise<void> {
  placement.see(await storedSightings(edit, { last: RECENT_READINGS }));
  placement.deduce();
  const sensors = placement.missing();
  if (sensors.length === 0) return;
  placement.see(await storedSightings(edit, { sensors }));
  placement.see(await prunedSightings(edit));
}

/**
 * Deals a pipeline's state out to the shards that its settings ask for, all or nothing, and fences off every attempt
 * at the old ones. It gives the lines for the log, and none if the state is already split that way or is retired.
 */
export async function reshard(job: ReshardJob): Promise<string[]> {
  const { pool, pipeline, notify, scheduledAt, signal } = job;
  const { name, shards } = pipeline;
  const from = (await splitOf(pool, name))?.shards ?? shards;
  if (from === shards) return [];
  const topics = from % shards === 0 ? NOT_ASKED : await job.topics();

  async function work(edits: Edit[], inKafka?: Sighting[]): Promise<string[]> {
    const first = edits[0] as Edit;
    const held = (await splitOf(first.db, name)) as Split;
    if (held.scheduledAt > scheduledAt && held.ranAgo < ABANDONED_MS) throw new FencedError(first);
    if (edits.some(({ retired }) => retired)) return [];
    // Other changes come first, while each watermark still tells which of its shard's windows are final.
    const lines = [];
    for (const edit of edits) {
      if (!isBuiltUnder(edit.definition, pipeline)) lines.push(await adoptIn(edit, pipeline, notify));
    }

    const old = await oldShards(first);
    const placement = new Placement(pipeline, old, await tracksOf(first), topics.partitions);
    await place(first, placement);
    if (placement.isIncomplete && !inKafka) throw new Unplaced();
    placement.see(inKafka ?? []);
    const obstacle = placement.obstacle();
    if (obstacle) {
      const setting = `sensors.pipelines.${name}.shards`;
      throw new SettingsError(
        `${setting} cannot go from ${from} to ${shards}, so nothing was changed. ${obstacle}`,
      );
    }

    const moves = placement.moves();
    const next = newShards(old, shards, moves);
    await closeDuplicateAlerts(edits, notify);
    const judged = moves.map((move) => ({ ...move, watermark: watermarkAfter(move, next) }));
    await moveToShards(first, next, judged, scheduledAt);
    const sensors = counted(new Set(moves.map(({ sensor }) => sensor)).size, 'sensor');
    const done = `Pipeline ${name} has gone from ${counted(from, 'shard')} to ${shards}, with the state of ${sensors}.`;
    return [...lines.filter((line) => line !== undefined), done];
  }

  const attempt = (inKafka?: Sighting[]) =>
    editShards(pool, shardsOf({ pipeline: name, shards: from }), (edits) => work(edits, inKafka), signal);
  try {
    return await attempt().catch(async (error) => {
      if (!(error instanceof Unplaced)) throw error;
      return attempt(await topics.sightings());
    });
  } catch (error) {
    // An earlier attempt may have finished the same change meanwhile.
    if ((await splitOf(pool, name))?.shards === shards) return [];
    if (error instanceof SettingsError) await recordRefusal(pool, name, error.message);
    throw error;
  }
}

import { createHash } from 'node:crypto';
import { SettingsError } from '../../../model/errors.js';
import { type Definition, definitionOf, type FormerWindows } from '../../../model/sensors/definition.js';
import type { ShardId } from '../../../model/sensors/ingest.js';
import { type Pipeline, topicsOf } from '../../../model/sensors/pipeline.js';
import type {
  Absentee,
  OperatorState,
  PartitionTime,
  Position,
  TopicPartition,
  Wait,
} from '../../../model/sensors/records.js';
import { sql } from '../../sql/statements.js';
import { execute, type Pool, type Queryable, transaction } from '../pool.js';

/** The right to commit for a shard, which lasts until the next claim. */
interface Lease extends ShardId {
  fence: string;
}

export interface Claim extends Lease {
  /** It has committed before. */
  started: boolean;
  retired: boolean;
  /** What the state was built under. */
  definition: Definition | null;
  formerWindows: FormerWindows | null;
  positions: Position[];
  waits: Wait[];
  state: OperatorState;
}

export class FencedError extends Error {
  constructor({ pipeline, shard }: ShardId) {
    super(`A later attempt has taken over shard ${shard} of ${pipeline}.`);
  }
}

/** The shard's state was changed from outside. The attempt may claim it again. */
export class EditedError extends FencedError {}

export async function checkShards(db: Queryable, { pipeline, shards }: ShardId): Promise<void> {
  const [other] = await execute(db, 'sensors/claim/other-shards', pipeline, shards);
  if (!other) return;
  throw new SettingsError(
    `sensors.pipelines.${pipeline}.shards is ${shards}, but its state is stored in ${other.shards}. ` +
      'The number has changed meanwhile. Check the settings, and try again.',
  );
}

/** How the `application_name` of a shard's transactions begins. Postgres keeps 63 bytes, too few for a pipeline's name. */
export const transactionName = ({ pipeline, shard }: ShardId): string =>
  `quakeline ${createHash('sha256').update(pipeline).digest('hex').slice(0, 12)} ${shard}`;

export async function provenFields(db: Queryable, pipeline: string): Promise<string[]> {
  return (await execute(db, 'sensors/claim/proven-fields', pipeline)).map(({ field }) => field);
}

/** The listed sensors that no shard has heard. */
export const absentees = (db: Queryable, { pipeline, shards }: ShardId): Promise<Absentee[]> =>
  execute(db, 'sensors/list/absent', pipeline, shards);

/** Fences off every earlier attempt at a shard, and loads what they committed. */
export function claimShard(
  pool: Pool,
  id: ShardId,
  { settings, scheduledAt }: { settings: Pipeline; scheduledAt: number },
  signal?: AbortSignal,
): Promise<Claim> {
  const { pipeline, shard, shards } = id;
  return transaction(
    pool,
    async (db) => {
      const rows = async (name: string, ...values: unknown[]) => (await db.query(sql(name), values)).rows;
      await checkShards(db, id);
      await rows('sensors/claim/end-holder', transactionName(id));
      await rows('sensors/claim/begin', transactionName(id));
      const ifNew = JSON.stringify(definitionOf(settings));
      const [taken] = await rows('sensors/claim/take-fence', pipeline, shard, shards, scheduledAt, ifNew);
      if (!taken) throw new FencedError(id);
      // The lock may have been held by a change in the number of shards.
      await checkShards(db, id);

      if (shard === 0) await rows('sensors/list/store', pipeline, JSON.stringify(settings.sensors ?? {}));

      const positions: (Position & PartitionTime)[] = await rows(
        'sensors/claim/offsets',
        pipeline,
        shard,
        topicsOf(settings),
      );
      const state: OperatorState = {
        watermark: taken.watermark,
        formerShards: taken.formerShards,
        episodeCount: taken.episodeCount,
        partitionTimes: positions.filter(({ maxEventTime }) => maxEventTime !== null),
        openWindows: await rows('sensors/claim/windows', pipeline, shard),
        windowsAfter: taken.windowsAfter,
        prunedTo: taken.prunedTo,
        provenFields: await provenFields(db, pipeline),
        joinBuffer: await rows('sensors/claim/join-buffer', pipeline, shard),
        statuses: await rows('sensors/claim/statuses', pipeline, shard),
        latest: await rows('sensors/claim/latest', pipeline, shard),
        previous: await rows('sensors/claim/previous', pipeline),
        openEpisodes: await rows('sensors/claim/episodes', pipeline, shard),
      };
      const { fence, started, retired, definition, formerWindows, waits } = taken;
      return { ...id, fence, started, retired, definition, formerWindows, waits, positions, state };
    },
    signal,
  );
}

/** Leaves word for `sensors status` of why an attempt failed, and of the offsets that it found stale. */
export async function recordProblem(
  pool: Pool,
  { pipeline, shard, fence }: Lease,
  problem: string,
  stale: TopicPartition[],
): Promise<void> {
  const partitions = JSON.stringify(stale, ['topic', 'partition']);
  await execute(pool, 'sensors/claim/record-problem', pipeline, shard, fence, problem, partitions);
}

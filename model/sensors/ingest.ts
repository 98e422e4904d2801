// What the workflow, its activities and their clients share. The workflow bundle holds this file, so it imports only types.
import type { Progress } from './progress.js';

export type { Progress };

/** Sensor activities have a queue of their own, so that a worker started for one ETL run never takes them. */
export const sensorQueue = (taskQueue: string): string => `${taskQueue}-sensors`;

/** A pipeline runs under this workflow id and no other, so Temporal itself refuses a second start. */
export const ingestId = (taskQueue: string, pipeline: string): string =>
  `${sensorQueue(taskQueue)}-${pipeline}`;

export type IngestState = 'running' | 'paused' | 'stopped';

/** The signals, and the state that each asks for. */
export const SIGNALS = { pause: 'paused', resume: 'running', stop: 'stopped' } as const;

export interface IngestInput {
  pipeline?: string;
  paused?: boolean;
}

/** Elections and transactions of a moment are the ordinary life of a cluster. */
export const isLasting = ({ since }: { since: number }, now: number): boolean => now - since >= 2000;

/** A running shard commits every few seconds, even when idle. */
export const UNSEEN_MS = 30_000;

export const lagOf = (offsets: Progress['offsets']): number =>
  offsets.reduce((lag, { next, end }) => lag + Math.max(0, end - next), 0);

/** The answer to the `status` query. */
export interface IngestStatus extends Partial<Progress> {
  pipeline: string;
  state: IngestState;
}

export interface ShardId {
  pipeline: string;
  shard: number;
  shards: number;
}

export const shardsOf = ({ pipeline, shards }: Omit<ShardId, 'shard'>): ShardId[] =>
  Array.from({ length: shards }, (_, shard) => ({ pipeline, shard, shards }));

export const isOfShard =
  ({ shard, shards }: Omit<ShardId, 'pipeline'>) =>
  ({ partition }: { partition: number }): boolean =>
    partition % shards === shard;

/** The longest that one `ingest` activity runs. */
export const SLICE_MS = 10 * 60_000;

export interface IngestActivities {
  /** The named pipeline, checked against the worker's settings, or else all of them. */
  listPipelines(name?: string): Promise<string[]>;
  /** Retires a pipeline that has left the settings, and revives one that is back. `starting` marks the first plan after a stop. */
  planIngest(
    pipeline: string,
    starting?: boolean,
  ): Promise<{ shards: number; heartbeatTimeout: number; progress: Progress }>;
  /** Commits batches until it is cancelled, or for `SLICE_MS`. */
  ingest(shard: ShardId): Promise<void>;
}

import type { Definition, Retirement } from '../../../model/sensors/definition.js';
import { execute, type Queryable } from '../pool.js';

export interface StoredPipeline {
  pipeline: string;
  shards: number;
  retired: Retirement | null;
  seenAt: number;
  definition: Definition | null;
}

export const storedPipelines = (db: Queryable) => execute<StoredPipeline>(db, 'sensors/stored-pipelines');

export const storedPipeline = async (db: Queryable, name: string): Promise<StoredPipeline | undefined> =>
  (await storedPipelines(db)).find(({ pipeline }) => pipeline === name);

export const revive = (db: Queryable, pipeline: string, among: Retirement[]) =>
  execute(db, 'sensors/edit/retire/revive', pipeline, among);

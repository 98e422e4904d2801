import type { Definition, Retirement } from '../../../model/sensors/definition.js';
import { sql } from '../../sql/statements.js';
import type { Queryable } from '../pool.js';

export interface StoredPipeline {
  pipeline: string;
  shards: number;
  retired: Retirement | null;
  seenAt: number;
  definition: Definition | null;
}

export async function storedPipelines(db: Queryable): Promise<StoredPipeline[]> {
  return (await db.query(sql('sensors/stored-pipelines'))).rows;
}

export const storedPipeline = async (db: Queryable, name: string): Promise<StoredPipeline | undefined> =>
  (await storedPipelines(db)).find(({ pipeline }) => pipeline === name);

export async function revive(db: Queryable, pipeline: string, among: Retirement[]): Promise<void> {
  await db.query(sql('sensors/edit/retire/revive'), [pipeline, among]);
}

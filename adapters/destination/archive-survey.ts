// What a target is seen to hold of the sensor archive.
import { createHash } from 'node:crypto';
import { SENSOR_ARCHIVE } from '../../model/sensors/archive.js';
import type { TableSpec } from '../../model/tables.js';
import type { Holdings } from '../postgres/sensors/archive.js';
import { sql } from '../sql/statements.js';
import type { Warehouse } from './warehouse.js';

export interface Survey {
  /** Changes whenever the tables do. */
  seal: string;
  rows(table: TableSpec): number;
}

const { tables } = SENSOR_ARCHIVE;

const select = async (warehouse: Warehouse, query: string) =>
  (await warehouse.query(query, undefined, SENSOR_ARCHIVE)).rows;

/** BigQuery answers all this from its metadata, and scans none of the tables. */
export async function survey(warehouse: Warehouse): Promise<Survey> {
  const stamp = await warehouse.stamp(SENSOR_ARCHIVE);
  const each = tables.map(({ name }) => `(SELECT COUNT(*) FROM ${name}) AS ${name}_rows`);
  const [counts = []] = await select(warehouse, `SELECT ${each.join(', ')}`);
  const seal = createHash('sha256').update(`${stamp} ${counts}`).digest('hex');
  return { seal, rows: (table) => Number(counts[tables.indexOf(table)]) };
}

export async function holdingsOf(warehouse: Warehouse, { seal, rows }: Survey): Promise<Holdings> {
  const filled = tables.filter((table) => rows(table) > 0).map(({ name }) => name);
  if (filled.length === 0) return { seal, filled, reach: [], revision: 0 };
  const reach = (await select(warehouse, sql('warehouse/archive/reach'))).map(
    ([pipeline, topic, partition, offset, time]) => ({
      pipeline,
      topic,
      partition,
      offset: String(offset),
      time,
    }),
  );
  const [[revision] = []] = await select(warehouse, sql('warehouse/archive/last-revision'));
  return { seal, filled, reach, revision: Number(revision) };
}

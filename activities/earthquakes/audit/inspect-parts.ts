// Runs in a thread: reads new parts back with a reader that shares no code with the writer.
import { inspectParquet } from '../../../adapters/files/parquet-reader.js';
import { FACT } from '../../../model/earthquakes/star.js';
import { messageOf } from '../../../model/errors.js';
import { type ColumnType, type Part, ROW_GROUP_ROWS, type TableSpec } from '../../../model/tables.js';

/** The types that BigQuery loads as we mean them. */
const PARQUET_TYPES: Record<ColumnType, string> = {
  bigint: 'INT64',
  int: 'INT32',
  float: 'DOUBLE',
  text: 'BYTE_ARRAY UTF8',
  timestamp: 'INT64 TIMESTAMP_MICROS',
  boolean: 'BOOLEAN',
};

const SAMPLED_ROWS = 100;

export interface PartFile extends Part {
  table: TableSpec;
  path: string;
}

export interface SampledEvent {
  earthquake_id: string;
  event_id: unknown;
  mag: unknown;
  depth: unknown;
}

/** What is wrong with the parts' footers, and some rows of one fact part. */
export async function inspectParts(files: PartFile[]): Promise<{ faults: string[]; sample: SampledEvent[] }> {
  const faults: string[] = [];
  let sample: SampledEvent[] = [];
  // This reader is slow, and decodes all of a part's last row group.
  const lastGroup = ({ rows }: Part) => (rows - 1) % ROW_GROUP_ROWS;
  const [smallest] = files
    .filter(({ table }) => table.name === FACT.name)
    .sort((a, b) => lastGroup(a) - lastGroup(b));
  for (const { table, name, path, rows } of files) {
    const sampled = name === smallest?.name ? ['earthquake_id', 'event_id', 'mag', 'depth'] : [];
    try {
      const found = await inspectParquet(path, sampled);
      const columns = Object.entries(table.columns).map(
        ([column, { type }]) => `${column} ${PARQUET_TYPES[type]}`,
      );
      if (found.rows !== rows) faults.push(`${name} holds ${found.rows} rows, not ${rows}`);
      if (found.columns.join() !== columns.join())
        faults.push(`${name} has the columns ${found.columns.join(', ')}`);
      if (sampled.length === 0) continue;
      const every = Math.ceil(found.sample.length / SAMPLED_ROWS);
      sample = found.sample
        .filter((_, row) => row % every === 0)
        .map(({ earthquake_id, event_id, mag = null, depth = null }) => ({
          earthquake_id: String(earthquake_id),
          event_id,
          mag,
          depth,
        }));
    } catch (error) {
      faults.push(`${name} cannot be read: ${messageOf(error)}`);
    }
  }
  return { faults, sample };
}

import { join } from 'node:path';
import type { ColumnType } from '../../model/tables.js';
import { sql } from '../sql/statements.js';
import { ParquetTables } from './parquet-tables.js';
import { literal, TYPES } from './views.js';

/** With no `crs`, the coordinates are longitude and latitude on WGS 84. */
const GEO = {
  version: '1.0.0',
  primary_column: 'geometry',
  columns: { geometry: { encoding: 'WKB', geometry_types: ['Point'] } },
};

/** Converts a file with a JSON object on each line, in bounded memory. Each has a latitude and a longitude. */
export async function toGeoParquet(
  lines: string,
  types: Record<string, ColumnType>,
  path: string,
): Promise<void> {
  const tables = await ParquetTables.open({
    memory_limit: '256MB',
    threads: '1',
    temp_directory: join(lines, '..', 'spill'),
  });
  const columns = Object.entries(types).map(([name, type]) => `${literal(name)}: '${TYPES[type]}'`);
  const slots = {
    lines: literal(lines),
    columns: columns.join(', '),
    path: literal(path),
    geo: literal(JSON.stringify(GEO)),
  };
  await tables.query(sql('warehouse/duckdb/save-geoparquet', slots)).finally(() => tables.close());
}

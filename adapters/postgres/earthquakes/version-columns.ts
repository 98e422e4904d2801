import { OPTIONAL_COLUMNS } from '../../../model/earthquakes/input.js';
import type { ColumnType } from '../../../model/tables.js';

/** The columns of earthquake_version, in the order in which they are copied in. */
export const VERSION_TYPES: Record<string, ColumnType> = {
  earthquake_id: 'bigint',
  point: 'bigint',
  content_hash: 'bigint',
  columns: 'int',
  catalogue: 'text',
  event_id: 'text',
  time: 'timestamp',
  latitude: 'float',
  longitude: 'float',
  ...OPTIONAL_COLUMNS,
  source: 'text',
  time_precision: 'text',
  other_magnitudes: 'text',
  extra: 'text',
};
export const VERSION_COLUMNS = Object.keys(VERSION_TYPES);

/** The value of `columns`: one bit for each optional column, in their order. A required column has none. */
export const maskOf = (columns: readonly string[]): number =>
  Object.keys(OPTIONAL_COLUMNS).reduce(
    (bits, name, at) => (columns.includes(name) ? bits | (1 << at) : bits),
    0,
  );

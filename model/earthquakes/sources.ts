// The files that the models of sql/star/ start from.
import type { ColumnType, TableSpec } from '../tables.js';
import {
  CONTEXT_COLUMNS,
  CONTEXT_KINDS,
  CONTEXT_TYPES,
  type ContextKind,
  PUBLISHED_COLUMNS,
} from './input.js';
import { LOCATION_CONTEXT } from './star.js';

export type Source = Pick<TableSpec, 'name' | 'columns'>;

const source = (name: string, types: Record<string, ColumnType>): Source => ({
  name,
  columns: Object.fromEntries(
    Object.entries(types).map(([column, type]) => [column, { type, description: '' }]),
  ),
});

/** One row is a live report, with all that follows from it alone. */
export const STAGED_REPORTS = source('staged_reports', {
  partition: 'int',
  day: 'int',
  content_hash: 'bigint',

  earthquake_id: 'bigint',
  time_id: 'bigint',
  location_id: 'bigint',
  point: 'bigint',

  catalogue: 'text',
  source: 'text',
  event_id: 'text',
  time: 'timestamp',
  time_precision: 'text',
  latitude: 'float',
  longitude: 'float',
  ...PUBLISHED_COLUMNS,
  other_magnitudes: 'text',
  extra: 'text',
  is_earthquake: 'boolean',
  mw: 'float',
  mw_source: 'text',

  detail: 'text',
  region: 'text',
  ...Object.fromEntries(Object.entries(LOCATION_CONTEXT).map(([name, { type }]) => [name, type])),

  // What the atlas or a layer gives, with its key, and the key of the nearest point in the context files.
  ...CONTEXT_TYPES,
  ...Object.fromEntries(CONTEXT_KINDS.map((kind) => [`${kind}_id`, 'bigint'])),
  ...Object.fromEntries(CONTEXT_KINDS.map((kind) => [`nearest_${kind}_id`, 'bigint'])),
});

/** One row is a report of an earthquake that several sources have. `earthquake_id` is the preferred report's. */
export const MERGED_REPORTS = source('merged_reports', {
  partition: 'int',
  report_id: 'bigint',
  earthquake_id: 'bigint',
  preferred: 'boolean',
  // The least is the preferred report's, and then it follows the order of the sources.
  preference: 'int',
});

/** One row is an earthquake that has a magnitude, with its mainshock's key. */
export const SEQUENCES = source('sequences', {
  earthquake_id: 'bigint',
  sequence_id: 'bigint',
});

/** One row is a row of a context file. `ordinal` grows from row to row, and from file to file. */
export const contextRows = (kind: ContextKind): Source =>
  source(`${kind}_rows`, {
    ordinal: 'bigint',
    point: 'bigint',
    latitude: 'float',
    longitude: 'float',
    [`${kind}_id`]: 'bigint',
    ...CONTEXT_COLUMNS[kind],
  });

export const MODEL_SOURCES = [STAGED_REPORTS, MERGED_REPORTS, SEQUENCES, ...CONTEXT_KINDS.map(contextRows)];

export const typesOf = ({ columns }: Source): Record<string, ColumnType> =>
  Object.fromEntries(Object.entries(columns).map(([name, { type }]) => [name, type]));

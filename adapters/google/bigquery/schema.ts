// What a table's description means in BigQuery, and how a table that exists differs from it.
import type { TableField, TableMetadata } from '@google-cloud/bigquery';
import { TerminalError } from '../../../model/errors.js';
import type { ColumnType, TableSpec } from '../../../model/tables.js';

/** By the names that BigQuery answers with. */
const TYPES: Record<ColumnType, string> = {
  bigint: 'INTEGER',
  int: 'INTEGER',
  float: 'FLOAT',
  text: 'STRING',
  timestamp: 'TIMESTAMP',
  boolean: 'BOOLEAN',
};
const ALIASES: Record<string, string> = { INT64: 'INTEGER', FLOAT64: 'FLOAT', BOOL: 'BOOLEAN' };

const describedFields = ({ columns }: TableSpec): TableField[] =>
  Object.entries(columns).map(([name, { type, description, required }]) => ({
    name,
    type: TYPES[type],
    mode: required ? 'REQUIRED' : 'NULLABLE',
    description,
  }));

/** Clustered and not partitioned: BigQuery has no partitions before 1960, and at most 10,000. */
export const metadataOf = (table: TableSpec): TableMetadata => ({
  description: table.description,
  schema: describedFields(table),
  clustering: table.cluster.length > 0 ? { fields: table.cluster } : undefined,
});

const fieldsOf = (found: TableMetadata) =>
  (found.schema as { fields?: TableField[] } | undefined)?.fields ?? [];

/** In lower case, since BigQuery takes no notice of case. */
export const columnsIn = (found: TableMetadata): string[] =>
  fieldsOf(found).map(({ name = '' }) => name.toLowerCase());

/**
 * The one patch that brings a table in line, if it needs any. Columns that the user added stay, and so does whatever
 * else is set on ours, such as policy tags. A new column is nullable, since BigQuery adds no other kind.
 */
export function patchFor(table: TableSpec, found: TableMetadata): TableMetadata | undefined {
  const described = describedFields(table);
  const present = columnsIn(found);
  let differs = found.description !== table.description;
  const kept = fieldsOf(found).map((field, at) => {
    const ours = described.find(({ name }) => name === present[at]);
    if (!ours) return field;
    const type = field.mode === 'REPEATED' ? 'ARRAY' : (ALIASES[field.type ?? ''] ?? field.type);
    if (type !== ours.type) {
      throw new TerminalError(
        `The column ${table.name}.${field.name} is ${type}, and this release needs that name for one of type ${ours.type}. ` +
          'Rename it with ALTER TABLE … RENAME COLUMN, and run again.',
      );
    }
    const relaxed = field.mode === 'REQUIRED' && ours.mode === 'NULLABLE';
    differs ||= relaxed || field.description !== ours.description;
    return { ...field, description: ours.description, ...(relaxed && { mode: 'NULLABLE' }) };
  });
  const added = described
    .filter(({ name = '' }) => !present.includes(name))
    .map((field) => ({ ...field, mode: 'NULLABLE' }));
  return differs || added.length > 0
    ? { description: table.description, schema: [...kept, ...added] }
    : undefined;
}

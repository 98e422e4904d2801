// What a table's description means in BigQuery, and how a table that exists differs from it.
import type { TableField, TableMetadata } from '@google-cloud/bigquery';
import { TerminalError } from '../../../model/errors.js';
import type { Column, ColumnType, TableSpec } from '../../../model/tables.js';

/** By the names that BigQuery answers with. */
const TYPES: Record<ColumnType, string> = {
  int: 'INTEGER',
  bigint: 'INTEGER',
  float: 'FLOAT',
  text: 'STRING',
  timestamp: 'TIMESTAMP',
  date: 'DATE',
  boolean: 'BOOLEAN',
};
const ALIASES: Record<string, string> = { INT64: 'INTEGER', FLOAT64: 'FLOAT', BOOL: 'BOOLEAN' };

/** Ends the description of an extra column, which tells it from one that the user has added to the table. */
const DECLARED = 'From extra_columns in the settings of Quakeline.';

/** Marks the table of a user's model. Its value is the table's name, so a copy under another name is not taken for one. */
export const MODEL_LABEL = 'quakeline_model';
export const isModel = (name: string, { labels }: TableMetadata): boolean => labels?.[MODEL_LABEL] === name;

export const describedFields = ({ columns }: TableSpec): TableField[] =>
  Object.entries(columns).map(([name, { type, description, required, declared }]) => ({
    name,
    type: TYPES[type],
    mode: required ? 'REQUIRED' : 'NULLABLE',
    description: declared ? `${description} ${DECLARED}`.trim() : description,
  }));

const clusteringOf = ({ cluster }: TableSpec) => (cluster.length > 0 ? { fields: cluster } : undefined);

/** Clustered and not partitioned: BigQuery has no partitions before 1960, and at most 10,000. */
export const metadataOf = (table: TableSpec): TableMetadata => ({
  description: table.description,
  schema: describedFields(table),
  clustering: clusteringOf(table),
  ...(table.declared && { labels: { [MODEL_LABEL]: table.name } }),
});

const fieldsOf = (found: TableMetadata = {}) =>
  (found.schema as { fields?: TableField[] } | undefined)?.fields ?? [];

const typeOf = ({ mode, type = '' }: TableField) => (mode === 'REPEATED' ? 'ARRAY' : (ALIASES[type] ?? type));

/** BigQuery takes no notice of case. */
const fieldNamed = (fields: TableField[], wanted = '') =>
  fields.find(({ name }) => name?.toLowerCase() === wanted.toLowerCase());

const isExtra = ({ description }: TableField) => description?.endsWith(DECLARED) ?? false;

/** Whether the settings or a model have given the table this column, and so may take it away or change its type. */
const isDeclared = (table: TableSpec, field: TableField) => table.declared ?? isExtra(field);

/** The extra columns that a table has. */
export const extrasIn = (found?: TableMetadata): Record<string, Column> =>
  Object.fromEntries(
    fieldsOf(found)
      .filter((field) => isExtra(field) && !field.name?.startsWith('_'))
      .map((field) => [
        field.name,
        {
          type: Object.entries(TYPES).findLast(([, type]) => type === typeOf(field))?.[0],
          description: field.description?.slice(0, -DECLARED.length).trim(),
          declared: true,
        },
      ]),
  );

/** How a table's columns stand to those that it should have. */
export interface Shape {
  /** Each column's field. One whose type changes is filled under an interim name, since a transaction changes no type. */
  fields: (TableField & { name: string; column: string })[];
  /** The declared columns that go once the rows are switched. */
  obsolete: string[];
  /** Whether the user has added columns to the table. */
  hasOthers: boolean;
  /** Whether every column is there, with its type. */
  isComplete: boolean;
}

export function shapeOf(table: TableSpec, found?: TableMetadata): Shape {
  const held = fieldsOf(found);
  const fields = describedFields(table).map((ours) => {
    const [column, field] = [ours.name as string, fieldNamed(held, ours.name)];
    const isTaken = field && table.columns[column]?.declared && !isExtra(field);
    if (isTaken || (field && typeOf(field) !== ours.type && !isDeclared(table, field))) {
      throw new TerminalError(
        `The column ${table.name}.${field.name} is ${typeOf(field)}, and ` +
          (isTaken
            ? 'Quakeline did not make it, but extra_columns has its name. '
            : `this release needs that name for one of type ${ours.type}. `) +
          'Rename it with ALTER TABLE … RENAME COLUMN, and run again.',
      );
    }
    const isRetyped = field && typeOf(field) !== ours.type;
    return { ...ours, column, name: isRetyped ? `_${ours.type}_${column}`.toLowerCase() : column };
  });
  const others = held.filter(({ name }) => !fieldNamed(fields, name));
  return {
    fields,
    obsolete: others.flatMap((field) => (isDeclared(table, field) ? (field.name as string) : [])),
    hasOthers: others.some((field) => !isDeclared(table, field)),
    isComplete: fields.every(({ name, column }) => name === column && fieldNamed(held, name)),
  };
}

/**
 * The one patch that brings a table in line, if it needs any. Columns that the user added stay, and so does whatever
 * else is set on ours, such as policy tags. A new column is nullable, since BigQuery adds no other kind.
 */
export function patchFor(table: TableSpec, found: TableMetadata): TableMetadata | undefined {
  const described = shapeOf(table, found).fields.map(({ column: _, ...field }) => field);
  const clustering = clusteringOf(table);
  let differs = (found.description ?? '') !== table.description;
  differs ||= clustering !== undefined && found.clustering?.fields?.[0] !== clustering.fields[0];
  const kept = fieldsOf(found).map((field) => {
    const ours = fieldNamed(described, field.name);
    if (!ours) return field;
    const relaxed = field.mode === 'REQUIRED' && ours.mode === 'NULLABLE';
    const description = ours.description || field.description;
    differs ||= relaxed || field.description !== description;
    return { ...field, description, ...(relaxed && { mode: 'NULLABLE' }) };
  });
  const added = described
    .filter(({ name }) => !fieldNamed(kept, name))
    .map((field) => ({ ...field, mode: 'NULLABLE' }));
  return differs || added.length > 0
    ? { description: table.description, schema: [...kept, ...added], clustering }
    : undefined;
}

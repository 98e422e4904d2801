// The names around a switch, and its script.
import type { TableMetadata } from '@google-cloud/bigquery';
import type { Days, TableGroup, TableSpec } from '../../../model/tables.js';
import { replacesHeld } from '../../destination/held-rows.js';
import type { Delta } from '../../destination/warehouse.js';
import { sql } from '../../sql/statements.js';
import { describedFields, MODEL_LABEL, shapeOf } from './schema.js';

const DAY_SECONDS = 86_400;

export const stagingPrefix = (group: TableGroup) => `_staging_${group.name}_`;

/** One that holds only the added rows of a `delta` has another name, so the switch can tell. */
export const stagingName = (group: TableGroup, publication: string, table: TableSpec, delta?: Delta) =>
  `${stagingPrefix(group)}${publication}_${delta ? '_' : ''}${table.name}`;

/** One table of a switch. */
export interface Switched {
  table: TableSpec;
  /** Missing for a model that is new. */
  held?: TableMetadata;
  /** Set if only its added rows are staged. */
  delta?: Delta;
  /** Whether a staged row may replace an earlier revision. */
  revising: boolean;
}

const quoted = (name: string) => `\`${name}\``;

/** The condition on the rows that the removed partitions had. A dimension with no time keeps the rows that facts refer to. */
function inPartitions(
  group: TableGroup,
  table: TableSpec,
  removed: Days[],
  slots: { dataset: string; staging: string },
) {
  if (!('time' in table.columns))
    return sql('warehouse/bigquery/unreferenced', {
      ...slots,
      key: table.key as string,
      facts: group.tables[0]?.name as string,
    });
  const spans = removed.map(({ from, to }) =>
    sql('warehouse/bigquery/days', { from: from * DAY_SECONDS, to: to * DAY_SECONDS }),
  );
  return spans.join('\nOR\n');
}

function moveRows(
  dataset: string,
  group: TableGroup,
  publication: string,
  { table, held, delta, revising }: Switched,
): string[] {
  const { fields, hasOthers } = shapeOf(table, held);
  const slots = {
    dataset,
    table: quoted(table.name),
    columns: fields.map(({ name }) => quoted(name)).join(', '),
    values: fields.map(({ column }) => quoted(column)).join(', '),
    staging: stagingName(group, publication, table, delta),
  };
  // Even an empty staging table is read, so that no switch succeeds once its staging has been dropped.
  const copy = sql('warehouse/bigquery/copy-staged', slots);
  if (revising)
    return [sql('warehouse/bigquery/drop-replaced', { ...slots, replaces: replacesHeld(table) }), copy];
  if (group.mode === 'append' || delta?.removed.length === 0) return [copy];
  const replaced = delta ? inPartitions(group, table, delta.removed, slots) : 'TRUE';
  if (!hasOthers || !table.key) return [sql('warehouse/bigquery/delete-rows', { ...slots, replaced }), copy];
  const assignments = fields
    .map(({ name, column }) => `${quoted(name)} = staged.${quoted(column)}`)
    .join(', ');
  return [sql('warehouse/bigquery/merge-staged', { ...slots, replaced, key: table.key, assignments })];
}

/** A JSON string is one of BigQuery's too. */
function createModel(dataset: string, table: TableSpec): string {
  const columns = describedFields(table).map(
    ({ name = '', type }) => `${quoted(name)} ${type === 'FLOAT' ? 'FLOAT64' : type}`,
  );
  const [name, description] = [table.name, JSON.stringify(table.description)];
  return sql('warehouse/bigquery/create-model', {
    dataset,
    name,
    columns: columns.join(', '),
    description,
    MODEL_LABEL,
  });
}

/** Moves the rows of all tables, or of none. New models are created by the same job, so a killed run leaves no empty one. */
export function switchScript(
  dataset: string,
  group: TableGroup,
  publication: string,
  tables: Switched[],
): string {
  const slots = { dataset, group: group.name, publication };
  const base = tables.find(({ delta }) => delta)?.delta?.base;
  const statements = [
    ...(base ? [sql('warehouse/bigquery/require-base', { ...slots, base })] : []),
    ...tables.flatMap((table) => moveRows(dataset, group, publication, table)),
  ];
  const transaction = sql('warehouse/bigquery/switch', { ...slots, statements: statements.join('\n') });
  const created = tables.flatMap(({ table, held }) => (table.declared && !held ? table : []));
  if (created.length === 0) return transaction;
  return sql('warehouse/bigquery/with-new-models', {
    create: created.map((table) => createModel(dataset, table)).join('\n'),
    transaction,
    drop: created.map(({ name }) => sql('warehouse/bigquery/drop-model', { dataset, name })).join('\n'),
  });
}

/** What follows the transaction: it drops the models that are `gone` and the obsolete columns, and ends the interim names. */
export function tidyingStatements(
  dataset: string,
  tables: Pick<Switched, 'table' | 'held'>[],
  gone: string[],
): string[] {
  const alterations = tables.flatMap(({ table, held }) => {
    const { fields, obsolete } = shapeOf(table, held);
    // One statement of each kind, since a table takes five changes in ten seconds.
    return [
      obsolete.map((name) => `DROP COLUMN ${quoted(name)}`),
      fields.flatMap(({ name, column }) =>
        name === column ? [] : `RENAME COLUMN ${quoted(name)} TO ${quoted(column)}`,
      ),
    ].flatMap((changes) =>
      changes.length > 0 ? `ALTER TABLE ${dataset}.${quoted(table.name)} ${changes.join(', ')};` : [],
    );
  });
  return [...alterations, ...gone.map((name) => sql('warehouse/bigquery/drop-model', { dataset, name }))];
}

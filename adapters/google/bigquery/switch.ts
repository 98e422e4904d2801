// The names around a switch, and its transaction.
import type { TableMetadata } from '@google-cloud/bigquery';
import type { TableGroup, TableSpec } from '../../../model/tables.js';
import { replacesHeld } from '../../destination/held-rows.js';
import { sql } from '../../sql/statements.js';
import { columnsIn } from './schema.js';

export const stagingPrefix = (group: TableGroup) => `_staging_${group.name}_`;
export const stagingName = (group: TableGroup, publication: string, table: TableSpec) =>
  `${stagingPrefix(group)}${publication}_${table.name}`;

/** The description of an empty staging table that stands for the rows which its table already has. */
export const keeping = (base: string) => `Keeps the rows of ${base}`;

const baseOf = ({ description = '', numRows }: TableMetadata) =>
  Number(numRows) > 0 ? undefined : /^Keeps the rows of (\w+)$/.exec(description)?.[1];

/** `staged` and `held` describe each staging table and each table, in the group's order. `revising` ones replace rows. */
export function switchQuery(
  dataset: string,
  group: TableGroup,
  publication: string,
  {
    staged,
    held,
    revising,
  }: { staged: TableMetadata[]; held: (TableMetadata | undefined)[]; revising: boolean[] },
): string {
  const statements = group.tables.flatMap((table, at) => {
    const staging = staged[at] as TableMetadata;
    const columns = Object.keys(table.columns).map((name) => `\`${name}\``);
    const slots = {
      dataset,
      table: table.name,
      columns: columns.join(', '),
      staging: stagingName(group, publication, table),
    };
    // Even an empty staging table is read, so that no switch succeeds once its staging has been dropped.
    const copy = sql('warehouse/bigquery/copy-staged', slots);
    if (revising[at])
      return [sql('warehouse/bigquery/drop-replaced', { ...slots, replaces: replacesHeld(table) }), copy];
    if (group.mode === 'append' || baseOf(staging)) return [copy];
    const hasOwnColumns = columnsIn(held[at] ?? {}).some((name) => !Object.hasOwn(table.columns, name));
    if (!hasOwnColumns || !table.key) return [sql('warehouse/bigquery/empty-table', slots), copy];
    const assignments = columns.map((column) => `${column} = staged.${column}`).join(', ');
    return [sql('warehouse/bigquery/merge-staged', { ...slots, key: table.key, assignments })];
  });
  const base = staged.map(baseOf).find(Boolean);
  const slots = { dataset, group: group.name, publication };
  if (base) statements.unshift(sql('warehouse/bigquery/require-base', { ...slots, base }));
  return sql('warehouse/bigquery/switch', { ...slots, statements: statements.join('\n') });
}

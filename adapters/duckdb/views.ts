// The SQL that shows Parquet parts as tables in DuckDB.
import {
  type ColumnType,
  type Declared,
  type TableGroup,
  type TableSpec,
  withDeclared,
} from '../../model/tables.js';
import { replacesHeld } from '../destination/held-rows.js';
import { viewQuery } from '../destination/warehouse.js';
import { sql } from '../sql/statements.js';

/** For the places where DuckDB takes no parameter. */
export const literal = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** DuckDB reads a path as a pattern. */
const pathLiteral = (path: string) => literal(path.replace(/[[*?]/g, '[$&]'));

export const TYPES: Record<ColumnType, string> = {
  bigint: 'BIGINT',
  int: 'INTEGER',
  float: 'DOUBLE',
  text: 'VARCHAR',
  timestamp: 'TIMESTAMPTZ',
  date: 'DATE',
  boolean: 'BOOLEAN',
};

export const parquetScan = (paths: string[], mixed = false): string =>
  sql('warehouse/duckdb/scan', { mixed, paths: paths.map(pathLiteral).join(', ') });

/** A query with the table's columns, and no rows. */
export function emptyTable({ columns }: Pick<TableSpec, 'columns'>): string {
  const nulls = Object.entries(columns).map(([column, { type }]) => `NULL::${TYPES[type]} AS "${column}"`);
  return `SELECT ${nulls.join(', ')} WHERE false`;
}

/** One publication of a group, on this disk. */
export interface GroupFiles {
  group: TableGroup;
  /** By table. One that is missing has no rows. */
  paths: Record<string, string[] | undefined>;
  /** Whether an earlier release wrote the files, which then lack the copied columns. */
  outdated?: boolean;
  /** What was declared when they were written, where a column may have had another type then. */
  declared?: Declared;
}

/** The table has all the described columns, also where its files are from a release that had fewer. */
function tableView(
  table: TableSpec,
  { group, paths, outdated, declared }: GroupFiles,
  schema: string,
): string {
  const own = paths[table.name] ?? [];
  const written =
    declared &&
    withDeclared({ ...group, tables: group.tables.slice(0, 1) }, declared).tables.find(
      ({ name }) => name === table.name,
    );
  const casts = Object.entries(table.columns).flatMap(([column, { type }]) =>
    (written?.columns[column]?.type ?? type) === type
      ? []
      : `TRY_CAST("${column}"::VARCHAR AS ${TYPES[type]}) AS "${column}"`,
  );
  const scan = parquetScan(own, group.mode === 'append');
  const stored = [
    emptyTable(table),
    ...(own.length === 0 ? [] : [casts.length > 0 ? `SELECT * REPLACE (${casts}) FROM (${scan})` : scan]),
  ];
  const copied = Object.entries(table.columns).flatMap(([column, { copiedBy: key }]) =>
    outdated && key
      ? sql('warehouse/duckdb/copied', {
          schema,
          column,
          key,
          parent: table.columns[key]?.references as string,
        })
      : [],
  );
  return sql('warehouse/duckdb/described-view', {
    schema,
    table: table.name,
    stored: stored.join('\nUNION ALL BY NAME\n'),
    copied: copied.length > 0 ? `REPLACE (${copied.join(', ')}\n)` : '',
    standing: table.identity ? sql('warehouse/duckdb/standing', { replaces: replacesHeld(table) }) : '',
    description: literal(table.description),
  });
}

/** Makes the group's tables and views. The first table comes after the others, since it may copy from them. */
export function groupViews(files: GroupFiles, schema = 'main'): string {
  const { group } = files;
  return [
    `CREATE SCHEMA IF NOT EXISTS ${schema}`,
    ...group.tables.toReversed().map((table) => tableView(table, files, schema)),
    ...group.views.map(
      (view) => `CREATE OR REPLACE VIEW ${schema}.${view} AS ${viewQuery(group, view, schema)}`,
    ),
  ].join('\n;\n');
}

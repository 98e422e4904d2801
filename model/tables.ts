export type ColumnType = 'bigint' | 'int' | 'float' | 'text' | 'timestamp' | 'date' | 'boolean';

export interface Column {
  type: ColumnType;
  description: string;
  required?: boolean;
  /** Whether a program that was written for an earlier release may leave it out. */
  added?: true;
  /** The table whose key this column holds. */
  references?: string;
  /** A foreign key whose table has this column too. Rows of an earlier release take their value from there. */
  copiedBy?: string;
  /** Set for an extra column of the user's. */
  declared?: true;
}

export const optional = (type: ColumnType, description: string): Column => ({ type, description });
export const added = (type: ColumnType, description: string): Column => ({ type, description, added: true });
export const required = (type: ColumnType, description: string): Column => ({
  type,
  description,
  required: true,
});

/** One published table. Its Arrow schema, its BigQuery schema, its audit and its docs all come from this. */
export interface TableSpec {
  name: string;
  /** Says what one row is. */
  description: string;
  key?: string;
  /** In a table that is added to, the columns by which a row replaces one with a lower `revision`. */
  identity?: string[];
  /** With an identity, SQL for a number that never falls from one of a row's revisions to the next. */
  progress?: (row: string) => string;
  /** With no identity, the columns by which a row that is added a second time is known. Only text may be null. */
  alike?: string[];
  /** Whether what an earlier release published may lack this table. */
  added?: true;
  /** Set for a model of the user's. */
  declared?: true;
  cluster: string[];
  columns: Record<string, Column>;
}

/** Tables that are published together: readers see all of one publication, or all of the one before. */
export interface TableGroup {
  name: string;
  tables: TableSpec[];
  /** Each is defined in sql/<group>/views/<view>.sql. */
  views: string[];
  /** Whether a publication replaces the tables' rows or adds to them. */
  mode: 'replace' | 'append';
  /** Whether the user's models are published with it. */
  takesModels?: true;
}

/** What the user adds to a group: columns of its first table, and tables. */
export interface Declared {
  columns: Record<string, Column>;
  tables: TableSpec[];
}

export const withDeclared = (
  group: TableGroup,
  { columns, tables = [] }: Partial<Declared> = {},
): TableGroup => ({
  ...group,
  tables: [
    ...group.tables.map((table, at) =>
      at > 0 ? table : { ...table, columns: { ...table.columns, ...columns } },
    ),
    ...tables,
  ],
});

export const declaredIn = ({ tables }: TableGroup): Declared => ({
  columns: Object.fromEntries(
    Object.entries(tables[0]?.columns ?? {}).filter(([, column]) => column.declared),
  ),
  tables: tables.filter((table) => table.declared),
});

/** Whole UTC days, counted from the epoch, `to` excluded. */
export interface Days {
  from: number;
  to: number;
}

/** A Parquet file in the object store. It is named after its content, so it never changes. */
export interface Part {
  name: string;
  rows: number;
  bytes: number;
}

export const rowsIn = (parts: readonly { rows: number }[]): number =>
  parts.reduce((sum, part) => sum + part.rows, 0);

/** An object with an entry for each key. */
export const byKey = <Key extends string, Value>(keys: readonly Key[], of: (key: Key) => Value) =>
  Object.fromEntries(keys.map((key) => [key, of(key)])) as Record<Key, Value>;

/** A query's rows, each by the names of its columns. */
export function recordsOf<Row = Record<string, unknown>>(result: {
  columns: string[];
  rows: unknown[][];
}): Row[] {
  const { columns, rows } = result;
  return rows.map((row) => Object.fromEntries(columns.map((column, at) => [column, row[at]])) as Row);
}

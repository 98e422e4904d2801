export type ColumnType = 'bigint' | 'int' | 'float' | 'text' | 'timestamp' | 'boolean';

export interface Column {
  type: ColumnType;
  description: string;
  required?: boolean;
  /** Whether a program that was written for an earlier release may leave it out. */
  added?: true;
  /** The table whose key this column holds. */
  references?: string;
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

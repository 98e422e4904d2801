import { type DuckDBConnection, DuckDBInstance, timestampTZValue } from '@duckdb/node-api';
import type { ColumnType, TableSpec } from '../../model/tables.js';
import { replacesHeld } from '../destination/held-rows.js';
import { integerFor, type QueryParameters, type QueryResult } from '../destination/warehouse.js';
import { sql } from '../sql/statements.js';

/** DuckDB reads a path as a pattern. */
const pathLiteral = (path: string) => `'${path.replace(/[[*?]/g, '[$&]').replaceAll("'", "''")}'`;

const TYPES: Record<ColumnType, string> = {
  bigint: 'BIGINT',
  int: 'INTEGER',
  float: 'DOUBLE',
  text: 'VARCHAR',
  timestamp: 'TIMESTAMPTZ',
  boolean: 'BOOLEAN',
};

/** An in-memory DuckDB in which each table is a view over its Parquet files. */
export class ParquetTables {
  private constructor(private readonly instance: DuckDBInstance) {}

  static async open(
    files: Record<string, string[]>,
    options: Record<string, string>,
  ): Promise<ParquetTables> {
    const instance = await DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      ...options,
    });
    const tables = new ParquetTables(instance);
    try {
      await tables.query("SET GLOBAL TimeZone = 'UTC'; SET GLOBAL parquet_metadata_cache = true");
      for (const [table, paths] of Object.entries(files)) await tables.show(table, paths);
    } catch (error) {
      tables.close();
      throw error;
    }
    return tables;
  }

  /** For work on a whole star: it spills to `scratch`, so memory stays flat. */
  static spilling(files: Record<string, string[]>, scratch: string): Promise<ParquetTables> {
    return ParquetTables.open(files, {
      memory_limit: '128MB',
      threads: '2',
      temp_directory: scratch,
      preserve_insertion_order: 'false',
    });
  }

  /** Makes these files the table's, in place of any others. `filename` adds a column that names each row's. */
  async show(table: string, paths: string[], { filename = false } = {}): Promise<void> {
    await this.query(
      sql('warehouse/duckdb/parts-view', { table, filename, paths: paths.map(pathLiteral).join(', ') }),
    );
  }

  /** Adds a table that has all the described columns, also where its files are from a release that had fewer. `mixed` files are from several. */
  async addDescribed(table: TableSpec, paths: string[], mixed: boolean): Promise<void> {
    const { name, columns, identity } = table;
    const nulls = Object.entries(columns).map(([column, { type }]) => `NULL::${TYPES[type]} AS "${column}"`);
    const parts =
      paths.length > 0
        ? sql('warehouse/duckdb/parts-by-name', {
            mixed,
            paths: paths.map(pathLiteral).join(', '),
          })
        : '';
    const standing = identity ? sql('warehouse/duckdb/standing', { replaces: replacesHeld(table) }) : '';
    await this.query(
      sql('warehouse/duckdb/described-view', { table: name, nulls: nulls.join(', '), parts, standing }),
    );
  }

  async query(text: string, parameters?: QueryParameters, signal?: AbortSignal): Promise<QueryResult> {
    const connection = await this.instance.connect();
    const interrupt = () => connection.interrupt();
    signal?.addEventListener('abort', interrupt);
    try {
      signal?.throwIfAborted();
      const result = await run(connection, text, parameters);
      const columns = result.deduplicatedColumnNames();
      const rows: unknown[][] = [];
      // By the chunk, so that a long result leaves the event loop its turns.
      for await (const chunk of result.yieldRowsJs()) {
        for (const row of chunk)
          rows.push(
            row.map((cell, i) => (typeof cell === 'bigint' ? integerFor(columns[i] ?? '', cell) : cell)),
          );
      }
      return { columns, rows };
    } finally {
      signal?.removeEventListener('abort', interrupt);
      connection.closeSync();
    }
  }

  /** Writes a query's rows to a Parquet file, and gives their number. */
  async save(query: string, path: string, compression = 'uncompressed'): Promise<number> {
    const slots = { query, compression, path: path.replaceAll("'", "''") };
    return Number((await this.query(sql('warehouse/duckdb/save', slots))).rows[0]?.[0]);
  }

  /** Queries under way finish first. */
  close(): void {
    this.instance.closeSync();
  }
}

function run(connection: DuckDBConnection, text: string, parameters?: QueryParameters) {
  if (!parameters) return connection.run(text);
  const values = Object.entries(parameters)
    .filter(([name]) => new RegExp(`@${name}\\b`).test(text))
    .map(([name, value]) => [name, value instanceof Date ? timestampTZValue(BigInt(+value) * 1000n) : value]);
  return connection.run(text.replace(/@(\w+)/g, '$$$1'), Object.fromEntries(values));
}

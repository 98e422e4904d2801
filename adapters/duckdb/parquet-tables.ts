import {
  BIGINT,
  DOUBLE,
  type DuckDBConnection,
  DuckDBInstance,
  DuckDBScalarFunction,
  timestampTZValue,
} from '@duckdb/node-api';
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

export const parquetScan = (paths: string[], mixed = false): string =>
  sql('warehouse/duckdb/scan', { mixed, paths: paths.map(pathLiteral).join(', ') });

/** A query with the table's columns, and no rows. */
export function emptyTable({ columns }: Pick<TableSpec, 'columns'>): string {
  const nulls = Object.entries(columns).map(([column, { type }]) => `NULL::${TYPES[type]} AS "${column}"`);
  return `SELECT ${nulls.join(', ')} WHERE false`;
}

/** An in-memory DuckDB in which each table is a view over its Parquet files. */
export class ParquetTables {
  private constructor(private readonly instance: DuckDBInstance) {}

  static async open(options: Record<string, string> = {}): Promise<ParquetTables> {
    const instance = await DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      ...options,
    });
    const tables = new ParquetTables(instance);
    await tables.query("SET GLOBAL TimeZone = 'UTC'; SET GLOBAL parquet_metadata_cache = true");
    return tables;
  }

  /** Makes these files the table's, in place of any others. */
  async show(table: string, paths: string[]): Promise<void> {
    await this.query(`CREATE OR REPLACE VIEW ${table} AS ${parquetScan(paths)}`);
  }

  /** Adds a table that has all the described columns, also where its files are from a release that had fewer. `mixed` files are from several. */
  async addDescribed(table: TableSpec, paths: string[], mixed: boolean): Promise<void> {
    const stored = [emptyTable(table), ...(paths.length > 0 ? [parquetScan(paths, mixed)] : [])];
    const standing = table.identity
      ? sql('warehouse/duckdb/standing', { replaces: replacesHeld(table) })
      : '';
    const slots = { table: table.name, stored: stored.join('\nUNION ALL BY NAME\n'), standing };
    await this.query(sql('warehouse/duckdb/described-view', slots));
  }

  /** Lets SQL call a function of two numbers. It runs on this thread, a chunk of rows at a time. */
  async define(name: string, of: (first: number | null, second: number | null) => bigint): Promise<void> {
    const connection = await this.instance.connect();
    connection.registerScalarFunction(
      DuckDBScalarFunction.create({
        name,
        parameterTypes: [DOUBLE, DOUBLE],
        returnType: BIGINT,
        specialHandling: true,
        mainFunction(_, input, output) {
          const [firsts, seconds] = [input.getColumnVector(0), input.getColumnVector(1)];
          for (let row = 0, rows = input.rowCount; row < rows; row++)
            output.setItem(
              row,
              of(firsts.getItem(row) as number | null, seconds.getItem(row) as number | null),
            );
          output.flush();
        },
      }),
    );
    connection.closeSync();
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
  async save(query: string, path: string, signal?: AbortSignal): Promise<number> {
    const slots = { query, path: path.replaceAll("'", "''") };
    return Number((await this.query(sql('warehouse/duckdb/save', slots), undefined, signal)).rows[0]?.[0]);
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

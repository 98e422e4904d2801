import {
  BIGINT,
  DOUBLE,
  type DuckDBConnection,
  DuckDBInstance,
  DuckDBScalarFunction,
  StatementType,
  timestampTZValue,
} from '@duckdb/node-api';
import { TerminalError } from '../../model/errors.js';
import { integerFor, type QueryParameters, type QueryResult } from '../destination/warehouse.js';
import { sql } from '../sql/statements.js';
import { literal, parquetScan } from './views.js';

const { SELECT, EXPLAIN, CALL, PRAGMA, EXECUTE, COPY, EXPORT, LOAD, DETACH } = StatementType;
const ANSWERS_OR_WRITES = [SELECT, EXPLAIN, CALL, PRAGMA, EXECUTE, COPY, EXPORT, LOAD, DETACH];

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
    const { columns, rows } = await this.#run(text, parameters, signal);
    return { columns, rows };
  }

  /** A user's statements. Temporary objects and settings may serve a later one, and a file that they write lasts. */
  async execute(text: string): Promise<QueryResult> {
    const catalogue = async () =>
      (await this.query(sql('warehouse/duckdb/catalogue'))).rows[0] as [string, boolean];
    const [before] = await catalogue();
    const { type, ...result } = await this.#run(text);
    const [after, hasAttached] = await catalogue();
    if (before === after && (hasAttached || ANSWERS_OR_WRITES.includes(type))) return result;
    throw new TerminalError(
      'That would not last: on the local target, a query runs in a DuckDB that ends with the command. ' +
        'To keep a table, save its SELECT as a model (docs/earthquakes/models.md). Within one query, use WITH or CREATE TEMP.',
    );
  }

  async #run(text: string, parameters?: QueryParameters, signal?: AbortSignal) {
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
      return { columns, rows, type: result.statementType };
    } finally {
      signal?.removeEventListener('abort', interrupt);
      connection.closeSync();
    }
  }

  /** Writes a query's rows to a Parquet file, and gives their number. */
  async save(query: string, path: string, signal?: AbortSignal): Promise<number> {
    const slots = { query, path: literal(path) };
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

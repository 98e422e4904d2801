import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { emptyTable, ParquetTables, parquetScan } from '../../../adapters/duckdb/parquet-tables.js';
import { sql } from '../../../adapters/sql/statements.js';
import { MODEL_SOURCES } from '../../../model/earthquakes/sources.js';
import { hashOf } from '../../../transforms/hash.js';
import { inOrder, MODELS } from './definitions.js';

/** What a query's inputs stand for, each after those that it reads: a query, or Parquet files. */
export type Bindings = Map<string, string | string[]>;

export interface Encoded {
  content: Uint8Array;
  rows: number;
  partition?: number;
}

/** A query holds one of the four threads that Node also needs for files, and a part is too small to share among cores. */
export const QUERIES_AT_ONCE = 3;

/** A large join spills to disk, but needs more memory to do that in. */
const megabytesFor = (rows: number) => Math.round(200 + rows / 50_000);

/** An input's empty table stands in for it where it has no files, and gives it the columns that its files lack. */
export function bind(query: string, bindings: Bindings): string {
  const inputs = [...bindings].flatMap(([name, input]) => {
    if (input.length === 0) return [];
    const rows =
      typeof input === 'string' ? input : `FROM main.${name} UNION ALL BY NAME\n${parquetScan(input)}`;
    return `${name} AS NOT MATERIALIZED (\n${rows}\n)`;
  });
  return inputs.length > 0 ? sql('earthquakes/models/bind', { inputs: inputs.join(',\n'), query }) : query;
}

/** DuckDB, ready to run the models, in bounded memory. */
export class Engine {
  #files = 0;

  private constructor(
    private readonly tables: ParquetTables,
    private readonly scratch: string,
    private readonly signal?: AbortSignal,
  ) {}

  /** `rows` is about how many the largest queries read. */
  static async open(scratch: string, rows: number, signal?: AbortSignal): Promise<Engine> {
    const options = { memory_limit: `${megabytesFor(rows)}MB`, temp_directory: join(scratch, 'spill') };
    return new Engine(await ParquetTables.open({}, options), scratch, signal);
  }

  async declareModels(): Promise<void> {
    await this.tables.define('hash_of', hashOf);
    const declared = [
      ...MODEL_SOURCES.map((source) => ({ name: source.name, query: emptyTable(source) })),
      ...Array.from(inOrder(), (name) => ({ name, query: MODELS.get(name)?.query as string })),
    ];
    await this.rows(declared.map((slots) => sql('earthquakes/models/declare', slots)).join('\n'));
  }

  async rows<Row>(query: string): Promise<Row[]> {
    const { columns, rows } = await this.tables.query(query, undefined, this.signal);
    return rows.map((row) => Object.fromEntries(columns.map((column, at) => [column, row[at]])) as Row);
  }

  /** A query's rows as Parquet. */
  async encode(query: string): Promise<Encoded> {
    const path = join(this.scratch, `${this.#files++}.parquet`);
    const rows = await this.tables.save(query, path, this.signal);
    return { rows, content: await readFile(path).finally(() => rm(path)) };
  }

  /** Encodes a part for each partition, or, if the query has no such column, for every `partRows` rows. */
  async encodeParts<T>(
    query: string,
    { divided, columns, partRows }: { divided: boolean; columns: string; partRows: number },
    onPart: (part: Encoded) => Promise<T>,
  ): Promise<T[]> {
    const order = divided
      ? { columns: 'partition, * EXCLUDE (partition)', part: 'partition' }
      : { columns, part: `rowid // ${partRows}` };
    const spans = await this.rows<{ part: number; first: number; last: number }>(
      sql('earthquakes/models/hold', { ...order, query }),
    );
    const parts = await pLimit(QUERIES_AT_ONCE).map(spans, async ({ part, ...span }) => {
      const encoded = await this.encode(sql('earthquakes/models/held-rows', { ...span, columns }));
      return onPart({ ...encoded, partition: divided ? part : undefined });
    });
    await this.rows(sql('earthquakes/models/release'));
    return parts;
  }

  async hasPartitions(model: string): Promise<boolean> {
    return (await this.tables.query(`FROM ${model}`)).columns.includes('partition');
  }

  close(): void {
    this.tables.close();
  }
}

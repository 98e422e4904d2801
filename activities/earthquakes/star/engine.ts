import { readFile, rm } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { ParquetTables } from '../../../adapters/duckdb/parquet-tables.js';
import { emptyTable, parquetScan } from '../../../adapters/duckdb/views.js';
import { sql } from '../../../adapters/sql/statements.js';
import { MODEL_SOURCES } from '../../../model/earthquakes/sources.js';
import { recordsOf } from '../../../model/tables.js';
import { entry } from '../../../transforms/entry.js';
import { hashOf } from '../../../transforms/hash.js';
import { inputsOf, MODELS } from './definitions.js';

/** What a query's inputs stand for, each after those that it reads: a query, or Parquet files. */
export type Bindings = Map<string, string | string[]>;

export interface Encoded {
  content: Uint8Array;
  rows: number;
  partition?: number;
}

const CORES = availableParallelism();

/** A query holds one of the four threads that Node also needs for files. */
const QUERIES_AT_ONCE = Math.min(3, CORES + 1);

/** A large join spills to disk, but needs more memory to do that in. */
const megabytesFor = (rows: number) => Math.round(200 + Math.sqrt(rows) / 20);

/** DuckDB, ready to run the models, in bounded memory. */
export class Engine {
  readonly #declared = new Map<string, Promise<unknown>>();
  #files = 0;

  private constructor(
    private readonly tables: ParquetTables,
    private readonly threads: number,
    private readonly scratch: string,
    private readonly signal?: AbortSignal,
  ) {}

  /** `rows` is about how many the largest queries read. */
  static async open(scratch: string, { rows = 0, threads = CORES }, signal?: AbortSignal): Promise<Engine> {
    const tables = await ParquetTables.open({
      memory_limit: `${megabytesFor(rows)}MB`,
      threads: String(threads),
      temp_directory: join(scratch, 'spill'),
      // The files are on this disk, so the system has them in its cache already.
      enable_external_file_cache: 'false',
      allocator_bulk_deallocation_flush_threshold: '16MB',
    });
    await tables.define('hash_of', hashOf);
    return new Engine(tables, threads, scratch, signal);
  }

  /** Makes an empty table with the columns of a source or a model. */
  #declare(name: string): Promise<unknown> {
    return entry(this.#declared, name, async () => {
      const source = MODEL_SOURCES.find((source) => source.name === name);
      const query = source ? emptyTable(source) : (MODELS.get(name)?.query as string);
      for (const input of inputsOf(query)) await this.#declare(input);
      return this.rows(sql('earthquakes/models/declare', { name, query }));
    });
  }

  /** An input's empty table stands in for it where it has no files. A source's also gives it the columns that they lack. */
  async bind(query: string, bindings: Bindings): Promise<string> {
    const inputs: string[] = [];
    for (const [name, input] of bindings) {
      const isSource = !MODELS.has(name);
      if (isSource || input.length === 0) await this.#declare(name);
      if (input.length === 0) continue;
      const rows = typeof input === 'string' ? input : parquetScan(input);
      inputs.push(
        `${name} AS NOT MATERIALIZED (\n${rows}\n${isSource ? `UNION ALL BY NAME FROM main.${name}` : ''})`,
      );
    }
    return inputs.length > 0 ? sql('earthquakes/models/bind', { inputs: inputs.join(',\n'), query }) : query;
  }

  /** Runs small queries side by side. Each gets one thread, since a second would spin and double the cost. */
  async each<Item, Result>(items: Item[], work: (item: Item) => Promise<Result>): Promise<Result[]> {
    if (items.length < 2) return Promise.all(items.map(work));
    await this.rows('SET GLOBAL threads = 1');
    const results = await pLimit(QUERIES_AT_ONCE).map(items, work);
    await this.rows(`SET GLOBAL threads = ${this.threads}`);
    return results;
  }

  async rows<Row>(query: string): Promise<Row[]> {
    return recordsOf(await this.tables.query(query, undefined, this.signal));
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
    const parts = await this.each(spans, async ({ part, ...span }) => {
      const encoded = await this.encode(sql('earthquakes/models/held-rows', { ...span, columns }));
      return onPart({ ...encoded, partition: divided ? part : undefined });
    });
    await this.rows(sql('earthquakes/models/release'));
    return parts;
  }

  close(): void {
    this.tables.close();
  }
}

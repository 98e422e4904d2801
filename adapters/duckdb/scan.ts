import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { messageOf } from '../../model/errors.js';
import { integerFor, type Scan } from '../destination/warehouse.js';
import { withScratch } from '../files/scratch.js';
import { sql } from '../sql/statements.js';
import type { ParquetTables } from './parquet-tables.js';
import { literal } from './views.js';

type Column = [name: string, type: string];

const [FIRST_MB, MOST_MB] = [128, 2048];
/** A sort takes all the memory that it is allowed. Reading its result takes little. */
const inTurn = pLimit(1);

/** How the types that JSON lacks are written, and read back. */
const CODECS: Record<string, { write(name: string): string; read(cell: never, name: string): unknown }> = {
  BIGINT: { write: (name) => `${name}::VARCHAR`, read: (cell, name) => integerFor(name, BigInt(cell)) },
  'TIMESTAMP WITH TIME ZONE': { write: (name) => `epoch_ms(${name})`, read: (cell) => new Date(cell) },
};

async function saveRows(
  tables: ParquetTables,
  { text, values, signal }: Scan,
  path: string,
): Promise<Column[]> {
  const columns = (await tables.query(sql('warehouse/duckdb/describe', { query: text }), values))
    .rows as Column[];
  const cells = columns.map(([name, type]) => CODECS[type]?.write(`"${name}"`) ?? `"${name}"`).join(', ');
  const slots = { query: text, cells, path: literal(path) };
  await tables.query(sql('warehouse/duckdb/save-lines', slots), values, signal);
  return columns;
}

async function readRows(path: string, columns: Column[], { onBatch }: Scan): Promise<void> {
  let rest = '';
  for await (const text of createReadStream(path, 'utf8')) {
    const lines = (rest + text).split('\n');
    rest = lines.pop() as string;
    const rows = lines.map((line): unknown[] => JSON.parse(line));
    for (const [at, [name, type]] of columns.entries()) {
      const codec = CODECS[type];
      if (codec) for (const row of rows) if (row[at] !== null) row[at] = codec.read(row[at] as never, name);
    }
    await onBatch({ columns: columns.map(([name]) => name), rows });
  }
}

/**
 * Passes a query's rows through a file, so that a slow reader holds only disk space.
 * They are lines of JSON, which parse several times faster than DuckDB's client converts cells.
 */
export function scanTables(
  open: (options: Record<string, string>) => Promise<ParquetTables>,
  scan: Scan,
  firstMegabytes = FIRST_MB,
): Promise<void> {
  return withScratch(async (scratch) => {
    const path = join(scratch, 'rows');
    async function save(megabytes: number): Promise<Column[]> {
      scan.signal.throwIfAborted();
      return open({ memory_limit: `${megabytes}MB`, threads: '1', temp_directory: scratch })
        .then((tables) => saveRows(tables, scan, path).finally(() => tables.close()))
        .catch((error) => {
          // Joins and sorts spill to disk, but those of a very large star need more memory to do it in.
          if (megabytes >= MOST_MB || !messageOf(error).startsWith('Out of Memory')) throw error;
          return save(2 * megabytes);
        });
    }
    const columns = await inTurn(save, firstMegabytes);
    await readRows(path, columns, scan);
  });
}
